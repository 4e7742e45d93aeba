"""The kernel's records as columns, without pandas."""

from __future__ import annotations

import datetime as dt
import functools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pycrop.registry import REGISTRY
from pycrop.registry.layout import dtype_of
from pycrop.scenario.scenario import Scenario

Columns = dict[str, Any]
Spans = tuple[tuple[dt.date, int], ...]  # The first day and the length of each reported season

SEASON_STAGES = ("sowing", "emergence", "flowering", "maturity", "harvest")
# Column of the season table: its unit, and where it lies in a season's summary.
_PLANT_COLUMNS = {
    "yield": ("t/ha", ("dry_yield",)),
    "biomass": ("t/ha", ("biomass",)),
    "max_lai": ("m2/m2", ("peak_lai",)),
    "yield_nitrogen": ("kg/ha", ("yield_nitrogen",)),
    "nitrogen_uptake": ("kg/ha", ("ledger", "uptake")),
    "nitrogen_fixation": ("kg/ha", ("ledger", "fixation")),
}
_FIELD_COLUMNS = {
    "rain": ("mm", ("water", "precipitation")),
    "irrigation": ("mm", ("water", "irrigation")),
    "transpiration": ("mm", ("water", "transpiration")),
    "soil_evaporation": ("mm", ("water", "soil_evaporation")),
    "runoff": ("mm", ("water", "runoff")),
    "drainage": ("mm", ("water", "drainage")),
    "tile_drainage": ("mm", ("water", "tile_drainage")),
    "fertiliser": ("kg/ha", ("nitrogen", "fertiliser")),
    "mineralisation": ("kg/ha", ("mineralisation",)),
    "leaching": ("kg/ha", ("nitrogen", "leaching")),
    "tile_leaching": ("kg/ha", ("nitrogen", "tile_leaching")),
    "volatilisation": ("kg/ha", ("nitrogen", "volatilisation")),
    "n2o": ("kg/ha", ("n2o",)),
    "mineral_nitrogen": ("kg/ha", ("mineral_nitrogen",)),
    "soil_carbon": ("kg/ha", ("soil_carbon",)),
}
SEASON_UNITS = {name: unit for name, (unit, _) in (_PLANT_COLUMNS | _FIELD_COLUMNS).items()}
_STOCKS = ("mineral_nitrogen", "soil_carbon")
_STAGE_PLACES = [REGISTRY.enums["stage"].code(stage) - 1 for stage in SEASON_STAGES]
_NO_DATE = np.iinfo(np.int64).min  # NaT
_SIGNS = {"initial": 1, "input": 1, "output": -1, "final": -1}
_EPOCH = dt.date(1970, 1, 1).toordinal()


class Summaries(NamedTuple):
    """The kernel's summaries of a run, and what its table of seasons needs of the scenario."""

    content: bytes | bytearray
    # For each season and species: their ranks from 0, the season's number, first day (from 1970) and length; names
    rows: list[tuple[int, int, int, int, int, str, str]]

    @classmethod
    def of(cls, scenario: Scenario, content: bytes | bytearray) -> Summaries:
        """Label the summaries of the first seasons of a scenario."""
        first, count = scenario.spin_up_seasons, len(content) // dtype_of("season_summary").itemsize
        rows = [
            (rank, plant, rank - first + 1, season.start.toordinal() - _EPOCH, season.days, season.name, crop.name)
            for rank, season in enumerate(scenario._outline[first:count], first)
            for plant, crop in enumerate(season.crops)
        ]
        return cls(content, rows)


def _starts(scenario: Scenario) -> NDArray[np.datetime64]:
    return np.array([season.start for season in scenario._outline], "datetime64[D]")


def spans_of(scenario: Scenario) -> Spans:
    """Return the reported seasons."""
    return tuple([(season.start, season.days) for season in scenario._outline[scenario.spin_up_seasons :]])


def days_of(spans: Spans) -> tuple[NDArray[np.datetime64], NDArray[np.intp]]:
    """Return the date and the span, from 0, of each day."""
    starts = np.array([start for start, _ in spans], "datetime64[D]")
    lengths = np.array([days for _, days in spans])
    ranks = np.repeat(np.arange(len(spans)), lengths)
    return starts[ranks] + (np.arange(len(ranks)) - (np.cumsum(lengths) - lengths)[ranks]), ranks


def day_seasons(scenario: Scenario, days: int) -> tuple[NDArray[np.datetime64], NDArray[np.intp]]:
    """Return the date and the season, from 0, of the first `days` reported days."""
    dates, ranks = days_of(spans_of(scenario))
    return dates[:days], ranks[:days] + scenario.spin_up_seasons


def species_days(scenario: Scenario, daily: NDArray[np.float64]) -> tuple[NDArray[Any], ...]:
    """Return, for each recorded day of each species, the day and the species from 0, the date and the season."""
    dates, seasons = day_seasons(scenario, len(daily))
    counts = np.array([len(season.crops) for season in scenario._outline])
    days, plants = np.nonzero(np.arange(daily.shape[1]) < counts[seasons, None])
    return days, plants, dates[days], seasons[days]


def daily_columns(scenario: Scenario, daily: NDArray[np.float64], names: tuple[str, ...]) -> Columns:
    """Return one row per date and species."""
    days, plants, dates, _ = species_days(scenario, daily)
    return {"date": dates, "plant": plants + 1} | dict(zip(names, daily[days, plants].T, strict=True))


@functools.lru_cache(maxsize=16)
def _amount_places(names: tuple[str, ...]) -> NDArray[np.intp]:
    """Return where some columns lie in a summary, in doubles, for each species; -1 where it is no row's to count."""
    summary = dtype_of("season_summary")
    ruler = np.arange(summary.itemsize // 8, dtype=np.float64).view(summary)[0]  # Each double holds its own place.
    places = []
    for name in names:
        if name in _PLANT_COLUMNS:
            places.append(_dig(ruler["plants"], _PLANT_COLUMNS[name][1]))
        else:
            place = _dig(ruler, _FIELD_COLUMNS[name][1])
            places.append((place, place if name in _STOCKS else -1))
    return np.array(places, np.intp).reshape(-1, 2)


def _dig(records: Any, path: tuple[str, ...]) -> Any:
    for name in path:
        records = records[name]
    assert records.dtype == np.float64
    return records


def _amounts(content: bytes | bytearray, seasons: Any, plants: Any, names: tuple[str, ...]) -> Columns:
    places = _amount_places(names)[:, plants]
    values = np.frombuffer(content)[seasons * (dtype_of("season_summary").itemsize // 8) + places]
    return dict(zip(names, np.where(places < 0, 0.0, values), strict=True))


def season_amounts(run: Summaries, names: Iterable[str]) -> Columns:
    """Return some columns of amounts. The soil's totals stand on the first species' row, so that sums are right."""
    seasons, plants = np.array([row[:2] for row in run.rows], np.intp).reshape(-1, 2).T
    return _amounts(run.content, seasons, plants, tuple(names))


def season_columns(runs: Sequence[Summaries]) -> Columns:
    """Return one row per run, season and species. Many runs cost little more than one."""
    summary, content = dtype_of("season_summary"), b"".join([run.content for run in runs])
    *numbers, names, crops = [*zip(*[row for run in runs for row in run.rows], strict=True)] or [()] * 7
    ranks, plants, season, first_days, lengths = np.array(numbers, np.int64)
    counts = np.array([len(run.content) // summary.itemsize for run in runs])
    seasons = ranks + (counts.cumsum() - counts).repeat([len(run.rows) for run in runs])
    days = np.frombuffer(content, summary)["plants"]["on"][seasons, plants].T[_STAGE_PLACES]
    stages = np.where(days > 0, first_days + (days - 1), _NO_DATE).view("datetime64[D]")
    return {
        "season": season,
        "name": list(names),
        "crop": list(crops),
        "start": first_days.view("datetime64[D]"),
        "end": (first_days + (lengths - 1)).view("datetime64[D]"),
        **dict(zip(SEASON_STAGES, stages, strict=True)),
        **_amounts(content, seasons, plants, tuple(SEASON_UNITS)),
    }


def balance_columns(scenario: Scenario, summaries: NDArray[np.void]) -> Columns:
    """Return every line of every season's balances. The residual is initial + inputs - outputs - final."""
    summaries = summaries[scenario.spin_up_seasons :]
    labels, amounts = [], []
    for struct in (struct for struct in REGISTRY.structs.values() if struct.role == "balance"):
        residual = np.zeros(len(summaries))
        for line in struct.fields.values():
            of_crop = struct.group == "crop_nitrogen"
            amount = (
                summaries["plants"]["ledger"][line.name].sum(axis=1) if of_crop else summaries[struct.group][line.name]
            )
            residual += _SIGNS[line.role] * amount
            labels.append((struct.group, line.name, line.role, line.unit))
            amounts.append(amount)
        labels.append((struct.group, "residual", "residual", line.unit))
        amounts.append(residual)
    quantity, item, role, unit = (np.tile(column, len(summaries)) for column in np.array(labels, object).T)
    season = np.repeat(np.arange(1, len(summaries) + 1), len(labels))
    return {
        "season": season,
        "quantity": quantity,
        "item": item,
        "role": role,
        "amount": np.array(amounts).T.ravel(),
        "unit": unit,
    }


def _detail(kind: str, code: int) -> str:
    enum = {"stage": "stage", "fertilisation": "fertiliser", "amendment": "residue_type"}.get(kind)
    if enum is None:
        return ""
    return "roots" if code == REGISTRY.sizes["residue_types"] else REGISTRY.enums[enum].member(code)


def event_columns(scenario: Scenario, log: bytes) -> Columns:
    """Return what happened, in order."""
    entries = np.frombuffer(log, dtype_of("log_entry"))
    entries = entries[entries["season"] > scenario.spin_up_seasons]
    enum = REGISTRY.enums["event_kind"]
    kinds = [enum.member(code) for code in entries["kind"].tolist()]
    owners = zip(entries["season"].tolist(), entries["plant"].tolist(), strict=True)
    return {
        "date": _starts(scenario)[entries["season"] - 1] + (entries["day"] - 1),
        "season": entries["season"].astype(np.int64) - scenario.spin_up_seasons,
        "crop": [scenario.seasons[season - 1].crops[max(plant, 1) - 1].name for season, plant in owners],
        "event": kinds,
        "detail": [_detail(kind, code) for kind, code in zip(kinds, entries["detail"].tolist(), strict=True)],
        "amount": entries["amount"],
        "unit": [enum.members[kind].get("unit", "") for kind in kinds],
        "nitrogen": entries["nitrogen"],
    }

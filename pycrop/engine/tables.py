"""The kernel's records as columns and DataFrames. Only the DataFrames need pandas."""

from __future__ import annotations

import datetime as dt
import functools
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pycrop.registry import REGISTRY
from pycrop.registry.layout import dtype_of
from pycrop.scenario.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd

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
_SIGNS = {"initial": 1, "input": 1, "output": -1, "final": -1}


def frame(columns: Columns) -> pd.DataFrame:
    """Return columns as a DataFrame, with dates to the second so that any year fits."""
    import pandas as pd

    return pd.DataFrame({name: _to_seconds(values) for name, values in columns.items()})


def _to_seconds(values: Any) -> Any:
    return values.astype("datetime64[s]") if isinstance(values, np.ndarray) and values.dtype.kind == "M" else values


def _starts(scenario: Scenario) -> NDArray[np.datetime64]:
    return np.array([season.start for season in scenario.seasons], "datetime64[D]")


def _spans(scenario: Scenario) -> Spans:
    return tuple((season.start, season.days) for season in scenario.seasons[scenario.spin_up_seasons :])


def _days_of(spans: Spans) -> tuple[NDArray[np.datetime64], NDArray[np.intp]]:
    """Return the date and the span, from 0, of each day."""
    starts = np.array([start for start, _ in spans], "datetime64[D]")
    lengths = np.array([days for _, days in spans])
    ranks = np.repeat(np.arange(len(spans)), lengths)
    return starts[ranks] + (np.arange(len(ranks)) - (np.cumsum(lengths) - lengths)[ranks]), ranks


def day_seasons(scenario: Scenario, days: int) -> tuple[NDArray[np.datetime64], NDArray[np.intp]]:
    """Return the date and the season, from 0, of the first `days` reported days."""
    dates, ranks = _days_of(_spans(scenario))
    return dates[:days], ranks[:days] + scenario.spin_up_seasons


@functools.lru_cache(maxsize=4)
def _date_index(spans: Spans) -> pd.DatetimeIndex:
    import pandas as pd

    return pd.DatetimeIndex(_to_seconds(_days_of(spans)[0]), name="date")


@functools.lru_cache(maxsize=16)
def _name_index(names: tuple[str, ...]) -> pd.Index[str]:
    import pandas as pd

    return pd.Index(list(names))


def _dates(scenario: Scenario, days: int) -> pd.DatetimeIndex:
    """Return the first reported days. Indexes are kept, as building them costs a quarter of a season's run."""
    index = _date_index(_spans(scenario))
    return index.view() if days == len(index) else index[:days]


def daily_frame(scenario: Scenario, daily: NDArray[np.float64], names: tuple[str, ...]) -> pd.DataFrame:
    """Return the daily outputs by date."""
    import pandas as pd

    if daily.shape[1] == 1:
        values = daily[:, 0, : len(names)].copy(order="F")
        return pd.DataFrame(values, index=_dates(scenario, len(daily)), columns=_name_index(names).view(), copy=False)
    dates, seasons = day_seasons(scenario, len(daily))
    counts = np.array([len(season.crops) for season in scenario.seasons])
    days, plants = np.nonzero(np.arange(daily.shape[1]) < counts[seasons, None])
    index = pd.DatetimeIndex(_to_seconds(dates[days]), name="date")
    table = pd.DataFrame(daily[days, plants, : len(names)], index=index, columns=list(names))
    table.insert(0, "plant", plants + 1)
    table.insert(1, "crop", [scenario.seasons[s].crops[p].name for s, p in zip(seasons[days], plants, strict=True)])
    return table


def profile_frame(scenario: Scenario, layers: NDArray[np.float64]) -> pd.DataFrame:
    """Return a profile by date and depth."""
    import pandas as pd

    index = _dates(scenario, len(layers))
    return pd.DataFrame(layers, index=index, columns=pd.RangeIndex(1, layers.shape[1] + 1, name="depth_cm"), copy=True)


def _dig(records: Any, path: tuple[str, ...]) -> Any:
    for name in path:
        records = records[name]
    return records


def _season_rows(scenario: Scenario, count: int) -> list[tuple[int, int]]:
    """Return the season and the species of each row, from 0."""
    return [(s, p) for s in range(scenario.spin_up_seasons, count) for p in range(len(scenario.seasons[s].crops))]


def season_amounts(scenario: Scenario, summaries: NDArray[np.void], names: Iterable[str]) -> Columns:
    """Return some columns of amounts. The soil's totals stand on the first species' row, so that sums are right."""
    seasons, plants = np.array(_season_rows(scenario, len(summaries)), np.intp).reshape(-1, 2).T
    columns = {}
    for name in names:
        if name in _PLANT_COLUMNS:
            columns[name] = _dig(summaries["plants"], _PLANT_COLUMNS[name][1])[seasons, plants]
        else:
            is_stock = name in ("mineral_nitrogen", "soil_carbon")
            columns[name] = _dig(summaries, _FIELD_COLUMNS[name][1])[seasons] * (is_stock | (plants == 0))
    return columns


def season_columns(scenario: Scenario, summaries: NDArray[np.void]) -> Columns:
    """Return one row per season and species."""
    first, pairs = scenario.spin_up_seasons, _season_rows(scenario, len(summaries))
    seasons, plants = np.array(pairs, np.intp).reshape(-1, 2).T
    starts = _starts(scenario)[seasons]
    columns: Columns = {
        "season": seasons - first + 1,
        "name": [scenario.seasons[s].name for s, _ in pairs],
        "crop": [scenario.seasons[s].crops[p].name for s, p in pairs],
        "start": starts,
        "end": starts + np.array([scenario.seasons[s].days - 1 for s, _ in pairs], np.intp),
    }
    days = summaries["plants"]["on"][seasons, plants]
    for stage in SEASON_STAGES:
        day = days[:, REGISTRY.enums["stage"].code(stage) - 1]
        columns[stage] = np.where(day > 0, starts + (day - 1), np.datetime64("NaT"))
    return columns | season_amounts(scenario, summaries, SEASON_UNITS)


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

"""mod_b<usm>.sti: the operations, stages, yield and balances of each season, for people to read."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

from pycrop.engine import tables
from pycrop.engine.run import Run
from pycrop.scenario.season import Season
from pycrop.standin.logs import VERSION

Row = dict[str, Any]

_GROWTH = ("yield", "biomass", "max_lai", "yield_nitrogen", "nitrogen_uptake", "nitrogen_fixation")


def _by_season(columns: tables.Columns) -> dict[int, list[Row]]:
    rows = (dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True))
    return {int(season): list(group) for season, group in itertools.groupby(rows, lambda row: row["season"])}


def _amount(label: str, value: float, unit: str) -> str:
    return f"    {label.replace('_', ' '):<44}{round(value, 3) + 0.0:14.3f} {unit}"


def _event(row: Row, *, name_crop: bool) -> str:
    what = f"{row['event']} {row['detail']}".replace("_", " ")
    amount = f"{row['amount']:14.3f} {row['unit']}" if row["unit"] else ""
    return f"    {row['date']}  {what:<32}{amount}{('  ' + row['crop']) * name_crop}".rstrip()


def _season_lines(
    season: Season, plant: int, totals: list[Row], events: list[Row], balances: list[Row]
) -> Iterator[str]:
    mixed = len(season.crops) > 1
    yield f"{season.name}, {season.start} to {season.end}: {season.crops[plant].name} ({VERSION})"
    yield "\n1. Operations"
    yield from (_event(row, name_crop=mixed) for row in events if row["event"] != "stage")
    yield "\n2. Stages"
    yield from (_event(row, name_crop=mixed) for row in events if row["event"] in ("sowing", "stage", "harvest"))
    yield "\n3. Growth and yield"
    yield from (_amount(name, totals[plant][name], tables.SEASON_UNITS[name]) for name in _GROWTH)
    yield "\n4. Totals and final stocks of the field"
    yield from (
        _amount(name, totals[0][name], unit) for name, unit in tables.SEASON_UNITS.items() if name not in _GROWTH
    )
    yield "\n5. Balances of the field: residual = initial + inputs - outputs - final"
    for quantity, rows in itertools.groupby(balances, lambda row: row["quantity"]):
        yield f"\n  {quantity.replace('_', ' ')}"
        for row in rows:
            label = f"{row['role']}: {row['item']}" if row["role"] != row["item"] else row["item"]
            yield _amount(label, row["amount"], row["unit"])
    yield ""


def balance_text(run: Run, plant: int) -> str:
    """Return the report of one plant, from 0."""
    scenario = run.scenario
    totals = _by_season(tables.season_columns([tables.Summaries.of(scenario, run.summary_bytes)]))
    events = _by_season(tables.event_columns(scenario, b"".join(run.log)))
    balances = _by_season(tables.balance_columns(scenario, run.summaries))
    return "\n".join(
        line
        for rank, season in enumerate(scenario.seasons[scenario.spin_up_seasons :], 1)
        for line in _season_lines(season, plant, totals[rank], events.get(rank, []), balances[rank])
    )

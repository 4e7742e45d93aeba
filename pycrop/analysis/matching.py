"""Finding, once, where the simulated twin of each observation lies in a run's arrays."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from pycrop.analysis.observations import Observations
from pycrop.analysis.units import conversion
from pycrop.analysis.variables import (
    Array,
    Stretch,
    Variable,
    daily_array,
    daily_series,
    find_variable,
    first_of,
    stretches,
)
from pycrop.engine.result import Result
from pycrop.errors import InputError, suggestion
from pycrop.scenario.scenario import Scenario

PAIR_COLUMNS = ["situation", "season", "plant", "date", "variable", "unit", "observed"]


class Comparison:
    """The observations of one scenario, and how to pick their simulated values out of any run of it.

    Attributes
    ----------
    pairs
        One row an observation, in the units of the simulation.
    outputs
        The daily outputs that a run must record, in this order.
    """

    def __init__(self, scenario: Scenario, rows: pd.DataFrame, variables: Mapping[str, Variable]) -> None:
        self.scenario = scenario
        self.pairs = rows[PAIR_COLUMNS].reset_index(drop=True)
        own = [variables[name] for name in rows["variable"]]
        self.outputs = tuple(dict.fromkeys(variable.name for variable in own if variable.daily))
        numbers, seasons, crops = zip(*stretches(scenario), strict=True)
        season = np.searchsorted(numbers, rows["season"].to_numpy())
        lengths = np.array([each.days for each in seasons])
        starts = np.array([each.start for each in seasons], "datetime64[D]")
        ends = np.cumsum(lengths)
        self._days = ends[-1]
        day = (ends - lengths)[season] + (rows["date"].to_numpy("datetime64[D]") - starts[season]).astype(int)
        plant = rows["plant"].to_numpy() - 1
        columns = {name: column for column, name in enumerate(self.outputs)}
        column = np.array([columns.get(variable.name, 0) for variable in own])

        self._daily = np.flatnonzero([variable.daily for variable in own])
        self._cells = (day[self._daily], plant[self._daily], column[self._daily])
        self._stages = np.flatnonzero(np.array([variable.is_stage for variable in own]) & (rows["observed"] > 0))
        self._last_cells = (ends[season][self._stages] - 1, plant[self._stages], column[self._stages])
        self._after_season = np.array([each.day_of(each.end) + 1 for each in seasons])[season][self._stages]
        species = np.array([len(each) for each in crops])
        table_row = (np.cumsum(species) - species)[season] + plant
        names = np.array(["" if variable.daily else variable.name for variable in own])
        self._seasonal = {name: (np.flatnonzero(names == name), table_row[names == name]) for name in set(names) - {""}}

    def pick(self, result: Result, daily: Array | None = None) -> Array:
        """Return the simulated value of each pair, from a run that recorded `outputs`, or else from `daily`."""
        daily = daily_array(result) if daily is None else daily
        values = np.empty(len(self.pairs))
        values[self._daily] = daily[self._cells]
        if self._stages.size:
            # A stage may be simulated later than it was seen. One never reached falls on the day after the season.
            final = daily[self._last_cells]
            later = np.where(final > 0, final, self._after_season)
            values[self._stages] = np.where(values[self._stages] > 0, values[self._stages], later)
        if self._seasonal:
            columns = result._season_amounts(self._seasonal)
            for name, (positions, rows) in self._seasonal.items():
                values[positions] = columns[name][rows]
        return values

    def paired_with(self, result: Result, notes: list[str]) -> pd.DataFrame:
        """Return the pairs with their simulated values, from a result that recorded any outputs."""
        series = daily_series(result, self.outputs)
        if absent := [name for name in self.outputs if name not in series]:
            raise InputError(f"{result.scenario.name}: name {', '.join(absent)} in `outputs` to compare with them")
        if len(daily_array(result)) < self._days:
            raise InputError(f"{result.scenario.name}: the simulation has not reached its end; finish it first")
        values = self.pick(result, np.stack(list(series.values()), axis=2) if series else None)
        pairs = self.pairs.assign(simulated=values)
        never = pairs.iloc[self._stages[values[self._stages] == self._after_season]]
        notes += [
            f"{situation}: the stage of {name} is never reached; it counts as the day after the season"
            for situation, name in dict.fromkeys(zip(never["situation"], never["variable"], strict=True))
        ]
        return pairs


def compare(
    scenarios: Mapping[str, Scenario], observations: Observations, wanted: Iterable[str] | str | None = None
) -> tuple[dict[str, Comparison], list[str]]:
    """Return the comparison of each scenario that has observations, and notes on all that could not be compared."""
    notes = list(observations.notes)
    table, variables = _resolved(observations.table, first_of(scenarios.values()), wanted, notes)
    reported = {name: stretches(scenario) for name, scenario in scenarios.items()}
    parts: dict[str, list[pd.DataFrame]] = {}
    for situation, rows in table.groupby("situation", sort=False):
        if owner := _owner(str(situation), reported, len(rows), notes):
            name, label, seasons = owner
            if len(placed := _placed(rows.assign(situation=label), seasons, notes)):
                parts.setdefault(name, []).append(placed)
    if not parts:
        raise InputError("no observation can be compared with the simulation" + "".join(f"\n  {n}" for n in notes[:20]))
    notes += [f"{name} has no observations" for name in scenarios if name not in parts]
    return {
        name: Comparison(scenario, pd.concat(parts[name]), variables)
        for name, scenario in scenarios.items()
        if name in parts
    }, notes


def _resolved(
    table: pd.DataFrame, scenario: Scenario, wanted: Iterable[str] | str | None, notes: list[str]
) -> tuple[pd.DataFrame, dict[str, Variable]]:
    """Return the rows of simulated variables, in the simulation's units; each variable keeps its first spelling."""
    names = [wanted] if isinstance(wanted, str) else list(wanted or ())
    labels = {find_variable(scenario, name): name for name in names}
    parts = []
    for (name, unit), rows in table.groupby(["variable", "unit"], sort=False):
        try:
            variable = find_variable(scenario, str(name))
        except InputError as error:
            if not names:
                notes.append(f"{rows['source'].iloc[0]}: {len(rows)} value(s) left out: {error}")
            continue
        if names and variable not in labels:
            continue
        if (factor := conversion(str(unit), variable.unit)) is None:
            raise InputError(
                f"{rows['source'].iloc[0]}: {name} is in {unit!r}, which cannot be converted to "
                f"{variable.unit or 'a pure number'}, the unit of the simulation"
            )
        if factor != 1:
            notes.append(f"{name} converted from {unit} to {variable.unit}")
        label = labels.setdefault(variable, str(name))
        parts.append(rows.assign(variable=label, unit=variable.unit, observed=rows["value"] * factor))
    found = {part["variable"].iloc[0] for part in parts}
    if absent := [name for name in labels.values() if name not in found]:
        raise InputError(f"there are no observations of {', '.join(absent)}")
    return pd.concat(parts) if parts else table[:0], {label: variable for variable, label in labels.items()}


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def _owner(
    situation: str, reported: Mapping[str, list[Stretch]], count: int, notes: list[str]
) -> tuple[str, str, list[Stretch]] | None:
    """Return the scenario that a situation names, or that holds it; its proper spelling; and its seasons."""
    for fold in (str, _folded):
        found = [(name, name, seasons) for name, seasons in reported.items() if fold(name) == fold(situation)]
        for name, seasons in reported.items() if not found else ():
            if own := [each for each in seasons if fold(each.season.name) == fold(situation)]:
                found.append((name, own[0].season.name, own))
        if len(found) > 1:
            raise InputError(f"the situation {situation!r} could be of {found[0][0]} or of {found[1][0]}")
        if found:
            return found[0]
    hint = suggestion(situation, [*reported, *(each.season.name for seasons in reported.values() for each in seasons)])
    notes.append(f"{count} value(s) left out: no scenario or season is named {situation!r}{hint}")
    return None


def _placed(rows: pd.DataFrame, seasons: list[Stretch], notes: list[str]) -> pd.DataFrame:
    """Return the rows that fall within some seasons, each with the number of its own."""
    dates, plants = rows["date"].to_numpy("datetime64[D]"), rows["plant"].to_numpy()
    numbers, species = np.zeros(len(rows), np.int64), np.zeros(len(rows), np.int64)
    for number, season, crops in reversed(seasons):
        inside = (dates >= np.datetime64(season.start)) & (dates <= np.datetime64(season.end))
        numbers[inside], species[inside] = number, len(crops)
    situation = rows["situation"].iloc[0]
    if (outside := np.unique(dates[numbers == 0])).size:
        when = f"{outside[0]}" if len(outside) == 1 else f"{len(outside)} dates from {outside[0]} to {outside[-1]}"
        notes.append(
            f"{situation}: {(numbers == 0).sum()} value(s) on {when} left out, as outside the simulated seasons "
            f"({seasons[0].season.start} to {seasons[-1].season.end})"
        )
    if lone := int(((numbers > 0) & (plants > species)).sum()):
        notes.append(f"{situation}: {lone} value(s) of plant 2 left out: only one species grows then")
    return rows.assign(season=numbers)[plants <= species]

"""What a run can be asked for: its daily outputs and the columns of its season table, whatever its model."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pycrop.engine.result import Result
from pycrop.engine.simulate import simulate
from pycrop.engine.tables import SEASON_UNITS
from pycrop.errors import InputError, PycropWarning
from pycrop.models.result import ModelResult
from pycrop.models.selection import Selection
from pycrop.registry.models import MAIN_MODEL, model_tables
from pycrop.registry.outputs import find_output
from pycrop.scenario.scenario import Scenario
from pycrop.scenario.season import Crop, Season

Array = NDArray[np.float64]


class Variable(NamedTuple):
    """A simulated quantity, under its English name."""

    name: str
    unit: str
    daily: bool = True  # Otherwise there is one value a season.

    @property
    def is_stage(self) -> bool:
        """It is the day of a stage, and 0 until that stage is reached."""
        return self.unit == "day" and self.name.endswith("_date")


class Stretch(NamedTuple):
    """A season that a run reports: its number in the season table, and the crops that are simulated in it."""

    number: int
    season: Season
    crops: tuple[Crop, ...]


def stretches(scenario: Scenario) -> list[Stretch]:
    """Return the seasons of a run's tables, in order. The other models have only those of their crop."""
    first = scenario.spin_up_seasons
    if scenario.model == MAIN_MODEL:
        return [Stretch(number, season, season.crops) for number, season in enumerate(scenario.seasons[first:], 1)]
    plots = Selection(scenario, model_tables(scenario.model)).plots
    return [Stretch(plot.rank + 1 - first, plot.season, (plot.crop,)) for plot in plots]


def first_of(scenarios: Iterable[Scenario]) -> Scenario:
    """Return the scenario that stands for all, as to what they can be asked for."""
    first, *others = scenarios
    if odd := [other for other in others if other.model != first.model]:
        raise InputError(f"{first.name} uses {first.model} and {odd[0].name} {odd[0].model}; take one model at a time")
    return first


def season_variable(scenario: Scenario, name: str) -> Variable | None:
    """Return the column of the season table that has this name, if the scenario's model fills it."""
    name, units = name.strip().casefold(), SEASON_UNITS
    if scenario.model != MAIN_MODEL:
        totals = next(model_tables(scenario.model).parts("season"))[1].fields
        units = {column: field.unit for column, field in totals.items()}
    return Variable(name, units[name], daily=False) if name in units else None


def daily_variable(scenario: Scenario, name: str) -> Variable:
    """Return a daily output of the scenario's model, or raise an InputError."""
    output = find_output(name) if scenario.model == MAIN_MODEL else model_tables(scenario.model).outputs[name].field
    return Variable(output.name, output.unit)


def find_variable(scenario: Scenario, name: str) -> Variable:
    """Return the daily output of that name, or else the season column, or raise an InputError."""
    try:
        return daily_variable(scenario, name)
    except InputError:
        if variable := season_variable(scenario, name):
            return variable
        raise


@contextlib.contextmanager
def without_warnings() -> Iterator[None]:
    """Silence `simulate`, for a caller that reports on the results itself."""
    with warnings.catch_warnings(action="ignore", category=PycropWarning):
        yield


def daily_array(result: Result) -> Array:
    """Return what a run recorded, by day, species and output."""
    if isinstance(result, ModelResult):
        return np.concatenate([season.daily for season in result._run.seasons])[:, None]
    return result._daily


def daily_series(result: Result, names: Iterable[str]) -> dict[str, Array]:
    """Return those of the daily outputs that can be had, by day and species; the scenario is run again if need be."""
    scenario = result.scenario
    wanted = {}
    for name in names:
        with contextlib.suppress(InputError):
            wanted[name] = daily_variable(scenario, name).name
    recorded = [daily_variable(scenario, name).name for name in result._daily_units]
    repeatable = isinstance(result, ModelResult) or result._repeatable
    if repeatable and not set(wanted.values()) <= set(recorded):
        recorded = list(dict.fromkeys(wanted.values()))
        with without_warnings():
            result = simulate(scenario, recorded)
    daily = daily_array(result)
    return {name: daily[:, :, recorded.index(own)] for name, own in wanted.items() if own in recorded}

"""What a run can be asked for: its daily outputs and the columns of its season table."""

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
from pycrop.registry.outputs import find_output
from pycrop.scenario.scenario import Scenario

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


def season_variable(scenario: Scenario, name: str) -> Variable | None:
    """Return the column of the season table that has this name, if there is one."""
    name = name.strip().casefold()
    return Variable(name, SEASON_UNITS[name], daily=False) if name in SEASON_UNITS else None


def daily_variable(scenario: Scenario, name: str) -> Variable:
    """Return a daily output of the scenario's model, or raise an InputError."""
    output = find_output(name)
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


def daily_series(result: Result, names: Iterable[str]) -> dict[str, Array]:
    """Return those of the daily outputs that can be had, by day and species; the scenario is run again if need be."""
    scenario = result.scenario
    wanted = {}
    for name in names:
        with contextlib.suppress(InputError):
            wanted[name] = daily_variable(scenario, name).name
    recorded = [daily_variable(scenario, name).name for name in result._request.names]
    if result._repeatable and not set(wanted.values()) <= set(recorded):
        recorded = list(dict.fromkeys(wanted.values()))
        with without_warnings():
            result = simulate(scenario, recorded)
    return {name: result._daily[:, :, recorded.index(own)] for name, own in wanted.items() if own in recorded}

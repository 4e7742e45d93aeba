"""Running scenarios for many values of a few parameters."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

import numpy as np

from pycrop.analysis.overrides_file import concerns, scopes
from pycrop.analysis.variables import Array
from pycrop.engine.result import Result
from pycrop.engine.simulate import simulate
from pycrop.errors import InputError, PycropError, suggestion
from pycrop.registry.models import MAIN_MODEL, find_model, model_tables
from pycrop.registry.parameters import expected_range
from pycrop.scenario.overrides import CROP_GROUPS, SEASON_GROUPS
from pycrop.scenario.parameters import parse_key
from pycrop.scenario.scenario import Scenario
from pycrop.scenario.validation import is_active

Bounds = Mapping[str, tuple[float, float]]
Progress = Callable[[int, int | None], None]  # The trials done, and how many there will be if that is known
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class Factor(NamedTuple):
    """A parameter to vary."""

    key: str
    low: float
    high: float
    unit: str
    whole: bool
    used: bool  # The options of some season make the model read it.
    initial: float  # NaN unless it is the same wherever it is used

    def value(self, share: float) -> float:
        """Return the value at a share of the range."""
        if self.whole:  # Each whole number gets an equal part of the range.
            return min(math.floor(self.low + share * (self.high - self.low + 1)), int(self.high))
        return min(self.low + float(share) * (self.high - self.low), self.high)


def whole_number(name: str, value: Any, least: int) -> int:
    """Return an argument that must be a whole number."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"{name} is {value!r}; expected a whole number of at least {least}")
    return int(value)


def factors_of(bounds: Bounds, scenarios: Sequence[Scenario]) -> list[Factor]:
    """Check the parameters to vary, and their bounds."""
    if not isinstance(bounds, Mapping) or not bounds:
        raise InputError("expected parameters and their bounds, such as {'stlevamf': (200, 400)}")
    factors: dict[tuple[str, str, int | None], Factor] = {}
    for key, limits in bounds.items():
        scope, _, name = str(key).rpartition(".")
        if (model := find_model(scope)) and model != MAIN_MODEL:
            group, field, element = "", model_tables(model).parameters[name], None
        else:
            (group, field), _, element = parse_key(name)
        if field.type not in ("real", "single", "integer") or field.choices or field.enum:
            raise InputError(f"{key} is an option, not a number; compare its choices in a batch")
        if not any(concerns(key, scenario) for scenario in scenarios):
            names = sorted(name for scenario in scenarios for name in scopes(scenario))
            raise InputError(f"{key}: no crop or season is named {scope!r}{suggestion(scope, names)}")
        low, high = _limits(key, limits, whole=field.type == "integer")
        for limit in (low, high):
            if expected := expected_range(field, limit):
                raise InputError(f"a bound of {key} is {limit:g}; expected {expected}")
        if group:
            values = _values_in_use(scenarios, scope.casefold(), group, field.name, element)
        else:
            values = _model_values(scenarios, str(model), field.name)
        initial = next(iter(values)) if len(values) == 1 else math.nan
        factor = Factor(key, low, high, field.unit, field.type == "integer", bool(values), initial)
        if (twin := factors.setdefault((scope.casefold(), field.name, element), factor)) is not factor:
            raise InputError(f"{twin.key} and {key} are the same parameter")
    return list(factors.values())


def _limits(key: str, limits: Any, *, whole: bool) -> tuple[float, float]:
    try:
        low, high = map(float, [] if isinstance(limits, str) else limits)
    except (TypeError, ValueError):
        low = high = math.nan
    if not -math.inf < low < high < math.inf:
        raise InputError(f"the bounds of {key} are {limits!r}; expected two numbers, the lower first")
    if whole and not (low.is_integer() and high.is_integer()):
        raise InputError(f"the bounds of {key} are {limits!r}; expected whole numbers")
    return low, high


def _values_in_use(scenarios: Sequence[Scenario], scope: str, group: str, name: str, element: int | None) -> set[float]:
    """Return the values that a parameter has wherever it is read. Of a crop's own, the other models read none."""
    values: list[Any] = []
    places = [
        (season, crop)
        for scenario in scenarios
        if scenario.model == MAIN_MODEL or group != "crop"
        for season in scenario.seasons
        for crop in season.crops
        if scope in ("", season.name.casefold(), crop.name.casefold()) and is_active(name, season, crop)
    ]
    for season, crop in places:
        holder = getattr(crop, CROP_GROUPS[group]) if group in CROP_GROUPS else getattr(season, SEASON_GROUPS[group])
        held = holder[name] if isinstance(holder[name], tuple) else (holder[name],)
        if element is not None and not 1 <= element <= len(held):
            raise InputError(f"{name}({element}) does not exist; {name} has {len(held)} value(s)")
        values += held if element is None else [held[element - 1]]
    return {math.nan if value is None else float(value) for value in values}


def _model_values(scenarios: Sequence[Scenario], model: str, name: str) -> set[float]:
    """Do the same for another model; a value that the user did not set may depend on the season, and is NaN."""

    def reads(scenario: Scenario) -> bool:
        timed = (crop.parameters["phenology"] == "apsim" for season in scenario.seasons for crop in season.crops)
        return scenario.model == model or (model == "apsim-phenology" and scenario.model == MAIN_MODEL and any(timed))

    return {scenario.model_parameters.get(model, {}).get(name, math.nan) for scenario in scenarios if reads(scenario)}


def unused_notes(factors: Iterable[Factor], consequence: str) -> list[str]:
    """Flag the parameters that the model never reads."""
    return [f"{each.key} is never used with the options chosen; {consequence}" for each in factors if not each.used]


class Trials:
    """A pool of threads that runs scenarios at points of the unit cube, and keeps count of the failures."""

    def __init__(self, factors: Sequence[Factor], workers: int | None, progress: Progress | None) -> None:
        self.factors = factors
        self.done = 0
        self.expected: int | None = None
        self.failures: list[tuple[tuple[float, ...], str]] = []
        self._progress = progress
        self._lock = threading.Lock()
        self._stopping = False
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self._workers = cores if workers is None else whole_number("workers", workers, 1)
        self._pool = ThreadPoolExecutor(self._workers)

    def __enter__(self) -> Trials:
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping = True
        self._pool.shutdown(cancel_futures=True)

    def values(self, point: Array) -> dict[str, float]:
        """Return the parameter values of a point."""
        return {factor.key: factor.value(share) for factor, share in zip(self.factors, point.tolist(), strict=True)}

    def runner(self, scenario: Scenario, outputs: Sequence[str]) -> Callable[[Mapping[str, float]], Result]:
        """Return a function that simulates a scenario with those of the values that concern it."""
        keys = [factor.key for factor in self.factors if concerns(factor.key, scenario)]
        return lambda values: simulate(scenario.with_parameters({key: values[key] for key in keys}), outputs)

    def attempt(self, measure: Callable[[Mapping[str, float]], Array], point: Array) -> Array | None:
        """Measure one point; None if pycrop refuses its values or cannot finish the run."""
        if self._stopping:  # An interruption must not wait for a whole search in another thread.
            raise KeyboardInterrupt
        values = self.values(point)
        try:
            return measure(values)
        except PycropError as error:
            self.failures.append((tuple(values.values()), str(error)))
            return None
        finally:
            with self._lock:
                self.done += 1
                if self._progress:
                    self._progress(self.done, self.expected)

    def map(self, function: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
        """Apply a function in parallel, and keep the order."""
        listed = list(items)
        if self._workers == 1:
            return list(map(function, listed))
        size = min(max(len(listed) // (4 * self._workers), 1), 50)
        chunks = (listed[first : first + size] for first in range(0, len(listed), size))
        return [
            outcome for part in self._pool.map(lambda chunk: list(map(function, chunk)), chunks) for outcome in part
        ]

    def failure_summary(self) -> str:
        """Say how many trials failed, with an example that does not depend on their order."""
        values, message = min(self.failures)
        where = ", ".join(f"{factor.key} = {value:.6g}" for factor, value in zip(self.factors, values, strict=True))
        return f"{len(self.failures)} of {self.done} trials failed, for instance with {where}: {message}"

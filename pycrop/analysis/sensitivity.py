"""Which parameters matter: Morris's screening and Sobol's indices, by SALib."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycrop.analysis.sources import Scenarios, by_name
from pycrop.analysis.trials import Bounds, Progress, Trials, factors_of, unused_notes, whole_number
from pycrop.analysis.variables import (
    Array,
    Variable,
    daily_array,
    daily_variable,
    first_of,
    season_variable,
    stretches,
    without_warnings,
)
from pycrop.engine.result import Result
from pycrop.errors import InputError, SimulationError
from pycrop.extras import require
from pycrop.scenario.scenario import Scenario

# Each method's default number of samples, and its indices: our name, and SALib's.
_METHODS = {
    "morris": (20, {"mu_star": "mu_star", "mu_star_95": "mu_star_conf", "mu": "mu", "sigma": "sigma"}),
    "sobol": (512, {"total": "ST", "total_95": "ST_conf", "first": "S1", "first_95": "S1_conf"}),
}
_SUMMARIES: dict[str, Callable[[Array], Any]] = {
    "mean": np.mean,
    "sum": np.sum,
    "max": np.max,
    "min": np.min,
    "last": lambda values: values[-1],
}
_LEVELS = 4
_MOST_LOST = 0.2  # The share of the samples that failures may spoil


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity:
    """What `sensitivity` found.

    Attributes
    ----------
    indices
        One row for each situation, target and parameter, the most influential first. Morris gives `mu_star`, `mu` and
        `sigma`, in the target's unit over the whole range of the parameter; Sobol gives `total` and `first`, as shares
        of the variance. A column that ends in `_95` is half the width of a bootstrap interval.
    samples
        One row for each situation and trial: the parameter values and the targets, NaN where the trial failed.
    trials, failed_trials
        How many sets of values were tried, and how many of them could not be simulated.
    notes
        Unused parameters, failures and constant targets.
    """

    indices: pd.DataFrame
    samples: pd.DataFrame
    trials: int
    failed_trials: int
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return "\n".join([f"<Sensitivity from {self.trials} trials>", str(self.indices), *self.notes])


class _Target(NamedTuple):
    label: str
    variable: Variable
    summary: Callable[[Array], Any]
    scope: str = ""  # The crop or season whose rows of the season table count


def sensitivity(
    scenarios: Scenarios,
    parameters: Bounds,
    targets: Iterable[str] | str = ("yield",),
    *,
    method: str = "morris",
    samples: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Sensitivity:
    """Rank parameters, each uniform within its bounds, by their effect on some results.

    Parameters
    ----------
    scenarios
        One, several, or a dictionary of them by name. Each gets its own indices, from the same design.
    parameters
        The lower and upper bound of each, under any key that `Scenario.with_parameters` takes.
    targets
        A column of the season table, such as "yield" or "leaching", stands for its total over the run (for a stock,
        its last value; for max_lai, its peak), and "wheat.yield" for that of one crop or season.
        A daily output needs a summary: "lai:max", or mean, sum, min or last.
    method
        "morris" takes `samples` (k + 1) trials for k parameters; "sobol" takes `samples` (k + 2).
    samples
        By default 20 for Morris and 512 for Sobol, for which it must be a power of 2.
    seed
        The same seed gives the same answer, with any number of workers.
    workers
        Threads; by default one for each core.
    progress
        Called after each trial with the number done and their total.

    Examples
    --------
    >>> sensitivity(scenario, {"stlevamf": (150, 400), "efcroiveg": (3, 5)}, ["yield", "lai:max"])  # doctest: +SKIP
    """
    if method not in _METHODS:
        raise InputError(f"method is {method!r}; expected {' or '.join(_METHODS)}")
    count = whole_number("samples", _METHODS[method][0] if samples is None else samples, 2)
    if method == "sobol" and count & (count - 1):
        raise InputError(f"samples is {count}; Sobol's sequence needs a power of 2, such as {1 << count.bit_length()}")
    seed = whole_number("seed", seed, 0)
    named = by_name(scenarios)
    factors = factors_of(parameters, list(named.values()))
    labels = dict.fromkeys([targets] if isinstance(targets, str) else targets)
    if not (wanted := [_target(label, list(named.values())) for label in labels]):
        raise InputError("no target was named; expected for instance 'yield'")
    problem = {"num_vars": len(factors), "names": [each.key for each in factors], "bounds": [[0, 1]] * len(factors)}
    points = _design(method, problem, count, seed)
    with without_warnings(), Trials(factors, workers, progress) as trials:
        trials.expected = len(points)
        measure = _measurer(trials, list(named.values()), wanted)
        outcomes = trials.map(lambda point: trials.attempt(measure, point), points)

    notes = unused_notes(factors, "its indices are 0")
    values = np.array([np.full((len(named), len(wanted)), np.nan) if each is None else each for each in outcomes])
    sound = np.isfinite(values).reshape(count, -1).all(axis=1)  # A failure spoils its trajectory, or its Sobol sample.
    if (lost := count - int(sound.sum())) > _MOST_LOST * count:
        raise SimulationError(f"{trials.failure_summary()}; {lost} of {count} samples are lost, so narrow the bounds")
    if lost:
        notes.append(f"{trials.failure_summary()}; the indices leave out {lost} of {count} samples, and may be biased")
    kept = np.repeat(sound, len(points) // count)
    design = pd.DataFrame([trials.values(point) for point in points])
    indices, tables = [], []
    for rank, situation in enumerate(named):
        measured = pd.DataFrame(values[:, rank], columns=list(labels))
        tables.append(pd.concat([pd.Series(situation, design.index, name="situation"), design, measured], axis=1))
        for column, target in enumerate(wanted):
            if not np.ptp(responses := values[kept, rank, column]):
                notes.append(f"{situation}: {target.label} is {responses[0]:.6g} in every trial")
            keys = {"situation": situation, "target": target.label, "unit": target.variable.unit}
            found = _indices(method, problem, points[kept], responses, seed)
            table = pd.DataFrame(keys | {"parameter": problem["names"], "used": [f.used for f in factors]} | found)
            indices.append(table.sort_values(next(iter(found)), ascending=False, kind="stable"))
    joined = (pd.concat(parts, ignore_index=True) for parts in (indices, tables))
    return Sensitivity(next(joined), next(joined), trials.done, len(trials.failures), tuple(notes))


def _target(label: str, scenarios: list[Scenario]) -> _Target:
    name, colon, summary = (part.strip() for part in str(label).partition(":"))
    scope, _, unscoped = name.rpartition(".")
    if not colon and (column := season_variable(first_of(scenarios), unscoped)):
        if lacking := [scenario.name for scenario in scenarios if not _rows_of(scope, scenario).any()]:
            raise InputError(f"the target {label}: {lacking[0]} has no crop or season named {scope!r}")
        over_seasons = {"soil_carbon": "last", "mineral_nitrogen": "last", "max_lai": "max"}.get(column.name, "sum")
        return _Target(label, column, _SUMMARIES[over_seasons], scope)
    variable = daily_variable(first_of(scenarios), name)
    if summary.casefold() not in _SUMMARIES:
        raise InputError(f"the target {label!r} is a daily output; write {name}:max, or {', '.join(_SUMMARIES)}")
    return _Target(label, variable, _SUMMARIES[summary.casefold()])


def _rows_of(scope: str, scenario: Scenario) -> NDArray[np.bool_]:
    """Return the rows of the season table that are of a crop or a season, or all of them."""
    names = [
        ("", season.name.casefold(), crop.name.casefold()) for _, season, crops in stretches(scenario) for crop in crops
    ]
    return np.array([scope.casefold() in own for own in names])


def _measurer(
    trials: Trials, scenarios: list[Scenario], targets: list[_Target]
) -> Callable[[Mapping[str, float]], Array]:
    """Return a function that gives the targets (columns) of each scenario (rows), for some parameter values."""
    outputs = list(dict.fromkeys(target.variable.name for target in targets if target.variable.daily))
    runners = [trials.runner(scenario, outputs) for scenario in scenarios]
    seasonal = [target.variable.name for target in targets if not target.variable.daily]

    masks = [[_rows_of(target.scope, scenario) for target in targets] for scenario in scenarios]

    def summarise(result: Result, own_rows: list[NDArray[np.bool_]]) -> list[float]:
        columns = result._season_amounts(seasonal) if seasonal else {}
        return [
            summary(daily_array(result)[:, 0, outputs.index(name)] if daily else np.asarray(columns[name])[rows])
            for (_, (name, _, daily), summary, _), rows in zip(targets, own_rows, strict=True)
        ]

    return lambda values: np.array([summarise(run(values), rows) for run, rows in zip(runners, masks, strict=True)])


def _design(method: str, problem: dict[str, Any], count: int, seed: int) -> Array:
    options = {"num_levels": _LEVELS} if method == "morris" else {"calc_second_order": False}
    sampler = require(f"SALib.sample.{method}", "analysis")
    return np.asarray(sampler.sample(dict(problem), count, seed=np.random.default_rng(seed), **options))


def _indices(method: str, problem: dict[str, Any], points: Array, responses: Array, seed: int) -> dict[str, Array]:
    names = _METHODS[method][1]
    if not np.ptp(responses):
        return {name: np.zeros(problem["num_vars"]) for name in names}
    analyse = require(f"SALib.analyze.{method}", "analysis").analyze
    generator = np.random.default_rng(seed)
    if method == "morris":
        found = analyse(dict(problem), points, responses, num_levels=_LEVELS, seed=generator)
    else:
        found = analyse(dict(problem), responses, calc_second_order=False, seed=generator)
    return {name: np.asarray(found[theirs], float) for name, theirs in names.items()}

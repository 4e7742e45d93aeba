"""Minimising a cost over the unit cube without derivatives: stages fall on whole days, so the cost has steps."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pycrop.analysis.trials import Trials
from pycrop.analysis.variables import Array
from pycrop.extras import require

Cost = Callable[[Array], float]  # Infinite where the trial fails

METHODS = ("evolution", "multistart")
_MEMBERS_PER_PARAMETER = 10
_STARTS = 8
_SETTLED_SPREAD = 1e-3  # Of each range
_SETTLED_COST = 1e-4  # Relative


class Optimum(NamedTuple):
    """The best point found, and whether the search settled before its trials ran out."""

    point: Array
    cost: float
    converged: bool


def least_trials(size: int) -> int:
    """Return the smallest budget with which either method takes a step."""
    return 2 * _MEMBERS_PER_PARAMETER * max(size, 2)


def minimise(cost: Cost, trials: Trials, method: str, seed: int, budget: int) -> Optimum:
    """Search from a Latin hypercube, with at most `budget` trials. No result depends on the number of threads."""
    size = len(trials.factors)
    generator = np.random.default_rng(seed)
    count = least_trials(size) // 2
    points = (np.array([generator.permutation(count) for _ in range(size)]).T + generator.random((count, size))) / count
    if method == "evolution":
        return _evolve(cost, trials, points, generator, budget)
    return _descend(cost, trials, points, budget)


def _evolve(cost: Cost, trials: Trials, points: Array, generator: np.random.Generator, budget: int) -> Optimum:
    """Differential evolution (Storn and Price, 1997); a generation is run in parallel."""

    def is_over(intermediate_result: Any) -> bool:
        spread = np.ptp(intermediate_result.population, axis=0).max()
        return bool(spread < _SETTLED_SPREAD or math.isinf(intermediate_result.fun))

    found = require("scipy.optimize", "analysis").differential_evolution(
        lambda columns: np.array(trials.map(cost, columns.T)),
        [(0, 1)] * points.shape[1],
        init=points,
        maxiter=budget // len(points) - 1,
        strategy="randtobest1bin",
        recombination=0.9,
        tol=_SETTLED_COST,
        atol=1e-12,
        rng=generator,
        callback=is_over,
        polish=False,
        updating="deferred",
        vectorized=True,
    )
    return Optimum(found.x, float(found.fun), bool(found.success) or is_over(found))


def _descend(cost: Cost, trials: Trials, points: Array, budget: int) -> Optimum:
    """Nelder and Mead's simplex from the best of the points, each start in its own thread."""
    optimize = require("scipy.optimize", "analysis")
    costs = np.array(trials.map(cost, points))
    starts = [points[rank] for rank in np.argsort(costs, kind="stable")[:_STARTS] if np.isfinite(costs[rank])]

    def descend(start: Array) -> Optimum:
        # A wide first simplex strides over the steps.
        simplex = np.vstack([start, start + np.diag(np.where(start < 0.5, 0.2, -0.2))])
        share = (budget - len(points)) // len(starts)
        options = {"initial_simplex": simplex, "maxfev": share, "xatol": _SETTLED_SPREAD / 10, "fatol": math.inf}
        # The cube is mirrored at its faces: clipping would flatten the simplex against them.
        found = optimize.minimize(lambda point: cost(_mirrored(point)), start, method="Nelder-Mead", options=options)
        return Optimum(_mirrored(found.x), float(found.fun), bool(found.success))

    return min(trials.map(descend, starts), key=lambda found: found.cost, default=Optimum(points[0], math.inf, False))


def _mirrored(point: Array) -> Array:
    return np.asarray(1 - np.abs(1 - np.mod(point, 2)))

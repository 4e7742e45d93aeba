"""The uncertainty of a least-squares estimate, from the model made linear around it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycrop.analysis.trials import Trials
from pycrop.analysis.variables import Array

_STEP = 0.025  # Of the range: wide, to span the steps that whole days make
_SINGULAR = 1e-7


def slopes(residuals: Callable[[Array], Array | None], trials: Trials, point: Array, centre: Array) -> Array:
    """Return the change of each residual (rows) per unit of each parameter; one-sided at a bound or a failure."""

    def slope(rank: int) -> Array:
        factor = trials.factors[rank]
        step = max(_STEP, factor.whole / (factor.high - factor.low + 1))
        ends = []
        for sign in (-1, 1):
            moved = point.copy()
            moved[rank] = np.clip(point[rank] + sign * step, 0, 1)
            found = residuals(moved)
            ends.append((factor.value(point[rank]), centre) if found is None else (factor.value(moved[rank]), found))
        (low, below), (high, above) = ends
        return (above - below) / (high - low) if high > low else np.zeros_like(centre)

    return np.column_stack(trials.map(slope, range(len(point))))


def covariance(jacobian: Array, residuals: Array, groups: NDArray[Any]) -> Array:
    """Return the covariance of the estimates, for independent errors with one variance in each group.

    This is the sandwich estimator, so the weights of the fit need not be the true variances. A parameter that the
    observations cannot determine has an infinite variance; with no degree of freedom, all is NaN.
    """
    count, size = jacobian.shape
    if count <= size:
        return np.full((size, size), np.nan)
    norms = np.linalg.norm(jacobian, axis=0)
    norms[norms == 0] = 1
    left, singular, right = np.linalg.svd(jacobian / norms, full_matrices=False)
    kept = singular > _SINGULAR
    inverse = (right[kept].T / singular[kept]) @ left[:, kept].T / norms[:, None]
    variances = np.zeros(count)
    for group in np.unique(groups):
        variances[groups == group] = np.mean(residuals[groups == group] ** 2) * count / (count - kept.sum())
    result: Array = (inverse * variances) @ inverse.T
    free = np.flatnonzero((np.abs(right[~kept]) > 1e-4).any(axis=0))
    result[free, :] = result[:, free] = np.nan
    result[free, free] = np.inf
    return result

"""Checks of the numbers that users pass to the weather functions."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from pycrop.errors import WeatherError

LATITUDES = (-90.0, 90.0)
ALTITUDES = (-500.0, 9000.0)


def number(name: str, value: object, low: float, high: float) -> float:
    """Return `value` as a float, or raise unless it is a number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, int | float | np.integer | np.floating):
        raise WeatherError(f"{name} is {value!r}; expected a number")
    if not low <= value <= high:
        raise WeatherError(f"{name} is {value}; expected {low:g} to {high:g}")
    return float(value)


def monthly(name: str, values: ArrayLike, low: float, high: float) -> tuple[float, ...]:
    """Return twelve checked values from twelve, or from one that stands for every month."""
    array = np.asarray(values, dtype=object)
    if array.shape not in ((), (12,)):
        raise WeatherError(f"{name} must be one number, or twelve from January to December")
    return tuple(number(name, value, low, high) for value in np.broadcast_to(array, 12))

"""The calendar of a run of consecutive days, as arrays."""

from __future__ import annotations

import datetime as dt

import numpy as np
from numpy.typing import NDArray

from pycrop.errors import InputError


def as_date(given: object, name: str = "the date") -> dt.date:
    """Return the day that a date, a time stamp of Python, pandas or NumPy, or a text YYYY-MM-DD stands for."""
    try:
        if isinstance(given, dt.date):
            return dt.date(given.year, given.month, given.day)
        return dt.date.fromisoformat(str(given.astype("datetime64[D]") if isinstance(given, np.datetime64) else given))
    except (TypeError, ValueError):
        raise InputError(f"{name} is {given!r}; expected YYYY-MM-DD") from None


class Days:
    """`count` days from `start` on."""

    def __init__(self, start: dt.date, count: int) -> None:
        self.dates = np.datetime64(start, "D") + np.arange(count)
        years, months = self.dates.astype("datetime64[Y]"), self.dates.astype("datetime64[M]")
        self.year: NDArray[np.int64] = years.astype(np.int64) + 1970
        self.month_index: NDArray[np.int64] = months.astype(np.int64) % 12  # 0 is January
        self.day_of_year: NDArray[np.int64] = (self.dates - years).astype(np.int64) + 1
        self.day_of_month: NDArray[np.int64] = (self.dates - months).astype(np.int64) + 1

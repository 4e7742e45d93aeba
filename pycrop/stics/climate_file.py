"""climat.txt, the weather of a USM's text inputs."""

from __future__ import annotations

import datetime as dt
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycrop.files import read_text
from pycrop.weather.series import COLUMNS, Weather

_DATE_FIELDS = 4  # Year, month, day and day of the year
_MISSING_BELOW = -999
_DOUBTFUL = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99)  # They may be codes for a missing value.


def read_climate(path: Path) -> Weather:
    """Read the file. Importing the full reader takes longer than a season, so it gets only the files that need it."""
    if weather := _flawless(read_text(path), path.name):
        return weather
    from pycrop.weather.reading import read_stics_year

    return read_stics_year(path)


def _flawless(text: str, source: str) -> Weather | None:
    """Return the weather of a file in STICS's own layout, with sound values on consecutive days; else None."""
    try:
        table = np.array([line.split()[1:] for line in text.strip().split("\n")], float)
        start = dt.date(*map(int, table[0, :3]))
    except (ValueError, TypeError, OverflowError):
        return None
    if table.shape[1] != _DATE_FIELDS + len(COLUMNS) or not np.isfinite(table).all():
        return None
    if not np.array_equal(table[:, :_DATE_FIELDS], calendar_columns(np.datetime64(start) + np.arange(len(table)))):
        return None
    values = table[:, _DATE_FIELDS:].T
    columns: dict[str, Any] = dict(zip(COLUMNS, np.where(values <= _MISSING_BELOW, np.nan, values), strict=True))
    weather = Weather(start, source=source, **columns)
    return None if weather._bad_rows or any((values == code).any() for code in _DOUBTFUL) else weather


def calendar_columns(dates: NDArray[np.datetime64]) -> NDArray[np.int64]:
    """Return the year, the month, the day and the day of the year of each date."""
    years, months = dates.astype("datetime64[Y]"), dates.astype("datetime64[M]")
    parts = (years.astype(np.int64) + 1969, months - years, dates - months, dates - years)
    return np.column_stack([part.astype(np.int64) for part in parts]) + 1

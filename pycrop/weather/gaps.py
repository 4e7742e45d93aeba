"""Finding the gaps in a series, and filling them on request."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pycrop.errors import WeatherError
from pycrop.weather.fao56 import Array

Mask = NDArray[np.bool_]

LONGEST_INTERPOLATED = 5  # days
FURTHEST_YEAR = 10
_MOST_LISTED = 10


def runs(mask: Mask) -> NDArray[np.intp]:
    """Return the first row of each run of true values, and the row after its last."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def describe(mask: Mask, start: dt.date, place: Callable[[int], str] | None = None) -> str:
    """Return a set of days in words, such as "3 days: 2004-01-05, 2004-02-01 to 2004-02-02"."""
    spans = runs(mask).tolist()
    texts = [
        f"{start + dt.timedelta(begin)}"
        + (f" to {start + dt.timedelta(end - 1)}" if end - begin > 1 else "")
        + (f" ({place(begin)})" if place else "")
        for begin, end in spans[:_MOST_LISTED]
    ]
    more = f" and {len(spans) - _MOST_LISTED} more periods" if len(spans) > _MOST_LISTED else ""
    return f"{mask.sum()} day{'s' * int(mask.sum() != 1)}: {', '.join(texts)}{more}"


def fill(columns: dict[str, Array], start: dt.date, place: Callable[[int], str]) -> list[str]:
    """Fill the gaps of the measured columns in place, and return what was done.

    A short gap is interpolated, or taken as dry. A long one takes the same dates of the nearest year that has them,
    which keeps the season and the day-to-day variability. Other humidity and PET are derived afterwards.
    """
    notes = []
    absent = {name: np.isnan(values) for name, values in columns.items()}
    for name in ("tmin", "tmax", "radiation", "rain", "wind", "vapour_pressure", "co2"):
        values, gaps = columns[name], absent[name]
        if gaps.all() or not gaps.any():
            continue
        spans = runs(gaps)
        lengths = spans[:, 1] - spans[:, 0]
        short = gaps.copy()
        short[gaps] = np.repeat((lengths <= LONGEST_INTERPOLATED) | (name == "co2"), lengths)
        if name in ("wind", "vapour_pressure") and (gaps & ~short).sum() > (~gaps).sum():
            gaps = short  # more absent than measured: not a gap in a record
        borrowed = _borrow(values, gaps & ~short)
        unfilled = gaps & ~short & ~borrowed
        if unfilled.any() and name not in ("wind", "vapour_pressure"):
            raise WeatherError(
                f"{place(int(unfilled.argmax()))}: {name} cannot be filled on {describe(unfilled, start)}; "
                f"a gap of over {LONGEST_INTERPOLATED} days needs the same dates in another year"
            )
        measured = np.flatnonzero(~absent[name])
        values[short] = 0.0 if name == "rain" else np.interp(np.flatnonzero(short), measured, values[measured])
        if short.any():
            notes.append(f"{name} {'set to 0' if name == 'rain' else 'interpolated'} on {describe(short, start)}")
        if borrowed.any():
            notes.append(f"{name} copied from the nearest year on {describe(borrowed, start)}")
    tmin, tmax = columns["tmin"], columns["tmax"]
    np.copyto(tmin, tmax, where=absent["tmin"] & (tmin > tmax))
    np.copyto(tmax, tmin, where=absent["tmax"] & (tmin > tmax))
    return notes


def _borrow(values: Array, wanted: Mask) -> Mask:
    measured, rows = values.copy(), np.flatnonzero(wanted)
    for years in range(1, FURTHEST_YEAR + 1):
        for shift in (-round(365.25 * years), round(365.25 * years)):
            within = rows[(rows + shift >= 0) & (rows + shift < len(values))]
            values[within] = measured[within + shift]
            rows = rows[np.isnan(values[rows])]
    return wanted & ~np.isnan(values)

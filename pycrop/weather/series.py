"""A daily weather series."""

from __future__ import annotations

import bisect
import datetime as dt
import functools
import hashlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pycrop.errors import WeatherError

if TYPE_CHECKING:
    import pandas as pd

# Column: unit, lowest and highest possible value. The kernel reads the columns in this order.
COLUMNS = {
    "tmin": ("degC", -90.0, 60.0),
    "tmax": ("degC", -90.0, 65.0),
    "radiation": ("MJ/m2/d", 0.0, 60.0),
    "pet": ("mm/d", -5.0, 40.0),
    "rain": ("mm/d", 0.0, 2000.0),
    "wind": ("m/s", 0.0, 120.0),
    "vapour_pressure": ("hPa", 0.0, 120.0),
    "co2": ("ppm", 0.0, 10000.0),
}
REQUIRED = ("tmin", "tmax", "radiation", "rain")
MISSING = -999.9


@dataclass(frozen=True)
class Origin:
    """The file and the line of each day that was read, so that a later error can name them."""

    names: list[str]  # such as "weather.csv, line"
    rows: NDArray[np.int64]  # ascending
    files: NDArray[np.int64]
    lines: NDArray[np.int64]

    def place(self, row: int) -> str:
        """Return the file and the line of a row of the series; for an absent day, the line that it should follow."""
        position = max(int(np.searchsorted(self.rows, row, side="right")) - 1, 0)
        name, _, word = self.names[self.files[position]].rpartition(" ")
        return f"{name} {'' if self.rows[position] == row else 'after '}{word} {self.lines[position]}"

    def line(self, row: int) -> str:
        """Return the same without the file, if there is only one."""
        return self.place(row) if len(self.names) > 1 else self.place(row).rpartition(", ")[2]


class Weather:
    """Daily weather on consecutive days. It never changes once made.

    Parameters
    ----------
    start
        The first day.
    source
        What to call it in messages, such as a file name.
    notes
        What was derived or repaired when it was read.
    latitude, altitude
        Where it was recorded (degrees north, m), if that is known. They take no part in comparisons.
    **columns
        `tmin` and `tmax` (degC), `radiation` (MJ/m2) and `rain` (mm); optionally `pet` (mm), `wind` (m/s),
        `vapour_pressure` (hPa) and `co2` (ppm). NaN marks a missing value, which is an error only on a simulated day.
    """

    _origin: Origin | None = None

    def __init__(
        self,
        start: dt.date,
        *,
        source: str = "weather",
        notes: tuple[str, ...] = (),
        latitude: float | None = None,
        altitude: float | None = None,
        **columns: ArrayLike,
    ) -> None:
        if unknown := columns.keys() - COLUMNS.keys():
            raise WeatherError(f"{source}: unknown column {min(unknown)!r}; expected {', '.join(COLUMNS)}")
        if absent := [name for name in REQUIRED if name not in columns]:
            raise WeatherError(f"{source}: there is no {absent[0]}")
        table = np.full((np.size(columns["tmin"]), len(COLUMNS)), MISSING)
        if not 0 < len(table) <= (dt.date.max - start).days + 1:
            raise WeatherError(f"{source}: it must hold at least one day, and end by the year {dt.MAXYEAR}")
        for position, name in enumerate(COLUMNS):
            try:
                table[:, position] = columns.get(name, MISSING)
            except (TypeError, ValueError):
                raise WeatherError(f"{source}: {name} must be {len(table)} numbers, as tmin is") from None
        table[np.isnan(table)] = MISSING
        table.flags.writeable = False
        self.start = dt.date(start.year, start.month, start.day)
        self.source = source
        self.notes = notes
        self.latitude = latitude
        self.altitude = altitude
        self._table = table

    def __len__(self) -> int:
        return len(self._table)

    def __repr__(self) -> str:
        return f"<Weather {self.source}: {self.start} to {self.end}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Weather) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    @property
    def end(self) -> dt.date:
        """The last day."""
        return self.start + dt.timedelta(len(self) - 1)

    def __getitem__(self, column: str) -> NDArray[np.float64]:
        """Return a copy of one column, with NaN where it is missing."""
        values = self._table[:, list(COLUMNS).index(column)]
        return np.where(values == MISSING, np.nan, values)

    def to_frame(self) -> pd.DataFrame:
        """Return the series as a DataFrame indexed by date."""
        import pandas as pd

        days = (np.datetime64(self.start) + np.arange(len(self))).astype("datetime64[s]")
        return pd.DataFrame({name: self[name] for name in COLUMNS}, index=pd.DatetimeIndex(days, name="date"))

    def replace(self, **changes: Any) -> Weather:
        """Return a copy with other columns, or another `start`, `source`, `notes`, `latitude` or `altitude`."""
        current: dict[str, Any] = {
            name: getattr(self, name) for name in ("start", "source", "notes", "latitude", "altitude")
        }
        current |= {name: self[name] for name in COLUMNS}
        changed = Weather(**(current | changes))
        if (changed.start, len(changed), changed.source) == (self.start, len(self), self.source):
            changed._origin = self._origin
        return changed

    @functools.cached_property
    def _digest(self) -> str:
        # It tells series apart and guards no secret; SHA-256 would add a tenth to a rotation's run on some processors.
        digest = hashlib.sha1(self.start.isoformat().encode(), usedforsecurity=False)
        digest.update(np.ascontiguousarray(self._table).data)
        return digest.hexdigest()

    @functools.cached_property
    def _bad_rows(self) -> list[int]:
        """Rows that lack a required value or hold an impossible one."""
        lows, highs = np.array([limits for _, *limits in COLUMNS.values()]).T
        optional = np.array([name not in REQUIRED for name in COLUMNS])
        fine = ((self._table >= lows) & (self._table <= highs)) | (optional & (self._table == MISSING))
        fine[:, 0] &= self._table[:, 0] <= self._table[:, 1]
        return list(dict.fromkeys((np.flatnonzero(~fine) // len(COLUMNS)).tolist()))

    @functools.cached_property
    def _missing_rows(self) -> dict[str, list[int]]:
        return {name: np.flatnonzero(self._table[:, k] == MISSING).tolist() for k, name in enumerate(COLUMNS)}

    def _usable_rows(self, first: dt.date) -> int:
        """Return how many days from `first` on are sound."""
        row = (first - self.start).days
        position = bisect.bisect_left(self._bad_rows, row)
        return (self._bad_rows[position] if position < len(self._bad_rows) else len(self)) - row

    def _missing_days(self, column: str, first: dt.date, last: dt.date) -> list[int]:
        """Return the rows between two days, both included, that lack a column."""
        rows = self._missing_rows[column]
        begin, end = (first - self.start).days, (last - self.start).days
        return rows[bisect.bisect_left(rows, begin) : bisect.bisect_right(rows, end)]

    def _require(self, first: dt.date, last: dt.date) -> None:
        """Raise unless every day from `first` to `last` is present and sound."""
        if first < self.start or last > self.end:
            day = first if first < self.start else max(first, self.end + dt.timedelta(1))
            raise WeatherError(f"{self.source}: no weather for {day}; it runs from {self.start} to {self.end}")
        day = first + dt.timedelta(min(self._usable_rows(first), (last - first).days))
        row = dict(zip(COLUMNS, self._table[(day - self.start).days].tolist(), strict=True))
        place = self._origin.place((day - self.start).days) if self._origin else self.source
        if all(row[name] == MISSING for name in REQUIRED):
            raise WeatherError(f"{place}: a gap in the weather: {day} is missing")
        for name, (unit, low, high) in COLUMNS.items():
            if row[name] == MISSING and name in REQUIRED:
                raise WeatherError(f"{place}: a gap in the weather: {name} is missing on {day}")
            if row[name] != MISSING and not low <= row[name] <= high:
                raise WeatherError(f"{place}: {name} is {row[name]:g} on {day}; expected {low:g} to {high:g} {unit}")
        if row["tmin"] > row["tmax"]:
            raise WeatherError(f"{place}: tmin ({row['tmin']:g}) is above tmax ({row['tmax']:g}) on {day}")

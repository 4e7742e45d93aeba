"""Days that come back every year. Dates are ordinals here, so that looking past the year 9999 is harmless."""

from __future__ import annotations

import contextlib
import datetime as dt
import functools
import re
from dataclasses import dataclass
from typing import Any

_ERA_YEARS, _ERA_DAYS = 400, 146_097  # The Gregorian calendar repeats itself.
_MONTH_DAY = re.compile(r"([0-9]{1,2})-([0-9]{1,2})")


@functools.lru_cache(maxsize=4096)
def ordinal(year: int, month: int, day: int) -> int:
    """Return the ordinal of a date of any year."""
    eras, rest = divmod(year - 1, _ERA_YEARS)
    return dt.date(rest + 1, month, 1).toordinal() + day - 1 + eras * _ERA_DAYS


@functools.lru_cache(maxsize=4096)
def year_of(day: int) -> int:
    """Return the year of an ordinal."""
    eras, rest = divmod(day - 1, _ERA_DAYS)
    return dt.date.fromordinal(rest + 1).year + eras * _ERA_YEARS


def anniversary(date: dt.date, years: int) -> int:
    """Return the ordinal of the same day some years later; 29 February becomes 1 March."""
    return ordinal(date.year + years, date.month, date.day)


@dataclass(frozen=True)
class YearDay:
    """A month and a day."""

    month: int
    day: int

    def __str__(self) -> str:
        return f"{self.month:02}-{self.day:02}"

    @classmethod
    def parse(cls, given: Any) -> YearDay:
        """Read "MM-DD", or raise a ValueError."""
        if isinstance(given, str) and (match := _MONTH_DAY.fullmatch(given.strip())):
            month, day = int(match[1]), int(match[2])
            if (month, day) == (2, 29):
                raise ValueError("expected a day that every year has")
            with contextlib.suppress(ValueError):
                dt.date(2001, month, day)
                return cls(month, day)
        raise ValueError('expected month and day in quotes, such as "10-15" for 15 October')

    @classmethod
    def of(cls, day: int) -> YearDay:
        """Return the month and day of an ordinal."""
        date = dt.date.fromordinal((day - 1) % _ERA_DAYS + 1)
        return cls(date.month, date.day)

    def next_from(self, day: int, skipped: int = 0) -> int:
        """Return its first occurrence on or after `day`, or a later one."""
        year = year_of(day)
        year += ordinal(year, self.month, self.day) < day
        return ordinal(year + skipped, self.month, self.day)

    def last_until(self, day: int) -> int:
        """Return its last occurrence on or before `day`."""
        return self.next_from(day + 1, -1)

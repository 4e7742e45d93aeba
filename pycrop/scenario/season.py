"""A season and its crops."""

from __future__ import annotations

import datetime as dt
import functools
from dataclasses import dataclass, field
from typing import Any, Literal

from pycrop.scenario.events import Event
from pycrop.scenario.parameters import Parameters
from pycrop.weather.series import Weather

Link = Literal["fresh", "continued", "linked_year", "reset_year"]
BARE = "snu"


@functools.cache
def default_parameters(group: str) -> Parameters:
    """Return a group with nothing but its defaults."""
    return Parameters(group)


@functools.cache
def _bare_species() -> Parameters:
    return Parameters("crop", {"species": BARE}, source="bare soil")


@dataclass(frozen=True)
class Crop:
    """One species in a season, with its management and operations. A bare soil is a crop too.

    `forced_lai`, if given, holds the leaf area index of each day of the season and replaces the simulated one.
    """

    name: str = "bare soil"
    parameters: Parameters = field(default_factory=_bare_species)
    management: Parameters = field(default_factory=lambda: default_parameters("management"))
    initial: Parameters = field(default_factory=lambda: default_parameters("initial_crop"))
    events: tuple[Event, ...] = ()
    forced_lai: tuple[float, ...] | None = None

    @property
    def is_bare(self) -> bool:
        """Nothing grows."""
        return bool(self.parameters["species"] == BARE)


@dataclass(frozen=True, kw_only=True)
class Season:
    """A stretch of at most two calendar years with one crop, two, or none: STICS's USM, or one year of it.

    Attributes
    ----------
    start, end
        Its first and last day, both simulated.
    link
        "fresh" starts from `initial_soil`; "continued" takes over the soil that the season before left.
        "linked_year" and "reset_year" are the later years of a STICS multi-year USM.
    two_years
        STICS would load two years of weather for it (`culturean` is not 1).
    source
        The file that gave its dates, for messages.
    """

    name: str
    start: dt.date
    end: dt.date
    weather: Weather
    site: Parameters
    soil: Parameters
    crops: tuple[Crop, ...] = field(default_factory=lambda: (Crop(),))
    general: Parameters = field(default_factory=lambda: default_parameters("general"))
    initial_soil: Parameters = field(default_factory=lambda: default_parameters("initial_soil"))
    link: Link = "fresh"
    two_years: bool = True
    source: str = ""
    # What the engine derives from the dates and events; copies with other parameters share it.
    _compiled: dict[Any, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def days(self) -> int:
        """The number of days simulated."""
        return (self.end - self.start).days + 1

    def date_of(self, day: int) -> dt.date:
        """Return the date of a management day, which counts from 1 January of the season's first year."""
        ordinal = dt.date(self.start.year, 1, 1).toordinal() + day - 1
        return dt.date.fromordinal(min(max(ordinal, 1), dt.date.max.toordinal()))

    def day_of(self, date: dt.date) -> int:
        """Return the management day of a date."""
        return (date - dt.date(self.start.year, 1, 1)).days + 1

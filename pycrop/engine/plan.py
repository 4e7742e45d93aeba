"""A scenario compiled to the flat tables that the kernel reads."""

from __future__ import annotations

import datetime as dt
import functools
import hashlib
import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pycrop.engine.event_table import event_table
from pycrop.registry import REGISTRY
from pycrop.registry.layout import packer
from pycrop.scenario.parameters import Parameters
from pycrop.scenario.scenario import Scenario
from pycrop.scenario.season import Season
from pycrop.weather.series import Weather

# The tables after the seasons, in the order in which the kernel expects them.
PARAMETER_TABLES = ("site", "soil", "general", "initial_soil", "crop", "management", "initial_crop")
LOOSENING_ROOM = 56  # cm that tillage may add to the soil
ESTABLISHED_EXCEPT = (None, "none", "sowing")


class _Calendar(NamedTuple):
    """What the kernel needs of a season, whatever its parameters."""

    start_day: int
    days: int
    link: int
    weather_row: int
    weather_rows: int
    events: bytes
    event_count: int


def _calendar(season: Season, compatible: bool) -> _Calendar:
    if compatible not in season._compiled:
        # STICS loads whole calendar years, and some of its rules look as far as their end.
        last_year = min(max(season.start.year + season.two_years, season.end.year), dt.MAXYEAR)
        wanted = (
            (dt.date(last_year, 12, 31) - season.start).days + 1
            if compatible
            else season.days + REGISTRY.sizes["lookahead_days"]
        )
        events = event_table(season, compatible=compatible)
        season._compiled[compatible] = _Calendar(
            season.day_of(season.start),
            season.days,
            REGISTRY.enums["season_link"].code(season.link),
            (season.start - season.weather.start).days,
            min(wanted, season.weather._usable_rows(season.start)),
            b"".join(events),
            len(events),
        )
    calendar: _Calendar = season._compiled[compatible]
    return calendar


class Plan:
    """The kernel's input for one scenario: a header and ten tables in one buffer, and the weather."""

    def __init__(self, scenario: Scenario) -> None:
        self._tables: dict[str, list[Parameters]] = {group: [] for group in PARAMETER_TABLES}
        self._rows: dict[int, int] = {}  # By the identity of a set of parameters
        self._weathers: dict[int, tuple[int, Weather]] = {}
        self._weather_rows = 0
        self._events: list[bytes] = []
        self._event_count = 0
        self._forced: list[float] = []
        self._year_number = 0
        seasons = scenario.seasons
        if any(crop.parameters["phenology"] == "apsim" for season in seasons for crop in season.crops):
            from pycrop.models.apsim_timing import timed_seasons

            seasons = timed_seasons(scenario)
        calendars = [_calendar(season, scenario.stics_compatible) for season in seasons]
        rows = [self._season_row(season, calendar) for season, calendar in zip(seasons, calendars, strict=True)]

        self.season_ends = list(itertools.accumulate(calendar.days for calendar in calendars))
        self.plants = max(len(season.crops) for season in seasons)
        self.depth = max(sum(map(int, itertools.takewhile(bool, soil["thickness"]))) for soil in self._tables["soil"])
        self.root_shape = self._root_shape(max(calendar.days for calendar in calendars))
        counts = (len(rows), *map(len, self._tables.values()), self._event_count, len(self._forced))
        plants, classes, cohorts, layers = self.root_shape
        header = packer("plan_header")(
            compatible=scenario.stics_compatible,
            counts=counts,
            root_layers=layers,
            root_cohorts=cohorts,
            root_classes=classes,
            plants=plants,
        )
        parameters = [values._packed for table in self._tables.values() for values in table]
        # The header and the seasons hold only 4-byte values; the tables after them start on a multiple of 8.
        front = b"".join([header, *rows])
        padding = bytes(-len(front) % 8)
        self.buffer = np.frombuffer(
            b"".join([front, padding, *parameters, *self._events, np.array(self._forced, float).tobytes()]), np.uint8
        )
        weathers = [weather._table for _, weather in self._weathers.values()]
        self.weather: NDArray[np.float64] = weathers[0] if len(weathers) == 1 else np.concatenate(weathers)

    @functools.cached_property
    def digest(self) -> str:
        """A hash of everything that the kernel reads."""
        weathers = "".join(weather._digest for _, weather in self._weathers.values())
        return hashlib.sha256(self.buffer.tobytes() + weathers.encode()).hexdigest()

    def _row_of(self, values: Parameters) -> int:
        row = self._rows.get(id(values))
        if row is None:
            table = self._tables[values.group]
            table.append(values)
            row = self._rows[id(values)] = len(table)
        return row

    def _season_row(self, season: Season, calendar: _Calendar) -> bytes:
        if id(season.weather) not in self._weathers:
            self._weathers[id(season.weather)] = (self._weather_rows, season.weather)
            self._weather_rows += len(season.weather)
        self._year_number = self._year_number + 1 if season.link in ("linked_year", "reset_year") else 1
        forced_rows = [0, 0]
        for plant, crop in enumerate(season.crops):
            if crop.forced_lai is not None:
                forced_rows[plant] = len(self._forced) + 1
                self._forced += crop.forced_lai
        first, last = season.crops[0], season.crops[-1]
        row = packer("season_plan")(
            start_day=calendar.start_day,
            year=season.start.year,
            length=calendar.days,
            year_number=self._year_number,
            link=calendar.link,
            two_years=season.two_years,
            weather_row=self._weathers[id(season.weather)][0] + calendar.weather_row + 1,
            weather_rows=calendar.weather_rows,
            site=self._row_of(season.site),
            soil=self._row_of(season.soil),
            general=self._row_of(season.general),
            initial_soil=self._row_of(season.initial_soil),
            plant_count=len(season.crops),
            crop=(self._row_of(first.parameters), self._row_of(last.parameters)),
            management=(self._row_of(first.management), self._row_of(last.management)),
            initial_crop=(self._row_of(first.initial), self._row_of(last.initial)),
            first_event=self._event_count + 1,
            event_count=calendar.event_count,
            forced_lai_row=forced_rows,
        )
        self._events.append(calendar.events)
        self._event_count += calendar.event_count
        return row

    def _root_shape(self, longest_season: int) -> tuple[int, int, int, int]:
        """Return the plants, classes, cohorts and layers of the root history."""
        crops = self._tables["crop"]
        carried = len(self.season_ends) > 1 and (
            any(crop["perennial"] for crop in crops)
            or any(state["initial_stage"] not in ESTABLISHED_EXCEPT for state in self._tables["initial_crop"])
        )
        loosened = any(values["tillage_loosens"] or values["traffic_compacts"] for values in self._tables["management"])
        return (
            self.plants,
            2 if any(crop["two_root_classes"] for crop in crops) else 1,
            min(self.season_ends[-1], REGISTRY.sizes["max_root_cohorts"] if carried else longest_season),
            self.depth + 1 + loosened * (LOOSENING_ROOM - 1),
        )


def plan_of(scenario: Scenario) -> Plan:
    """Return a scenario's plan, compiled on first use."""
    if "plan" not in scenario._compiled:
        scenario._compiled["plan"] = Plan(scenario)
    plan: Plan = scenario._compiled["plan"]
    return plan

"""A scenario compiled to the flat tables that the kernel reads."""

from __future__ import annotations

import datetime as dt
import functools
import hashlib
import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pycrop.engine.event_table import event_table
from pycrop.registry import REGISTRY
from pycrop.registry.layout import packer, slots
from pycrop.registry.parameters import GROUPS
from pycrop.scenario.overrides import CROP_GROUPS, SEASON_GROUPS
from pycrop.scenario.parameters import Parameters
from pycrop.scenario.scenario import Scenario
from pycrop.scenario.season import Season
from pycrop.weather.series import Weather

# The tables after the seasons, in the order in which the kernel expects them.
PARAMETER_TABLES = ("site", "soil", "general", "initial_soil", "crop", "management", "initial_crop")
LOOSENING_ROOM = 56  # cm that tillage may add to the soil
ESTABLISHED_EXCEPT = (None, "none", "sowing")
_LINKS = {link: REGISTRY.enums["season_link"].code(link) for link in REGISTRY.enums["season_link"].members}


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
    calendar: _Calendar | None = season._compiled.get(compatible)
    if calendar is None:
        start, days = season.start, season.days
        if compatible:  # STICS loads whole calendar years, and some of its rules look as far as their end.
            last_year = min(max(start.year + season.two_years, season.end.year), dt.MAXYEAR)
            wanted = (dt.date(last_year, 12, 31) - start).days + 1
        else:
            wanted = days + REGISTRY.sizes["lookahead_days"]
        events = event_table(season, compatible=compatible)
        calendar = season._compiled[compatible] = _Calendar(
            season.day_of(start),
            days,
            _LINKS[season.link],
            (start - season.weather.start).days,
            min(wanted, season.weather._usable_rows(start)),
            b"".join(events),
            len(events),
        )
    return calendar


class Layout:
    """All of a plan but the values of its parameters. Of these it may depend only on switches and thicknesses."""

    def __init__(self, seasons: tuple[Season, ...], compatible: bool) -> None:
        self._tables: dict[str, list[Parameters]] = {group: [] for group in PARAMETER_TABLES}
        self._rows: dict[int, int] = {}  # By the identity of a set of parameters
        self._first_uses: dict[int, tuple[int, int | None, str]] = {}  # The same: its season, crop and attribute
        self._weathers: dict[int, tuple[int, Weather]] = {}
        self.weather_rows = 0
        self._events: list[bytes] = []
        self._event_count = 0
        self._forced: list[float] = []
        self._year_number = 0
        calendars = [_calendar(season, compatible) for season in seasons]
        rows = list(map(self._season_row, itertools.count(), seasons, calendars))

        self.season_ends = list(itertools.accumulate(calendar.days for calendar in calendars))
        self.plants = max(len(season.crops) for season in seasons)
        self.depth = max(sum(map(int, itertools.takewhile(bool, soil["thickness"]))) for soil in self._tables["soil"])
        self.root_shape = self._root_shape(max(calendar.days for calendar in calendars))
        counts = (len(rows), *map(len, self._tables.values()), self._event_count, len(self._forced))
        plants, classes, cohorts, layers = self.root_shape
        header = packer("plan_header")(
            compatible=compatible,
            counts=counts,
            root_layers=layers,
            root_cohorts=cohorts,
            root_classes=classes,
            plants=plants,
        )
        # The header and the seasons hold only 4-byte values; the tables after them start on a multiple of 8.
        front = b"".join([header, *rows])
        self._front = front + bytes(-len(front) % 8)
        self._back = b"".join([*self._events, np.array(self._forced, float).tobytes()])
        self._places = [self._first_uses[id(values)] for table in self._tables.values() for values in table]
        self.weathers = [weather for _, weather in self._weathers.values()]
        tables = [weather._table for weather in self.weathers]
        self.weather: NDArray[np.float64] = (tables[0] if len(tables) == 1 else np.concatenate(tables)).reshape(-1)

    def filled(self, seasons: tuple[Season, ...]) -> bytes:
        """Return the header and the ten tables, with the parameters of these seasons."""
        parts = [self._front]
        for rank, plant, attribute in self._places:
            parts.append(getattr(seasons[rank] if plant is None else seasons[rank].crops[plant], attribute)._packed)
        parts.append(self._back)
        return b"".join(parts)

    def offsets(self) -> dict[int, int]:
        """Return where each set of parameters lies in the buffer, by its identity in the seasons first given."""
        sets = [values for table in self._tables.values() for values in table]
        starts = itertools.accumulate((len(values._packed) for values in sets), initial=len(self._front))
        return dict(zip(map(id, sets), starts, strict=False))

    def _add(self, values: Parameters, rank: int, plant: int | None = None) -> int:
        """Give a row, from 1, to a set of parameters that is met for the first time."""
        table = self._tables[values.group]
        table.append(values)
        self._rows[id(values)] = len(table)
        self._first_uses[id(values)] = rank, plant, (SEASON_GROUPS if plant is None else CROP_GROUPS)[values.group]
        return len(table)

    def _season_row(self, rank: int, season: Season, calendar: _Calendar) -> bytes:
        if id(season.weather) not in self._weathers:
            self._weathers[id(season.weather)] = (self.weather_rows, season.weather)
            self.weather_rows += len(season.weather)
        self._year_number = self._year_number + 1 if season.link in ("linked_year", "reset_year") else 1
        known, add = self._rows.get, self._add
        crops, managements, initials, forced_rows = [0, 0], [0, 0], [0, 0], [0, 0]
        for plant, crop in enumerate(season.crops):  # A lone species fills both places.
            crops[plant] = crops[1] = known(id(crop.parameters)) or add(crop.parameters, rank, plant)
            managements[plant] = managements[1] = known(id(crop.management)) or add(crop.management, rank, plant)
            initials[plant] = initials[1] = known(id(crop.initial)) or add(crop.initial, rank, plant)
            if crop.forced_lai is not None:
                forced_rows[plant] = len(self._forced) + 1
                self._forced += crop.forced_lai
        row = packer("season_plan")(
            start_day=calendar.start_day,
            year=season.start.year,
            length=calendar.days,
            year_number=self._year_number,
            link=calendar.link,
            two_years=season.two_years,
            weather_row=self._weathers[id(season.weather)][0] + calendar.weather_row + 1,
            weather_rows=calendar.weather_rows,
            site=known(id(season.site)) or add(season.site, rank),
            soil=known(id(season.soil)) or add(season.soil, rank),
            general=known(id(season.general)) or add(season.general, rank),
            initial_soil=known(id(season.initial_soil)) or add(season.initial_soil, rank),
            plant_count=len(season.crops),
            crop=crops,
            management=managements,
            initial_crop=initials,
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


class Plan:
    """The kernel's input for one scenario: a header and ten tables in one buffer, and the weather."""

    def __init__(self, layout: Layout, content: bytes | bytearray) -> None:
        self.layout = layout
        self.season_ends, self.plants, self.depth = layout.season_ends, layout.plants, layout.depth
        self.buffer = np.frombuffer(content, np.uint8)

    @functools.cached_property
    def digest(self) -> str:
        """A hash of everything that the kernel reads."""
        digest = hashlib.sha256(self.buffer.data)
        for weather in self.layout.weathers:
            digest.update(weather._digest.encode())
        return digest.hexdigest()


def kernel_seasons(scenario: Scenario) -> tuple[Season, ...]:
    """Return the scenario's own seasons, unless another model times the stages of some crop."""
    if not any(crop.parameters["phenology"] == "apsim" for season in scenario.seasons for crop in season.crops):
        return scenario.seasons
    from pycrop.models.apsim_timing import timed_seasons

    return timed_seasons(scenario)


class _Pattern:
    """The plan of one copy of a variation, from which those of the others are made."""

    def __init__(self, plan: Plan, settings: Iterable[tuple[Parameters, str, int]]) -> None:
        self.layout, self._content = plan.layout, plan.buffer.tobytes()
        starts = plan.layout.offsets()
        self._writes: dict[int, tuple[Callable[..., Any], int]] = {}  # By offset: how, and which of the numbers
        for values, name, position in settings:
            write, offset = slots(GROUPS[values.group].name)[name]
            self._writes[starts[id(values)] + offset] = write, position

    def holding(self, numbers: Sequence[float]) -> bytearray:
        """Return the buffer with other plain numbers."""
        content = bytearray(self._content)
        for offset, (write, position) in self._writes.items():
            write(content, offset, numbers[position])
        return content


def plan_of(scenario: Scenario) -> Plan:
    """Return a scenario's plan, compiled on first use."""
    plan: Plan | None = scenario._compiled.get("plan")
    if plan is not None:
        return plan
    variation, numbers = scenario._varied or (None, None)
    if variation is not None and (pattern := variation.compiled) is not None:
        content = pattern.layout.filled(scenario.seasons) if numbers is None else pattern.holding(numbers)
        plan = Plan(pattern.layout, content)
    else:
        seasons = kernel_seasons(scenario)
        layout = Layout(seasons, scenario.stics_compatible)
        plan = Plan(layout, layout.filled(seasons))
        if variation is not None and seasons is scenario.seasons:
            variation.compiled = _Pattern(plan, variation.overrides.settings(seasons))
    scenario._compiled["plan"] = plan
    return plan

"""One run of the kernel: its buffers, and the call that advances it."""

from __future__ import annotations

import bisect
import datetime as dt
import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pycrop.engine import scratch
from pycrop.engine.kernel import kernel
from pycrop.engine.plan import plan_of
from pycrop.errors import InputError, SimulationError
from pycrop.registry import REGISTRY
from pycrop.registry.layout import dtype_of, packer
from pycrop.registry.outputs import Output, find_output
from pycrop.scenario.scenario import Scenario

LOG_CAPACITY = 1024  # The kernel pauses when its log is nearly full, and is called again.
SHORT_RUN_DAYS = 731  # A longer run would leave few pages of borrowed memory untouched, and has no need of it.
_STATE_BYTES, _ENTRY_BYTES = dtype_of("field_state").itemsize, dtype_of("log_entry").itemsize
SUMMARY = dtype_of("season_summary")


class Request(NamedTuple):
    """The values that a run records each day: the outputs, then the layers of each profile."""

    names: tuple[str, ...]
    outputs: tuple[Output, ...]
    profiles: tuple[Output, ...]
    depth: int
    selectors: NDArray[np.uint8]
    wanted: tuple[bool, ...]
    width: int  # Values per day and species


@functools.lru_cache(maxsize=64)
def make_request(
    names: tuple[str, ...], profile_names: tuple[str, ...] = (), depth: int = 0, *, every_report: bool = False
) -> Request:
    """Resolve names. The kernel computes only the reports that they need, unless `every_report` is set."""
    outputs = tuple(find_output(name) for name in names)
    profiles = tuple(find_output(name, profile=True) for name in profile_names)
    selectors = b"".join(
        packer("selector")(
            offset=output.offset,
            plant_stride=output.plant_stride,
            part_stride=output.part_stride,
            storage=REGISTRY.enums["storage"].code(output.storage),
            count=depth if output.is_profile else 1,
            both_plants=output.both_plants,
            scale=output.scale,
        )
        for output in outputs + profiles
    )
    needed = {output.report for output in outputs + profiles}
    wanted = tuple(every_report or report in needed for report in REGISTRY.enums["report"].members)
    width = len(outputs) + len(profiles) * depth
    return Request(names, outputs, profiles, depth, np.frombuffer(selectors + bytes(8), np.uint8), wanted, width)


@functools.lru_cache(maxsize=16)
def _control(
    last_day: int, first_recorded: int, weather_rows: int, selectors: int, row_width: int, wanted: tuple[bool, ...]
) -> NDArray[np.uint8]:
    control = packer("run_control")(
        last_day=last_day,
        first_recorded=first_recorded,
        selectors=selectors,
        row_width=row_width,
        weather_rows=weather_rows,
        log_capacity=LOG_CAPACITY,
        wanted=wanted,
    )
    return np.frombuffer(control, np.uint8)


class Run:
    """A scenario's state in the kernel, and what has been recorded of it."""

    def __init__(self, scenario: Scenario, request: Request, *, borrows: bool = False) -> None:
        if scenario.model != "stics":
            raise InputError(f"{scenario.name}: this needs the main model, not {scenario.model}; use simulate")
        self.scenario = scenario
        self.request = request
        self.plan = plan = plan_of(scenario)
        self.spin_up_days = plan.season_ends[scenario.spin_up_seasons - 1] if scenario.spin_up_seasons else 0
        self.total_days = plan.season_ends[-1]
        self.days_done = 0
        self._bytes = _STATE_BYTES + 4 * math.prod(plan.layout.root_shape)
        fits = self.total_days <= SHORT_RUN_DAYS and self._bytes <= scratch.CAPACITY
        self._borrowed = scratch.borrow() if borrows and fits else None
        memory = scratch.fresh(self._bytes) if self._borrowed is None else self._borrowed
        self.state = memory[:_STATE_BYTES]
        self.root_history = np.ndarray(plan.layout.root_shape, np.float32, memory, _STATE_BYTES)
        self.daily = np.zeros((self.total_days - self.spin_up_days, plan.plants, request.width))
        self.summary_bytes = bytearray(len(plan.season_ends) * SUMMARY.itemsize)
        self.log: list[bytes] = []

    @classmethod
    def whole(cls, scenario: Scenario, request: Request) -> Run:
        """Return a finished run that has its records, and no longer its state."""
        run = cls(scenario, request, borrows=True)
        run.advance(run.total_days)
        if run._borrowed is not None:
            scratch.give_back(run._borrowed, run._bytes)
        del run.state, run.root_history, run._borrowed
        return run

    @property
    def summaries(self) -> NDArray[np.void]:
        """The `season_summary` of each season; writing to it changes the run."""
        return np.frombuffer(self.summary_bytes, SUMMARY)

    @property
    def field(self) -> np.void:
        """The kernel's `field_state`; writing to it changes the run."""
        field: np.void = self.state.view(dtype_of("field_state"))[0]
        return field

    def date_of(self, day: int) -> dt.date:
        """Return the date of a day of the run, from 1."""
        index = bisect.bisect_left(self.plan.season_ends, day)
        return self.scenario.seasons[index].end - dt.timedelta(self.plan.season_ends[index] - day)

    def advance(self, last_day: int) -> None:
        """Simulate up to a day of the run, from 1, that day included. The day already reached refreshes the reports."""
        request, plan, last_day = self.request, self.plan, min(last_day, self.total_days)
        log = np.empty(LOG_CAPACITY * _ENTRY_BYTES, np.uint8)
        daily = self.daily if self.daily.size else np.zeros(1)
        selectors = len(request.outputs) + len(request.profiles)
        order = _control(
            last_day, self.spin_up_days + 1, plan.layout.weather_rows, selectors, request.width, request.wanted
        )
        while True:
            self.days_done, entries, failure = kernel().advance(
                order,
                plan.buffer,
                plan.layout.weather,
                request.selectors,
                self.state,
                self.root_history,
                daily,
                np.frombuffer(self.summary_bytes, np.uint8),
                log,
            )
            self.log.append(log.data[: entries * _ENTRY_BYTES].tobytes())
            if failure:
                failures = REGISTRY.enums["failure"]
                day = self.days_done + 1
                season = self.scenario.seasons[bisect.bisect_left(plan.season_ends, day)]
                raise SimulationError(
                    f"{season.name}, {self.date_of(day)}: {failures.members[failures.member(failure)]['doc']}"
                )
            if self.days_done >= last_day:
                return

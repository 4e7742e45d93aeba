"""One run of the kernel: its buffers, and the call that advances it."""

from __future__ import annotations

import bisect
import datetime as dt
import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pycrop.engine.kernel import kernel
from pycrop.engine.plan import plan_of
from pycrop.errors import InputError, SimulationError
from pycrop.registry import REGISTRY
from pycrop.registry.layout import dtype_of, packer
from pycrop.registry.outputs import Output, find_output
from pycrop.scenario.scenario import Scenario

LOG_CAPACITY = 1024  # The kernel pauses when its log is nearly full, and is called again.


class Request(NamedTuple):
    """The values that a run records each day: the outputs, then the layers of each profile."""

    names: tuple[str, ...]
    outputs: tuple[Output, ...]
    profiles: tuple[Output, ...]
    depth: int
    selectors: NDArray[np.uint8]
    wanted: tuple[bool, ...]

    @property
    def width(self) -> int:
        """Values per day and species."""
        return len(self.outputs) + len(self.profiles) * self.depth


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
    return Request(names, outputs, profiles, depth, np.frombuffer(selectors + bytes(8), np.uint8), wanted)


class Run:
    """A scenario's state in the kernel, and what has been recorded of it."""

    def __init__(self, scenario: Scenario, request: Request) -> None:
        if scenario.model != "stics":
            raise InputError(f"{scenario.name}: this needs the main model, not {scenario.model}; use simulate")
        self.scenario = scenario
        self.request = request
        self.plan = plan = plan_of(scenario)
        self.spin_up_days = plan.season_ends[scenario.spin_up_seasons - 1] if scenario.spin_up_seasons else 0
        self.total_days = plan.season_ends[-1]
        self.days_done = 0
        self.state = np.zeros(dtype_of("field_state").itemsize, np.uint8)
        self.root_history = np.zeros(plan.root_shape, np.float32)
        self.daily = np.zeros((self.total_days - self.spin_up_days, plan.plants, request.width))
        self.summaries = np.zeros(len(scenario.seasons), dtype_of("season_summary"))
        self.log: list[bytes] = []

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
        request, plan, entry_bytes = self.request, self.plan, dtype_of("log_entry").itemsize
        log = np.empty(LOG_CAPACITY * entry_bytes, np.uint8)
        daily = self.daily.reshape(-1) if self.daily.size else np.zeros(1)
        order = packer("run_control")(
            last_day=min(last_day, self.total_days),
            first_recorded=self.spin_up_days + 1,
            selectors=len(request.outputs) + len(request.profiles),
            row_width=request.width,
            weather_rows=len(plan.weather),
            log_capacity=LOG_CAPACITY,
            wanted=request.wanted,
        )
        while True:
            self.days_done, entries, failure = kernel().advance(
                np.frombuffer(order, np.uint8),
                plan.buffer,
                plan.weather.reshape(-1),
                request.selectors,
                self.state,
                self.root_history.reshape(-1),
                daily,
                self.summaries.view(np.uint8),
                log,
            )
            self.log.append(log[: entries * entry_bytes].tobytes())
            if failure:
                failures = REGISTRY.enums["failure"]
                day = self.days_done + 1
                season = self.scenario.seasons[bisect.bisect_left(plan.season_ends, day)]
                raise SimulationError(
                    f"{season.name}, {self.date_of(day)}: {failures.members[failures.member(failure)]['doc']}"
                )
            if self.days_done >= min(last_day, self.total_days):
                return

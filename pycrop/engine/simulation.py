"""A run that is advanced, read and changed from Python."""

from __future__ import annotations

import copy
import datetime as dt
import hashlib
import io
import numbers
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from pycrop.engine import checkpoint
from pycrop.engine.interventions import Interventions, season_index
from pycrop.engine.result import Result
from pycrop.engine.run import SUMMARY, Run
from pycrop.engine.simulate import request_for
from pycrop.engine.state import check_plant, find_variable, read_variable
from pycrop.errors import InputError, PycropWarning, SimulationError
from pycrop.files import StrPath
from pycrop.registry.models import MAIN_MODEL
from pycrop.registry.outputs import Output
from pycrop.scenario.events import Event
from pycrop.scenario.scenario import Scenario
from pycrop.weather.days import as_date

Key = str | tuple[str, int]
Day = dt.date | str | np.datetime64


class Simulation:
    """A field between two days. Left alone, it gives the same bits as `simulate`.

    `field["inn"]` reads any output or profile by its English or STICS name, and `field["lai"] = 2.5` sets one of the
    states that docs/embedding.md lists. `field["lai", 2]` is the second species of an intercrop.

    Parameters
    ----------
    scenario
        What to simulate. Its spin-up is run at once.
    outputs, profiles
        What `result` will hold for each day, as in `simulate`. They do not limit what can be read.

    Examples
    --------
    >>> field = Simulation(scenario)  # doctest: +SKIP
    >>> field.run_until("2004-04-01")  # doctest: +SKIP
    >>> if field["inn"] < 0.8:  # doctest: +SKIP
    ...     field.apply(Fertilisation(nitrogen=60))
    """

    __iter__ = None  # Python would otherwise iterate by reading field[0], field[1]...

    def __init__(self, scenario: Scenario, outputs: Iterable[str] | None = None, profiles: Iterable[str] = ()) -> None:
        if isinstance(scenario, Scenario) and scenario.model != MAIN_MODEL:
            raise InputError(f"{scenario.name}: only {MAIN_MODEL} can be stepped; run {scenario.model} with simulate")
        self._run = Run(scenario, request_for(scenario, outputs, profiles, every_report=True))
        self._interventions = Interventions()
        self._advance(self._run.spin_up_days)

    def __repr__(self) -> str:
        return f"<Simulation of {self.scenario.name} at the end of {self.date}>"

    @property
    def scenario(self) -> Scenario:
        """What is simulated."""
        return self._run.scenario

    @property
    def date(self) -> dt.date:
        """The last day simulated; at first, the eve of the scenario's start."""
        if self._run.days_done == self._run.spin_up_days:
            return dt.date.fromordinal(max(1, self.scenario.start.toordinal() - 1))
        return self._run.date_of(self._run.days_done)

    @property
    def done(self) -> bool:
        """The scenario's last day has been simulated."""
        return self._run.days_done == self._run.total_days

    @property
    def crops(self) -> tuple[str, ...]:
        """The names of the species of the current season; none in a fallow."""
        season = self.scenario.seasons[season_index(self._run, self._run.days_done)]
        return tuple(crop.name for crop in season.crops if not crop.is_bare)

    def step(self, days: int = 1) -> None:
        """Simulate some more days, or as many as are left."""
        if isinstance(days, bool) or not isinstance(days, numbers.Integral) or days < 0:
            raise InputError(f"days is {days!r}; expected a whole number, 0 or more")
        if days:
            self._advance(min(self._tomorrow() - 1 + int(days), self._run.total_days))

    def run_until(self, date: Day) -> None:
        """Simulate up to a date, that day included."""
        if (date := as_date(date)) != self.date:
            self._advance(self._coming_day(date))

    def run(self, callback: Callable[[Simulation], object] | None = None) -> Result:
        """Simulate the days that are left, and return the result. `callback(field)` is called after each of them."""
        while not self.done:
            self.step(1 if callback else self._run.total_days)
            if callback:
                callback(self)
        return self._result()

    def __getitem__(self, key: Key) -> Any:
        return read_variable(self._run, *self._variable(key))

    def __setitem__(self, key: Key, value: object) -> None:
        output, plant = self._variable(key)
        try:
            self._interventions.set_state(self._run, output, plant, value)
        except InputError as error:
            raise InputError(f"{self.scenario.name}, {self.date}: {output.name} cannot be set: {error}") from None

    def apply(self, event: Event, *, plant: int = 1) -> None:
        """Add an operation for the next day, or for its own `date`. `plant` picks the species of an intercrop."""
        self._require_sound()
        if not isinstance(event, Event) or type(event) is Event:
            raise InputError(f"expected an operation, such as Fertilisation(nitrogen=60), not {event!r}")
        if event.stage is not None or event.thermal_time is not None:
            raise InputError(
                "apply takes an operation with a date or with no timing; "
                "write one that follows a stage or a thermal_time in the scenario"
            )
        day = self._tomorrow() if event.date is None else self._coming_day(event.date)
        self._interventions.add(self._run, day, plant, event)

    def copy(self) -> Simulation:
        """Return an independent field in the same state, with the same past."""
        run, old = copy.copy(self._run), self._run
        run.state, run.root_history = old.state.copy(), old.root_history.copy()
        run.summary_bytes, run.log = old.summary_bytes.copy(), [b"".join(old.log)]
        run.daily = np.zeros(old.daily.shape)  # Days to come take no memory until they are written.
        run.daily[: old.days_done - old.spin_up_days] = old.daily[: old.days_done - old.spin_up_days]
        return self._of(run, Interventions(self._interventions.applied, self._interventions.digest))

    def __copy__(self) -> Simulation:
        return self.copy()

    def __deepcopy__(self, memo: dict[int, object]) -> Simulation:
        return self.copy()

    def result(self) -> Result:
        """Return the days so far. An unfinished season ends today in its tables."""
        return self._result()

    def save(self, path: StrPath) -> None:
        """Write a checkpoint that holds the scenario, the state and the days so far."""
        self._require_sound()
        checkpoint.save(self._run, self._interventions, path)

    @classmethod
    def restore(cls, path: StrPath) -> Simulation:
        """Return the field that `save` wrote, in this release or an earlier one."""
        return cls._of(*checkpoint.restore(path))

    def __getstate__(self) -> bytes:
        stream = io.BytesIO()
        checkpoint.write(self._run, self._interventions, stream)
        return stream.getvalue()

    def __setstate__(self, content: bytes) -> None:
        self._run, self._interventions = checkpoint.read(io.BytesIO(content), "the pickled Simulation")

    @classmethod
    def _of(cls, run: Run, interventions: Interventions) -> Simulation:
        field = object.__new__(cls)
        field._run, field._interventions = run, interventions
        return field

    def _result(self) -> Result:
        result = _ResultSoFar(self._run, self._interventions.digest, self.date)
        for message in result._implausible:
            warnings.warn(message, PycropWarning, stacklevel=3)
        return result

    def _require_sound(self) -> None:
        if self._run.field["failure"]:
            raise SimulationError(f"{self.scenario.name}: the simulation failed on the day after {self.date}")

    def _tomorrow(self) -> int:
        if self.done:
            raise InputError(f"{self.scenario.name}: the simulation ended on {self.date}")
        return self._run.days_done + 1

    def _coming_day(self, date: dt.date) -> int:
        """Return the next day of the run that has this date: a sequence of USMs may skip a year, or repeat one."""
        run, seasons = self._run, self.scenario.seasons
        for index in range(season_index(run, self._tomorrow()), len(seasons)):
            day = run.plan.season_ends[index] - (seasons[index].end - date).days
            if seasons[index].start <= date <= seasons[index].end and day > run.days_done:
                return day
        raise InputError(
            f"{self.scenario.name}: {date} is not among the days left to simulate, "
            f"{run.date_of(run.days_done + 1)} to {self.scenario.end}"
        )

    def _variable(self, key: Key) -> tuple[Output, int]:
        self._require_sound()
        name, plant = key if isinstance(key, tuple) and len(key) == 2 else (key, 1)
        season = self.scenario.seasons[season_index(self._run, self._run.days_done)]
        check_plant(plant, len(season.crops), season.name)
        return find_variable(name), plant

    def _advance(self, last_day: int) -> None:
        self._require_sound()
        run = self._run
        for day in dict.fromkeys(item.day for item in self._interventions.between(run.days_done + 1, last_day)):
            if run.days_done < day - 1:
                run.advance(day - 1)
            self._interventions.hand_over(run)
            run.advance(day)
        if run.days_done < last_day:
            run.advance(last_day)
        # A cut follows the day's reports, and a rule that read those would cut again.
        if not last_day or run.field["plants"]["forage"]["just_cut"].any():
            run.advance(last_day)


class _ResultSoFar(Result):
    """A result that owns its arrays, includes the unfinished season, and whose hash covers the interventions."""

    def __init__(self, run: Run, interventions: str, today: dt.date) -> None:
        super().__init__(run, repeatable=False)
        seasons = season_index(run, run.days_done) + 1 if run.days_done else 0
        self._unfinished_on = today if seasons * SUMMARY.itemsize > len(self._summary_bytes) else None
        self._interventions = interventions
        self._daily = self._daily.copy()
        self._summary_bytes = run.summary_bytes[: seasons * SUMMARY.itemsize]

    @property
    def input_hash(self) -> str:
        """A hash of every number that the kernel read from the scenario, and of what was set or applied."""
        digest = super().input_hash
        return hashlib.sha256((digest + self._interventions).encode()).hexdigest() if self._interventions else digest

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of any result, and that the last season is unfinished."""
        if self._unfinished_on is None:
            return super().warnings
        season = self.scenario.seasons[len(self._summaries) - 1]
        return (*super().warnings, f"{season.name} is unfinished: its totals stop on {self._unfinished_on}")

    def _season_columns(self) -> dict[str, Any]:
        columns = super()._season_columns()
        if self._unfinished_on is not None:
            columns["end"][columns["season"] == columns["season"][-1]] = self._unfinished_on
        return columns

"""What a run gives."""

from __future__ import annotations

import bisect
import functools
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pycrop._version import __version__
from pycrop.engine import frames, tables
from pycrop.engine.kernel import kernel
from pycrop.engine.missed_events import missed_events
from pycrop.engine.plan import plan_of
from pycrop.engine.run import SUMMARY, Run, make_request
from pycrop.errors import InputError, SimulationError
from pycrop.registry import REGISTRY
from pycrop.registry.layout import reader
from pycrop.registry.outputs import find_output

if TYPE_CHECKING:
    from collections.abc import Iterable

    import pandas as pd
    from matplotlib.figure import Figure

    from pycrop.analysis.sources import Sources

# Summaries that no field could exceed.
PLAUSIBLE = {"peak_lai": (15.0, "a leaf area index of {:.0f}"), "biomass": (120.0, "{:.0f} t/ha of dry shoots")}
_PEAK_READERS = {column: reader("season_summary", "plants", column) for column in PLAUSIBLE}


class _Units(dict[str, str]):
    """pandas copies a table's attrs deeply at each access, which is slow with hundreds of columns."""

    def __deepcopy__(self, memo: object) -> _Units:
        return _Units(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)  # A pickled table opens without pycrop.


class Result:
    """The outcome of a run. Each table is built when it is first read.

    Attributes
    ----------
    scenario
        What was simulated.
    version
        The version of pycrop that ran it.
    """

    def __init__(self, run: Run, *, repeatable: bool) -> None:
        self.scenario = run.scenario
        self.version = __version__
        self._request = run.request
        self._repeatable = repeatable
        self._daily: NDArray[np.float64] = run.daily[: max(0, run.days_done - run.spin_up_days)]
        self._finished_seasons = bisect.bisect_right(run.plan.season_ends, run.days_done)
        self._summary_bytes = run.summary_bytes[: self._finished_seasons * SUMMARY.itemsize]
        self._log = b"".join(run.log)
        if self._daily.size and kernel().count_not_finite(self._daily):
            day, _, column = np.argwhere(~np.isfinite(self._daily))[0]
            name = (*run.request.names, "a profile")[min(column, len(run.request.names))]
            raise SimulationError(
                f"{self.scenario.name}, {run.date_of(run.spin_up_days + int(day) + 1)}: {name} is not a number; "
                "some parameter is far outside its physical range"
            )

    def __repr__(self) -> str:
        return f"<Result of {self.scenario.name}: {len(self._daily)} days, {len(self._request.names)} daily outputs>"

    @functools.cached_property
    def daily(self) -> pd.DataFrame:
        """The daily outputs by date, named as they were asked for. With an intercrop, one row per species."""
        return self._stamped(frames.daily_frame(self.scenario, self._daily, self._request.names), self._daily_units)

    @functools.cached_property
    def seasons(self) -> pd.DataFrame:
        """One row per season and species: stage dates, yield, and the soil's totals."""
        return self._stamped(frames.frame(self._season_columns()), tables.SEASON_UNITS)

    @functools.cached_property
    def balance(self) -> pd.DataFrame:
        """The water, N and C balances of each season, line by line; the last line of each is its residual."""
        return self._stamped(frames.frame(tables.balance_columns(self.scenario, self._summaries)), {})

    @functools.cached_property
    def events(self) -> pd.DataFrame:
        """What was really done and when, rules included, and the stages that the crops reached."""
        return self._stamped(frames.frame(tables.event_columns(self.scenario, self._log)), {"nitrogen": "kg/ha"})

    def profile(self, name: str, *, plant: int = 1) -> pd.DataFrame:
        """Return one variable by day (rows) and 1 cm layer (columns, by the depth of their base).

        `name` is for instance "water", "nitrate", "ammonium", "temperature" or "root_density". `plant` picks the
        species of an intercrop. A profile that `simulate` was not asked for is found by running the scenario again.
        """
        output = find_output(name, profile=True)
        if not 1 <= plant <= self._daily.shape[1]:
            raise InputError(f"plant is {plant!r}; this scenario has {self._daily.shape[1]} species")
        request, daily = self._request, self._daily
        if output not in request.profiles:
            if not self._repeatable:
                raise InputError(
                    f"the profile {name!r} was not recorded; name it in `profiles` when starting the Simulation"
                )
            request = make_request((), (name,), plan_of(self.scenario).depth)
            daily = Run.whole(self.scenario, request).daily
        first = len(request.outputs) + request.profiles.index(output) * request.depth
        return self._stamped(
            frames.profile_frame(self.scenario, daily[:, plant - 1, first : first + request.depth]), {name: output.unit}
        )

    def plot(self, outputs: Iterable[str] | None = None, *, observations: Sources | None = None) -> Figure:
        """Return a matplotlib figure of the crops and the soil, or of some daily outputs; save it with `savefig`.

        `observations` takes what `evaluate` does. Outputs that were not recorded are found by running again.
        """
        from pycrop.analysis.figures import plot  # The one import against the layers; see pyproject.toml.

        return plot(self, outputs, observations)

    @property
    def units(self) -> dict[str, str]:
        """The unit of each column of `daily` and `seasons`; each table also has its own in `attrs["units"]`.

        A flux that both have is given per row: "mm", not "mm/d".
        """
        return self._daily_units | tables.SEASON_UNITS

    @property
    def input_hash(self) -> str:
        """A hash of every number that the kernel read from the scenario."""
        return plan_of(self.scenario).digest

    @property
    def warnings(self) -> tuple[str, ...]:
        """Unusual input, faults that `stics_compatible` reproduced, missed operations and implausible results."""
        faults = REGISTRY.enums["fault"].members.values()
        met = np.atleast_1d(self._summaries["fault_met"].any(axis=0))
        notices = [
            f"as in STICS (stics_compatible), {fault['doc']}" for fault, seen in zip(faults, met, strict=True) if seen
        ]
        missed = missed_events(self.scenario._outline[: self._finished_seasons], self._summaries, self._log)
        return (*self.scenario.warnings, *notices, *missed, *self._implausible)

    @property
    def _implausible(self) -> list[str]:
        messages = []
        for column, (limit, wording) in PLAUSIBLE.items():
            peak, rank = self._peak(column)
            if peak > limit:
                season = self.scenario.seasons[rank]
                messages.append(
                    f"{season.name} (from {season.start}) reached {wording.format(peak)}, which no field could; "
                    "check its parameters"
                )
        return messages

    def _peak(self, column: str) -> tuple[float, int]:
        """Return the highest value of a season's summary, and the rank of that season."""
        peak, rank = 0.0, 0
        for season, of_species in enumerate(_PEAK_READERS[column](self._summary_bytes)):
            for value in of_species:
                if value > peak:
                    peak, rank = value, season
        return peak, rank

    @property
    def _summaries(self) -> NDArray[np.void]:
        return np.frombuffer(self._summary_bytes, SUMMARY)

    @property
    def _daily_units(self) -> dict[str, str]:
        return {name: output.unit for name, output in zip(self._request.names, self._request.outputs, strict=True)}

    def _labelled_summaries(self) -> tables.Summaries:
        return tables.Summaries.of(self.scenario, self._summary_bytes)

    def _season_columns(self) -> dict[str, Any]:
        return tables.season_columns([self._labelled_summaries()])

    def _season_amounts(self, names: Iterable[str]) -> dict[str, Any]:
        """Return at least these columns of `seasons`; an analysis cannot afford all of them at each trial."""
        return tables.season_amounts(self._labelled_summaries(), names)

    def _stamped(self, table: pd.DataFrame, units: dict[str, str]) -> pd.DataFrame:
        table.attrs.update(units=_Units(units), pycrop_version=self.version, input_hash=self.input_hash)
        return table

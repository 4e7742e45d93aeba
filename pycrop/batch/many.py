"""Running many scenarios, with the results in memory."""

from __future__ import annotations

import collections
import contextlib
import functools
import warnings
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pycrop._version import __version__
from pycrop.batch.outcome import Source, gathered, outcome_of, stacked
from pycrop.batch.pool import EXECUTOR_WORKERS, check_workers
from pycrop.engine.frames import frame
from pycrop.engine.simulate import _names
from pycrop.engine.tables import SEASON_STAGES, SEASON_UNITS, Columns, Summaries
from pycrop.errors import InputError, PycropWarning
from pycrop.registry.models import MAIN_MODEL
from pycrop.registry.outputs import find_output
from pycrop.scenario.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd

CHUNK_DAYS = 20 * 365  # Enough work to hide the cost of a task
UNKNOWN_DAYS = 5 * 365  # What a scenario that is still to be made counts for


class _Part(NamedTuple):
    """The results of consecutive runs."""

    runs: int
    seasons: Columns
    daily: Columns
    units: dict[str, str]
    errors: list[tuple[int, str, str]]


class Results:
    """The outcome of `simulate_many`. In each table `run` is the scenario's position, from 0, and `scenario` its name.

    `len()` gives the number of runs, those that failed included.
    """

    def __init__(self, parts: list[_Part], outputs: tuple[str, ...]) -> None:
        self._parts = parts
        self._outputs = outputs
        self._errors = [error for part in parts for error in part.errors]

    def __len__(self) -> int:
        return sum(part.runs for part in self._parts)

    def __repr__(self) -> str:
        return f"<Results of {len(self)} runs, {len(self._errors)} failed>"

    @functools.cached_property
    def seasons(self) -> pd.DataFrame:
        """One row per run, season and species, with the columns of `Result.seasons`."""
        names = ("season", "name", "crop", "start", "end", *SEASON_STAGES, *SEASON_UNITS)
        return self._table([part.seasons for part in self._parts], names)

    @functools.cached_property
    def daily(self) -> pd.DataFrame:
        """One row per run, date and species (`plant`, from 1). It is empty if no outputs were asked for."""
        return self._table([part.daily for part in self._parts], ("date", "plant", *self._outputs))

    @functools.cached_property
    def errors(self) -> pd.DataFrame:
        """One row per run that failed, with the `error` message."""
        import pandas as pd

        return pd.DataFrame(self._errors, columns=["run", "scenario", "error"])

    def _table(self, tables: list[Columns], names_if_empty: Iterable[str]) -> pd.DataFrame:
        table = frame(stacked(tables) or {name: [] for name in ("run", "scenario", *names_if_empty)})
        units = {name: unit for part in self._parts for name, unit in part.units.items() if name in table.columns}
        table.attrs.update(units=units, pycrop_version=__version__)
        return table


def simulate_many(
    scenarios: Iterable[Source], outputs: Iterable[str] = (), *, workers: int = 1, executor: Executor | None = None
) -> Results:
    """Run many scenarios. The results keep their order, and are the same for any number of workers.

    A run that fails is listed in `errors`, with a warning, and does not stop the others.

    Parameters
    ----------
    scenarios
        Any iterable; it is read only a few runs ahead. An item may also be a function without arguments that returns
        a scenario, so that an error in making it fails that run alone.
    outputs
        Daily outputs to keep. By default there are only season summaries.
    workers
        The number of threads; with an `executor`, how many workers it has, if more than 16.
    executor
        Any `concurrent.futures` executor, or a Dask client, to run on instead. It is left open.

    Examples
    --------
    >>> densities = (scenario.with_parameters(sowing_density=d) for d in range(100, 400, 10))  # doctest: +SKIP
    >>> simulate_many(densities, workers=2).seasons  # doctest: +SKIP
    """
    check_workers(workers)
    if isinstance(scenarios, str) or not isinstance(scenarios, Iterable):
        raise InputError(f"expected a list or another iterable of scenarios, not {scenarios!r}")
    names = _names(outputs or ())
    chunks = _chunks(scenarios, names)
    if executor is not None:
        parts = list(_in_order(executor, chunks, names, 2 * max(workers, EXECUTOR_WORKERS)))
    elif workers == 1:
        parts = [_run_chunk(first, chunk, names) for first, chunk in chunks]
    else:
        # Threads: the kernel releases the GIL, and sending a scenario to a process costs more than the rest of Python.
        with (
            ThreadPoolExecutor(workers, "pycrop") as pool,
            contextlib.closing(_in_order(pool, chunks, names, 3 * workers)) as finished,
        ):
            parts = list(finished)
    results = Results(parts, names)
    if results._errors:
        run, _, message = results._errors[0]
        warnings.warn(
            f"{len(results._errors)} of {len(results)} runs failed, and are listed in `errors`; run {run}: {message}",
            PycropWarning,
            stacklevel=2,
        )
    return results


def _chunks(scenarios: Iterable[Source], outputs: tuple[str, ...]) -> Iterator[tuple[int, list[Source]]]:
    """Yield consecutive scenarios, with the position of the first."""
    first, days = 0, 0
    chunk: list[Source] = []
    for position, source in enumerate(scenarios):
        if position == 0 and isinstance(source, Scenario) and source.model == MAIN_MODEL:
            for name in outputs:  # A misspelt name would fail every run.
                find_output(name)
        chunk.append(source)
        days += (source.end - source._outline[0].start).days + 1 if isinstance(source, Scenario) else UNKNOWN_DAYS
        if days >= CHUNK_DAYS:
            yield first, chunk
            first, days, chunk = position + 1, 0, []
    if chunk:
        yield first, chunk


def _in_order(
    executor: Executor, chunks: Iterable[tuple[int, list[Source]]], outputs: tuple[str, ...], in_flight: int
) -> Generator[_Part]:
    pending: collections.deque[Future[_Part]] = collections.deque()
    try:
        for first, chunk in chunks:
            # One callable: Dask would look into arguments, and unpack them.
            pending.append(executor.submit(functools.partial(_run_chunk, first, chunk, outputs)))
            if len(pending) >= in_flight:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def _run_chunk(first: int, chunk: list[Source], outputs: tuple[str, ...]) -> _Part:
    outcomes = [outcome_of(source, outputs, with_warnings=False) for source in chunk]
    names = np.array([outcome.name for outcome in outcomes], object)

    def numbered(tables: list[Columns | Summaries]) -> Columns:
        if not any(tables):
            return {}
        rows, columns = gathered(tables)
        return {"run": first + rows, "scenario": names[rows]} | columns

    return _Part(
        len(chunk),
        numbered([outcome.seasons for outcome in outcomes]),
        numbered([outcome.daily for outcome in outcomes]),
        {name: unit for outcome in outcomes for name, unit in outcome.units.items()},
        [(run, each.name, each.error) for run, each in enumerate(outcomes, first) if each.error is not None],
    )

"""One run of a batch as plain columns, and the columns of many runs end to end."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pycrop.engine.simulate import simulate
from pycrop.engine.tables import Columns, Summaries, daily_columns, season_columns
from pycrop.errors import InputError, PycropError
from pycrop.registry.models import MAIN_MODEL
from pycrop.scenario.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd

Source = Scenario | Callable[[], Scenario]


class BatchError(PycropError):
    """The batch as a whole cannot go on. It is never put down to one run."""


class Outcome(NamedTuple):
    """What is kept of one run. One that failed has a message and no columns."""

    name: str
    seasons: Columns | Summaries  # Those of the main model become columns later, many runs at once.
    daily: Columns
    units: dict[str, str]
    warnings: tuple[str, ...] = ()
    error: str | None = None


def outcome_of(source: Source, outputs: tuple[str, ...], *, with_warnings: bool) -> Outcome:
    """Run a scenario, or the one that a function makes. Only a fault of the machine, or a BatchError, is raised."""
    name = ""
    try:
        scenario = source() if callable(source) else source
        if not isinstance(scenario, Scenario):
            raise InputError(f"expected a Scenario, such as pycrop.load returns, not {scenario!r}")
        name = scenario.name
        result = simulate(scenario, outputs)
        seasons: Columns | Summaries
        if scenario.model == MAIN_MODEL:
            seasons = result._labelled_summaries()
            daily = daily_columns(scenario, result._daily, outputs) if outputs else {}
        else:
            seasons, daily = result._season_columns(), _model_days(result.daily) if outputs else {}
        return Outcome(name, seasons, daily, result.units, result.warnings if with_warnings else ())
    except (BatchError, MemoryError, OSError):
        raise
    except Exception as error:
        message = str(error) if isinstance(error, PycropError) else f"{type(error).__name__}: {error}"
        return Outcome(name, {}, {}, {}, error=message)


def _model_days(table: pd.DataFrame) -> Columns:
    labels = {"date": table.index.to_numpy("datetime64[D]"), "plant": np.ones(len(table), np.int64)}
    return labels | {output: table[output].to_numpy() for output in table.columns}


def row_count(columns: Columns) -> int:
    """Return the length of a table's columns."""
    return len(next(iter(columns.values()), ()))


def stacked(tables: Sequence[Columns]) -> Columns:
    """Return tables one under the other. A column that only some models have is empty for the others."""
    tables = [table for table in tables if table]
    columns: Columns = {}
    for name, sample in dict(itertools.chain.from_iterable(table.items() for table in tables)).items():
        if isinstance(sample, list):
            columns[name] = [item for table in tables for item in table[name]]
        else:
            columns[name] = np.concatenate(
                [table[name] if name in table else _blank(sample, row_count(table)) for table in tables]
            )
    return columns


def _blank(sample: NDArray[Any], rows: int) -> NDArray[Any]:
    return np.full(rows, "NaT", sample.dtype) if sample.dtype.kind == "M" else np.full(rows, np.nan)


def gathered(tables: Sequence[Columns | Summaries]) -> tuple[NDArray[np.intp], Columns]:
    """Return the tables of some runs as one, after the position of the run that each row comes from."""
    counts = [len(table.rows) if isinstance(table, Summaries) else row_count(table) for table in tables]
    parts: list[Any] = []
    for kind, group in itertools.groupby(tables, type):
        same: list[Any] = list(group)
        parts += [season_columns(same)] if kind is Summaries else same
    return np.repeat(np.arange(len(tables)), counts), parts[0] if len(parts) == 1 else stacked(parts)

"""One run of a batch as plain columns, and the columns of many runs end to end."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pycrop.engine.simulate import simulate
from pycrop.engine.tables import Columns
from pycrop.errors import InputError, PycropError
from pycrop.scenario.scenario import Scenario

Source = Scenario | Callable[[], Scenario]


class BatchError(PycropError):
    """The batch as a whole cannot go on. It is never put down to one run."""


class Outcome(NamedTuple):
    """What is kept of one run. One that failed has a message and no columns."""

    name: str
    seasons: Columns
    daily: Columns
    units: dict[str, str]
    warnings: tuple[str, ...] = ()
    error: str | None = None


def outcome_of(source: Source, outputs: tuple[str, ...]) -> Outcome:
    """Run a scenario, or the one that a function makes. Only a fault of the machine, or a BatchError, is raised."""
    name = ""
    try:
        scenario = source() if callable(source) else source
        if not isinstance(scenario, Scenario):
            raise InputError(f"expected a Scenario, such as pycrop.load returns, not {scenario!r}")
        name = scenario.name
        result = simulate(scenario, outputs)
        daily: Columns = {}
        if outputs:
            table = result.daily
            plant = table["plant"].to_numpy() if "plant" in table else np.ones(len(table), np.int64)
            daily = {"date": table.index.to_numpy("datetime64[D]"), "plant": plant}
            daily |= {output: table[output].to_numpy() for output in outputs}
        return Outcome(name, result._season_columns(), daily, result.units, result.warnings)
    except (BatchError, MemoryError, OSError):
        raise
    except Exception as error:
        message = str(error) if isinstance(error, PycropError) else f"{type(error).__name__}: {error}"
        return Outcome(name, {}, {}, {}, error=message)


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


def owners(tables: Sequence[Columns]) -> NDArray[np.intp]:
    """Return, for each row of the stacked tables, the position of the table that it came from."""
    return np.repeat(np.arange(len(tables)), [row_count(table) for table in tables])

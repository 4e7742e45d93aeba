"""What a worker does: run one chunk, and write its results."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa

from pycrop._version import __version__
from pycrop.batch.building import Base, Builder
from pycrop.batch.factors import Level
from pycrop.batch.outcome import BatchError, gathered, outcome_of
from pycrop.batch.store import FORMAT, chunk_file
from pycrop.batch.writing import publish_table
from pycrop.engine.tables import Columns, Summaries


@dataclass(frozen=True)
class Job:
    """What all the chunks of one sitting have in common. Its scratch folder, within the store, identifies it."""

    scratch: Path
    base: Base = field(compare=False)
    outputs: tuple[str, ...] = field(compare=False)
    manifest: dict[str, Any] = field(compare=False)


@functools.lru_cache(maxsize=1)
def builder_for(job: Job) -> Builder:
    """Return the builder that keeps this process's weather from one chunk of a job to the next."""
    return Builder(job.base)


def run_chunk(job: Job, chunk: int, runs: list[Level]) -> tuple[int, int]:
    """Run and store a chunk. Return how many runs it has, and how many of them failed."""
    if job.manifest["pycrop_version"] != __version__:
        raise BatchError(f"a worker has pycrop {__version__}, and the batch {job.manifest['pycrop_version']}")
    builder = builder_for(job)
    outcomes = [
        outcome_of(functools.partial(builder.scenario, run.settings), job.outputs, with_warnings=True) for run in runs
    ]
    for stamp in {stamp for run in runs for stamp in run.stamps}:
        stamp.check()

    first = chunk * job.manifest["runs_per_chunk"]
    labels: Columns = {"run": list(range(first, first + len(runs)))}
    labels |= {name: [run.labels[k] for run in runs] for k, name in enumerate(job.manifest["factors"])}
    results: dict[str, list[Columns | Summaries]] = {
        "seasons": [outcome.seasons for outcome in outcomes],
        "daily": [outcome.daily for outcome in outcomes],
        "runs": [{"error": [each.error], "warnings": ["\n".join(each.warnings) or None]} for each in outcomes],
    }
    for name, types in job.manifest["tables"].items():
        table = _arrow_table(types, labels, results[name])
        publish_table(job.scratch, chunk_file(job.scratch.parent, name, chunk), table)
    return len(runs), sum(outcome.error is not None for outcome in outcomes)


def _arrow_table(types: dict[str, str], labels: Columns, results: list[Columns | Summaries]) -> pa.Table:
    schema = pa.schema(types.items(), {"pycrop_store_format": str(FORMAT), "pycrop_version": __version__})
    rows, columns = gathered(results)
    arrays = []
    for name, kind in zip(schema.names, schema.types, strict=True):
        if name in labels:
            arrays.append(pa.array(labels[name], kind).take(rows))
        elif name not in columns:
            arrays.append(pa.nulls(len(rows), kind))
        else:
            values = columns[name].astype("M8[ms]") if pa.types.is_timestamp(kind) else columns[name]
            arrays.append(pa.array(values, kind, from_pandas=True))  # NaN becomes null, which SQL's averages skip.
    return pa.Table.from_arrays(arrays, schema=schema)

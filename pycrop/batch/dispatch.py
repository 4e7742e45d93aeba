"""Handing the chunks of an experiment to workers."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
import operator
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from pycrop._version import __version__
from pycrop.batch import store, writing
from pycrop.batch.building import Builder
from pycrop.batch.columns import describe_columns
from pycrop.batch.experiment import Experiment
from pycrop.batch.outcome import BatchError
from pycrop.batch.pool import LocalPool
from pycrop.batch.worker import Job, builder_for, run_chunk
from pycrop.errors import PycropError

Progress = Callable[[int, int, int], object]
Task = Callable[[], tuple[int, int]]

CHUNK_YEARS = 1000  # A few seconds of work: little to lose, and files of a useful size
CHUNK_VALUES = 1_000_000  # Daily values that a worker holds at once
CHUNK_RUNS = 250
FEWEST_CHUNKS = 32  # So that a small experiment also keeps several workers busy
TRIAL_RUNS = 50


def fill_store(
    experiment: Experiment, folder: Path, workers: int, executor: Executor | None, progress: Progress | None
) -> None:
    """Run the chunks that a store lacks."""
    wanted = {
        "format": store.FORMAT,
        "pycrop_version": __version__,
        "runs": experiment.size,
        **describe_columns(experiment),
        "runs_per_chunk": _chunk_size(experiment),
        "inputs": experiment.hashes,
    }
    with writing.claimed(folder) as scratch:
        manifest = writing.agreed_manifest(scratch, wanted)
        if experiment.masked_cells:
            writing.publish_table(scratch, folder / store.MASKED_CELLS, pa.table(experiment.masked_cells))
        finished = store.finished_chunks(folder, manifest)
        done, failed = _so_far(folder, finished)
        job = Job(scratch, experiment.base, experiment.outputs, manifest | {"inputs": None})
        tasks = _tasks(experiment, job, finished)
        with contextlib.closing(_finished(tasks, workers, executor)) as chunks:
            for runs, failures in itertools.chain([(0, 0)], chunks):
                done, failed = done + runs, failed + failures
                if progress is not None:
                    progress(done, experiment.size, failed)


def _so_far(folder: Path, finished: set[int]) -> tuple[int, int]:
    """Count the runs done and failed, without pandas, which would add to this process's memory throughout."""
    done = succeeded = 0
    for path in (store.chunk_file(folder, "runs", chunk) for chunk in finished):
        try:
            with pq.ParquetFile(path) as file:
                errors = file.read(["error"], use_threads=False)["error"]
        except (pa.ArrowException, OSError):
            raise BatchError(f"{path}: the file is damaged; delete it, and its runs will be done again") from None
        done, succeeded = done + len(errors), succeeded + errors.null_count
    return done, done - succeeded


def _chunk_size(experiment: Experiment) -> int:
    years = _years_of_a_run(experiment)
    by_memory = CHUNK_VALUES // (366 * years * (len(experiment.outputs) + 4)) if experiment.outputs else CHUNK_RUNS
    largest = min(CHUNK_RUNS, CHUNK_YEARS // years, by_memory, math.ceil(experiment.size / FEWEST_CHUNKS))
    # Runs that differ only in the last factors share a scenario, or else their weather: a chunk takes all or none.
    groups = itertools.accumulate((factor.size for factor in reversed(experiment.factors)), operator.mul)
    group = max((runs for runs in groups if runs <= largest), default=1)
    return experiment.runs_per_chunk or max(1, largest - largest % group)


def _years_of_a_run(experiment: Experiment) -> int:
    """Build a run. If none of a wide sample can be built, the fault is the experiment's, and it is raised."""
    faults = []
    golden = (math.sqrt(5) - 1) / 2  # Its multiples fall in step with no factor.
    sample = [int(k * golden % 1 * experiment.size) for k in range(TRIAL_RUNS)]
    with contextlib.closing(Builder(experiment.base)) as builder:
        for number in range(experiment.size) if experiment.size <= TRIAL_RUNS else sample:
            try:
                scenario = builder.scenario(experiment.run(number).settings)
            except PycropError as error:
                faults.append(error)
            else:
                return math.ceil((scenario.end - scenario.seasons[0].start).days / 365.25) or 1
    raise faults[0]


def _tasks(experiment: Experiment, job: Job, finished: set[int]) -> Iterator[Task]:
    size = job.manifest["runs_per_chunk"]
    for chunk, first in enumerate(range(0, experiment.size, size)):
        if chunk not in finished:
            runs = [experiment.run(number) for number in range(first, min(first + size, experiment.size))]
            yield functools.partial(run_chunk, job, chunk, runs)


def _finished(tasks: Iterator[Task], workers: int, executor: Executor | None) -> Generator[tuple[int, int]]:
    """Yield the result of each task as it ends."""
    try:
        if executor is None:
            yield from (task() for task in tasks)
        else:  # A local task that waited in a queue could end the batch late, beside an idle worker.
            yield from _as_completed(executor, tasks, workers if isinstance(executor, LocalPool) else 2 * workers)
    except BrokenExecutor:
        raise BatchError("a worker died, perhaps for want of memory; the same command will resume the batch") from None
    finally:
        builder_for.cache_clear()


def _as_completed(executor: Executor, tasks: Iterator[Task], in_flight: int) -> Iterator[tuple[int, int]]:
    pending: set[Future[Any]] = set()
    try:
        while pending := pending | set(map(executor.submit, itertools.islice(tasks, in_flight - len(pending)))):
            ended, pending = wait(pending, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in ended)
    finally:
        under_way = [future for future in pending if not future.cancel()]
        if isinstance(executor, LocalPool):
            wait(under_way)  # They are written while the store is still held.

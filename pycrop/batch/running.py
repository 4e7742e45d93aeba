"""Running an experiment file into a store."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor
from pathlib import Path

from pycrop.batch.pool import EXECUTOR_WORKERS, LocalPool, check_workers
from pycrop.batch.store import Store
from pycrop.errors import InputError, PycropWarning
from pycrop.extras import require
from pycrop.files import StrPath

CLUSTER_WORKERS = 256  # Assumed of a cluster that has fewer, since more may join
CONNECT_SECONDS = 20


def run_experiment(
    path: StrPath,
    out: StrPath,
    *,
    workers: int = 1,
    executor: Executor | None = None,
    scheduler: str | None = None,
    model: str | None = None,
    progress: Callable[[int, int, int], object] | None = None,
) -> Store:
    """Run an experiment file into a Parquet store, or resume it. Runs that fail are listed in the store's `errors`.

    Parameters
    ----------
    path
        The experiment file, as docs/batches.md describes it.
    out
        The folder of the store.
    workers
        The number of processes, this one included; a script that asks for several needs an
        `if __name__ == "__main__":` guard. With an `executor`, how many workers it has, if more than 16.
    executor, scheduler
        Any `concurrent.futures` executor, or the address of a Dask scheduler, to run on instead. Their workers write
        the results, so they must see the experiment's files and `out` under the same paths.
    model
        Run this model in place of the base scenario's.
    progress
        Called at the start and after each chunk with the numbers of runs done, in all, and failed.
    """
    check_workers(workers)
    if scheduler is not None and (executor is not None or workers != 1):
        raise InputError("a scheduler has its own workers; give no others")
    with contextlib.ExitStack() as stack:
        if executor is not None:
            executor = executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor
            workers = max(workers, EXECUTOR_WORKERS)
        elif workers > 1:
            stack.enter_context(warnings.catch_warnings(action="ignore", category=PycropWarning))  # As in the others
            executor = stack.enter_context(LocalPool(workers))
        # These imports take a second, during which the other processes do theirs.
        require("pyarrow", "parquet")
        from pycrop.batch.dispatch import fill_store
        from pycrop.batch.experiment import read_experiment

        experiment = read_experiment(path, model)
        if scheduler is not None:
            executor, workers = stack.enter_context(_cluster(scheduler))
        fill_store(experiment, Path(out).absolute(), workers, executor, progress)
    return Store(out)


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    """Yield an executor on a Dask cluster, and how many tasks it may come to run at once."""
    from pycrop.batch.outcome import BatchError

    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BatchError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            yield client.get_executor(pure=False), max(CLUSTER_WORKERS, sum(client.nthreads().values()))
        except (distributed.KilledWorker, CancelledError, OSError) as error:
            raise BatchError(f"the cluster at {address} failed: {error}; the same command will resume") from None

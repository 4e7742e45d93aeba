"""Running an experiment file into a store."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor
from pathlib import Path

from pycrop.batch.experiment import read_experiment
from pycrop.batch.many import EXECUTOR_WORKERS, check_workers
from pycrop.batch.outcome import BatchError
from pycrop.batch.store import Store
from pycrop.errors import InputError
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
        The number of processes; a script that asks for several needs an `if __name__ == "__main__":` guard.
        With an `executor`, how many workers it has, if more than 16.
    executor, scheduler
        Any `concurrent.futures` executor, or the address of a Dask scheduler, to run on instead. Their workers write
        the results, so they must see the experiment's files and `out` under the same paths.
    model
        Run this model in place of the base scenario's.
    progress
        Called at the start and after each chunk with the numbers of runs done, in all, and failed.
    """
    require("pyarrow", "parquet")
    from pycrop.batch.dispatch import fill_store

    check_workers(workers)
    if scheduler is not None and (executor is not None or workers != 1):
        raise InputError("a scheduler has its own workers; give no others")
    experiment = read_experiment(path, model)
    with contextlib.ExitStack() as stack:
        if scheduler is not None:
            executor, workers = stack.enter_context(_cluster(scheduler))
        elif executor is not None:
            executor = executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor
            workers = max(workers, EXECUTOR_WORKERS)
        fill_store(experiment, Path(out).absolute(), workers, executor, progress)
    return Store(out)


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    """Yield an executor on a Dask cluster, and how many tasks it may come to run at once."""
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

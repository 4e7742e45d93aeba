"""The workers of a batch on this machine. It imports little, so that they start while the experiment is being read."""

from __future__ import annotations

import importlib
import multiprocessing
import numbers
import os
import signal
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any, TypeVar

from pycrop.errors import InputError, PycropWarning

EXECUTOR_WORKERS = 16  # Assumed of an executor, unless `workers` says otherwise

Outcome = TypeVar("Outcome")


def check_workers(workers: object) -> None:
    """Raise unless it is a number of workers."""
    if isinstance(workers, bool) or not isinstance(workers, numbers.Integral) or int(workers) < 1:
        raise InputError(f"workers is {workers!r}; expected a whole number, 1 or more")


class LocalPool(Executor):
    """A thread of this process, which has its imports done, and a further process for each other worker.

    Processes, as building the scenarios is Python's work. They are spawned: forking is unsafe beside Arrow's threads.
    """

    def __init__(self, workers: int) -> None:
        self._here = ThreadPoolExecutor(1, "pycrop")
        self._last_here: Future[Any] | None = None
        self._others = ProcessPoolExecutor(workers - 1, multiprocessing.get_context("spawn"), _prepare_process)
        for _ in range(workers - 1):
            self._others.submit(_import_worker)  # A process starts only when there is a task for it.

    def submit(self, task: Callable[..., Outcome], /, *arguments: Any, **keywords: Any) -> Future[Outcome]:
        """Give a task to this process if it is free, else to the others."""
        if self._last_here is not None and not self._last_here.done():
            return self._others.submit(task, *arguments, **keywords)
        future = self._last_here = self._here.submit(task, *arguments, **keywords)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Stop all the workers."""
        self._others.shutdown(wait, cancel_futures=cancel_futures)
        self._here.shutdown(wait, cancel_futures=cancel_futures)


def _prepare_process() -> None:
    """Leave Ctrl-C to the parent, and end when it does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore", PycropWarning)  # The store holds them.

    def end_with_parent() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


def _import_worker() -> None:
    importlib.import_module("pycrop.batch.worker")

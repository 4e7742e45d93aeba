"""Clocks, medians and Markdown tables."""

from __future__ import annotations

import contextlib
import functools
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from pycrop import Scenario
from pycrop.engine.kernel import kernel

YEAR = 365.25
PYCROP = [sys.executable, "-c", "from pycrop.cli.main import main; main()"]

# The kernel's other entries clear and check buffers, and count as overhead.
SIMULATING = ("advance", "prepare_model_days", "run_model")

Key = TypeVar("Key")
Rows = Iterable[Sequence[str | float]]
Trial = Callable[[], Sequence[float]]


@dataclass(frozen=True)
class Options:
    """What the command line asked for."""

    quick: bool
    rounds: int
    stics: Sequence[Path]
    stics_input: Path | None
    workspace: Path
    scratch: Path

    def size(self, full: int, quick: int) -> int:
        """Return the amount of work that suits the mode."""
        return quick if self.quick else full


class Skipped(Exception):  # noqa: N818
    """A measurement needs something that is not here."""


def years_of(scenario: Scenario) -> float:
    """Return the years that the main model simulates."""
    return sum(season.days for season in scenario.seasons) / YEAR


def medians(trials: Mapping[Key, Trial], rounds: int, *, warm_up: bool = True) -> dict[Key, list[float]]:
    """Run the trials in turn, so that a drift of the machine touches all alike. Return the median of each figure."""
    samples = [{key: trial() for key, trial in trials.items()} for _ in range(rounds + warm_up)][warm_up:]
    return {
        key: [statistics.median(figures) for figures in zip(*(sample[key] for sample in samples), strict=True)]
        for key in trials
    }


def cpu_ms(work: Callable[[], object], repeats: int = 1) -> float:
    """Return the CPU time of one call."""
    start = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - start) * 1e3 / repeats


def split_ms(work: Callable[[], object], repeats: int = 1) -> tuple[float, float]:
    """Return the CPU time of one call, and the part of it that is spent outside the kernel."""
    with _kernel_clock() as calls:
        total = cpu_ms(work, repeats)
    if not calls:
        raise RuntimeError("the kernel's calls were not seen, so Python's share cannot be measured")
    return total, total - sum(calls) * 1e3 / repeats


@contextlib.contextmanager
def _kernel_clock() -> Iterator[list[float]]:
    entries, calls = vars(kernel()), []
    routines = {name: entries[name] for name in SIMULATING}

    def timed(routine: Callable[..., object], *arguments: object) -> object:
        start = time.process_time()
        result = routine(*arguments)
        calls.append(time.process_time() - start)
        return result

    entries.update({name: functools.partial(timed, routine) for name, routine in routines.items()})
    try:
        yield calls
    finally:
        entries.update(routines)


def command_seconds(command: Sequence[str | Path], folder: Path | None = None) -> tuple[float, float]:
    """Return the elapsed and the CPU time of a command, which must succeed."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    elapsed, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode:
        raise RuntimeError(f"{command[0]} ended with {done.returncode}: {done.stderr.decode(errors='replace')[-500:]}")
    return elapsed, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def figure(value: float) -> str:
    """Return a number to three significant digits, or to the unit if it is larger."""
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:#.3g}"


def table(header: Sequence[str], rows: Rows) -> str:
    """Return a Markdown table, with all but its first column to the right."""
    cells = [[cell if isinstance(cell, str) else figure(cell) for cell in row] for row in rows]
    rule = ["---", *["---:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(line)} |" for line in (header, rule, *cells))

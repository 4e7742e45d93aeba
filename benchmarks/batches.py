"""Many runs: two workers against one, and the memory of large batches."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
import shutil
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd
import tomli_w

import pycrop
from benchmarks.runs import one_crop
from benchmarks.timing import PYCROP, Options, Rows, command_seconds, medians, table
from pycrop.extras import require
from pycrop.library import demo_scenario
from pycrop.library.catalogue import read_data

FACTORS: dict[str, list[str] | list[int]] = {
    "soil.texture": ["sandy_loam", "silt_loam", "clay_loam"],
    "co2": [400, 550],
    "wheat.sowing_density": [150, 200, 250, 300],
}
YEARS_A_SITE = 30 * math.prod(map(len, FACTORS.values()))
SAMPLING_SECONDS = 0.5
Timed = tuple[float, float, pd.DataFrame]  # Elapsed and CPU seconds, and the seasons


def _batch_command(options: Options, sites: int, count: int) -> tuple[list[str], Path]:
    """Write an experiment on the demo rotation. Return the command that runs it from nothing, and its store."""
    path, out = options.scratch / "experiment.toml", options.scratch / "store"
    factors = {"seed": {"from": 1, "to": sites}, **FACTORS}
    path.write_text(tomli_w.dumps({"format": 1, "base": read_data("demo.toml") | {"years": 30}, "factors": factors}))
    shutil.rmtree(out, ignore_errors=True)
    return [*PYCROP, "batch", str(path), "--out", str(out), "--workers", str(count)], out


def workers(options: Options) -> str:
    """Time two workers against one, and compare their results."""

    def in_memory(base: pycrop.Scenario, runs: int, count: int) -> Timed:
        scenarios = (base.with_parameters({"wheat.sowing_density": 150 + run % 150}) for run in range(runs))
        start, cpu = time.perf_counter(), time.process_time()
        seasons = pycrop.simulate_many(scenarios, workers=count).seasons
        return time.perf_counter() - start, time.process_time() - cpu, seasons

    def on_disk(count: int) -> Timed:
        command, out = _batch_command(options, sites, count)
        return *command_seconds(command, options.scratch), pycrop.open_store(out).seasons

    def pair(case: Callable[[int], Timed]) -> tuple[float, ...]:
        (one, _, alone), (two, cpu, shared) = case(1), case(2)
        pd.testing.assert_frame_equal(alone, shared, check_exact=True)
        return one, two, one / two, cpu / two

    rotations, years, sites = options.size(60, 6), options.size(1500, 60), options.size(28, 1)
    cases: dict[str, Callable[[int], Timed]] = {
        f"`simulate_many`, {rotations} runs of 30 years": functools.partial(in_memory, demo_scenario(), rotations),
        f"`simulate_many`, {years:,} runs of one year": functools.partial(in_memory, one_crop("wheat"), years),
        f"`pycrop batch`, {sites * YEARS_A_SITE:,} site-years, start-up included": on_disk,
    }
    trials = {name: functools.partial(pair, case) for name, case in cases.items()}
    rows: Rows = [
        (name, *figures) for name, figures in medians(trials, options.size(options.rounds, 1), warm_up=False).items()
    ]
    return table(("Work", "1 worker, s", "2 workers, s", "Speed-up", "Cores kept busy"), rows) + (
        "\n\nElapsed time. The results were compared, and are identical to the last bit."
    )


def memory(options: Options) -> str:
    """Watch the memory of batches of two sizes."""
    return _large_batches(options, (700, 2000) if options.quick else (10_000, 100_000))


def million(options: Options) -> str:
    """Watch the time and memory of a million site-years."""
    return _large_batches(options, (1_000_000,))


def _large_batches(options: Options, sizes: tuple[int, ...]) -> str:
    header = ("Site-years", "Elapsed, s", "Peak of all processes, MB", "Of the largest, MB", "Store, MB")
    return table(header, [_watched(options, math.ceil(size / YEARS_A_SITE)) for size in sizes]) + (
        f"\n\n`pycrop batch --workers 2`, once: the demo rotation, with {YEARS_A_SITE // 30} runs of 30 years on the "
        f"generated weather of each site. Resident memory, sampled every {SAMPLING_SECONDS:g} s; "
        "shared libraries count in each process."
    )


def _watched(options: Options, sites: int) -> tuple[str, float, float, float, float]:
    psutil = require("psutil", "dev")
    command, out = _batch_command(options, sites, 2)
    start, total, largest = time.perf_counter(), 0, 0
    with subprocess.Popen(command, cwd=options.scratch, stdout=subprocess.DEVNULL) as batch:
        parent = psutil.Process(batch.pid)
        while batch.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                sizes = [each.memory_info().rss for each in itertools.chain([parent], parent.children())]
                total, largest = max(total, sum(sizes)), max(largest, *sizes)
            time.sleep(SAMPLING_SECONDS)
    elapsed = time.perf_counter() - start
    if batch.returncode:
        raise RuntimeError(f"the batch ended with {batch.returncode}")
    stored = sum(path.stat().st_size for path in out.rglob("*.parquet"))
    return f"{pycrop.open_store(out).finished_runs * 30:,}", elapsed, total / 1e6, largest / 1e6, stored / 1e6

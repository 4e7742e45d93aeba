"""The many runs of one season that calibration and sensitivity analysis make."""

from __future__ import annotations

import dataclasses
import functools
import time
from collections.abc import Callable

import pycrop
from benchmarks.runs import one_crop
from benchmarks.timing import Options, medians, table

BOUNDS = {"juvenile_time": (150, 400), "vegetative_rue": (3, 5), "time_to_filling": (600, 900)}
RUNS = 10_000


def trials(options: Options) -> str:
    """Time the runs of an analysis, from the call to the finished tables."""
    season = next(season for season in one_crop("wheat").seasons if not season.crops[0].is_bare)
    scenario, runs = pycrop.Scenario((dataclasses.replace(season, link="fresh"),)), options.size(RUNS, 400)
    truth = scenario.with_parameters(juvenile_time=300, vegetative_rue=3.6, time_to_filling=750)
    observations = pycrop.simulate(truth, ["lai", "biomass"]).daily[::14]

    def screen(workers: int) -> int:
        return pycrop.sensitivity(scenario, BOUNDS, samples=runs // (len(BOUNDS) + 1), workers=workers).trials

    def fit(workers: int) -> int:
        return pycrop.calibrate(scenario, observations, BOUNDS, max_trials=runs, workers=workers).trials

    def timed(analysis: Callable[[int], int], workers: int) -> tuple[float, ...]:
        clock, cpu = time.perf_counter(), time.process_time()
        done = analysis(workers)
        elapsed = time.perf_counter() - clock
        return done, elapsed, time.process_time() - cpu, elapsed * RUNS / done

    pycrop.sensitivity(scenario, BOUNDS, samples=2)  # SALib and SciPy are imported before the clock starts.
    cases = {
        f"`{name}`, {workers} worker(s)": functools.partial(timed, analysis, workers)
        for name, analysis in (("sensitivity", screen), ("calibrate", fit))
        for workers in (1, 2)
    }
    rows: list[tuple[str | float, ...]] = [
        (name, *figures) for name, figures in medians(cases, options.size(3, 1), warm_up=False).items()
    ]
    return table(("Work", "Runs", "Elapsed, s", "CPU, s", f"Elapsed for {RUNS:,} runs, s"), rows) + (
        f"\n\nThree parameters of wheat, over {(scenario.end - scenario.start).days + 1} days. "
        "A calibration stops when it has settled, so its last column is scaled."
    )

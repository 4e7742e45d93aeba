"""Single runs: long rotations, deep soils, a step of calibration, the other models, and starting up."""

from __future__ import annotations

import functools
import itertools
import sys
from typing import Any

import pycrop
from benchmarks.rivals import OUTPUTS, speed_wheat
from benchmarks.timing import PYCROP, Options, Rows, Trial, command_seconds, cpu_ms, medians, split_ms, table, years_of
from pycrop.library import demo_scenario
from pycrop.library.catalogue import read_data
from pycrop.registry.models import MAIN_MODEL, MODELS, model_tables

DEPTHS = (50, 100, 200, 300, 500)  # cm
_CROPS = {"wheat": ("10-20", "08-10", "03-15", 160), "sunflower": ("04-15", "09-25", "05-10", 60)}


def one_crop(crop: str) -> pycrop.Scenario:
    """Return a year with one fertilised crop."""
    sowing, harvest, day, nitrogen = _CROPS[crop]
    entry: dict[str, Any] = {"crop": crop, "sowing": sowing, "harvest": harvest}
    entry["events"] = [{"type": "fertilisation", "date": day, "nitrogen": nitrogen}]
    weather = {"climate": "oceanic", "seed": 1}
    return pycrop.build_scenario(start="2000-10-01", years=1, weather=weather, soil="silt_loam", rotation=[entry])


def _per_year(scenario: pycrop.Scenario) -> tuple[float, float]:
    total, python = split_ms(lambda: pycrop.simulate(scenario, []).seasons)
    return total / years_of(scenario), 100 * python / total


def rotation(options: Options) -> str:
    """Time the demo rotation at several lengths."""

    def trial(years: int) -> tuple[float, ...]:
        built: list[pycrop.Scenario] = []
        building = cpu_ms(lambda: built.append(demo_scenario(years))) / years
        return *_per_year(built[0]), *_per_year(built[0]), building

    lengths = (30, 300) if options.quick else (30, 300, 3000)
    found = medians({years: functools.partial(trial, years) for years in lengths}, options.rounds)
    header = ("Years", "First run", "Python's share, %", "Run again", "Python's share, %", "Building the scenario")
    return table(header, [(str(years), *figures) for years, figures in found.items()]) + (
        "\n\nCPU ms a year of `simulate(scenario, []).seasons`. Python's share is the time outside the kernel's call; "
        "a first run also compiles the scenario's plan. Building includes generating the weather."
    )


def depth(options: Options) -> str:
    """Time the demo rotation on several depths of soil."""
    tables: dict[str, Any] = read_data("demo.toml") | {"years": options.size(30, 5)}
    scenarios = {
        cm: pycrop.build_scenario(**tables | {"soil": tables["soil"] | {"depth": cm, "initial_nitrate": 10}})
        for cm in DEPTHS
    }
    found = medians({cm: functools.partial(_per_year, each) for cm, each in scenarios.items()}, options.rounds)
    return table(("Depth, cm", "ms a year"), [(str(cm), ms) for cm, (ms, _) in found.items()])


def calibration(options: Options) -> str:
    """Time a step of calibration."""
    name = "`speed-wheat`" if options.workspace.is_dir() else "a year with wheat"
    base = speed_wheat(options.workspace) if options.workspace.is_dir() else one_crop("wheat")
    steps = itertools.count()

    def step(*tables: str, **more: float) -> None:
        shift = next(steps) % 50
        changes = {"stlevamf": 230 + shift, "efcroiveg": 4 + shift / 200, "durvieF": 190 + shift}
        changed = base.with_parameters(changes, **more)
        result = pycrop.simulate(changed, OUTPUTS)
        for attribute in tables:
            getattr(result, attribute)

    trials: dict[str, Trial] = {
        "Run": lambda: split_ms(step, options.size(100, 10)),
        "Run, and build `result.daily`": lambda: split_ms(lambda: step("daily"), options.size(100, 10)),
        "Run, with a fourth that a check compares with others": lambda: split_ms(
            lambda: step(tdmax=27), options.size(100, 10)
        ),
    }
    rows: Rows = [(label, *figures) for label, figures in medians(trials, options.rounds).items()]
    return table(("Step", "ms", "Outside the kernel, ms"), rows) + f"\n\nThree parameters of {name}; six daily outputs."


def models(options: Options) -> str:
    """Time a season of each of the other models."""

    def trial(scenario: pycrop.Scenario) -> tuple[float, float]:
        total, python = split_ms(lambda: pycrop.simulate(scenario, []), options.size(50, 5))
        return total - python, total

    crops = {model: model_tables(model).crop for model in MODELS if model != MAIN_MODEL}
    trials = {model: functools.partial(trial, one_crop(crop).with_model(model)) for model, crop in crops.items()}
    rows: Rows = [(model, crops[model], *figures) for model, figures in medians(trials, options.rounds).items()]
    return table(("Model", "Crop", "Kernel, ms", "`simulate`, ms"), rows) + "\n\nCPU time for one season."


def startup(options: Options) -> str:
    """Time new processes."""
    first_run = "import pycrop, pycrop.library as l; pycrop.simulate(l.demo_scenario(5)).daily"
    commands = {
        "Python alone": [sys.executable, "-c", "pass"],
        "`import pycrop`": [sys.executable, "-c", "import pycrop"],
        "`pycrop --help`": [*PYCROP, "--help"],
        "Import, build and run five years, with a DataFrame": [sys.executable, "-c", first_run],
    }
    # Elsewhere than in the source folder, which would shadow an installed package.
    trials = {name: functools.partial(command_seconds, line, options.scratch) for name, line in commands.items()}
    rows: Rows = [(name, *figures) for name, figures in medians(trials, options.rounds).items()]
    return table(("Command", "Elapsed, s", "CPU, s"), rows) + (
        "\n\nWith an editable install, these include its check that the kernel is up to date."
    )

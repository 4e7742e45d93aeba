"""A season of wheat in pycrop, STICS, PCSE and AquaCrop-OSPy."""

from __future__ import annotations

import contextlib
import functools
import importlib
import importlib.metadata
import importlib.util
import os
import shutil
import sys
import warnings
from pathlib import Path
from unittest import mock

import pycrop
from benchmarks.timing import YEAR, Options, Skipped, Trial, command_seconds, cpu_ms, medians, table, years_of

OUTPUTS = ("lai(n)", "masec(n)", "mafruit", "resmes", "azomes", "Qles")
SPEED_WHEAT = {"codenitrif": 1, "codedenit": 1}


def speed_wheat(workspace: Path) -> pycrop.Scenario:
    """Return the USM `wheat`, with nitrification and denitrification."""
    return pycrop.load(workspace, usm="wheat").with_parameters(SPEED_WHEAT)


def compare(options: Options) -> str:
    """Time a season of wheat in each simulator that is at hand."""
    trials: dict[str, Trial] = {}
    notes = ["CPU time. pycrop's includes building `result.daily`, with six outputs."]
    if options.workspace.is_dir():
        trials |= _pycrop_trials(options)
    else:
        notes.append(f"pycrop was not timed: there is no workspace at {options.workspace}.")
    if options.stics_input is not None:
        trials |= {f"STICS, `{path}`": _stics(path, options.stics_input, options.scratch) for path in options.stics}
        notes.append("STICS's is that of its whole process, which reads and writes its files.")
    for package, name, make in (
        ("pcse", "PCSE {}, WOFOST water-limited", _pcse),
        ("aquacrop", "AquaCrop-OSPy {}", _aquacrop),
    ):
        if importlib.util.find_spec(package):
            trials[name.format(importlib.metadata.version(package))] = make(options.scratch)
        else:
            notes.append(f"{package} is not installed; the extra `peers` brings it.")
    if not trials:
        raise Skipped(" ".join(notes[1:]))
    if any(name.startswith(("PCSE", "AquaCrop")) for name in trials):
        notes.append(
            "PCSE and AquaCrop-OSPy simulate less (no nitrogen, carbon or soil heat, and few soil layers); "
            "they run the wheat that their packages ship, and their set-up is not counted."
        )
    found = medians(trials, options.rounds)
    reference = next(iter(found.values()))[0]
    rows = [(name, f"{days:.0f}", ms, ms / reference) for name, (ms, days) in found.items()]
    return table(("Simulator", "Days", "ms a year", "Times the first row"), rows) + "\n\n" + " ".join(notes)


def _pycrop_trials(options: Options) -> dict[str, Trial]:
    def trial(scenario: pycrop.Scenario | None, repeats: int) -> tuple[float, float]:
        ms = cpu_ms(lambda: pycrop.simulate(scenario or speed_wheat(options.workspace), OUTPUTS).daily, repeats)
        return ms / years_of(plain), years_of(plain) * YEAR

    plain, repeats = pycrop.load(options.workspace, usm="wheat"), options.size(100, 10)
    return {
        "pycrop, `speed-wheat`": functools.partial(trial, speed_wheat(options.workspace), repeats),
        "pycrop, `wheat`": functools.partial(trial, plain, repeats),
        "pycrop, `speed-wheat`, reading the XML workspace each time": functools.partial(trial, None, 1),
    }


def _stics(executable: Path, inputs: Path, scratch: Path) -> Trial:
    def trial() -> tuple[float, float]:
        folder = scratch / "stics"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        for path in inputs.iterdir():
            if path.is_file() and not path.name.startswith("mod_"):
                shutil.copyfile(path, folder / path.name)
        seconds = command_seconds([executable.absolute()], folder)[1]
        days = sum(len(path.read_bytes().splitlines()) - 1 for path in folder.glob("mod_s*.sti"))
        if days < 1:
            raise RuntimeError(f"{executable} wrote no days from the inputs in {inputs}")
        return seconds * 1e3 * YEAR / days, days

    return trial


def _pcse(scratch: Path) -> Trial:
    # On import it builds its demonstration database in the home folder, and says so.
    with mock.patch.dict(os.environ, HOME=str(scratch), USER="benchmark"), contextlib.redirect_stdout(sys.stderr):
        pcse = importlib.import_module("pcse")

    def trial() -> tuple[float, float]:
        model = pcse.start_wofost(mode="wlp")
        ms = cpu_ms(model.run_till_terminate)
        days = len(model.get_output())
        return ms * YEAR / days, days

    return trial


def _aquacrop(_: Path) -> Trial:
    aquacrop, utilities = importlib.import_module("aquacrop"), importlib.import_module("aquacrop.utils")
    with warnings.catch_warnings(action="ignore"):
        weather = utilities.prepare_weather(utilities.get_filepath("tunis_climate.txt"))

    def trial() -> tuple[float, float]:
        with warnings.catch_warnings(action="ignore"):
            crop, water = aquacrop.Crop("Wheat", planting_date="10/01"), aquacrop.InitialWaterContent(value=["FC"])
            model = aquacrop.AquaCropModel("1979/10/01", "1980/05/30", weather, aquacrop.Soil("SandyLoam"), crop, water)
            model._initialize()
            ms = cpu_ms(lambda: model.run_model(till_termination=True, initialize_model=False))
        days = int((model.get_crop_growth()["dap"] > 0).sum())
        return ms * YEAR / days, days

    return trial

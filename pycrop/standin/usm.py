"""One run of `pycrop-stics`: from a folder of text inputs to STICS's output files."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pycrop.engine.plan import plan_of
from pycrop.engine.result import Result
from pycrop.engine.run import Run, make_request
from pycrop.files import output_folder, safe_filename
from pycrop.registry.parameters import GROUPS, to_stics
from pycrop.scenario.season import Season
from pycrop.standin import hand_over, report_file, wishes
from pycrop.standin.balance_file import balance_text
from pycrop.standin.logs import write_logs
from pycrop.standin.profile_file import profile_text
from pycrop.stics.chaining import scenario_of
from pycrop.stics.daily_file import write_daily_files
from pycrop.stics.forcing import forced, read_forcing
from pycrop.stics.text_inputs import read_usm, required_file

# The terms of flagecriture
_HISTORY, _DAILY, _REPORT, _BALANCE, _PROFILES = 1, 2, 4, 8, 16
_ALL_FILES = 31


def run_usm(source: Path, target: Path, ignored: list[str]) -> None:
    """Simulate the USM of `source`, and write its files to `target`: all of them, or after an error none.

    `ignored` gains what was asked for and has no effect, which the user must see at once.
    """
    usm, notes = read_usm(source, ignored), list[str]()
    forcing = read_forcing(required_file(source, "param.sti")) if usm.header.integer("codoptim", 0, 99) else []
    usm = forced(usm, forcing, "param.sti", ignored)
    before = hand_over.read(source) if usm.header.integer("codesuite", 0, 2) == 1 else None
    scenario = scenario_of([usm], None, after=before.season if before else None)
    season = scenario.seasons[scenario.spin_up_seasons]
    flags = _ALL_FILES if season.general["flagecriture"] is None else season.general["flagecriture"]
    daily = wishes.daily_names(source, notes) if flags & _DAILY else ()
    report = wishes.report_wishes(source, notes) if flags & _REPORT else wishes.ReportWishes()
    profiles = wishes.profile_wishes(source, notes) if flags & _PROFILES else wishes.ProfileWishes()
    notes += report_file.remarks(report, season)
    if flags & ~_ALL_FILES:
        notes.append(f"flagecriture is {flags}, but pycrop writes no mod_debug.sti (32) and prints no progress (64)")

    if before:
        before.make_room(scenario)
    depth = plan_of(scenario).depth if profiles.names else 0
    run = Run(scenario, make_request(daily + report_file.recorded_names(report), profiles.names, depth))
    if before:
        before.restore(run)
    deadlines = _simulate(run)
    result = Result(run, repeatable=False)
    rows = report_file.Report(run, usm, report, deadlines)

    with output_folder(target) as scratch:
        if flags & _DAILY:
            write_daily_files([result], scratch, columns=len(daily))
        for plant, letter in enumerate("pa" if len(usm.plants) > 1 else [""]):
            if flags & _BALANCE:
                _write(scratch / f"mod_b{letter}{safe_filename(usm.name)}.sti", balance_text(run, plant))
            for name in profiles.names:
                text = profile_text(run, profiles, name, plant)
                _write(scratch / f"mod_profil{letter.upper()}_{safe_filename(name)}.sti", text)
            if flags & _REPORT:
                name = f"mod_rapport{letter.upper()}.sti"
                if (target / name).is_file():
                    shutil.copyfile(target / name, scratch / name)
                _write(scratch / name, rows.text(plant))
        hand_over.write(run, scratch)
        history = _history(season, forcing) if flags & _HISTORY else ()
        write_logs(scratch, [f"WARNING: {note}" for note in (*ignored, *notes, *result.warnings)], history)


def _simulate(run: Run) -> list[list[int]]:
    """Run every season, and return for each the day on which each plant was due for harvest at the latest."""
    deadlines = []
    for end in run.plan.season_ends[run.scenario.spin_up_seasons :]:
        run.advance(end)
        field: Any = run.field
        deadlines.append(field["plants"]["development"]["deadline"].tolist())
    return deadlines


def _write(path: Path, text: str) -> None:
    with path.open("a", encoding="utf-8", newline="\n") as stream:
        stream.write(text)


def _history(season: Season, forcing: list[tuple[str, float]]) -> Iterator[str]:
    """Yield the pairs of param.sti, then every parameter as the model got it."""
    if forcing:
        yield "\n[param.sti]"
        yield from (f"{name} = {value}" for name, value in forcing)
    by_crop = [values for crop in season.crops for values in (crop.parameters, crop.management, crop.initial)]
    for values in (season.general, season.site, season.soil, season.initial_soil, *by_crop):
        yield f"\n[{values.group}]"
        for name, field in GROUPS[values.group].fields.items():
            items = values[name] if field.shape else [values[name]]
            yield f"{field.stics or name} = {' '.join(str(to_stics(field, item)) for item in items)}"

"""Writing a workspace, and checking that it says what the scenario does."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from pycrop.engine.run import Run, make_request
from pycrop.engine.simulate import request_for
from pycrop.errors import InputError, PycropError
from pycrop.files import StrPath, output_folder
from pycrop.scenario.events import Irrigation
from pycrop.scenario.parameters import Parameters
from pycrop.scenario.scenario import Scenario
from pycrop.scenario.season import Season
from pycrop.stics.export import documents
from pycrop.stics.export.fallows import without_fatal_fallows
from pycrop.stics.export.text_inputs import text_inputs
from pycrop.stics.export.timing import dated_seasons
from pycrop.stics.export.usms import Files, plain_name
from pycrop.stics.workspace import Workspace

SUCCESSIONS_FILE = "successions.txt"
_KEY_OUTPUTS = ("lai(n)", "masec(n)", "mafruit", "QNplante", "resmes", "azomes", "drat", "Qles", "SOC")
# The history, daily and report files. STICS's balance and profile files crash some sound runs.
_WRITTEN_FILES = 7

Usm = list[Season]


def export_workspace(scenario: Scenario, folder: StrPath, *, text: bool = False) -> tuple[str, ...]:
    """Write a scenario as a workspace of STICS 10, with one USM for each season.

    `successions.txt` lists the USMs in the order in which to run them. STICS then gives the results that pycrop
    gives with `stics_compatible` on.

    Parameters
    ----------
    scenario
        What to write.
    folder
        Where to write it. No file that is there is replaced.
    text
        Also write the text inputs of the STICS executable, in `text/<usm>/`.

    Returns
    -------
    tuple of str
        What had to be changed, and what STICS cannot express.

    Examples
    --------
    >>> export_workspace(pycrop.load("scenario.toml"), "workspace")  # doctest: +SKIP
    """
    outputs = [output.stics[0] for output in request_for(scenario, None, ()).outputs if output.stics]
    _require_stics_equations(scenario)
    notes: list[str] = []
    seasons = dated_seasons(scenario, notes)
    notes += _remarks(scenario)
    successions = _successions(without_fatal_fallows(seasons, notes))
    contents = _contents(successions, _general(seasons), outputs, notes, text=text)
    if taken := next((name for name in contents if Path(folder, name).exists()), None):
        raise InputError(f"{Path(folder, taken)} exists already; export to another folder, or remove it")
    with output_folder(folder) as scratch:
        for name, content in contents.items():
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            (scratch / name).write_text(content, encoding="utf-8", newline="\n")
        for succession in _successions(seasons):
            notes += _departure(Workspace(scratch), succession)
    return tuple(dict.fromkeys(notes))


def _require_stics_equations(scenario: Scenario) -> None:
    if scenario.model != "stics":
        raise InputError(f"{scenario.name}: its model is {scenario.model}; only the model stics can be exported")
    for crop in (crop for season in scenario.seasons for crop in season.crops):
        if crop.parameters["phenology"] != "stics":
            raise InputError(f"{crop.name}: its phenology is {crop.parameters['phenology']}, which STICS does not have")


def _remarks(scenario: Scenario) -> Iterator[str]:
    if not scenario.stics_compatible:
        yield "STICS will give the results that pycrop gives with stics_compatible on; this scenario has it off"
    if scenario.spin_up_seasons:
        yield f"the first {scenario.spin_up_seasons} season(s) are the spin-up, which STICS reports like the others"
    for season in () if scenario.stics_compatible else scenario.seasons:
        for crop in (crop for crop in season.crops if crop.management["automatic_irrigation"]):
            if crop.management["irrigation_window"] != "none":
                yield f"{season.name}: in STICS, a window does not restrict automatic irrigation"
            if any(isinstance(event, Irrigation) for event in crop.events):
                yield f"{season.name}: STICS ignores the irrigations that are given beside automatic irrigation"


def _general(seasons: Sequence[Season]) -> Parameters:
    general = seasons[0].general
    for season in seasons:
        if season.general is not general and (odd := [key for key in general if season.general[key] != general[key]]):
            raise InputError(
                f"{odd[0]} differs between {seasons[0].name} and {season.name}; "
                "a STICS workspace has one set of general parameters"
            )
    return general.replace({"flagecriture": _WRITTEN_FILES})


def _successions(seasons: Sequence[Season]) -> list[dict[str, Usm]]:
    """Return the USMs of each succession by name, which holds their rank."""
    successions: list[dict[str, Usm]] = []
    digits = len(str(len(seasons)))
    usm: Usm = []
    count = 0
    for season in seasons:
        if season.link == "fresh":
            successions.append({})
        if season.link in ("fresh", "continued"):
            count += 1
            usm = successions[-1][f"s{count:0{digits}}_{plain_name(season.name)}"] = []
        usm.append(season)
    return successions


def _contents(
    successions: list[dict[str, Usm]], general: Parameters, outputs: list[str], notes: list[str], *, text: bool
) -> dict[str, str]:
    files = Files(notes)
    for succession in successions:
        before = None
        for name, years in succession.items():
            files.add_usm(name, years, before)
            before = years[-1]
    files.documents["param_gen.xml"], files.documents["param_newform.xml"] = documents.general_documents(general)
    files.documents["sols.xml"] = documents.listing("sols", files.soils.values())
    files.documents["usms.xml"] = documents.listing("usms", files.usms.values())
    lists = {
        SUCCESSIONS_FILE: [" ".join(succession) for succession in successions],
        "var.mod": list(dict.fromkeys([*_KEY_OUTPUTS, *outputs])),
        "rap.mod": ["1", "1", "2", "2", "rec", "fin", *_KEY_OUTPUTS],
        "prof.mod": ["2", "hur", "10", "01 01 2000"],
    }
    files.texts |= {name: "\n".join(lines) + "\n" for name, lines in lists.items()}
    contents = {name: documents.serialised(root) for name, root in files.documents.items()} | files.texts
    for succession in successions if text else ():
        for rank, name in enumerate(succession):
            usm = files.usms[name]
            soil = files.soils[usm.findtext("nomsol", "")]
            inputs = text_inputs(usm, soil, files.documents, files.texts, continued=rank > 0)
            contents |= {f"text/{name}/{file}": content for file, content in inputs.items()}
    return contents


def _departure(workspace: Workspace, succession: dict[str, Usm]) -> Iterator[str]:
    """Tell where the files, read back, give other results than the seasons that they were written from."""
    seasons = tuple(dataclasses.replace(season) for usm in succession.values() for season in usm)
    try:
        scenarios = (Scenario(seasons, stics_compatible=True), workspace.scenario(list(succession)))
        meant, written = (Run(scenario, make_request(_KEY_OUTPUTS)) for scenario in scenarios)
        for run in (meant, written):
            run.advance(run.total_days)
    except PycropError as error:
        raise InputError(f"the scenario cannot be expressed in STICS's files: {error}") from None
    days = min(meant.total_days, written.total_days)
    differs = ~np.isclose(meant.daily[:days], written.daily[:days], rtol=1e-6, atol=1e-6)
    if differs.any() or meant.total_days != written.total_days:
        day, _, column = np.argwhere(differs)[0].tolist() if differs.any() else (days - 1, 0, None)
        what = "the number of days" if column is None else _KEY_OUTPUTS[column]
        yield f"STICS's files cannot express all of the scenario: {what} differs from {meant.date_of(day + 1)} on"

"""Naming the situations of a study, and finding the observations of each."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import pandas as pd

from pycrop.analysis.observations import Observations, read_observations
from pycrop.engine.result import Result
from pycrop.errors import InputError
from pycrop.files import StrPath, find_file, safe_filename
from pycrop.scenario.scenario import Scenario

Run = TypeVar("Run", bound=Scenario | Result)
Scenarios: TypeAlias = Scenario | Iterable[Scenario] | Mapping[str, Scenario]
Source: TypeAlias = Observations | pd.DataFrame | StrPath
Sources: TypeAlias = Source | Iterable[Source] | Mapping[str, Source]


def by_name(given: Run | Iterable[Run] | Mapping[str, Run], *, results: bool = False) -> dict[str, Run]:
    """Return scenarios, or results if they are allowed, under their own names or under the keys of a mapping."""
    items: list[tuple[Any, Any]]
    if isinstance(given, Mapping):
        items = list(given.items())
    else:
        items = [
            (None, run) for run in (given if isinstance(given, Iterable) and not isinstance(given, str) else [given])
        ]
    named: dict[str, Any] = {}
    for key, run in items:
        scenario = run.scenario if results and isinstance(run, Result) else run
        if not isinstance(scenario, Scenario):
            raise InputError(f"expected a Scenario, such as pycrop.load returns, not {run!r}")
        if (name := scenario.name if key is None else str(key)) in named:
            raise InputError(f"two scenarios are named {name!r}; rename one, or pass a dictionary of them by name")
        named[name] = run
    if not named:
        raise InputError("no scenario was given")
    return named


def gather(
    sources: Sources, scenarios: Mapping[str, Scenario], *, simulated: bool = False, **options: Any
) -> Observations:
    """Read observations of any kind into one table, in which every row names its situation.

    A folder gives its .obs files or, if `simulated`, its mod_s files.
    """
    pairs: list[tuple[Any, Any]]
    if isinstance(sources, Mapping):
        pairs = list(sources.items())
    elif isinstance(sources, str | pd.DataFrame) or not isinstance(sources, Iterable):
        pairs = [(None, sources)]
    else:
        pairs = [(None, source) for source in sources]
    tables: list[pd.DataFrame] = []
    notes: list[str] = []
    for key, source in pairs:
        is_folder = isinstance(source, str | os.PathLike) and Path(source).is_dir()
        files: list[tuple[Any, str, int]] = [(source, "", 1)]
        if is_folder:
            files = [*files_in(Path(source), scenarios, notes, simulated=simulated, need=True)]
        for found, situation, plant in files:
            read = found if isinstance(found, Observations) else read_observations(found, **options)
            table = read.table
            if key is not None:
                table = table.assign(situation=str(key))
            elif (table["situation"] == "").any():
                situation, plant = (
                    (situation, plant) if situation else _owner(table["source"].iloc[0], scenarios, notes)
                )
                table = table.assign(situation=situation)
            tables.append(table if plant == 1 else table.assign(plant=plant))
            notes += read.notes
    if not tables:
        raise InputError("no observations were given")
    return Observations(pd.concat(tables, ignore_index=True), tuple(dict.fromkeys(notes)))


def _species(scenarios: Mapping[str, Scenario]) -> dict[str, int]:
    """Return the situations that may have files of their own, USMs or else scenarios, and their number of species."""
    counts: dict[str, int] = {}
    for name, scenario in scenarios.items():
        chained = scenario.stics_compatible and len({season.name for season in scenario.seasons}) > 1
        for season in scenario.seasons[scenario.spin_up_seasons :]:
            owner = season.name if chained else name
            counts[owner] = max(counts.get(owner, 0), len(season.crops))
    return counts


def _usual_names(situation: str, species: int) -> Iterator[tuple[int, str, str]]:
    """Yield each plant, with the names that STICS gives to its observations and to its daily outputs."""
    for plant, letter in enumerate("pa" if species > 1 else [""], 1):
        yield plant, f"{situation}{letter}.obs", f"mod_s{letter}{safe_filename(situation)}.sti"


def _owner(source: str, scenarios: Mapping[str, Scenario], notes: list[str]) -> tuple[str, int]:
    """Return the situation and plant of a file that names none: those of its name, or else the only scenario."""
    path = Path(source.casefold())
    for situation, species in _species(scenarios).items():
        for plant, *names in _usual_names(situation, species):
            if path.name in map(str.casefold, names) or path.stem == situation.casefold():
                return situation, plant if path.stem != situation.casefold() else 1
    if len(scenarios) > 1:
        raise InputError(
            f"{source}: it does not say which of the {len(scenarios)} situations it is of; "
            "add a column `situation`, or give the file the name of one"
        )
    (name,) = scenarios
    if scenarios[name].stics_compatible and path.suffix in (".obs", ".sti"):
        notes.append(f"{source} does not bear the name of {name}, but is compared with it")
    return name, 1


def files_in(
    folder: Path, scenarios: Mapping[str, Scenario], notes: list[str], *, simulated: bool = False, need: bool = False
) -> list[tuple[Path, str, int]]:
    """Return the .obs or mod_s files that a folder holds for the situations, each with its situation and plant."""
    declared = {} if simulated else declared_files(folder)
    found, lacking = [], []
    for situation, species in _species(scenarios).items():
        for plant, observed, daily in _usual_names(situation, species):
            name = daily if simulated else declared.get((situation, plant), observed)
            if path := find_file(folder, name):
                found.append((path, situation, plant))
            else:
                lacking.append(name)
    if need and not found:
        hint = "" if simulated else "; to compare with mod_s files, use --stics (stics=True in Python)"
        raise InputError(f"{folder}: it holds no file for these situations, such as {lacking[0]}{hint}")
    if found and lacking:
        notes.append(f"{folder}: it lacks {', '.join(lacking)}, so there is nothing to compare those with")
    return found


def declared_files(folder: Path) -> dict[tuple[str, int], str]:
    """Return the `fobs` of each USM and plant, if the folder is a STICS workspace."""
    from pycrop.stics import xml_files

    if (path := find_file(folder, "usms.xml")) is None:
        return {}
    return {
        (name, plant): record.optional("fobs")
        for name, nodes in xml_files.by_name(xml_files.parse(path, "usms"), "usm").items()
        for plant, record in enumerate(xml_files.usm_records(nodes[0], path.name)[1], 1)
        if record.optional("fobs")
    }


def observed_usms(folder: Path, usms: Iterable[str], *, simulated: bool) -> list[str]:
    """Return the USMs for which a folder holds observations, or else daily outputs."""
    declared = {} if simulated else declared_files(folder)

    def names(usm: str) -> Iterator[str]:
        for species in (1, 2):
            for plant, observed, daily in _usual_names(usm, species):
                yield daily if simulated else declared.get((usm, plant), observed)

    return [usm for usm in usms if any(find_file(folder, name) for name in names(usm))]

"""From a file's text to a scenario."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from pycrop.files import StrPath, read_toml
from pycrop.scenario.scenario import Scenario
from pycrop.scenario_file.origin import Origin
from pycrop.scenario_file.rotation import rotation_seasons
from pycrop.scenario_file.schema import FORMAT, Header, RotationFile, SeasonsFile, validated
from pycrop.scenario_file.season_list import listed_seasons


def read_file(path: StrPath, weather: Any) -> Scenario:
    """Return the scenario of a file."""
    origin = Origin(str(path), Path(path).parent)
    tables = read_toml(path)
    if "format" not in tables:
        raise origin.error("", f"format is missing; a scenario file starts with the line `format = {FORMAT}`")
    return read_tables(tables, origin, weather)


def read_tables(tables: dict[str, Any], origin: Origin | None = None, weather: Any = None) -> Scenario:
    """Return the scenario of a file's tables."""
    origin = origin or Origin()
    version = tables.get("format", FORMAT)
    if type(version) is int and version > FORMAT:
        raise origin.error("", f"format is {version}, and this release of pycrop reads up to {FORMAT}; upgrade pycrop")
    header: Header
    if "seasons" in tables:
        header = listed = validated(SeasonsFile, tables, origin)
        seasons, spin_up_seasons = listed_seasons(listed, origin, weather), listed.spin_up_seasons
    else:
        header = rotation = validated(RotationFile, tables, origin)
        seasons, spin_up_seasons = rotation_seasons(rotation, origin, weather)
    with origin.at(""):
        return Scenario(
            seasons,
            name=header.name or Path(origin.name).stem,
            stics_compatible=header.stics_compatible,
            outputs=None if header.outputs is None else tuple(header.outputs),
            spin_up_seasons=spin_up_seasons,
            notes=tuple(dict.fromkeys(origin.notes)),
            model=header.model,
            model_parameters=header.models,
        )

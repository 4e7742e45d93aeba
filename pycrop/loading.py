"""Reading a scenario from files of any kind."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pycrop.errors import InputError
from pycrop.files import StrPath, find_file
from pycrop.scenario.scenario import Scenario
from pycrop.scenario_file import load_scenario
from pycrop.weather.series import Weather


def load(
    path: StrPath,
    *,
    usm: str | Iterable[str] | None = None,
    successive: bool = False,
    weather: Any = None,
    plant_folder: StrPath | None = None,
) -> Scenario:
    """Read a scenario file, or USMs of a STICS workspace.

    Parameters
    ----------
    path
        A scenario file (.toml), or a workspace: its folder, or its usms.xml.
    usm
        The name of a USM, or several names. A workspace with one USM needs none.
    successive
        Each USM continues the one before, in the order given.
    weather
        A weather file, a DataFrame or a `Weather`, in place of the weather that the files name.
    plant_folder
        Where a workspace's plant files are, if not in its own plant/ nor in that of a JavaSTICS folder around it.

    Examples
    --------
    >>> load("scenario.toml")  # doctest: +SKIP
    >>> load("workspace", usm=["demo_Wheat1", "demo_BareSoil2"], successive=True)  # doctest: +SKIP
    """
    names = _usm_names(usm)
    if len(names) > 1 and not successive:
        raise InputError(
            f"{len(names)} USMs were named: pass successive=True to chain them, or load each one on its own"
        )
    return load_each(path, usm=names, successive=successive, weather=weather, plant_folder=plant_folder)[0]


def load_each(
    path: StrPath,
    *,
    usm: str | Iterable[str] | None = None,
    successive: bool = False,
    weather: Any = None,
    plant_folder: StrPath | None = None,
) -> list[Scenario]:
    """Do as `load` does, but give USMs that are not successive a scenario each."""
    names = _usm_names(usm)
    path = _located(path)
    if path.is_dir() or path.suffix.casefold() == ".xml":
        from pycrop.stics.workspace import Workspace

        workspace = Workspace(path, plant_folder)
        if weather is not None and not isinstance(weather, Weather):
            from pycrop.weather import read_weather

            weather = read_weather(weather)
        names = names or [workspace.only_usm()]
        chains = [names] if successive else [[name] for name in dict.fromkeys(names)]
        return [workspace.scenario(chain, weather) for chain in chains]
    if path.suffix.casefold() != ".toml":
        raise InputError(f"{path}: expected a scenario file (.toml), or the folder of a STICS workspace")
    if names or successive or plant_folder is not None:
        raise InputError(f"{path}: a scenario file has no USMs or plant files; those options are for STICS workspaces")
    return [load_scenario(path, weather=weather)]


def _usm_names(usm: str | Iterable[str] | None) -> list[str]:
    names = [] if usm is None else list(usm) if isinstance(usm, Iterable) and not isinstance(usm, str) else [usm]
    if odd := [name for name in names if not isinstance(name, str)]:
        raise InputError(f"the name of a USM must be text, not {odd[0]!r}")
    return [name.strip() for name in names]


def _located(given: StrPath) -> Path:
    """Return the path to read: for a folder that holds a scenario and no USMs, its scenario.toml."""
    try:
        path = Path(given).expanduser()
        if not path.exists():
            raise InputError(f"{given}: no such file or folder")
    except (TypeError, OSError, RuntimeError):
        raise InputError(f"expected the path of a scenario file or of a STICS workspace, not {given!r}") from None
    if path.is_dir() and not find_file(path, "usms.xml"):
        return find_file(path, "scenario.toml") or path
    return path

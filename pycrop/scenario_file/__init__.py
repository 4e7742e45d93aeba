"""Scenario files, and the same tables given from Python."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pycrop.files import StrPath
    from pycrop.scenario.scenario import Scenario

__all__ = ["build_scenario", "load_scenario"]


def load_scenario(path: StrPath, weather: Any = None) -> Scenario:
    """Read a scenario file. `weather` (a file, a DataFrame or a `Weather`) replaces the series that it names."""
    from pycrop.scenario_file.reading import read_file

    return read_file(path, weather)


def build_scenario(**tables: Any) -> Scenario:
    """Build a scenario from the keys of a scenario file, as docs/scenario-files.md lists them.

    `weather` may also be a path, a DataFrame or a `Weather`, and `soil` the name of a texture class.

    Examples
    --------
    >>> build_scenario(
    ...     start="2000-10-01",
    ...     years=30,
    ...     weather={"climate": "oceanic", "seed": 1},
    ...     soil="silt_loam",
    ...     rotation=[
    ...         {"crop": "wheat", "sowing": "10-20", "harvest": "08-10"},
    ...         {"crop": "pea", "sowing": "03-10", "harvest": "07-31"},
    ...     ],
    ... ).end
    datetime.date(2030, 9, 30)
    """
    from pycrop.scenario_file.reading import read_tables

    return read_tables(tables)

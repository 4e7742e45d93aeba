"""Daily outputs in the layout of STICS's mod_s files."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from pycrop.engine.result import Result
from pycrop.engine.tables import day_seasons
from pycrop.errors import InputError
from pycrop.files import safe_filename
from pycrop.scenario.season import Crop, Season
from pycrop.stics.climate_file import calendar_columns

_PLAIN = (12, ".5f")  # Least width, and form
_SCIENTIFIC = (16, ".6E")


def write_daily_files(results: Iterable[Result], folder: Path, columns: int | None = None) -> list[Path]:
    """Write one file for each USM and plant, with the first `columns` outputs or all of them.

    The seasons of a scenario file count as one USM.
    """
    owners: dict[str, tuple[str, int]] = {}
    paths = []
    for result in results:
        for usm, plant, season, header, rows in _blocks(result, columns):
            prefix = ("mod_sp", "mod_sa")[plant] if len(season.crops) > 1 else "mod_s"
            path = folder / f"{prefix}{safe_filename(usm)}.sti"
            # Some file systems ignore letter case.
            is_new = path.name.casefold() not in owners
            if (owner := owners.setdefault(path.name.casefold(), (usm, plant))) != (usm, plant):
                raise InputError(f"{owner[0]} and {usm} would both be written to {path.name}; run them separately")
            with path.open("w" if is_new else "a", encoding="utf-8", newline="\n") as stream:
                stream.writelines([header] * is_new + rows)
            paths += [path] * is_new
    return paths


def plant_code(crop: Crop) -> str:
    """Return the three characters that stand for a species in the output files."""
    return re.sub(r"\W", "_", crop.parameters["species"] or "")[:3].rjust(3)


def _blocks(result: Result, columns: int | None) -> Iterator[tuple[str, int, Season, str, list[str]]]:
    """Yield the header and the rows of each season and plant, after the name of their USM."""
    scenario, names = result.scenario, result._request.names[:columns]
    dates, seasons = day_seasons(scenario, len(result._daily))
    calendar = calendar_columns(dates)
    least_width, form = _SCIENTIFIC if scenario.seasons[0].general["scientific_output"] else _PLAIN
    widths = [max(least_width, len(name)) for name in names]
    header = " ian;mo;jo;jul;pla" + "".join(f";{name:>{width}}" for name, width in zip(names, widths, strict=True))
    values_format = "".join(f";%{width}{form}" for width in widths)
    for index, first, count in zip(*np.unique(seasons, return_index=True, return_counts=True), strict=True):
        season, days = scenario.seasons[index], slice(first, first + count)
        for plant, crop in enumerate(season.crops):
            row_format = f"%4d;%2d;%2d;%3d;{plant_code(crop)}{values_format}\n"
            table = np.hstack([calendar[days], result._daily[days, plant, : len(names)] + 0.0])  # No negative zero
            usm = season.name if scenario.stics_compatible else scenario.name
            yield usm, plant, season, f"{header}\n", [row_format % tuple(row) for row in table.tolist()]

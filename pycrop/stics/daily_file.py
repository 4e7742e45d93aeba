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
from pycrop.scenario.season import Season

_PLAIN = (12, ".5f")  # Least width, and form
_SCIENTIFIC = (16, ".6E")


def write_daily_files(results: Iterable[Result], folder: Path) -> list[Path]:
    """Write one file for each USM and plant. The seasons of a scenario file count as one USM."""
    owners: dict[str, tuple[str, int]] = {}
    paths = []
    for result in results:
        for usm, plant, season, header, rows in _blocks(result):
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


def _blocks(result: Result) -> Iterator[tuple[str, int, Season, str, list[str]]]:
    """Yield the header and the rows of each season and plant, after the name of their USM."""
    scenario, names = result.scenario, result._request.names
    dates, seasons = day_seasons(scenario, len(result._daily))
    years, months = dates.astype("datetime64[Y]"), dates.astype("datetime64[M]")
    parts = (years.astype(int) + 1969, months - years, dates - months, dates - years)
    calendar = np.column_stack([part.astype(int) for part in parts]) + 1
    least_width, form = _SCIENTIFIC if scenario.seasons[0].general["scientific_output"] else _PLAIN
    widths = [max(least_width, len(name)) for name in names]
    header = " ian;mo;jo;jul;pla" + "".join(f";{name:>{width}}" for name, width in zip(names, widths, strict=True))
    values_format = "".join(f";%{width}{form}" for width in widths)
    for index, first, count in zip(*np.unique(seasons, return_index=True, return_counts=True), strict=True):
        season, days = scenario.seasons[index], slice(first, first + count)
        for plant, crop in enumerate(season.crops):
            code = re.sub(r"\W", "_", crop.parameters["species"] or "")[:3]
            row_format = f"%4d;%2d;%2d;%3d;{code:>3}{values_format}\n"
            table = np.hstack([calendar[days], result._daily[days, plant, : len(names)] + 0.0])  # No negative zero
            usm = season.name if scenario.stics_compatible else scenario.name
            yield usm, plant, season, f"{header}\n", [row_format % tuple(row) for row in table.tolist()]

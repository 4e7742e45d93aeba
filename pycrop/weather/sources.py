"""From what the user points at to the tables that it holds."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from pycrop.errors import WeatherError
from pycrop.files import decode, find_file, read_bytes
from pycrop.tabular import table_from_frame
from pycrop.tabular.delimited import table_from_text
from pycrop.tabular.excel import is_workbook, table_from_workbook
from pycrop.weather.formats import Layout, parser_for, plain_layout
from pycrop.weather.headers import recognise, same_name

# The station of a file of one year: STICS (name.1996), CABO (NL1.976) or DSSAT (AMES8201.WTH).
_YEARLY = re.compile(r"(.+)\.\d{3,4}|(.{4})\d{4}\.wth", re.IGNORECASE)


def layouts(source: object, named: Sequence[object], sheet: str | None) -> Iterator[Layout]:
    """Yield the table of each file or DataFrame. `named` are column names that the user vouches for."""

    def known(name: str) -> bool:
        return recognise(name) is not None or any(same_name(re.split(r"[(\[]", name)[0], other) for other in named)

    items = list(source) if isinstance(source, list | tuple | set | Iterator) else [source]
    if not items:
        raise WeatherError("the list of weather files is empty")
    for item in items:
        if not isinstance(item, str | os.PathLike):
            import pandas as pd

            if not isinstance(item, pd.DataFrame):
                raise WeatherError(f"weather must be a path, a list of paths or a DataFrame, not {type(item).__name__}")
            yield plain_layout(table_from_frame(item))
            continue
        for path in _files(Path(item)):
            content = read_bytes(path)
            if is_workbook(content):
                yield plain_layout(table_from_workbook(content, str(path), known, sheet=sheet, units_row=True))
                continue
            if sheet is not None:
                raise WeatherError(f"{path}: a sheet is named, but this is not a workbook")
            text = re.sub(r"\x1a\s*\Z", "", decode(content, str(path)))
            if parse := parser_for(text):
                yield parse(text, str(path))
            else:
                yield plain_layout(table_from_text(text, str(path), known, units_row=True))


def _files(given: Path) -> list[Path]:
    """Return a file itself, or the yearly files of a stem or of a folder."""
    path = find_file(".", str(given))
    if path is not None and not path.is_dir():
        return [path]
    stations: dict[str, list[Path]] = {}
    try:
        entries = sorted((path or given.parent).iterdir())
    except (OSError, ValueError):
        entries = []
    for entry in entries:
        if (found := _YEARLY.fullmatch(entry.name)) and not entry.name.startswith(".") and entry.is_file():
            stations.setdefault((found[1] or found[2]).casefold(), []).append(entry)
    if path is None:
        return stations.get(given.name.casefold().removesuffix("."), [given])
    if not stations:
        raise WeatherError(f"{given}: this folder holds no yearly weather files, such as station.1996")
    if len(stations) > 1:
        raise WeatherError(
            f"{given}: this folder holds the weather of several stations ({', '.join(stations)}); "
            f"name one, as in {given / next(iter(stations))}"
        )
    return next(iter(stations.values()))

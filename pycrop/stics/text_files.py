"""The plain-text files of a workspace: forced leaf area and var.mod."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path

from pycrop.errors import InputError
from pycrop.files import read_text
from pycrop.registry.outputs import find_output
from pycrop.stics.records import number

_LAI_HEADER_LINES = 8


def _rows(path: Path) -> Iterator[tuple[int, list[str]]]:
    """Yield the fields of each line that has any, with its number. Spreadsheets save with other separators."""
    for line_number, line in enumerate(read_text(path).split("\n"), 1):
        if ";" in line:
            fields = [field.strip(' \t"') for field in line.replace(",", ".").split(";")]
        elif line.count(",") >= len(line.split()):
            fields = [field.strip(' \t"') for field in line.split(",")]
        else:
            fields = [field.strip('"') for field in line.replace(", ", " ").replace(",", ".").split()]
        if any(fields) and not fields[0].startswith("#"):
            yield line_number, fields


def read_lai_file(path: Path) -> dict[int, float]:
    """Return the forced leaf area index by management day."""
    observed = path.name.casefold().endswith("obs")
    day_column = 3 if observed else 1
    lai: dict[int, float] = {}
    for line_number, fields in _rows(path):
        values = [number(field) for field in fields[: day_column + 2]]
        is_row = len(values) == day_column + 2 and not any(map(math.isnan, values)) and values[day_column] % 1 == 0
        if not lai and line_number <= _LAI_HEADER_LINES and not (is_row and (observed or fields[0] == "1")):
            continue
        if (observed and len(fields) > day_column + 2) or not is_row:
            layout = "year, month, day, date and LAI" if observed else "row number, date and LAI"
            raise InputError(f"{path.name}, line {line_number}: expected {layout}")
        day, value = int(values[day_column]), values[day_column + 1]
        if value < 0 or day in lai:
            cause = f"the LAI is {value:g}; expected at least 0" if value < 0 else f"day {day} is there twice"
            raise InputError(f"{path.name}, line {line_number}: {cause}")
        lai[day] = value
    if not lai:
        raise InputError(f"{path.name}: there is no leaf area index in it")
    return lai


def read_output_names(path: Path, notes: list[str]) -> tuple[str, ...]:
    """Return the names of var.mod that pycrop provides; the others get a note."""
    names, dropped = [], []
    for name in dict.fromkeys(filter(None, (line.strip(' \t\xa0";,') for line in read_text(path).split("\n")))):
        try:
            find_output(name)
        except InputError as error:
            dropped.append(f"{path.name}: {error}")
        else:
            names.append(name)
    notes += dropped
    return tuple(names)

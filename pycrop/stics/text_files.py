"""The plain-text files of a workspace: yearly weather, forced leaf area and var.mod."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pycrop.errors import InputError, WeatherError
from pycrop.files import read_text
from pycrop.registry.outputs import find_output
from pycrop.stics.records import number
from pycrop.weather.series import COLUMNS, Weather

_MISSING_FROM = -999.0
_MISSING_WORDS = ("", "na", "nan", "n/a", "#n/a", "null")
_WEATHER_LAYOUT = "station, year, month, day, day of the year, " + ", ".join(COLUMNS)
_WEATHER_FIELDS = 5 + len(COLUMNS)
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


def _weather_row(fields: list[str]) -> tuple[dt.date, list[float]]:
    if len(fields) > _WEATHER_FIELDS and not any(fields[_WEATHER_FIELDS:]):
        fields = fields[:_WEATHER_FIELDS]
    while len(fields) > _WEATHER_FIELDS and not re.fullmatch(r"\d{4}", fields[1]):  # A station name with blanks
        fields = [fields[0], *fields[2:]]
    if len(fields) != _WEATHER_FIELDS:
        raise ValueError(f"it has {len(fields)} fields; expected {_WEATHER_FIELDS}: {_WEATHER_LAYOUT}")
    try:
        year, month, day, day_of_year = (int(field.removesuffix(".0")) for field in fields[1:5])
        date = dt.date(year, month, day)
    except (ValueError, OverflowError):
        raise ValueError(f"{' '.join(fields[1:5])} is not a year, a month, a day and a day of the year") from None
    if date.timetuple().tm_yday != day_of_year:
        raise ValueError(f"{date} is day {date.timetuple().tm_yday} of its year, not day {day_of_year}")
    values = [number(field) for field in fields[5:]]
    for name, field, value in zip(COLUMNS, fields[5:], values, strict=True):
        if math.isnan(value) and field.casefold() not in _MISSING_WORDS:
            raise ValueError(f"{name} is {field!r} on {date}; expected a number, or -999.9 if it is missing")
    return date, values


def read_weather_file(path: Path) -> Weather:
    """Read a STICS weather file. Missing values and missing days become NaN."""
    days: dict[dt.date, list[float]] = {}
    for line_number, fields in _rows(path):
        if not days and sum(not math.isnan(number(field)) for field in fields) < 4:
            continue  # A title or a header
        try:
            date, values = _weather_row(fields)
        except ValueError as error:
            raise WeatherError(f"{path.name}, line {line_number}: {error}") from None
        if date in days:
            raise WeatherError(f"{path.name}, line {line_number}: {date} is there twice")
        days[date] = values
    if not days:
        raise WeatherError(f"{path.name}: there is no weather in it; expected rows of {_WEATHER_LAYOUT}")
    start = min(days)
    table = np.full(((max(days) - start).days + 1, len(COLUMNS)), np.nan)
    table[[(date - start).days for date in days]] = list(days.values())
    table[table <= _MISSING_FROM] = np.nan
    columns: dict[str, Any] = dict(zip(COLUMNS, table.T, strict=True))
    return Weather(start, source=path.name, **columns)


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

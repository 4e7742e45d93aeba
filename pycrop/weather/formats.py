"""The weather files of other crop models, each turned into a table whose header names its units."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from pycrop.errors import WeatherError
from pycrop.tabular import Cell, Table, number_column, words
from pycrop.tabular.dates import full_years
from pycrop.tabular.table import assemble, is_value
from pycrop.weather.series import COLUMNS
from pycrop.weather.site import Site, known, labelled, setting, site_in

_NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)"
_STICS_HEADER = ("station", "year", "month", "day", "day of year", *COLUMNS)
_STICS_DATE = re.compile(r"\d{4}(?:\.0)?(?: \d{1,3}(?:\.0)?){3}")
_CABO_HEADER = "station;year;day of year;{};tmin (degC);tmax (degC);vapour pressure (kPa);wind (m/s);rain (mm)"
_CABO_SITE = re.compile(rf"{_NUMBER}(?:\s+{_NUMBER}){{4}}")
_DSSAT_HEADER = re.compile(r"^[ \t]*@[ \t]*DATE[ \t]", re.IGNORECASE | re.MULTILINE)
_DSSAT_UNITS = {"SRAD": "MJ/m2", "WIND": "km/d", "VAPR": "kPa"}
_APSIM_SECTION = re.compile(r"^[ \t]*\[weather[\w.]*\]", re.IGNORECASE | re.MULTILINE)


@dataclass
class Layout:
    """A table, and what its format says beyond it."""

    table: Table
    site: Site = field(default_factory=Site)
    co2: float | None = None
    exact_day_of_year: bool = False  # whether it must agree with the month and the day


def _numbered(text: str, comments: str) -> Iterator[tuple[int, str]]:
    """Yield the lines that are neither blank nor comments."""
    for number, line in enumerate(text.replace("\ufeff", "").split("\n"), 1):
        if line.startswith("\x1a"):  # the end-of-file mark of DOS
            line = line[1:]
        if line.strip() and line.lstrip()[0] not in comments:
            yield number, line


def parser_for(text: str) -> Callable[[str, str], Layout] | None:
    """Return the parser of a model's format if the text is in one, whatever the file is called."""
    head = text[:100_000]
    if _DSSAT_HEADER.search(head):
        return parse_dssat
    if _APSIM_SECTION.search(head):
        return parse_apsim
    first, second, *_ = *(line.strip()[:500] for _, line in _numbered(head, "*#!")), "", ""
    if _CABO_SITE.fullmatch(first) and len(second.split()) == 9:
        return parse_cabo
    for _, line in itertools.islice(_numbered(head, "#"), 5):
        if _is_stics_row(_stics_fields(line)):
            return parse_stics
        if len(re.findall(r"[^\s;,]+", line)) > 9:  # a header, whose names are to be trusted over their order
            break
    return None


def _stics_fields(line: str) -> list[str]:
    """Split a row, which a spreadsheet may have saved with another separator."""
    if ";" in line or line.count(",") >= max(len(line.split()), 12):
        fields = [cell.strip(' \t"') for cell in line.split(";" if ";" in line else ",")]
    elif line.count("\t") >= 12 and "\t\t" in line and all(" " not in cell.strip() for cell in line.split("\t")[1:]):
        fields = [cell.strip(' "') for cell in line.split("\t")]
    else:
        fields = line.replace(", ", " ").replace('""', "NA").replace('"', "").split()
    year = next((k for k in range(1, len(fields) - 11) if re.fullmatch(r"\d{4}", fields[k])), 1)
    fields[1:year] = []  # the rest of a station's name with blanks
    return fields[:13] if not any(fields[13:]) else fields


def _is_stics_row(fields: list[str]) -> bool:
    return len(fields) > 9 and _STICS_DATE.fullmatch(" ".join(fields[1:5])) is not None


def parse_stics(text: str, source: str) -> Layout:
    """Read a yearly file of STICS: 13 fields a day, and no header."""
    table = Table(source, list(_STICS_HEADER), 0, units=[""] * 5 + [unit for unit, *_ in COLUMNS.values()])
    for number, line in _numbered(text, "#"):
        fields = _stics_fields(line)
        if not any(fields) or (not table.rows and sum(map(is_value, fields)) < 4):
            continue  # a title
        if len(fields) != 13:
            raise WeatherError(
                f"{source}, line {number}: it has {len(fields)} fields; expected 13: {', '.join(table.header)}"
            )
        table.rows.append(list(fields))
        table.lines.append(number)
    if not table.rows:
        raise WeatherError(f"{source}: there is no weather in it; expected rows of {', '.join(table.header)}")
    return Layout(table, exact_day_of_year=True)


def parse_cabo(text: str, source: str) -> Layout:
    """Read a CABO file: longitude, latitude, altitude and two Angstrom coefficients, then nine fields a day."""
    lines = _numbered(text, "*#!")
    _, latitude, altitude, first, second = (float(field.replace(",", ".")) for field in next(lines)[1].split())
    sunshine = first > 0 and second > 0  # the coefficients are negative where radiation was measured
    header = _CABO_HEADER.format("sunshine (h)" if sunshine else "radiation (kJ/m2)").split(";")
    table = Table(source, header, 0)
    for number, line in lines:
        cells: list[Cell] = list(line.split())
        if cells[0] == "-999":  # a line of quality flags
            continue
        if len(cells) != len(header):
            raise WeatherError(f"{source}, line {number}: there are {len(cells)} fields; a CABO file has 9")
        table.rows.append(cells)
        table.lines.append(number)
    return Layout(table, Site(known(latitude), known(altitude), angstrom=(first, second) if sunshine else None))


def parse_apsim(text: str, source: str) -> Layout:
    """Read an APSIM .met file: `name = value` constants, a row of names, a row of units, then the days."""
    lines = ((number, line.partition("!")[0]) for number, line in _numbered(text, "![#"))
    constants = []
    for number, line in lines:
        if "=" not in line and {"maxt", "mint"} & set(re.split(r"[\s,]+", line.casefold())):
            split = re.compile(r"\([^()]*\)|[^\s,]+" if "," in line else r"\([^()]*\)|\S+").findall
            table = Table(source, split(line), number)
            break
        constants.append(line)
    else:
        raise WeatherError(f"{source}: there is no row of column names, such as: year day radn maxt mint rain")
    assemble(table, ((number, split(line)) for number, line in lines), units_row=True)
    _require_full_rows(table)
    header = labelled(constants)
    return Layout(table, site_in(header, source), setting(header, "co2"))


def _require_full_rows(table: Table) -> None:
    for position, row in enumerate(table.rows):
        if len(row) < len(table.header):
            raise WeatherError(f"{table.place(position)}: there are {len(row)} fields for {len(table.header)} columns")


def parse_dssat(text: str, source: str) -> Layout:
    """Read a DSSAT .WTH file: tables under @ headers, in fixed columns that may be blank and followed by remarks."""
    sections: list[tuple[int, str, list[tuple[int, str]]]] = []
    for number, line in _numbered(text, "!*$#"):
        line = line.partition("!")[0]
        if line.lstrip().startswith("@"):
            sections.append((number, line.replace("@", " ", 1).upper(), []))
        elif sections:
            sections[-1][2].append((number, line))
    daily = [section for section in sections if section[1].split()[:1] == ["DATE"]]
    for number, header, _ in daily:
        if header.split() != daily[0][1].split():
            raise WeatherError(f"{source}, line {number}: these columns differ from those of line {daily[0][0]}")
    table = _fixed_table(source, daily[0][0], daily[0][1], [row for section in daily for row in section[2]])
    _spell_out_dates(table)
    table.header = [f"{name} ({_DSSAT_UNITS[name]})" if name in _DSSAT_UNITS else name for name in table.header]

    station: dict[str, float | None] = {}
    for number, header, rows in sections:
        if rows and {"LAT", "WTHLAT"} & set(header.split()) and not station:
            found = _fixed_table(source, number, header, rows[:1])
            for index, name in enumerate(found.header):
                if name in ("LAT", "WTHLAT", "ELEV", "WELEV", "WNDHT", "CO2", "CCO2"):
                    station[name] = known(float(number_column(found, index)[0]))
    site = Site(station.get("LAT", station.get("WTHLAT")), station.get("ELEV", station.get("WELEV")))
    site.wind_height = station.get("WNDHT") or None
    return Layout(table, site, station.get("CO2") or station.get("CCO2") or None)


def _fixed_table(source: str, line: int, header: str, rows: list[tuple[int, str]]) -> Table:
    """Put each value under the name that it ends below; in a file that is not aligned, take them in order."""
    names = header.split()
    ends = [found.end() for found in re.finditer(r"\S+", header)]
    if len(names) > 200:
        raise WeatherError(f"{source}, line {line}: there are {len(names)} columns, which no weather file has")
    owner = np.searchsorted(ends, np.arange(ends[-1]), side="right").tolist()  # the column of each character
    sample = [found.end() in ends for _, row in rows[:50] for found in list(re.finditer(r"\S+", row))[1:5]]
    aligned = 2 * sum(sample) > len(sample)
    table = Table(source, names, line)
    for number, row in rows:
        fields = list(re.finditer(r"\S+", row))
        texts = [re.sub(r"(?<=[\d.])[A-Za-z]$", "", found[0]) for found in fields]  # a letter flags an estimate
        cells: list[Cell] = list(texts[: len(names)])
        within = [found for found in fields if found.start() < ends[-1]]  # the rest is a remark
        columns = [owner[found.start()] for found in within]
        fits = len(set(columns)) == len(columns) and all(
            found.end() <= ends[column] + 1 for found, column in zip(within, columns, strict=True)
        )
        full = len(cells) == len(names) and all(re.fullmatch(_NUMBER, text) for text in texts[1 : len(names)])
        if aligned and fits and columns[:1] == [0]:
            placed = dict(zip(columns, texts, strict=False))
            cells = [placed.get(column, "") for column in range(len(names))]
        elif aligned and not full:
            raise WeatherError(f"{source}, line {number}: the values are not under the column names of line {line}")
        table.rows.append(cells)
        table.lines.append(number)
    return table


def _spell_out_dates(table: Table) -> None:
    """Turn YYDDD, whose leading zeros a spreadsheet may have dropped, into YYYYDDD."""
    short = [row for row in table.rows if re.fullmatch(r"[0-9]{1,5}", str(row[0]))]
    numbers = np.array([int(row[0]) for row in short], dtype=np.int64)
    years = full_years(numbers // 1000)
    for row, year, day in zip(short, years, numbers % 1000, strict=True):
        row[0] = f"{year}{day:03}"
    if short:
        table.notes.append(f"{table.source}: the year {numbers[0] // 1000:02} is read as {years[0]}")


def plain_layout(table: Table) -> Layout:
    """Return a table of no model's format, with what its title lines say; those of PCSE imply units."""
    header = labelled(table.preamble)
    layout = Layout(table, site_in(header, table.source))
    names = [name.upper() for name in table.header]
    if {"DAY", "IRRAD", "VAP"} <= set(names) or ("IRRAD" in names and setting(header, "AngstromA") is not None):
        implied = {"IRRAD": "kJ/m2", "VAP": "kPa"}
        units = table.units or [""] * len(names)
        table.units = [unit if words(unit) else implied.get(name, "") for name, unit in zip(names, units, strict=True)]
        if re.search(r"HasSunshine[\s=]{1,9}(true|vrai|wahr|1)", header, re.IGNORECASE):
            table.header[names.index("IRRAD")] = "sunshine (h)"
            first, second = setting(header, "AngstromA"), setting(header, "AngstromB")
            layout.site.angstrom = (abs(first), abs(second)) if first and second else None
    return layout

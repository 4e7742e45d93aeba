"""The text inputs that hold a name on one line and its value on the next."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from pycrop.errors import InputError
from pycrop.files import read_text
from pycrop.stics.layouts import Entry
from pycrop.stics.records import TABLE_COLUMNS, Record, Values, number, table_row

ROW_COUNT = "nbinterventions"
VARIETY_NAME = "codevar"
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eEdD][-+]?\d+)?")


class Pair(NamedTuple):
    """A name, the line after it, and the number of that line."""

    name: str
    text: str
    line: int


def fields(text: str, place: str) -> list[str]:
    """Split a line as Fortran does, at blanks and commas."""
    words = text.split()
    if "," in text and (odd := next(filter(_DECIMAL_COMMA.fullmatch, words), "")):
        raise InputError(f"{place}: {odd} has a comma, which STICS takes for the end of the value; write a point")
    return [field.strip("'\"") for word in words for field in word.split(",") if field]


def read_pairs(path: Path) -> list[Pair]:
    """Return the pairs of a file. A value may be blank; blank lines between pairs are skipped."""
    lines = enumerate((line.strip() for line in read_text(path).split("\n")), 1)
    pairs = []
    for line, name in lines:
        if not name:
            continue
        if not math.isnan(number(name)):
            raise InputError(
                f"{path.name}, line {line}: it holds {name}; expected a name. A line above it is missing or extra"
            )
        pairs.append(Pair(name.strip(": "), next(lines, (0, ""))[1], line + 1))
    return pairs


def _expected_names(pairs: Sequence[Pair], layout: Sequence[Entry], repeated: Sequence[str]) -> list[str]:
    """Return the name that each pair has by its position; none for the rows of a table."""
    names: list[str] = []
    for entry in layout:
        names.append(ROW_COUNT if entry.is_table else entry.name)
        if (
            entry.is_table
            and len(names) <= len(pairs)
            and 0 < (rows := number(pairs[len(names) - 1].text)) < len(pairs)
        ):
            names += [""] * int(rows)
    while repeated and len(names) < len(pairs):
        names += repeated
    return names


def named(pairs: list[Pair], layout: Sequence[Entry], repeated: Sequence[str] = ()) -> list[Pair]:
    """Give pairs of unknown name that of their position, if all the others are where `layout` has them.

    `repeated` names a block that may follow any number of times. Other files can only be read by name.
    """
    expected = _expected_names(pairs, layout, repeated)
    known = set(expected)
    if len(expected) != len(pairs) or any(
        pair.name != name and pair.name in known for pair, name in zip(pairs, expected, strict=True)
    ):
        return pairs
    return [pair if pair.name == name else pair._replace(name=name) for pair, name in zip(pairs, expected, strict=True)]


def _rows(pairs: Iterator[Pair], count: Pair, table: str, source: str) -> list[dict[str, str]]:
    wanted = number(next(iter(count.text.split()), ""))
    if not (wanted >= 0 and wanted % 1 == 0):
        raise InputError(f"{source}, line {count.line}: {ROW_COUNT} is {count.text!r}; expected a number of rows")
    rows = []
    for pair in itertools.islice(pairs, int(min(wanted, 1e9))):
        place = f"{source}, line {pair.line}"
        rows.append(table_row(table, fields(pair.text, place)[: len(TABLE_COLUMNS[table])], place))
    if len(rows) < wanted:
        raise InputError(f"{source}: it ends within the {table} table, which line {count.line} gives {wanted:g} rows")
    return rows


def parameter_record(pairs: list[Pair], source: str) -> Record:
    """Return a file of parameters: general, station, plant or management."""
    values: Values = {}
    tables: dict[str, list[dict[str, str]]] = {}
    varieties: list[tuple[str, Values]] = []
    remaining, table_names = iter(pairs), iter(TABLE_COLUMNS)
    for pair in remaining:
        if pair.name == VARIETY_NAME:
            varieties.append((pair.text, {}))
        elif pair.name == ROW_COUNT:
            if (table := next(table_names, None)) is None:
                raise InputError(f"{source}, line {pair.line}: one table too many; expected {', '.join(TABLE_COLUMNS)}")
            tables[table] = _rows(remaining, pair, table, source)
        else:
            value = next(iter(fields(pair.text, f"{source}, line {pair.line}")), pair.text)
            (varieties[-1][1] if varieties else values).setdefault(pair.name, []).append(value)
    return Record(source, values, tables, tuple(varieties))

"""Text tables: finding the separator and the header."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence

from pycrop.errors import InputError
from pycrop.tabular.table import HEADER_SEARCH, Cell, Recogniser, Row, Table, as_text, assemble, find_header

_SEPARATORS = "\t;,|"
_BLANKS = " "
_FIELD = re.compile(r'"([^"]*)"|(\([^()]*\)|\[[^\[\]]*\]|\S+)')


def table_from_text(text: str, source: str, known: Recogniser | None = None, *, units_row: bool = False) -> Table:
    """Return the table in a text whose cells are separated by tabs, semicolons, commas, bars or blanks."""
    lines = text.replace("\ufeff", "").split("\n")
    head: list[tuple[int, str]] = []
    for number, line in enumerate(lines, 1):
        if line.strip(_SEPARATORS + _BLANKS):
            head.append((number, line[:20_000]))
        if len(head) == HEADER_SEARCH:
            break
    if not head:
        raise InputError(f"{source}: the file is empty")

    def trial(separator: str) -> tuple[int, int, str]:
        return *find_header([(number, _split(line, separator)) for number, line in head], known), separator

    count, position, separator = max(map(trial, _SEPARATORS), key=lambda found: found[0])
    if count < 2 and (spaced := trial(_BLANKS))[0] > count and (known or not _is_one_column(head)):
        count, position, separator = spaced
    start = head[position][0]
    rows = _rows(lines[start - 1 :], start, separator, source)
    header = [as_text(cell) for cell in next(rows)[1]]
    if separator == _BLANKS:
        header = _with_units_joined(header)
    return assemble(Table(source, header, start, preamble=lines[: start - 1]), rows, units_row=units_row)


def _is_one_column(head: list[tuple[int, str]]) -> bool:
    return len(head[-1][1].split()) == 1


def _split(line: str, separator: str) -> list[Cell]:
    if separator != _BLANKS:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    if '"' in line or "(" in line or "[" in line:
        return [(quoted or bare).strip() for quoted, bare in _FIELD.findall(line)]
    return list(line.split())


def _rows(lines: Sequence[str], start: int, separator: str, source: str) -> Iterator[Row]:
    if separator == _BLANKS:
        yield from ((number, _split(line, separator)) for number, line in enumerate(lines, start))
        return
    # Blanks after a closing quote, and quotes within a comment, would trip the strict reader.
    padding = re.compile(f'" +(?={re.escape(separator)}|$)')
    tidy = (
        "#\n" if offset and line.startswith("# ") else (padding.sub('"', line) if '" ' in line else line) + "\n"
        for offset, line in enumerate(lines)
    )
    reader = csv.reader(tidy, delimiter=separator, skipinitialspace=True, strict=True)
    number = start
    try:
        for cells in reader:
            yield number, [cell.strip() for cell in cells]
            number = start + reader.line_num
    except csv.Error as error:
        raise InputError(f"{source}, line {number}: a quote is left open, or a cell is too long ({error})") from None


def _with_units_joined(header: list[str]) -> list[str]:
    joined: list[str] = []
    for name in header:
        if joined and name.startswith(("(", "[")):
            joined[-1] += f" {name}"
        else:
            joined.append(name)
    return joined[1:] if joined[:1] in (["#"], ["@"]) else joined

"""A header and its rows, each of which knows its line."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from pycrop.errors import InputError

Cell = str | float  # stripped text, or a number that a workbook or a DataFrame held as such; dates are ISO text
Row = tuple[int, list[Cell]]
Recogniser = Callable[[str], bool]

HEADER_SEARCH = 500  # rows
_STARTS_AS_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[^a-zA-Z°%]*(T\d.*|[eE][-+]?\d+)?")
_SUMMARY = re.compile(r"(grand )?totals?|sum|mean|average|moyenne|somme|summe|mittel(wert)?|(min|max)(imum)?")


@dataclass
class Table:
    """Rows of cells under a header. A row may be shorter than the header, never longer."""

    source: str
    header: list[str]
    header_line: int
    rows: list[list[Cell]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    preamble: list[str] = field(default_factory=list)  # the lines above the header
    units: list[str] = field(default_factory=list)  # a row of text under the header, if there is one
    notes: list[str] = field(default_factory=list)  # what was skipped or assumed
    days: Sequence[object] = ()  # the date of each row, for messages, once the reader knows them
    line_word: str = "line"
    decimal: str | None = None  # the decimal mark, if the user stated it
    epoch: dt.date = dt.date(1899, 12, 30)  # day 0 of a spreadsheet's serial dates

    def place(self, row: int) -> str:
        """Return where a row is, for a message."""
        return f"{self.source}, {self.line_word} {self.lines[row]}"

    def column(self, index: int) -> list[Cell]:
        """Return a column's cells. A row that stops short of it is an error: its other cells may have slipped."""
        cells = [row[index] if index < len(row) else "" for row in self.rows]
        short = next((k for k, row in enumerate(self.rows) if index >= len(row)), None)
        if short is not None and any(cell != "" for cell in cells):
            raise InputError(
                f"{self.place(short)}: there are {len(self.rows[short])} cells for {len(self.header)} columns, "
                f"and none for {self.header[index]!r}; write NA for a missing value"
            )
        return cells


def words(text: str) -> list[str]:
    """Return the runs of letters, digits and % in a name, in lower case and without accents."""
    plain = unicodedata.normalize("NFKD", text.replace("º", "°")).casefold()
    return re.findall(r"(?:[^\W_]|%)+", "".join(c for c in plain if not unicodedata.combining(c)))


def as_text(cell: Cell) -> str:
    """Return a cell as it would be typed."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def is_value(cell: Cell) -> bool:
    """Tell whether a cell looks like a number or a date in figures, and so not like a name or a unit."""
    return not isinstance(cell, str) or (len(cell) < 50 and _STARTS_AS_NUMBER.fullmatch(cell) is not None)


def find_header(rows: Sequence[Row], known: Recogniser | None) -> tuple[int, int]:
    """Return how many names the likeliest header has, and its position in `rows`, which holds no blank row."""
    best, data_rows = (0, False, 0), 0
    for position, (_, cells) in enumerate(rows[:HEADER_SEARCH]):
        names = {cell for cell in cells[:2000] if isinstance(cell, str) and cell and not is_value(cell)}
        below = rows[position + 1][1] if position + 1 < len(rows) else []
        if known:
            count = sum(len(name) < 200 and known(name) for name in names)
        elif len(cells) == len(below) and len(names) >= max(2, len(cells) - 1):
            return len(names), position  # rows of text below it may well have as many names
        else:  # a title that happens to hold separators is wider than what follows it
            count = min(len(names), len(below) or len(names))
        best = max(best, (count, bool(known) and any(map(is_value, below)), -position))
        data_rows = data_rows + 1 if sum(map(is_value, cells)) > 1 else 0
        if best[0] > 1 and data_rows > 20:
            break
    return best[0], -best[2]


def assemble(table: Table, rows: Iterable[Row], *, units_row: bool) -> Table:
    """Fill a table with the rows under its header, less blank rows, comments and repeats of the header."""
    header = _trimmed(list(table.header))
    for line, cells in rows:
        first = next((cell for cell in cells if cell != ""), None)
        if first is None or (isinstance(first, str) and _is_remark(first, cells)):
            continue
        if isinstance(first, str) and not first[0].isdigit():
            text = [as_text(cell) for cell in cells]
            if _trimmed(text) in (header, _trimmed(table.units)):
                continue
            if units_row and not table.rows and not table.units and not any(map(is_value, cells)):
                table.units = text
                continue
        table.rows.append(cells)
        table.lines.append(line)
    if units_row:
        _drop_footer(table)
    width = len(table.header)
    if table.rows and all(len(row) == width + 1 and row[-1] != "" for row in table.rows) and _are_row_names(table):
        table.header.insert(0, "")  # R's write.table gives row names no heading
        width += 1
    for position, cells in enumerate(table.rows):
        if len(cells) > width:
            if any(cell != "" for cell in cells[width:]):
                raise InputError(
                    f"{table.place(position)}: there are {len(_trimmed(cells))} cells for the {width} columns of "
                    f"{table.line_word} {table.header_line}; is a separator also used within a value?"
                )
            del cells[width:]
    table.units = (table.units + [""] * width)[:width] if table.units else []
    return table


def _is_remark(first: str, cells: list[Cell]) -> bool:
    if first.startswith("#"):
        return not re.match(r"#(N/A|[A-Z/0]+[!?]|#+$)", first) or len(cells) == 1  # a spreadsheet's errors are values
    return first.startswith(("---", "===")) and not any(as_text(cell).strip("-=+| ") for cell in cells)


def _trimmed(cells: Sequence[Cell]) -> list[Cell]:
    end = len(cells)
    while end and cells[end - 1] == "":
        end -= 1
    return list(cells[:end])


def _are_row_names(table: Table) -> bool:
    return all(as_text(row[0]) == str(number) for number, row in enumerate(table.rows, 1))


def _drop_footer(table: Table) -> None:
    """Drop the closing rows that are totals or prose."""
    dropped = []
    while len(table.rows) > 1:
        filled = [cell for cell in table.rows[-1] if cell != ""]
        label = as_text(filled[0])
        prose = not is_value(label) and not label[0].isdigit() and sum(map(is_value, filled)) < 2
        if not (prose or _SUMMARY.fullmatch(" ".join(words(label)))):
            break
        dropped.append(f"{table.place(len(table.rows) - 1)} is not data, and was skipped: {label[:40]!r}")
        del table.rows[-1], table.lines[-1]
    table.notes += dropped[::-1]

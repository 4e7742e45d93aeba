"""Numbers as people write them."""

from __future__ import annotations

import contextlib
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from pycrop.errors import InputError
from pycrop.tabular.table import Cell, Table, as_text

_MISSING = re.compile(
    r"|n\.?/?[ad]\.?|nan|nat|null|none|nil|missing|m|mq|<na>|\\n|#n/a|#nv|[-\u2013\u2014]+|\.+|\?+|\*+|/+", re.I
)
_PLAIN = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,3})?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?P<group>[.,' ])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d*)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 and 1.234: a fraction, or thousands
_NOT_PLAIN = re.compile(r"[^-+.0-9 ]|\.[0-9]{3}(?![0-9])|[0-9]{30}")
_LONGEST = 60
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})


def is_missing(cell: Cell) -> bool:
    """Tell whether a cell is empty or holds a usual word for no value, such as NA. Codes such as -999 are numbers."""
    return isinstance(cell, str) and _MISSING.fullmatch(cell) is not None


def number_column(table: Table, index: int, meanings: Mapping[str, float] | None = None) -> NDArray[np.float64]:
    """Return a column's numbers, with NaN where a cell is missing.

    Both decimal marks are read. Whether 1,234 or 1.234 is a fraction or thousands follows `table.decimal`, else the
    column's other cells, else the other columns. `meanings` gives the value of special words, in lower case.
    """
    cells = table.column(index)
    if _is_plain(cells, meanings):
        with contextlib.suppress(ValueError):  # the slow way names the cell
            return np.array([float(cell) if cell != "" else math.nan for cell in cells])
    texts = {cell: _tidy(cell) for cell in dict.fromkeys(cells) if isinstance(cell, str)}
    decimal = table.decimal
    doubtful = [cell for cell, text in texts.items() if _EITHER.fullmatch(text)]
    if decimal is None and doubtful:
        marks = _decimal_marks(texts.values()) or _decimal_marks(
            {_tidy(cell) for row in table.rows[:2000] for cell in row if isinstance(cell, str)}
        )
        if not marks and not any("," in cell for cell in doubtful):
            marks = {"."}
        if len(marks) != 1:
            raise InputError(
                f"{table.place(cells.index(doubtful[0]))}: {table.header[index]} is {doubtful[0]!r}, which could be "
                "a fraction or thousands; state the decimal mark with `decimal`"
            )
        (decimal,) = marks
    values: dict[Cell, float] = {}
    for cell, text in texts.items():
        value = (meanings or {}).get(text.casefold(), math.nan if is_missing(text) else _number(text, decimal))
        if value is None or math.isinf(value):
            row = cells.index(cell)
            day = f" on {table.days[row]}" if len(table.days) else ""
            raise InputError(
                f"{table.place(row)}: {table.header[index]} is {as_text(cell)[:_LONGEST]!r}{day}; "
                "expected a number, or NA"
            )
        values[cell] = value
    return np.array([values.get(cell, cell) for cell in cells], dtype=np.float64)


def _is_plain(cells: list[Cell], meanings: Mapping[str, float] | None) -> bool:
    """Tell whether a column holds only short runs of figures, signs and points, none of which could be thousands."""
    text = " ".join([cell for cell in cells if isinstance(cell, str)])
    return not _NOT_PLAIN.search(text) and not any(map(_PLAIN.fullmatch, meanings or ()))


def _tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS).strip("\u200b\u200e\u200f ")
    if text.startswith(("'", '="')):  # the ways to make a spreadsheet keep a number as text
        text = text.lstrip("=").strip("'\"")
    return text


def _decimal_marks(texts: Iterable[str]) -> set[str]:
    """Return the decimal marks that some cell shows beyond doubt."""
    marks: set[str] = set()
    for text in texts:
        if len(text) > _LONGEST or _EITHER.fullmatch(text):
            continue
        if _PLAIN.fullmatch(text):
            marks |= set(text) & set(".,")
        elif grouped := _GROUPED.fullmatch(text):
            marks |= set(".,") - {grouped["group"]} if grouped["group"] in ".," else set(text) & set(".,")
    return marks


def _number(text: str, decimal: str | None) -> float | None:
    if len(text) > _LONGEST:
        return None
    if _PLAIN.fullmatch(text) and not (_EITHER.fullmatch(text) and text[-4] != decimal):
        return float(text.replace(",", "."))
    grouped = _GROUPED.fullmatch(text)
    return float(text.replace(grouped["group"], "").replace(",", ".")) if grouped else None

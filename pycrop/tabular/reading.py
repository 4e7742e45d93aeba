"""A table from a file or a DataFrame."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pycrop.errors import InputError
from pycrop.files import StrPath, decode, read_bytes
from pycrop.tabular.delimited import table_from_text
from pycrop.tabular.excel import as_cell, is_workbook, table_from_workbook
from pycrop.tabular.table import Recogniser, Table

if TYPE_CHECKING:
    import pandas as pd


def read_table(
    path: StrPath, known: Recogniser | None = None, *, sheet: str | None = None, units_row: bool = False
) -> Table:
    """Read a text table or a workbook, however it was saved.

    Parameters
    ----------
    path
        The file.
    known
        Tells whether a cell is the name of an expected column. The header is the row with the most such cells, or,
        without `known`, with the most text; what is above it is kept as the preamble.
    sheet
        The sheet of a workbook, if several hold a table.
    units_row
        Whether the table is one of numbers, so that a first row without any holds units, and last rows without any,
        or with totals, are a footer.
    """
    content = read_bytes(path)
    if is_workbook(content):
        return table_from_workbook(content, str(path), known, sheet=sheet, units_row=units_row)
    if sheet is not None:
        raise InputError(f"{path}: a sheet is named, but this is not a workbook")
    return table_from_text(decode(content, str(path)), str(path), known, units_row=units_row)


def table_from_frame(frame: pd.DataFrame, source: str = "DataFrame") -> Table:
    """Return a DataFrame's cells, with its rows counted from 0.

    The index gives the first columns, unless it only numbers the rows; if it has no name, it is called "index".
    """
    import pandas as pd

    columns: list[tuple[object, pd.Series[Any]]] = [(name, frame.iloc[:, k]) for k, name in enumerate(frame.columns)]
    for level, name in reversed(list(enumerate(frame.index.names))):
        values = frame.index.get_level_values(level)
        if name not in list(frame.columns) and (name is not None or not pd.api.types.is_numeric_dtype(values)):
            columns.insert(0, ("index" if name is None else name, pd.Series(values)))
    header = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name, _ in columns]
    cells = [
        ["" if absent else as_cell(value) for value, absent in zip(values.tolist(), values.isna(), strict=True)]
        for _, values in columns
    ]
    table = Table(source, [name.strip() for name in header], 0, line_word="row")
    for position, row in enumerate(zip(*cells, strict=True)):
        if any(cell != "" for cell in row):
            table.rows.append(list(row))
            table.lines.append(position)
    return table

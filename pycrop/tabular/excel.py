"""Tables in Excel workbooks."""

from __future__ import annotations

import datetime as dt
import io
import warnings
import zipfile
from typing import Any

from pycrop.errors import InputError, PycropError, suggestion
from pycrop.extras import require
from pycrop.files import MAX_BYTES
from pycrop.tabular.table import Cell, Recogniser, Row, Table, as_text, assemble, find_header

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_CELLS = 50_000_000


def is_workbook(content: bytes) -> bool:
    """Tell a workbook from text by its first bytes, whatever the file is called."""
    return content.startswith((_ZIP, _OLD_EXCEL))


def as_cell(value: object) -> Cell:
    """Return a value of a workbook or a DataFrame as a cell."""
    if isinstance(value, float | int) and not isinstance(value, bool) and abs(value) < 1e300:
        return float(value)
    if isinstance(value, dt.datetime) and value.year < dt.MAXYEAR:
        # Sums of days in a spreadsheet fall just short of midnight.
        return (value + dt.timedelta(seconds=0.5)).isoformat(timespec="seconds").removesuffix("T00:00:00")
    return "" if value is None else str(value).strip()


def table_from_workbook(
    content: bytes, source: str, known: Recogniser | None = None, *, sheet: str | None = None, units_row: bool = False
) -> Table:
    """Return the table of the named sheet, or else of the one sheet that has the fullest header."""
    sheets, epoch = _sheets(content, source, sheet)
    found = {name: find_header(rows, known) for name, rows in sheets.items() if rows}
    if not found:
        raise InputError(f"{source}: the {'sheet' if sheet else 'workbook'} is empty")
    most = max(count for count, _ in found.values())
    name, *rivals = (name for name, (count, _) in found.items() if count == most)
    if rivals and most > 1:
        raise InputError(f"{source}: sheets {name!r} and {rivals[0]!r} both hold such a table; choose one with `sheet`")
    rows, position = sheets[name], found[name][1]
    width = max(len(cells) for _, cells in rows[position:])
    if width * len(rows) > _MOST_CELLS:
        raise InputError(f"{source}: sheet {name!r} spans more than {_MOST_CELLS:,} cells")
    (line, header), *body = [(line, cells + [""] * (width - len(cells))) for line, cells in rows[position:]]
    table = Table(
        f"{source}, sheet {name!r}" if len(sheets) > 1 or sheet else source,
        [as_text(cell) for cell in header],
        line,
        preamble=["\t".join(map(as_text, cells)) for _, cells in rows[:position]],
        line_word="row",
        epoch=epoch,
    )
    return assemble(table, body, units_row=units_row)


def _sheets(content: bytes, source: str, wanted: str | None) -> tuple[dict[str, list[Row]], dt.date]:
    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{source}: this is an old (.xls) or encrypted workbook; save it as .xlsx or CSV")
    openpyxl = require("openpyxl", "excel")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"{source}: the workbook unpacks to more than {MAX_BYTES // 1_000_000} MB")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            names = [name for name in sheets if wanted is None or name.casefold() == str(wanted).casefold()]
            if wanted is not None and not names:
                hint = suggestion(str(wanted), sheets) or f"; it has {', '.join(sheets)}"
                raise InputError(f"{source}: there is no sheet {wanted!r}{hint}")
            return {name: _rows(sheets[name], source) for name in names}, book.epoch.date()
    except PycropError:
        raise
    except Exception as error:  # a damaged archive fails in zipfile, zlib, the XML parser or openpyxl, each in its way
        raise InputError(f"{source}: this is not an .xlsx workbook, or it is damaged ({error})") from None


def _rows(sheet: Any, source: str) -> list[Row]:
    sheet.reset_dimensions()  # some programs write a wrong size, which would cut the table short
    rows, seen = [], 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        seen += len(values) + 1
        if seen > _MOST_CELLS:
            raise InputError(f"{source}: sheet {sheet.title!r} spans more than {_MOST_CELLS:,} cells")
        cells = [as_cell(value) for value in values]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append((line, cells))
    return rows

"""A table of runs, one a row, as a single factor with several columns."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from pycrop.batch.factors import Factor, Level, as_label, column_type, examples_of, make_level
from pycrop.batch.inputs import Inputs
from pycrop.batch.settings import PARAMETERS, Setting, place_of
from pycrop.errors import InputError, suggestion
from pycrop.tabular import Table, date_column, is_missing, number_column, read_table
from pycrop.tabular.table import Cell, as_text

_NUMBER = re.compile(r"[-+\u2212]?[\d.,'\s]*\d[.,]?([eE][-+]?\d+)?")
_TOTAL = re.compile(r"(grand )?totals?", re.IGNORECASE)
_YEAR = re.compile(r"\d{0,4}")
_FLAGS = {"true": True, "false": False}
_TEXT_KEYS = ("file", "fit", "climate", "variety", "name")


def read_run_list(
    path: Path, labels: Collection[str], named: Mapping[str, Factor], inputs: Inputs
) -> tuple[Factor, set[str]]:
    """Return the runs of a table, and the `named` factors whose levels it picks. `labels` are only carried along."""
    own = {name.casefold(): name for name in ("id", *labels, *named)}

    def known(heading: str) -> bool:
        with contextlib.suppress(InputError):
            return heading.casefold() in own or bool(place_of(heading))
        return False

    table = read_table(path, known)
    columns: dict[str, list[Any]] = {}
    subjects = set()
    for index, heading in enumerate(table.header):
        if not heading:
            _check_unnamed(table, index)
            continue
        name = own.get(heading.casefold(), heading)
        subject: object = name
        if name in own.values():
            columns[name] = [as_text(cell).replace("\N{NO-BREAK SPACE}", " ") or None for cell in table.column(index)]
        else:
            columns[name] = _values(table, index)
            subject = Setting(place_of(name), None).subject
        if subject in subjects:
            raise InputError(f"{path}, line {table.header_line}: the column {heading!r} is there twice")
        subjects.add(subject)
    if absent := [name for name in labels if name not in columns]:
        raise InputError(f"{path}: there is no column {absent[0]!r}, which `labels` names")

    kinds = {name: column_type(values) for name, values in columns.items()}
    picked = {name: _levels_by_label(named[name]) for name in columns if name in named}
    keys = [name for name in columns if name not in own.values()]
    levels = []
    for position, cells in enumerate(zip(*columns.values(), strict=True)):
        row = dict(zip(columns, cells, strict=True))
        if all(cell is None for cell in cells):
            continue
        if position == len(table.rows) - 1 and _TOTAL.fullmatch(as_text(table.rows[-1][0])):
            raise InputError(f"{table.place(position)}: this looks like a row of totals, not a run; remove it")
        try:
            parts = [_pick(name, row[name], choices) for name, choices in picked.items() if row[name] is not None]
            labelled = tuple(as_label(value, kinds[name]) for name, value in row.items())
            parts.append(make_level(labelled, [(key, row[key]) for key in keys if row[key] is not None], inputs))
        except InputError as error:
            raise InputError(f"{table.place(position)}: {error}") from None
        levels.append(Level.joined(parts))
    if not levels:
        raise InputError(f"{path}: there are no runs under the header")
    inputs.add_tables("the list of runs", columns)
    return Factor(path.name, kinds, len(levels), levels.__getitem__, examples_of(levels)), set(picked)


def _check_unnamed(table: Table, index: int) -> None:
    """Let an empty column pass, and the row numbers that pandas and R write."""
    cells = [as_text(row[index]) if index < len(row) else "" for row in table.rows]
    if any(cells) and not (index == 0 and all(cell.isdecimal() for cell in cells)):
        raise InputError(f"{table.source}, line {table.header_line}: column {index + 1} has values but no name")


def _levels_by_label(factor: Factor) -> dict[str, Level]:
    levels = map(factor.level, range(factor.size))
    return {str(level.labels[0]): level._replace(labels=()) for level in levels}


def _pick(name: str, label: str, choices: dict[str, Level]) -> Level:
    if label not in choices:
        hint = suggestion(label, choices) or f"; expected a level of [factors.{name}]"
        raise InputError(f"{name} is {label!r}{hint}")
    return choices[label]


def _values(table: Table, index: int) -> list[Any]:
    """Return the values of a column that sets a key; None, for an empty cell, keeps the base scenario's."""
    try:
        place = place_of(table.header[index])
    except InputError as error:
        raise InputError(
            f"{table.source}, line {table.header_line}: {error} (list it under `labels` if it is only a label)"
        ) from None
    cells = table.column(index)
    if place == ("start",) and not all(_YEAR.fullmatch(as_text(cell)) for cell in cells):
        return _dates(table, index)
    is_text = place == ("weather",) or (place[0] != PARAMETERS and place[-1] in _TEXT_KEYS)
    if is_text or not any(map(_is_number, cells)):
        texts = [as_text(cell) for cell in cells]
        return [None if _is_blank(text) else _FLAGS.get(text.casefold(), text) for text in texts]
    numbers = [None if math.isnan(number) else number for number in number_column(table, index).tolist()]
    whole = all(number is None or number.is_integer() for number in numbers)
    return [int(number) if whole and number is not None else number for number in numbers]


def _dates(table: Table, index: int) -> list[Any]:
    filled = [row for row, cell in enumerate(table.column(index)) if not is_missing(cell)]
    part = dataclasses.replace(table, rows=[table.rows[k] for k in filled], lines=[table.lines[k] for k in filled])
    dates = dict(zip(filled, date_column(part, index).tolist(), strict=True))
    return [dates.get(row) for row in range(len(table.rows))]


def _is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or _NUMBER.fullmatch(cell) is not None


def _is_blank(text: str) -> bool:
    return is_missing(text) and text.casefold() != "none"  # Some options have a choice of that name.

"""param.sti: the values that replace those of the other inputs."""

from __future__ import annotations

import copy
import dataclasses
import math
import re
from pathlib import Path

from pycrop.errors import InputError, suggestion
from pycrop.files import read_text
from pycrop.registry import REGISTRY
from pycrop.registry.parameters import Parameter, parameter_index
from pycrop.stics.pair_files import fields
from pycrop.stics.parameter_sets import NEW_FORMALISMS
from pycrop.stics.records import TABLE_COLUMNS, Record, UsmInputs, Values, number

_INDEXED = re.compile(r"(\w+)\s*\(\s*(\d{1,6})\s*\)")
_DATES = {"iwater": "datedebut", "ifwater": "datefin"}
_TABLE_SWITCHES = ("codedateappH2O", "codedateappN", "codefracappN")
_ROW_COUNTS = {"nbjres": "residues", "nbjtrav": "tillage"}
_WHOLE_COLUMNS = ("coderes", "engrais", "engraiscoupe", "restit")
# Columns that have two meanings: the name of each, its table and column, and the switch and code that select it.
_SWITCHED_COLUMNS = {
    "julapI": ("irrigation", 0, "codedateappH2O", 2),
    "upvttapI": ("irrigation", 0, "codedateappH2O", 1),
    "doseI": ("irrigation", 1, "", 0),
    "julapN": ("fertiliser", 0, "codedateappN", 2),
    "upvttapN": ("fertiliser", 0, "codedateappN", 1),
    "doseN": ("fertiliser", 1, "codefracappN", 1),
    "fracN": ("fertiliser", 1, "codefracappN", 2),
}
_COLUMNS = {
    name.casefold(): name
    for name in (*_SWITCHED_COLUMNS, *(column for columns in TABLE_COLUMNS.values() for column in columns))
    if "_" not in name and name != "amount"
}
_SETTLED_ON_READING = ("CsurNsol", "code_auto_profres", "resk", "resz")


class _IgnoredError(Exception):
    """A pair has no effect; the message says why."""


def read_forcing(path: Path) -> list[tuple[str, float]]:
    """Return the names and values of param.sti, in order."""
    numbered = enumerate(read_text(path).split("\n"), 1)
    lines = [(f"{path.name}, line {rank}", line.strip()) for rank, line in numbered if line.strip()]
    count = number(lines[0][1].split()[0]) if lines else math.nan
    if not (count >= 0 and count % 1 == 0):
        raise InputError(f"{path.name}: expected the number of parameters on its first line")
    if len(lines) != 1 + 2 * count:
        raise InputError(
            f"{path.name}: it announces {count:g} parameter(s) and has {len(lines) - 1} more line(s); "
            "expected two for each, a name and a value"
        )
    pairs = []
    for (_, name), (place, text) in zip(lines[1::2], lines[2::2], strict=True):
        if math.isnan(value := number(next(iter(fields(text, place)), ""))):
            raise InputError(f"{place}: {name} is {text!r}; expected a number")
        pairs.append((name.strip("'\""), value))
    return pairs


def forced(usm: UsmInputs, pairs: list[tuple[str, float]], source: str, notes: list[str]) -> UsmInputs:
    """Return a USM with values forced. Each pair that has no effect gets a note."""
    forcing = _Forcing(usm, source)
    for name, value in pairs:
        try:
            forcing.apply(name, value)
        except _IgnoredError as reason:
            notes.append(f"{source}: {name} is ignored: {reason}")
    return forcing.result(notes)


class _Forcing:
    def __init__(self, usm: UsmInputs, source: str) -> None:
        self._usm, self._source = usm, source
        self._copies: dict[Record, Record] = {}
        self._plant = usm.plants[0]
        self._varieties_set: list[tuple[str, Record, int]] = []

    def _current(self, record: Record) -> Record:
        return self._copies.get(record, record)

    def _editable(self, record: Record | None) -> Record:
        assert record is not None  # Text inputs have both general files.
        if record not in self._copies:
            self._copies[record] = Record(
                f"{record.source} with {self._source}",
                dict(record.values),
                copy.deepcopy(record.tables),
                tuple((name, dict(values)) for name, values in record.varieties),
            )
        return self._copies[record]

    def result(self, notes: list[str]) -> UsmInputs:
        def with_copies(holder: object) -> dict[str, Record]:
            return {name: self._current(held) for name, held in vars(holder).items() if isinstance(held, Record)}

        for name, management, rank in self._varieties_set:
            if number(self._current(management).optional("variete")) != rank:
                notes.append(f"{self._source}: {name} is ignored: it went to variety {rank}; put variete before it")
        plants = tuple(dataclasses.replace(plant, **with_copies(plant)) for plant in self._usm.plants)  # type: ignore[arg-type]
        return dataclasses.replace(self._usm, plants=plants, **with_copies(self._usm))  # type: ignore[arg-type]

    def apply(self, key: str, value: float) -> None:
        match = _INDEXED.fullmatch(key)
        name, index = (match[1], int(match[2])) if match else (key, None)
        if key == "plt":
            if value not in range(1, len(self._usm.plants) + 1):
                raise InputError(f"{self._source}: plt is {value:g}; the USM has {len(self._usm.plants)} plant(s)")
            self._plant = self._usm.plants[int(value) - 1]
        elif key in _DATES:
            self._editable(self._usm.header).values[_DATES[key]] = [str(int(value))]
        elif key in _TABLE_SWITCHES:
            self._editable(self._plant.management).values[key] = [str(int(value))]
        elif key in _ROW_COUNTS:
            rows = self._editable(self._plant.management).tables.get(_ROW_COUNTS[key], [])
            if not 0 <= value <= len(rows):
                raise _IgnoredError(f"the {_ROW_COUNTS[key]} table has {len(rows)} row(s)")
            del rows[int(value) :]
        elif name.casefold() in _COLUMNS:
            self._set_cell(_COLUMNS[name.casefold()], index, value)
        elif (parameter := parameter_index().get(name)) and parameter.field.stics:
            self._set_parameter(parameter, name, index, value)
        else:
            known = [*(parameter.field.stics for parameter in parameter_index()), *_COLUMNS.values()]
            raise _IgnoredError(f"no parameter that can be forced has that name{suggestion(name, known)}")

    def _set_cell(self, name: str, index: int | None, value: float) -> None:
        management = self._editable(self._plant.management)
        if name in _SWITCHED_COLUMNS:
            table, position, switch, code = _SWITCHED_COLUMNS[name]
            if switch and number(management.optional(switch)) != code:
                raise _IgnoredError(f"it is read only if {switch} is {code}")
            column = TABLE_COLUMNS[table][position]
        else:
            tables = [table for table, columns in TABLE_COLUMNS.items() if name in columns]
            table, column = tables[-1 if number(management.optional("codemodfauche")) == 3 else 0], name
        rows = management.tables.get(table, [])
        if index is None:
            raise _IgnoredError(f"it needs the number of a row, as in {name}(1)")
        if not 1 <= index <= len(rows):
            raise _IgnoredError(f"the {table} table has {len(rows)} row(s)")
        if column in ("profres", "proftrav"):
            _settle_burial_depths(management)
        rows[index - 1][column] = str(int(value) if name in _WHOLE_COLUMNS or name.startswith("jul") else value)

    def _set_parameter(self, parameter: Parameter, name: str, index: int | None, value: float) -> None:
        field = parameter.field
        if field.type == "text" or field.enum:
            raise _IgnoredError("text cannot be forced")
        if field.stics in _SETTLED_ON_READING:
            raise _IgnoredError("STICS has used it before it reads the forced values; set it in its own file")
        if name.casefold() == field.name != field.stics.casefold() and field.type == "flag":
            raise _IgnoredError(f"a switch goes by its STICS name, {field.stics}")
        size = REGISTRY.extents(field)[0] if field.shape else 0
        if index not in (range(1, size + 1) if size else (None,)):
            raise _IgnoredError(f"it needs an index from 1 to {size}" if size else "it takes no index")
        values = self._values_of(parameter)
        texts = (values.get(field.stics, []) + [""] * size)[:size] or [""]
        texts[(index or 1) - 1] = str(int(value) if field.type in ("integer", "flag") else value)
        for alias in field.aliases:
            values.pop(alias, None)
        values[field.stics] = texts

    def _values_of(self, parameter: Parameter) -> Values:
        usm, plant, name = self._usm, self._plant, parameter.field.stics
        holders = {
            "site": usm.station,
            "soil": usm.soil,
            "initial_soil": usm.initial_soil,
            "general": usm.new_formalisms if name in NEW_FORMALISMS else usm.general,
            "crop": plant.plant,
            "management": plant.management,
            "initial_crop": plant.initial,
        }
        record = self._editable(holders[parameter.group])
        rank = number(self._current(plant.management).optional("variete"))
        if rank in range(1, len(record.varieties) + 1) and name in (variety := record.varieties[int(rank) - 1][1]):
            self._varieties_set.append((name, plant.management, int(rank)))
            return variety
        return record.values


def _settle_burial_depths(management: Record) -> None:
    """Fix the automatic depths of burial, which STICS computes from the depths of tillage that it read."""
    if number(management.optional("code_auto_profres")) != 1:
        return
    curvature, threshold = (number(management.optional(name)) for name in ("resk", "resz"))
    for row in management.tables["tillage"]:
        depth = number(row["proftrav"]) or 1.0
        burial = depth * (1 - math.exp(min(0.0, -curvature * (depth - threshold))))
        if math.isfinite(burial):
            row["profres"] = str(math.floor(burial) + 1)
    management.values["code_auto_profres"] = ["2"]

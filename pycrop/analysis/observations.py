"""Reading measurements: STICS's .obs and mod_s files, CSV, Excel and DataFrames."""

from __future__ import annotations

import contextlib
import os
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pycrop.analysis.variables import Array
from pycrop.engine.tables import SEASON_UNITS
from pycrop.errors import InputError, suggestion
from pycrop.files import StrPath
from pycrop.registry.outputs import output_index
from pycrop.tabular import Table, date_column, dates_from_parts, number_column, read_table, table_from_frame, words
from pycrop.tabular.dates import Dates
from pycrop.tabular.table import as_text, is_value

# The columns that say where and when, by their names in lower case without punctuation.
_KEYS = {
    "date": "date dates datum fecha datetime obsdate samplingdate",
    "year": "year yr annee an ian jahr",
    "month": "month mo mois monat",
    "day": "day jo jour tag",
    "day_of_year": "doy dayofyear jul yday julianday",
    "situation": "situation usm site scenario",
    "plant": "plant dominance",
    "variable": "variable var",
    "value": "value observed obs valeur",
    "unit": "unit units",
    "ignored": "pla crop",
}
_MEANINGS = {name: key for key, names in _KEYS.items() for name in names.split()}
_MISSING_CODES = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999)
_PLANT_WORDS = {"p": 1.0, "principal": 1.0, "main": 1.0, "a": 2.0, "associated": 2.0}
# The bracket of lai(n) or HR(2) belongs to the name.
_WITH_UNIT = re.compile(r"(.+?)\s*[(\[](?!\s*(?:[nN]|\d+)\s*[)\]])([^()\[\]]*)[)\]]")


@dataclass(frozen=True, eq=False)
class Observations:
    """Measurements, as `read_observations` gives them.

    Attributes
    ----------
    table
        One row a value: situation (empty if none is named), plant, date, variable, unit (if stated), value and source.
    notes
        What was skipped or assumed.
    """

    table: pd.DataFrame
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Observations: {len(self.table)} values of {self.table['variable'].nunique()} variable(s)>"


def read_observations(
    source: StrPath | pd.DataFrame,
    *,
    columns: Mapping[str, str | None] | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    missing: Sequence[float | str] = (),
    sheet: str | None = None,
) -> Observations:
    """Read dated measurements, with one column a variable, or with the columns `variable` and `value`.

    Parameters
    ----------
    source
        A STICS .obs or mod_s file, a CSV or Excel file, or a DataFrame.
    columns
        New names for columns, such as ``{"Plot": "situation", "DM": "biomass (g/m2)"}``; None drops one.
    dayfirst
        Whether 01/02/2004 is in February, where the other dates leave it open.
    decimal
        The decimal mark, where 1,234 could be either.
    missing
        Other codes for no value, besides blanks, NA, -99, -999 and the like.
    sheet
        The sheet of a workbook.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal is {decimal!r}; expected '.' or ','")
    renamed = {" ".join(words(old)): new for old, new in (columns or {}).items()}
    if isinstance(source, pd.DataFrame):
        table = table_from_frame(source)
    elif isinstance(source, str | os.PathLike):
        table = read_table(source, lambda name: _is_known(name) or " ".join(words(name)) in renamed, sheet=sheet)
        _set_aside_units_and_footer(table)
    else:
        raise InputError(f"expected observations as a file or a DataFrame, not {source!r}")
    table.decimal = decimal
    _rename(table, renamed)
    keys = _key_columns(table)
    if not table.rows:
        raise InputError(f"{table.source}: there are no observations under the header")
    dates = _dates(table, keys, dayfirst)
    rows: dict[str, Any] = {
        "situation": _texts(table, keys.get("situation")),
        "plant": _plants(table, keys),
        "date": dates,
    }
    codes: list[float | str] = [missing] if isinstance(missing, str | int | float) else list(missing)
    if "variable" in keys and "value" in keys:
        parts = [rows | _long_columns(table, keys) | {"value": _values(table, keys["value"], codes)}]
    else:
        parts = [rows | part for part in _wide_columns(table, keys, codes)]
    if not parts:
        raise InputError(f"{table.source}: no column holds a measured variable; it has {', '.join(table.header[:20])}")
    joined = pd.DataFrame(
        {name: np.concatenate([np.broadcast_to(part[name], len(dates)) for part in parts]) for name in parts[0]}
    )
    joined = joined[joined["value"].notna()].reset_index(drop=True).assign(source=table.source)
    return Observations(joined, tuple(table.notes))


def _name_and_unit(heading: str) -> tuple[str, str]:
    heading = unicodedata.normalize("NFKC", heading)
    found = _WITH_UNIT.fullmatch(heading)
    name, unit = (found[1], found[2]) if found else (heading, "")
    return re.sub(r"\s+", "_", re.sub(r"\s+\(", "(", name.strip())), unit.strip()


def _meaning(heading: str) -> str:
    return _MEANINGS.get("".join(words(_name_and_unit(heading)[0])), "")


def _is_known(heading: str) -> bool:
    name = _name_and_unit(heading)[0]
    with contextlib.suppress(InputError):  # An ambiguous name is known; it is reported when it is used.
        return bool(_meaning(heading) or name.casefold() in SEASON_UNITS or output_index().get(name))
    return True


def _set_aside_units_and_footer(table: Table) -> None:
    """Take out a first row of units, and last rows of totals or prose: neither has a figure where the date is."""
    dated = [index for index, name in enumerate(table.header) if _meaning(name) in ("date", "year")]

    def is_undated(row: int) -> bool:
        return bool(dated) and not re.search(r"\d", "".join(map(as_text, table.rows[row][dated[0] : dated[0] + 1])))

    if table.rows and is_undated(0) and not any(re.fullmatch(r"[-\d.,]*\d", as_text(cell)) for cell in table.rows[0]):
        table.units = [as_text(cell) for cell in table.rows.pop(0)] + [""] * len(table.header)
        del table.lines[0]
    while table.rows and is_undated(-1):
        label = next(as_text(cell) for cell in table.rows[-1] if cell != "")
        if is_value(label):  # Measurements that lack their date are an error.
            break
        table.notes.append(f"{table.place(len(table.rows) - 1)} has no date, and was skipped: {label[:40]!r}")
        del table.rows[-1], table.lines[-1]


def _rename(table: Table, renamed: dict[str, str | None]) -> None:
    plain = [" ".join(words(name)) for name in table.header]
    for old, new in renamed.items():
        if old not in plain:
            raise InputError(f"{table.source}: no column is named {old!r}{suggestion(old, table.header)}")
        index = plain.index(old)
        unit = _name_and_unit(table.header[index])[1]
        table.header[index] = f"{new} ({unit})" if new and unit and not _name_and_unit(new)[1] else new or ""


def _key_columns(table: Table) -> dict[str, int]:
    keys: dict[str, int] = {}
    for index, name in enumerate(table.header):
        if (meaning := _meaning(name)) not in ("", "ignored") and keys.setdefault(meaning, index) != index:
            raise InputError(
                f"{table.source}: both {table.header[keys[meaning]]!r} and {name!r} give the {meaning}; "
                "drop one with `columns`"
            )
    if not {"date", "year"} & set(keys) and table.header[:1] == ["index"]:  # A DataFrame's index
        keys["date"] = 0
    return keys


def _dates(table: Table, keys: dict[str, int], dayfirst: bool | None) -> Dates:
    if "date" in keys:
        form = "".join(words(table.header[keys["date"]] + (table.units[keys["date"]] if table.units else "")))
        stated = True if "ddmmyy" in form or "jjmmaa" in form else False if "mmddyy" in form else None
        return date_column(table, keys["date"], dayfirst=stated if dayfirst is None else dayfirst)
    if {"year", "month", "day"} <= set(keys):
        return dates_from_parts(table, keys["year"], keys["day"], keys["month"])
    if {"year", "day_of_year"} <= set(keys):
        return dates_from_parts(table, keys["year"], keys["day_of_year"])
    found = ", ".join(repr(name[:30]) for name in table.header[:20] if name) or "none"
    raise InputError(
        f"{table.source}: no column is recognised as the date, or as the year with the month and day or the day of "
        f"year (found: {found}); name it with `columns`"
    )


def _texts(table: Table, index: int | None) -> list[str]:
    """Return a column of names, none of which may be blank, without the quote that keeps `=1+1` from being run."""
    if index is None:
        return [""] * len(table.rows)
    texts = [re.sub(r"^'(?=\s*[-=+@])", "", as_text(cell)) for cell in table.column(index)]
    if "" in texts:
        raise InputError(f"{table.place(texts.index(''))}: {table.header[index]} is empty; expected a name in each row")
    return texts


def _plants(table: Table, keys: dict[str, int]) -> np.ndarray[tuple[int], np.dtype[np.int64]]:
    plants = number_column(table, keys["plant"], _PLANT_WORDS) if "plant" in keys else np.ones(len(table.rows))
    if (odd := ~np.isin(plants, (1, 2))).any():
        raise InputError(
            f"{table.place(int(odd.argmax()))}: {table.header[keys['plant']]} is not 1 or 2, the species of an "
            "intercrop; if it means something else, drop the column with `columns`"
        )
    return plants.astype(np.int64).reshape(-1)


def _values(table: Table, index: int, missing: list[float | str]) -> Array:
    codes = list(map(float, _MISSING_CODES))
    meanings = {}
    for code in missing:
        try:
            codes.append(float(code))
        except ValueError:
            meanings[str(code).strip().casefold()] = np.nan
    values = number_column(table, index, meanings)
    absent = np.isin(values, codes)
    if Path(table.source).suffix.casefold() == ".obs":
        absent |= values <= -999
    return np.where(absent, np.nan, values)


def _long_columns(table: Table, keys: dict[str, int]) -> dict[str, list[str]]:
    names, units = map(list, zip(*map(_name_and_unit, _texts(table, keys["variable"])), strict=True))
    stated = map(as_text, table.column(keys["unit"])) if "unit" in keys else units
    shared = _name_and_unit(table.header[keys["value"]])[1]
    return {"variable": names, "unit": [own or unit or shared for own, unit in zip(stated, units, strict=True)]}


def _wide_columns(table: Table, keys: dict[str, int], missing: list[float | str]) -> list[dict[str, Any]]:
    parts: list[dict[str, Any]] = []
    for index, heading in enumerate(table.header):
        if not heading or _meaning(heading) or index in keys.values():
            continue
        name, unit = _name_and_unit(heading)
        try:
            values = _values(table, index, missing)
        except InputError as error:
            if _is_known(heading):
                raise
            table.notes.append(f"the column {heading!r} was not read: {error}")
            continue
        parts.append({"variable": name, "unit": unit or (table.units[index] if table.units else ""), "value": values})
    return parts

"""What STICS's files hold, as plain names and text, whichever format they came in."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field

from pycrop.errors import InputError
from pycrop.weather.series import Weather

# The tables of a management file, in the order of the file, and their columns.
_CUT_COLUMNS = ("hautcoupe", "lairesiduel", "msresiduel", "anitcoupe", "engraiscoupe", "tauxexportfauche", "restit")
TABLE_COLUMNS = {
    "residues": ("julres", "coderes", "qres", "Crespc", "CsurNres", "Nminres", "eaures"),
    "tillage": ("jultrav", "profres", "proftrav"),
    "irrigation": ("julapI_or_sum_upvt", "amount"),
    "fertiliser": ("julapN_or_sum_upvt", "absolute_value/%", "engrais"),
    "dated cuts": ("julfauche", *_CUT_COLUMNS, "mscoupemini"),
    "thermal cuts": ("tempfauche", *_CUT_COLUMNS, "mscoupemini"),
    "thinning": ("juleclair", "nbinfloecl"),
}

# Version 9 has fewer columns in these tables.
_OLD_WIDTHS = {"fertiliser": 2, "dated cuts": 5, "thermal cuts": 5}

_FORTRAN_EXPONENT = re.compile(r"([-+]?[\d.]+)[dD]([-+]?\d+)")

# Each name has one value for each time that it occurs: an array has several.
Values = dict[str, list[str]]


@dataclass(frozen=True, eq=False)
class Record:
    """One file, or one part of a file such as a soil. `source` names it in messages."""

    source: str
    values: Values
    tables: dict[str, list[dict[str, str]]] = field(default_factory=dict)
    varieties: tuple[tuple[str, Values], ...] = ()

    def text(self, name: str) -> str:
        """Return a value that must be there."""
        if not (text := self.optional(name)):
            raise InputError(f"{self.source}: {name} is missing")
        return text

    def optional(self, name: str) -> str:
        """Return a value, or nothing if it is absent, empty or null."""
        text = next(iter(self.values.get(name, ())), "")
        return "" if text.casefold() == "null" else text

    def integer(self, name: str, lowest: int, highest: int) -> int:
        """Return a whole number that must be there, and within limits."""
        value = number(self.text(name))
        if not (lowest <= value <= highest and value == int(value)):
            expected = (
                f"{lowest} or {highest}" if highest == lowest + 1 else f"a whole number from {lowest} to {highest}"
            )
            raise InputError(f"{self.source}: {name} is {self.text(name)}; expected {expected}")
        return int(value)


@dataclass(frozen=True)
class PlantInputs:
    """The files of one plant of a USM. `lai` holds the forced leaf area index by management day."""

    name: str
    plant: Record
    management: Record
    initial: Record
    lai: dict[int, float] | None = None


@dataclass(frozen=True)
class UsmInputs:
    """Everything that one USM is made of.

    `header` holds datedebut, datefin and culturean, and `weather` one series for each weather file. `general` and
    `new_formalisms` are None where their file is absent.
    """

    name: str
    header: Record
    years: range
    weather: tuple[Weather, ...]
    station: Record
    soil: Record
    initial_soil: Record
    general: Record | None
    new_formalisms: Record | None
    plants: tuple[PlantInputs, ...]


def table_row(table: str, cells: list[str], place: str) -> dict[str, str]:
    """Return the cells of a row by column. Those that version 9 lacks are empty."""
    columns = TABLE_COLUMNS[table]
    if len(cells) not in (len(columns), _OLD_WIDTHS.get(table)):
        raise InputError(f"{place}: it has {len(cells)} columns; expected {', '.join(columns)}")
    return dict.fromkeys(columns, "") | dict(zip(columns, cells, strict=False))


def python_spelling(text: str) -> str:
    """Return text with Fortran's exponent, as in 1d-3, spelt as Python reads it."""
    match = _FORTRAN_EXPONENT.fullmatch(text)
    return f"{match[1]}e{match[2]}" if match else text


def number(text: str) -> float:
    """Return the finite number that text spells, or NaN."""
    try:
        value = float(python_spelling(text))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan

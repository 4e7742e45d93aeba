"""The operations of a crop as the tables of a management file."""

from __future__ import annotations

from typing import NamedTuple, TypeVar

from pycrop.errors import InputError
from pycrop.registry import REGISTRY
from pycrop.scenario.events import Amendment, Cut, Event, Fertilisation, Irrigation, Thinning, Tillage
from pycrop.scenario.season import Crop, Season
from pycrop.stics.operations import NO_VALUE

Kind = TypeVar("Kind", bound=Event)
Row = tuple[float, ...]

_MAX_ROWS = {
    "residues": 11, "tillage": 11, "irrigation": 300, "fertiliser": 300, "dated cuts": 20, "thermal cuts": 20,
    "thinning": 10,
}  # fmt: skip
_STRAW = 1
# Rows dated 0 are never applied.
_NO_RESIDUE = (0, _STRAW, 0, 42, 60, 0, 0)
_NO_TILLAGE = (0, 0, 0)


class Operations(NamedTuple):
    """The rows of each table, and the codes of the switches that say what their columns mean."""

    tables: dict[str, list[Row]]
    switches: dict[str, int]


def _code(enum: str, member: str | int) -> int:
    return member if isinstance(member, int) else REGISTRY.enums[enum].code(member)


def _timing(event: Event, season: Season) -> float:
    return season.day_of(event.date) if event.date else event.thermal_time or 0.0


def _cut_row(cut: Cut, season: Season) -> Row:
    stubble = (NO_VALUE if cut.height is None else cut.height, cut.lai, cut.biomass)
    fertiliser = (cut.nitrogen, _code("fertiliser", cut.fertiliser))
    return (_timing(cut, season), *stubble, *fertiliser, cut.exported_share, 1 if cut.grazed else 2, cut.min_biomass)


def _residues_and_tillage(
    amendments: list[Amendment], tillages: list[Tillage], season: Season, *, after_residues: bool
) -> dict[str, list[Row]]:
    residues: list[Row] = [
        (
            _timing(a, season),
            _code("residue_type", a.residue_type),
            a.amount,
            a.carbon,
            a.cn_ratio,
            a.mineral_nitrogen,
            a.water,
        )
        for a in amendments
    ]
    tillage: list[Row] = [(_timing(t, season), t.burial_depth, t.depth) for t in tillages]
    # STICS takes a first row of straw for that of the crop before, and drops it. Both tables move down, as their
    # rows are paired for the loss of ammonia.
    if after_residues and residues and residues[0][1] == _STRAW and residues[0][2] > 0:
        residues, tillage = [_NO_RESIDUE, *residues], [_NO_TILLAGE, *tillage]
    # It crashes on applying a residue whose row has no tillage one row above.
    return {"residues": residues, "tillage": tillage + [_NO_TILLAGE] * (len(residues) - 1 - len(tillage))}


def operations_of(crop: Crop, season: Season, *, after_residues: bool) -> Operations:
    """Return a crop's tables. `after_residues`: the season continues one that left its residues in the field."""

    def given(kind: type[Kind]) -> list[Kind]:
        return [event for event in crop.events if isinstance(event, kind)]

    def applied(kind: type[Kind]) -> list[Kind]:
        return [event for event in given(kind) if event.date is None or event.date <= season.end]

    irrigations, doses, total = applied(Irrigation), applied(Fertilisation), crop.management["total_fertiliser"] or 0
    in_shares = bool(doses) and all(dose.nitrogen is None for dose in doses) and total % 1 == 0

    def amount(dose: Fertilisation) -> float:
        return dose.nitrogen if dose.nitrogen is not None else (dose.share or 0.0) * (1 if in_shares else total / 100)

    tables = _residues_and_tillage(given(Amendment), given(Tillage), season, after_residues=after_residues)
    tables |= {
        "irrigation": [(_timing(event, season), event.water) for event in irrigations],
        "fertiliser": [(_timing(dose, season), amount(dose), _code("fertiliser", dose.fertiliser)) for dose in doses],
        "dated cuts": [_cut_row(cut, season) for cut in given(Cut) if cut.date],
        "thermal cuts": [_cut_row(cut, season) for cut in given(Cut) if not cut.date],
        "thinning": [(_timing(event, season), event.inflorescences) for event in applied(Thinning)],
    }
    for table, rows in tables.items():
        if len(rows) > _MAX_ROWS[table]:
            raise InputError(
                f"{season.name} (from {season.start}): its {table} table needs {len(rows)} rows; "
                f"STICS holds at most {_MAX_ROWS[table]}"
            )
    switches = {
        "codedateappH2O": 2 if all(event.date for event in irrigations) else 1,
        "codedateappN": 2 if all(dose.date for dose in doses) else 1,
        "codefracappN": 2 if in_shares else 1,
    }
    return Operations(tables, switches)

"""The tables of a management file, turned into events."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pycrop.errors import InputError
from pycrop.registry import REGISTRY
from pycrop.scenario.events import Amendment, Cut, Event, Fertilisation, Irrigation, Thinning, Tillage
from pycrop.scenario.parameters import Parameters
from pycrop.stics.records import TABLE_COLUMNS, Record, number

NO_VALUE = 999
_NO_DATES = (0, NO_VALUE, -NO_VALUE)
_STRAW, _ROOTS = 1, REGISTRY.sizes["residue_types"]
_FERTILISERS = len(REGISTRY.enums["fertiliser"].members)


@dataclass(frozen=True)
class Circumstances:
    """What decides which rows of the tables apply in a season.

    Attributes
    ----------
    after_residues
        The season continues one whose harvest left its residues in the field.
    linked_year
        It is a later year of a multi-year USM that keeps its state.
    untilled
        That year follows the sowing of a perennial forage.
    automatic_fertilisation
        The rule replaces the table.
    """

    start: dt.date
    end: dt.date
    after_residues: bool = False
    linked_year: bool = False
    untilled: bool = False
    automatic_fertilisation: bool = False


class _Row:
    """One row of a table, whose cells are read only if they are needed."""

    def __init__(self, source: str, table: str, rank: int, cells: dict[str, str]) -> None:
        self.place = f"{source}, row {rank} of the {table} table"
        self.timing_column = TABLE_COLUMNS[table][0]
        self._cells = cells

    def __getitem__(self, column: str) -> float:
        value = number(self._cells[column])
        if math.isnan(value):
            cause = f"is {self._cells[column]!r}; expected a number" if self._cells[column] else "is missing"
            raise InputError(f"{self.place}: {column} {cause}")
        return value

    @property
    def timing(self) -> float:
        """Its management day, or its thermal time."""
        return self[self.timing_column]

    def code(self, column: str, highest: int) -> int:
        """Return the number of a type."""
        if self[column] not in range(1, highest + 1):
            raise InputError(f"{self.place}: {column} is {self[column]:g}; expected 1 to {highest}")
        return int(self[column])

    def event(self, kind: type[Event], columns: dict[str, str], **others: Any) -> Event:
        """Make an event whose attributes come from `columns`, and complain under the columns' names."""
        values: dict[str, Any] = {attribute: self[column] for attribute, column in columns.items()}
        try:
            return kind(**values, **others)
        except InputError as error:
            attribute, _, cause = str(error).partition(": ")[2].partition(" ")
            raise InputError(f"{self.place}: {columns.get(attribute, attribute)} {cause}") from None


class _Tables:
    def __init__(self, record: Record, management: Parameters, season: Circumstances, notes: list[str]) -> None:
        self.record, self.management, self.season, self.notes = record, management, season, notes
        self.new_year = dt.date(season.start.year, 1, 1)

    def rows(self, table: str) -> list[_Row]:
        if table not in self.record.tables:
            raise InputError(f"{self.record.source}: the {table} table ({TABLE_COLUMNS[table][0]}) is missing")
        return [_Row(self.record.source, table, rank, cells) for rank, cells in enumerate(self.record.tables[table], 1)]

    def switch(self, name: str) -> int:
        return self.record.integer(name, 1, 2)

    def ignore(self, table: str, reason: str) -> None:
        if any(number(row[TABLE_COLUMNS[table][0]]) not in _NO_DATES for row in self.record.tables.get(table, ())):
            self.notes.append(f"{self.record.source}: the {table} table is ignored, as {reason}")

    def any_date(self, row: _Row) -> dt.date:
        if not 1 <= self.new_year.toordinal() + row.timing - 1 <= dt.date.max.toordinal():
            raise InputError(f"{row.place}: {row.timing_column} is {row.timing:g}; expected a day from 1 to 731")
        return self.new_year + dt.timedelta(int(row.timing) - 1)

    def date(self, row: _Row, *, may_be_early: bool = False, may_be_late: bool = False) -> dt.date | None:
        """Return the date of a row, or None if the row never applies."""
        if row.timing in _NO_DATES:
            return None
        date, start, end = self.any_date(row), self.season.start, self.season.end
        if start <= date <= end or (date > end and may_be_late):
            return date
        fault = f"{row.place}: {row.timing_column} is {row.timing:g} ({date})"
        if date < start and not may_be_early:
            raise InputError(f"{fault}, before the first day of the run ({start})")
        self.notes.append(f"{fault}, outside the run ({start} to {end}), so it is not applied")
        return None

    def amendments(self) -> list[Event | None]:
        """Return one entry for each row: its event, or None if it never applies."""
        columns = {"carbon": "Crespc", "cn_ratio": "CsurNres", "mineral_nitrogen": "Nminres", "water": "eaures"}
        events: list[Event | None] = []
        skipped_dates = set()
        for row in self.rows("residues"):
            date = self.date(row, may_be_early=True)
            kind = row.code("coderes", _ROOTS) if date else 0
            # The crop before has returned its own straw and roots, which these rows would count twice.
            if self.season.linked_year and kind in (_STRAW, _ROOTS):
                skipped_dates.add(date)
            if date is None or date in skipped_dates:
                events.append(None)
            elif self.season.after_residues and kind == _STRAW and not events:
                events.append(row.event(Amendment, columns, date=date, residue_type=kind, amount=0.0))
            else:
                events.append(row.event(Amendment, columns | {"amount": "qres"}, date=date, residue_type=kind))
        return events

    def tillages(self, kept_rows: int) -> Iterator[Event]:
        """Yield the tillages. The first `kept_rows` rows keep their rank, even those that never apply."""
        for rank, row in enumerate(() if self.season.untilled else self.rows("tillage")):
            date = self.date(row)
            if date or (rank < kept_rows and row.timing > 0):
                depths = {"depth": max(row["proftrav"], 0.0), "burial_depth": max(row["profres"], 0.0)}
                yield row.event(Tillage, {}, date=date or self.never, **depths)
            elif rank < kept_rows:
                yield Tillage(date=self.never, depth=0.0)

    @property
    def never(self) -> dt.date:
        return dt.date.fromordinal(min(self.season.end.toordinal() + 1, dt.date.max.toordinal()))

    def residues_and_tillage(self) -> Iterator[Event]:
        # STICS ties the ammonia loss of an input to the tillage one row above its own, so up to the last input
        # that holds ammonium, rows that never apply keep their place, dated after the end.
        amendments = self.amendments()
        ranks = [
            rank for rank, event in enumerate(amendments) if isinstance(event, Amendment) and event.mineral_nitrogen
        ]
        kept_rows = max(ranks, default=0)
        for rank, event in enumerate(amendments):
            if event or rank < kept_rows:
                yield event or Amendment(date=self.never, amount=0.0)
        yield from self.tillages(kept_rows)

    def timed(self, table: str, switch: str) -> Iterator[tuple[_Row, dict[str, Any]]]:
        """Yield the doses of water or nitrogen that apply, with their date or their thermal time."""
        for row in self.rows(table):
            dose = TABLE_COLUMNS[table][1]
            if self.switch(switch) == 1:
                if not abs(row.timing) == abs(row[dose]) == NO_VALUE:
                    yield row, {"thermal_time": row.timing}
            elif date := self.date(row):
                yield row, {"date": date}

    def irrigations(self) -> Iterator[Event]:
        if self.management["automatic_irrigation"]:
            self.ignore("irrigation", "codecalirrig is 1")
            return
        for row, timing in self.timed("irrigation", "codedateappH2O"):
            yield row.event(Irrigation, {"water": "amount"}, **timing)

    def fertilisations(self) -> Iterator[Event]:
        if self.season.automatic_fertilisation:
            self.ignore("fertiliser", "codecalferti is 1")
            return
        for row, timing in self.timed("fertiliser", "codedateappN"):
            dose = "nitrogen" if self.switch("codefracappN") == 1 else "share"
            kind = _fertiliser(row, "engrais", row["absolute_value/%"])
            yield row.event(Fertilisation, {dose: "absolute_value/%"}, fertiliser=kind, **timing)

    def cuts(self) -> Iterator[Event]:
        schedule = self.management["cut_schedule"] if self.management["mown"] else None
        if schedule == "thermal_time":
            for row in self.rows("thermal cuts"):
                yield _cut(row, thermal_time=row.timing)
        elif schedule == "dates":
            for row in self.rows("dated cuts"):
                # A cut still to come sets the stubble above which forage counts as harvestable.
                if date := self.date(row, may_be_late=True):
                    yield _cut(row, date=date)

    def thinnings(self) -> Iterator[Event]:
        for row in self.rows("thinning") if self.management["fruit_thinning"] else ():
            if date := self.date(row, may_be_early=True):
                yield row.event(Thinning, {"inflorescences": "nbinfloecl"}, date=date)


def _fertiliser(row: _Row, column: str, dose: float) -> int:
    return 1 if dose == 0 and not 1 <= row[column] <= _FERTILISERS else row.code(column, _FERTILISERS)


def _cut(row: _Row, **timing: Any) -> Event:
    columns = {"nitrogen": "anitcoupe", "exported_share": "tauxexportfauche", "min_biomass": "mscoupemini"}
    stubble = {"lai": "lairesiduel", "biomass": "msresiduel"}
    if row["hautcoupe"] < NO_VALUE:
        stubble = {name: column for name, column in stubble.items() if abs(row[column]) != NO_VALUE}
        stubble["height"] = "hautcoupe"
    fertiliser = _fertiliser(row, "engraiscoupe", row["anitcoupe"])
    return row.event(Cut, columns | stubble, fertiliser=fertiliser, grazed=row["restit"] == 1, **timing)


def events_of(record: Record, management: Parameters, season: Circumstances, notes: list[str]) -> tuple[Event, ...]:
    """Return the operations of a management file in one season, table after table."""
    tables = _Tables(record, management, season, notes)
    return (
        *tables.residues_and_tillage(),
        *tables.irrigations(),
        *tables.fertilisations(),
        *tables.cuts(),
        *tables.thinnings(),
    )

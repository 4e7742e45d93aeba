"""The rows of one weather table as dates and numbers in pycrop's units."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pycrop.errors import WeatherError
from pycrop.tabular import Table, date_column, dates_from_parts, is_missing, number_column, words
from pycrop.tabular.dates import Dates
from pycrop.weather import fao56
from pycrop.weather.arguments import number
from pycrop.weather.fao56 import Array
from pycrop.weather.formats import Layout
from pycrop.weather.headers import Heading, header_place, identify
from pycrop.weather.site import Site, known
from pycrop.weather.units import QUANTITIES, UNITS, Unit, find_unit

_NEGATIVE_CODES = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -32768)
_POSITIVE_CODES = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 32767)
_TRACE = dict.fromkeys(("t", "tr", "trace", "traces"), 0.0)


@dataclass(frozen=True)
class Options:
    """What the user says of a file; see `read_weather`."""

    columns: Mapping[str, str | None] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    missing: Sequence[float | str] = ()
    dayfirst: bool | None = None
    decimal: str | None = None
    wind_height: float | None = None


@dataclass
class Record:
    """One value of each quantity for each row of a table, in the table's order."""

    table: Table
    site: Site
    dates: Dates
    headings: dict[str, Heading]
    written: dict[str, Array]  # as in the file, with NaN where missing
    values: dict[str, Array]  # in pycrop's units
    notes: list[str]

    @property
    def day_of_year(self) -> fao56.DayNumbers:
        """The day of the year of each row."""
        return np.asarray(self.dates - self.dates.astype("datetime64[Y]"), dtype=np.int64) + 1


def read_record(layout: Layout, options: Options) -> Record:
    """Parse the columns of a table that are weather."""
    table, site = layout.table, layout.site
    table.decimal = options.decimal
    headings = identify(table, options.columns, options.units)
    for quantity in ("tmin", "tmax", "rain"):
        if quantity not in headings:
            raise WeatherError(_absent(table, quantity))
    if not table.rows:
        raise WeatherError(f"{table.source}: there are no days under the header")
    record = Record(table, site, _dates(table, headings, options.dayfirst), headings, {}, {}, list(table.notes))
    table.days = record.dates.tolist()
    if layout.exact_day_of_year:
        _check_day_of_year(record)
    for quantity in (name for name in QUANTITIES if name in headings):
        heading = headings[quantity] = _with_unit_of_cells(table, headings[quantity])
        unit = heading.unit or UNITS[quantity][0]
        written = record.written[quantity] = _numbers(table, heading, unit, options.missing)
        with np.errstate(over="ignore"):
            record.values[quantity] = unit.convert(written)
        if unit != UNITS[quantity][0] and not np.isnan(written).all():
            record.notes.append(f"{quantity} converted from {unit.name} to {UNITS[quantity][0].name}")
    _over_daylight(record)
    _wind_to_2m(record, options.wind_height)
    if layout.co2 is not None and "co2" not in headings and "co2" not in options.columns:
        level = number(f"{table.source}: co2 (ppm)", layout.co2, 1, QUANTITIES["co2"][2])
        record.values["co2"] = np.full(len(table.rows), level)
        record.notes.append(f"co2 is the {level:g} ppm of the file's header")
    for name in ("latitude", "altitude"):
        if name in headings and getattr(site, name) is None:
            found = np.unique(number_column(table, headings[name].index))
            setattr(site, name, known(float(found[0])) if len(found) == 1 else None)
    used = {heading.index for heading in headings.values()}
    if unread := [name for index, name in enumerate(table.header) if index not in used and name not in ("", "station")]:
        record.notes.append(f"columns not read: {', '.join(unread)}")
    return record


def _absent(table: Table, what: str) -> str:
    names = ", ".join(repr(name[:30]) for name in table.header[:20] if name) or "none"
    return f"{header_place(table)}: no column is recognised as {what} (found: {names}); name it with `columns`"


def _dates(table: Table, headings: dict[str, Heading], dayfirst: bool | None) -> Dates:
    index = {meaning: heading.index for meaning, heading in headings.items()}
    year, month, day = index.get("year"), index.get("month"), index.get("day")
    date = index.get("date")
    if date is not None and year is not None and all(len(str(cell)) < 6 for cell in table.column(date)[:40]):
        day, date = date if day is None else day, None  # a "date" that is only the day
    if date is not None and (headings["date"].rank == 0 or year is None):
        if dayfirst is None:  # a name such as "Date (dd/mm/yyyy)" gives the order
            name = "".join(words(table.header[date] + (table.units[date] if table.units else "")))
            dayfirst = True if "ddmmyy" in name or "jjmmaa" in name else False if "mmddyy" in name else None
        if headings["date"].rank == 0 or day is None or len(str(table.column(day)[0])) < 8:
            return date_column(table, date, dayfirst=dayfirst, daily=True)
    if year is not None and month is not None and day is not None and not _exceeds_a_month(table, day):
        return dates_from_parts(table, year, day, month)
    if year is not None and (ordinal := index.get("day_of_year", day)) is not None:
        return dates_from_parts(table, year, ordinal)
    if (date := day if day is not None else date) is not None:
        return date_column(table, date, dayfirst=dayfirst, daily=True)
    if not table.header[0] and 0 not in index.values() and len(str(table.rows[0][0])) >= 8:  # a DataFrame's index
        return date_column(table, 0, dayfirst=dayfirst, daily=True)
    raise WeatherError(_absent(table, "the date, or as the year with the month and day or the day of year"))


def _exceeds_a_month(table: Table, day: int) -> bool:
    """Tell whether a "day" beside a month counts through the year."""
    return bool(np.mean(number_column(table, day) > 31) > 0.2)


def _check_day_of_year(record: Record) -> None:
    written = number_column(record.table, record.headings["day_of_year"].index)
    wrong = written != record.day_of_year
    if wrong.any():
        row = int(wrong.argmax())
        raise WeatherError(
            f"{record.table.place(row)}: {record.dates[row]} is day {record.day_of_year[row]} of its year, "
            f"not day {written[row]:g}"
        )


def _with_unit_of_cells(table: Table, heading: Heading) -> Heading:
    """Take the unit off cells such as "12.5 mm", if that is how the column starts and the header does not differ."""
    cells = table.column(heading.index)
    first = next((cell for cell in cells if not is_missing(cell)), "")
    found = re.fullmatch(r"[-+\u2212]?[\d.,]{1,20}\s?([^\d\s.,].{0,20})", first) if isinstance(first, str) else None
    unit = find_unit(heading.meaning, found[1]) if found else None
    if found is None or unit is None or heading.unit not in (None, unit):
        return heading
    for row, cell in zip(table.rows, cells, strict=True):
        if isinstance(cell, str) and cell.endswith(found[1]):
            row[heading.index] = cell.removesuffix(found[1]).strip()
    return replace(heading, unit=unit)


def _numbers(table: Table, heading: Heading, unit: Unit, missing: Sequence[float | str]) -> Array:
    quantity = heading.meaning
    meanings = {code.casefold(): np.nan for code in missing if isinstance(code, str)}
    written = number_column(table, heading.index, (_TRACE if quantity == "rain" else {}) | meanings)
    # A run of nines is a code unless it could be a value, as 999 kJ or -99 tenths of a degree could.
    highest = 990.0 if quantity == "rain" else 90.0 if quantity == "wind" else QUANTITIES[quantity][2]
    codes = [code for code in _POSITIVE_CODES if unit.convert(np.array(code)) > highest]
    codes += [code for code in _NEGATIVE_CODES if (unit.name, code) != ("0.1 degC", -99)]
    codes += [code for code in missing if not isinstance(code, str)]
    coded = np.isin(written, codes) | np.isin(written, np.array(_NEGATIVE_CODES[1:], dtype=np.float32))
    return np.where(coded, np.nan, written)


def _over_daylight(record: Record) -> None:
    """Daymet's W/m2 are means over the hours of daylight, whose length in seconds it gives as dayl."""
    lengths = [index for index, name in enumerate(record.table.header) if words(name)[:1] == ["dayl"]]
    heading = record.headings.get("radiation")
    if lengths and heading and heading.unit and heading.unit.name == "W/m2":
        record.values["radiation"] = record.written["radiation"] * number_column(record.table, lengths[0]) / 1e6
        record.notes.append("radiation is taken as a mean over the daylight period, dayl")


def _wind_to_2m(record: Record, height: float | None) -> None:
    if "wind" not in record.values or np.isnan(record.values["wind"]).all():
        return
    height = height or record.headings["wind"].height or record.site.wind_height or 2.0
    if height != 2:
        height = number(f"{record.table.source}: the height of the wind (m)", height, 0.2, 100)
        record.values["wind"] = fao56.wind_at_2m(record.values["wind"], height)
        record.notes.append(f"wind brought from {height:g} m to 2 m (FAO-56 eq. 47)")

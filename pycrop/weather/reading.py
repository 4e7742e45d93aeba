"""Reading a weather series from files or a DataFrame."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pycrop.errors import InputError, WeatherError
from pycrop.files import StrPath, read_text
from pycrop.weather import gaps
from pycrop.weather.arguments import ALTITUDES, LATITUDES, number
from pycrop.weather.checks import check_units, faults
from pycrop.weather.days import Days
from pycrop.weather.derivation import Derivation
from pycrop.weather.fao56 import Array
from pycrop.weather.formats import parse_stics
from pycrop.weather.record import Options, Record, read_record
from pycrop.weather.series import COLUMNS, REQUIRED, Origin, Weather
from pycrop.weather.site import Site
from pycrop.weather.sources import layouts

if TYPE_CHECKING:
    import pandas as pd

_SAME_SITE = 0.5  # degrees of latitude


def read_weather(
    source: StrPath | Sequence[StrPath] | pd.DataFrame,
    *,
    latitude: float | None = None,
    altitude: float | None = None,
    columns: Mapping[str, str | None] | None = None,
    units: Mapping[str, str] | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    missing: Sequence[float | str] = (),
    wind_height: float | None = None,
    sheet: str | None = None,
    fill_gaps: bool = False,
    derive: bool = True,
) -> Weather:
    """Read daily weather. Whatever is converted, derived, filled or missing is told in the result's `notes`.

    Parameters
    ----------
    source
        A DataFrame; a CSV, Excel, STICS, DSSAT, APSIM, CABO or NASA POWER file; a list of files; or the stem or the
        folder of yearly files.
    latitude, altitude
        Degrees north and m, in place of the file's. Deriving radiation or PET needs a latitude.
    columns
        Columns whose names are not recognised, as `{"tmin": "Tlow"}`; `{"pet": None}` leaves one out.
    units
        Units that the header does not give, as `{"radiation": "W/m2"}`.
    dayfirst
        Whether 01/02/2004 is 1 February, if the sequence does not show it.
    decimal
        "." or ",", if the file does not show whether 1,234 is a fraction.
    missing
        Codes for a missing value, besides the usual ones.
    wind_height
        The height of the anemometer, m, if the file does not give it and it is not 2.
    sheet
        The sheet of a workbook, if several hold weather.
    fill_gaps
        Fill missing days and values. Otherwise a gap is an error once its day is simulated.
    derive
        False takes the values as written: nothing is derived, and an impossible value is an error only once its day
        is simulated.

    Raises
    ------
    WeatherError
        With the file, the line and the cause.
    """
    options = _options(columns, units, missing, dayfirst, decimal, wind_height)
    named = [name for pair in options.columns.items() for name in pair if name is not None]
    try:
        records = [read_record(layout, options) for layout in layouts(source, named, sheet)]
    except InputError as error:
        raise WeatherError(str(error)) from None
    site = _site(records, latitude, altitude)
    notes = [note for record in records for note in record.notes]
    start, values, origin = _merge(records)
    for record in records:
        check_units(record, site.latitude if derive else None)
        if (found := faults(record)) and derive:
            raise WeatherError(found[0])
        notes += found

    name = _name(records)
    derivation = Derivation(values, Days(start, len(values["tmin"])), site, notes)
    if derive:
        derivation.from_measurements()
    if fill_gaps:
        notes += gaps.fill(values, start, origin.place)
    if derive:
        derivation.from_temperature()
    for column in REQUIRED:
        if np.isnan(values[column]).all() and (derive or not any(column in record.values for record in records)):
            remedy = "; name its column with `columns`, or give a latitude to derive it" * (column == "radiation")
            raise WeatherError(f"{name}: there is no value of {column}{remedy}")
    notes += _gap_notes(values, start, origin)
    weather = Weather(
        start,
        source=name,
        notes=tuple(dict.fromkeys(notes)),
        latitude=site.latitude,
        altitude=site.altitude,
        **{column: values[column] for column in COLUMNS},
    )
    weather._origin = origin
    return weather


def read_stics_year(path: Path) -> Weather:
    """Read a yearly file of a STICS workspace as written. A bad value is an error only once its day is simulated."""
    try:
        record = read_record(parse_stics(read_text(path), path.name), Options())
    except InputError as error:
        raise WeatherError(str(error)) from None
    start, values, origin = _merge([record])
    weather = Weather(start, source=path.name, notes=(), latitude=None, altitude=None, **values)
    weather._origin = origin
    return weather


def _options(
    columns: Mapping[str, str | None] | None,
    units: Mapping[str, str] | None,
    missing: Sequence[float | str],
    dayfirst: bool | None,
    decimal: str | None,
    wind_height: float | None,
) -> Options:
    for name, mapping in (("columns", columns), ("units", units)):
        if not isinstance(mapping, Mapping | None):
            raise WeatherError(f"`{name}` is {mapping!r}; expected a mapping, such as {{'tmin': ...}}")
    if decimal not in (None, ".", ","):
        raise WeatherError(f"`decimal` is {decimal!r}; expected '.' or ','")
    if dayfirst not in (None, True, False):
        raise WeatherError(f"`dayfirst` is {dayfirst!r}; expected true or false")
    codes = missing if isinstance(missing, list | tuple | set) else [missing]
    return Options(
        columns or {},
        units or {},
        [code if isinstance(code, str) else number("a `missing` code", code, -1e300, 1e300) for code in codes],
        dayfirst,
        decimal,
        None if wind_height is None else number("`wind_height` (m)", wind_height, 0.2, 100),
    )


def _name(records: list[Record]) -> str:
    return records[0].table.source + (f" to {records[-1].table.source}" if len(records) > 1 else "")


def _site(records: list[Record], latitude: float | None, altitude: float | None) -> Site:
    """Return the user's latitude and altitude, or else those on which the files agree."""
    site = Site(angstrom=records[0].site.angstrom)
    for name, given, limits in (("latitude", latitude, LATITUDES), ("altitude", altitude, ALTITUDES)):
        stated = [(record, value) for record in records if (value := getattr(record.site, name)) is not None]
        if given is not None:
            setattr(site, name, number(name, given, *limits))
        elif stated:
            setattr(site, name, number(f"{stated[0][0].table.source}: the {name}", stated[0][1], *limits))
        for record, value in stated if name == "latitude" else ():
            if abs(value - getattr(site, name)) > _SAME_SITE:
                if given is None:
                    raise WeatherError(
                        f"{record.table.source}: its latitude is {value:g}, but that of {stated[0][0].table.source} "
                        f"is {site.latitude:g}; give a latitude if they are one series"
                    )
                record.notes.append(f"latitude {given:g} is used, although the file says {value:g}")
    return site


def _merge(records: list[Record]) -> tuple[dt.date, dict[str, Array], Origin]:
    """Put the rows of every record on one calendar."""
    dates = np.concatenate([record.dates for record in records])
    files = np.repeat(np.arange(len(records)), [len(record.dates) for record in records])
    lines = np.concatenate([record.table.lines for record in records])
    names = [f"{record.table.source}, {record.table.line_word}" for record in records]
    order = np.argsort(dates, kind="stable")
    steps = np.diff(dates[order]).astype(np.int64)
    if (steps == 0).any():
        first, second = order[int((steps == 0).argmax()) :][:2]
        earlier = names[files[first]] if files[first] != files[second] else records[files[first]].table.line_word
        hint = "; expected one row a day, of one station" if np.mean(steps == 0) > 0.3 else ""
        raise WeatherError(
            f"{names[files[second]]} {lines[second]}: {dates[second]} is there twice, "
            f"a duplicate of {earlier} {lines[first]}{hint}"
        )
    if len(steps) > 2 and steps.min() > 1:
        raise WeatherError(
            f"{names[files[order[1]]]} {lines[order[1]]}: {dates[order[1]]} follows {dates[order[0]]}, and no two "
            "days are consecutive; expected daily weather"
        )
    rows = (dates - dates[order[0]]).astype(np.int64)
    quantities = dict.fromkeys([*COLUMNS, *(name for record in records for name in record.values)])
    values = {name: np.full(rows.max() + 1, np.nan) for name in quantities}
    done = 0
    for record in records:
        for name, column in record.values.items():
            values[name][rows[done : done + len(column)]] = column
        done += len(record.dates)
    return dates[order[0]].item(), values, Origin(names, rows[order], files[order], lines[order])


def _gap_notes(values: dict[str, Array], start: dt.date, origin: Origin) -> list[str]:
    absent = np.all([np.isnan(values[name]) for name in REQUIRED], axis=0)
    masks = {"there is no weather": absent} | {
        f"{name} is missing": np.isnan(values[name]) & ~absent for name in REQUIRED
    }
    return [f"gap: {what} on {gaps.describe(mask, start, origin.line)}" for what, mask in masks.items() if mask.any()]

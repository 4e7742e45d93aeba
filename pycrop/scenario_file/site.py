"""`[site]` and `[weather]`, and the period that the run covers."""

from __future__ import annotations

import dataclasses
import datetime as dt
import inspect
import os
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from pycrop import weather as weathers
from pycrop.errors import InputError, suggestion
from pycrop.scenario.parameters import Parameters
from pycrop.scenario_file.origin import Origin
from pycrop.scenario_file.schema import MOST_YEARS, RotationFile, WeatherTable
from pycrop.scenario_file.settings import Setting, applied, read_settings
from pycrop.scenario_file.year_days import anniversary
from pycrop.weather.series import Weather

_SOURCES = ("file", "climate", "normals", "fit")
_DELTAS = ("tmin", "tmax", "rain", "radiation", "wind")


class Setup(NamedTuple):
    """Where and when a rotation runs."""

    site: Parameters
    weather: Weather
    start: dt.date
    end: dt.date


def read_site(file: RotationFile, origin: Origin, run: list[Setting], given_weather: Any) -> Setup:
    """Return the site, its weather and the first and last day. `given_weather` replaces the file's own series."""
    settings = read_settings(file.site, origin, "site", ("site",)) + run
    blank = Parameters("site", source=origin.label("site"))
    latitude = applied(blank, settings)["latitude"]
    if latitude is not None and abs(latitude) > 90:
        raise origin.error("site", f"latitude is {latitude:g}; expected -90 to 90")
    table = file.weather
    if file.start and file.years:
        _last_day(file.start, file.spin_up + file.years, origin)  # Refused before any weather is read or made
    if given_weather is None:
        with origin.at("weather"):
            weather = _series(file, origin, latitude)
    else:
        weather = read_series(given_weather, Origin(), latitude, {})
    latitude = weather.latitude if latitude is None else latitude
    if latitude is None:
        raise origin.error("site", "latitude is missing; expected degrees north, negative in the south")
    with origin.at("weather"):
        weather = _changed(weather, table, latitude)
    origin.notes.extend(weather.notes)

    start = file.start or weather.start
    years = file.spin_up + file.years if file.years else _whole_years(start, weather.end)
    if years <= file.spin_up:
        raise origin.error("", f"the weather ends on {weather.end}, before one year from {start} could be reported")
    end = _last_day(start, years, origin)
    rows = slice(max((start - weather.start).days, 0), max((end - weather.start).days + 1, 0))
    defaults = Parameters("site", _site_defaults(weather, rows), source=blank.source)
    return Setup(applied(defaults, settings).replace({"latitude": latitude}, source=blank.source), weather, start, end)


def _site_defaults(weather: Weather, rows: slice) -> dict[str, Any]:
    """Use PET and CO2 where the weather has them."""
    has_pet, has_co2 = (not np.isnan(weather[name][rows]).all() for name in ("pet", "co2"))
    return {"pet_method": "given" if has_pet else "priestley_taylor", "co2_effect": has_co2}


def _whole_years(start: dt.date, end: dt.date) -> int:
    years = end.year - start.year + 1
    while years > 0 and anniversary(start, years) - 1 > end.toordinal():
        years -= 1
    return years


def _last_day(start: dt.date, years: int, origin: Origin) -> dt.date:
    if years > MOST_YEARS:
        raise origin.error("", f"years and spin_up add up to {years}; expected {MOST_YEARS} at most")
    if (last := anniversary(start, years) - 1) > dt.date.max.toordinal():
        raise origin.error("", f"{years} years from {start} end after the year {dt.MAXYEAR}; start earlier")
    return dt.date.fromordinal(last)


def _check_keys(table: str, given: Mapping[str, Any], known: Collection[str]) -> None:
    for key in given:
        if key not in known:
            raise InputError(
                f"unknown key {key!r} in {table}{suggestion(key, known) or '; expected ' + ', '.join(known)}"
            )


def _keywords(function: Callable[..., Any]) -> list[str]:
    return [name for name, item in inspect.signature(function).parameters.items() if item.kind is item.KEYWORD_ONLY]


def read_series(given: Any, origin: Origin, latitude: float | None, options: Mapping[str, Any]) -> Weather:
    """Return the weather of a file, a list of yearly files or a DataFrame."""
    if isinstance(given, Weather):
        return given
    _check_keys("options", options, _keywords(weathers.read_weather))
    if isinstance(given, str | os.PathLike):
        given = origin.file(given)
    elif isinstance(given, list | tuple) and given and all(isinstance(name, str | os.PathLike) for name in given):
        given = [origin.file(name) for name in given]
    elif not hasattr(given, "columns"):
        raise InputError(f"the weather is {given!r}; expected the name of a file, in quotes")
    arguments: dict[str, Any] = {"latitude": latitude, **options}
    return weathers.read_weather(given, **arguments)


def _series(file: RotationFile, origin: Origin, latitude: float | None) -> Weather:
    table = file.weather
    if sum(getattr(table, source) is not None for source in _SOURCES) != 1:
        raise InputError(f"give one of {', '.join(_SOURCES)}")
    if table.file is not None:
        if table.seed is not None:
            raise InputError("seed goes with generated weather; write fit in place of file to generate from a record")
        return read_series(table.file, origin, latitude, table.options)
    if file.start is None or file.years is None:
        raise origin.error("", f"{'years' if file.start else 'start'} is missing; generated weather needs it")
    climate: weathers.Climate | str
    if table.fit is not None:
        climate = weathers.Climate.fit(read_series(table.fit, origin, latitude, table.options), latitude=latitude)
    elif table.options:
        raise InputError("options go with a file")
    else:
        climate = _climate(table.normals, latitude) if table.normals is not None else str(table.climate)
    # A year more than the run: the sowing decision reads the weather to come.
    years = min(file.spin_up + file.years + 1, dt.MAXYEAR - file.start.year + 1)
    return weathers.generate(climate, file.start, years, table.seed or 0)


def _climate(normals: Mapping[str, Any], latitude: float | None) -> weathers.Climate:
    fields = dataclasses.fields(weathers.Climate)
    _check_keys("normals", normals, [field.name for field in fields])
    values = {"name": "normals", "latitude": latitude, **normals}
    for field in fields:
        if field.default is dataclasses.MISSING and values.get(field.name) is None:
            raise InputError(f"normals: {field.name} is missing")
    return weathers.Climate(**values)


def _changed(weather: Weather, table: WeatherTable, latitude: float) -> Weather:
    if table.deltas:
        _check_keys("deltas", table.deltas, _DELTAS)
        weather = weathers.apply_deltas(weather, latitude=latitude, **table.deltas)
    if isinstance(table.co2, Mapping):
        levels: dict[Any, Any] = {
            int(year) if isinstance(year, str) and year.isdecimal() and len(year) < 9 else year: ppm
            for year, ppm in table.co2.items()
        }
        return weathers.with_co2(weather, levels)
    return weather if table.co2 is None else weathers.with_co2(weather, table.co2)

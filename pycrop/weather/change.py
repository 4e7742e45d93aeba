"""Climate change applied to a series: monthly deltas, and CO2 by year."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from pycrop.errors import WeatherError
from pycrop.weather import fao56
from pycrop.weather.arguments import ALTITUDES, LATITUDES, monthly, number
from pycrop.weather.days import Days
from pycrop.weather.fao56 import Array
from pycrop.weather.series import COLUMNS, Weather

_STEADYING = 0.1  # mm/d, added to both terms of the ratio of PETs, which is erratic near zero


def apply_deltas(
    weather: Weather,
    *,
    tmin: ArrayLike = 0.0,
    tmax: ArrayLike = 0.0,
    rain: ArrayLike = 1.0,
    radiation: ArrayLike = 1.0,
    wind: ArrayLike = 1.0,
    latitude: float | None = None,
    altitude: float | None = None,
) -> Weather:
    """Return the series under a changed climate. Each change is one number, or twelve from January to December.

    Relative humidity is kept, and PET changes in the proportion that FAO-56 Penman-Monteith gives.

    Parameters
    ----------
    weather
        The series to change.
    tmin, tmax
        Added to the temperatures, degC. A day on which they would cross gets their mean for both.
    rain, radiation, wind
        Factors: 0.9 is a tenth less.
    latitude, altitude
        Needed to change PET, if the series does not carry them.
    """
    days = Days(weather.start, len(weather))
    shifts = {name: monthly(f"the change of {name} (degC)", v, -30, 30) for name, v in (("tmin", tmin), ("tmax", tmax))}
    factors = {
        name: monthly(f"the factor on {name} (1 is no change)", values, 0, 5)
        for name, values in (("rain", rain), ("radiation", radiation), ("wind", wind))
    }
    old = {name: weather[name] for name in COLUMNS}
    new = old | {name: old[name] + np.array(values)[days.month_index] for name, values in shifts.items()}
    new |= {name: old[name] * np.array(values)[days.month_index] for name, values in factors.items()}
    crossed = (new["tmin"] > new["tmax"]) & (old["tmin"] <= old["tmax"])
    new["tmin"][crossed] = new["tmax"][crossed] = ((new["tmin"] + new["tmax"]) / 2)[crossed]

    changes = [f"{name} {_show(values, '+g')} degC" for name, values in shifts.items() if any(values)]
    changes += [f"{name} x {_show(values, 'g')}" for name, values in factors.items() if set(values) != {1}]
    notes = [f"monthly deltas applied: {'; '.join(changes)}"] if changes else []
    if crossed.any():
        notes.append(f"tmin would be above tmax on {crossed.sum()} days, where both are set to their mean")

    with np.errstate(all="ignore"):  # an impossible value is reported if its day is simulated
        saturation = [fao56.mean_saturation_pressure(state["tmin"], state["tmax"]) for state in (old, new)]
        new["vapour_pressure"] = old["vapour_pressure"] * np.nan_to_num(saturation[1] / saturation[0], nan=1.0)
        drivers = ("tmin", "tmax", "radiation", "wind")
        if not np.isnan(old["pet"]).all() and not all(np.array_equal(old[k], new[k], equal_nan=True) for k in drivers):
            latitude = weather.latitude if latitude is None else latitude
            if latitude is None:
                raise WeatherError(f"{weather.source}: give a latitude, so that PET can follow the deltas")
            top = fao56.extraterrestrial_radiation(number("latitude", latitude, *LATITUDES), days.day_of_year)
            height = number("altitude", (weather.altitude or 0.0) if altitude is None else altitude, *ALTITUDES)
            before = _reference_pet(old, fao56.DEFAULT_WIND, top, height)
            after = _reference_pet(new, fao56.DEFAULT_WIND * np.array(factors["wind"])[days.month_index], top, height)
            change = (after - before) * (np.maximum(old["pet"], 0) + _STEADYING) / (before + _STEADYING)
            new["pet"] = np.maximum(old["pet"] + np.nan_to_num(change), np.minimum(old["pet"], 0))
    return weather.replace(notes=(*weather.notes, *notes), **new)


def with_co2(weather: Weather, co2: float | Mapping[int, float]) -> Weather:
    """Return the series with a CO2 concentration in ppm: one number, or `{year: ppm}`.

    Each calendar year has one value, interpolated linearly between the given years and constant beyond them.
    """
    if not isinstance(co2, Mapping):
        level = number("co2 (ppm)", co2, 1, COLUMNS["co2"][2])
        return weather.replace(co2=level, notes=(*weather.notes, f"co2 set to {level:g} ppm"))
    if not co2:
        raise WeatherError("co2 by year is empty; expected {year: ppm}")
    points = sorted(
        (number("a year of co2", year, 1, 9999), number(f"co2 of {year} (ppm)", ppm, 1, COLUMNS["co2"][2]))
        for year, ppm in co2.items()
    )
    years, levels = zip(*points, strict=True)
    note = f"co2 set by year, from {levels[0]:g} ppm in {years[0]:g} to {levels[-1]:g} ppm in {years[-1]:g}"
    daily = np.interp(Days(weather.start, len(weather)).year, years, levels)
    return weather.replace(co2=daily, notes=(*weather.notes, note))


def _reference_pet(state: Mapping[str, Array], usual_wind: Array | float, top: Array, altitude: float) -> Array:
    tmin, vapour, wind = state["tmin"], state["vapour_pressure"], state["wind"]
    vapour = np.where(np.isnan(vapour), fao56.saturation_pressure(tmin), vapour)
    wind = np.where(np.isnan(wind), usual_wind, wind)
    return fao56.penman_monteith(tmin, state["tmax"], state["radiation"], vapour, wind, top, altitude)


def _show(values: tuple[float, ...], style: str) -> str:
    return ", ".join(format(value, style) for value in (values if len(set(values)) > 1 else values[:1]))

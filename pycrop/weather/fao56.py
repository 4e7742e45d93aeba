"""Radiation, humidity and reference evapotranspiration.

Equation numbers are those of Allen, Pereira, Raes and Smith (1998), FAO Irrigation and Drainage Paper 56.
Temperatures are in degC, radiation in MJ/m2/d, vapour pressures in hPa, wind in m/s at 2 m, water in mm/d.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
DayNumbers = NDArray[np.int64]

ANGSTROM = (0.25, 0.50)
MM_PER_MJ = 0.408
DEFAULT_WIND = 2.0


def saturation_pressure(temperature: Array) -> Array:
    """Return the saturation vapour pressure (eq. 11)."""
    return 6.108 * np.exp(17.27 * temperature / (temperature + 237.3))


def mean_saturation_pressure(tmin: Array, tmax: Array) -> Array:
    """Return the day's mean saturation vapour pressure (eq. 12)."""
    return (saturation_pressure(tmin) + saturation_pressure(tmax)) / 2


def dew_point(vapour_pressure: Array) -> Array:
    """Return the temperature at which a vapour pressure saturates the air (eq. 11 inverted)."""
    exponent = np.log(np.maximum(vapour_pressure, 1e-6) / 6.108)
    return 237.3 * exponent / (17.27 - exponent)


def wind_at_2m(wind: Array, height: float) -> Array:
    """Bring a wind speed measured `height` m above grass to 2 m (eq. 47)."""
    return wind * 4.87 / math.log(67.8 * height - 5.42)


def _sun(latitude: float, day_of_year: DayNumbers) -> tuple[Array, Array]:
    """Return the declination and the sunset hour angle, in radians (eq. 24, 25)."""
    declination = 0.409 * np.sin(2 * np.pi * day_of_year / 365 - 1.39)
    return declination, np.arccos(np.clip(-math.tan(math.radians(latitude)) * np.tan(declination), -1, 1))


def day_length(latitude: float, day_of_year: DayNumbers) -> Array:
    """Return the hours of daylight (eq. 34)."""
    return 24 / np.pi * _sun(latitude, day_of_year)[1]


def extraterrestrial_radiation(latitude: float, day_of_year: DayNumbers) -> Array:
    """Return the radiation at the top of the atmosphere (eq. 21, 23)."""
    declination, sunset = _sun(latitude, day_of_year)
    angle = math.radians(latitude)
    nearness = 1 + 0.033 * np.cos(2 * np.pi * day_of_year / 365)
    height = sunset * math.sin(angle) * np.sin(declination) + math.cos(angle) * np.cos(declination) * np.sin(sunset)
    return np.maximum(24 * 60 / np.pi * 0.0820 * nearness * height, 0.0)


def radiation_from_sunshine(
    hours: Array, latitude: float, day_of_year: DayNumbers, angstrom: tuple[float, float] = ANGSTROM
) -> Array:
    """Return global radiation from the hours of bright sunshine (eq. 35)."""
    sunny = np.minimum(hours / np.maximum(day_length(latitude, day_of_year), 1e-9), 1.0)
    return (angstrom[0] + angstrom[1] * sunny) * extraterrestrial_radiation(latitude, day_of_year)


def radiation_from_temperature(tmin: Array, tmax: Array, top: Array) -> Array:
    """Return global radiation inland from the temperature range (eq. 50), at most that of a clear sky."""
    return np.minimum(0.16 * np.sqrt(np.maximum(tmax - tmin, 0.0)), 0.75) * top


def net_radiation(tmin: Array, tmax: Array, radiation: Array, vapour: Array, top: Array, altitude: float) -> Array:
    """Return the net radiation of the reference grass (eq. 37 to 40)."""
    clear_sky = (0.75 + 2e-5 * altitude) * top
    # The floor is that of ASCE-EWRI (2005): below 0.26 the equation would turn the long-wave loss into a gain.
    clearness = np.clip(radiation / np.maximum(clear_sky, 1e-9), 0.3, 1.0)
    emitted = 4.903e-9 * ((tmax + 273.16) ** 4 + (tmin + 273.16) ** 4) / 2
    return 0.77 * radiation - emitted * (0.34 - 0.14 * np.sqrt(vapour / 10)) * (1.35 * clearness - 0.35)


def penman_monteith(
    tmin: Array, tmax: Array, radiation: Array, vapour: Array, wind: Array, top: Array, altitude: float
) -> Array:
    """Return the daily reference evapotranspiration (eq. 6), never negative."""
    mean = (tmin + tmax) / 2
    slope = 409.8 * saturation_pressure(mean) / (mean + 237.3) ** 2  # kPa/degC, eq. 13
    psychrometric = 0.665e-3 * 101.3 * math.pow((293 - 0.0065 * altitude) / 293, 5.26)  # kPa/degC, eq. 7, 8
    deficit = np.maximum(mean_saturation_pressure(tmin, tmax) - vapour, 0.0) / 10  # kPa
    radiative = MM_PER_MJ * slope * net_radiation(tmin, tmax, radiation, vapour, top, altitude)
    aerodynamic = psychrometric * 900 / (mean + 273) * wind * deficit
    return np.maximum((radiative + aerodynamic) / (slope + psychrometric * (1 + 0.34 * wind)), 0.0)


def hargreaves(tmin: Array, tmax: Array, top: Array) -> Array:
    """Return the reference evapotranspiration from temperature alone (eq. 52), never negative."""
    warmth = np.maximum((tmin + tmax) / 2 + 17.8, 0.0)
    return 0.0023 * warmth * np.sqrt(np.maximum(tmax - tmin, 0.0)) * MM_PER_MJ * top

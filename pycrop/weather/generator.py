"""A stochastic weather generator of the type of Richardson (1981, Water Resources Research 17: 182-190)."""

from __future__ import annotations

import datetime as dt

import numpy as np
from numpy.typing import NDArray

from pycrop.errors import WeatherError
from pycrop.weather import fao56
from pycrop.weather.climate import MONTH_LENGTHS, Climate, Monthly, annual_cycle, calendar_position
from pycrop.weather.days import Days, as_date
from pycrop.weather.fao56 import Array
from pycrop.weather.normals import find_climate
from pycrop.weather.series import COLUMNS, Weather

# Typical of daily records, and not fitted.
_SKY_PERSISTENCE = 0.3
_WIND_PERSISTENCE = 0.5
_WIND_LOG_SD = 0.4
_RANGE_SKY_CORRELATION = 0.6
_RANGE_DIMMING = 0.7  # a wet day narrows the temperature range by this share of what it takes from radiation
_CLEAREST, _DULLEST = 0.78, 0.03  # of extraterrestrial radiation


def generate(climate: Climate | str, start: dt.date | str | int, years: int, seed: int = 0) -> Weather:
    """Return synthetic daily weather with every column filled.

    Parameters
    ----------
    climate
        A `Climate`, or the name of one of `CLIMATES`.
    start
        The first day, or a year to start on its 1 January.
    years
        The number of calendar years, that of `start` included: the series ends on a 31 December.
    seed
        The same seed gives the same series, and a longer series starts with the shorter one.

    Examples
    --------
    >>> generate("oceanic", 2001, years=30, seed=1).end
    datetime.date(2030, 12, 31)
    """
    climate = climate if isinstance(climate, Climate) else find_climate(climate)
    start = as_date(start, "generated weather: start") if isinstance(start, str) else start
    year = _whole("start", start.year if isinstance(start, dt.date) else start, 1, dt.MAXYEAR)
    first = dt.date(year, start.month, start.day) if isinstance(start, dt.date) else dt.date(year, 1, 1)
    last = dt.date(year + _whole("years", years, 1, dt.MAXYEAR - year + 1) - 1, 12, 31)
    days = Days(first, (last - first).days + 1)
    position = calendar_position(days)
    # One stream for each quantity, so that no draw depends on the length of the series.
    occurrence, amounts, warmth, clouds, spread, gusts = np.random.default_rng(_whole("seed", seed, 0, 2**128)).spawn(6)

    def normal(values: Monthly | Array, *, positive: bool = True) -> Array:
        return annual_cycle(values, positive=positive)[position]

    chance = np.minimum(normal(np.divide(climate.wet_days, MONTH_LENGTHS)), 1.0)
    wet = _wet_days(occurrence.random(len(chance)), chance, climate.rain_persistence)
    wet_day_rain = normal(np.divide(climate.rain, MONTH_LENGTHS)) / np.maximum(chance, 1e-30)
    rain = wet * wet_day_rain * amounts.standard_gamma(climate.rain_shape, len(wet)) / climate.rain_shape

    top = fao56.extraterrestrial_radiation(climate.latitude, np.arange(1, 367))[days.day_of_year - 1]
    sky = _red_noise(clouds, len(wet), _SKY_PERSISTENCE)
    radiation = _radiation(normal(climate.radiation), wet, chance, climate.wet_day_dimming, sky, top)

    mean = normal(np.add(climate.tmin, climate.tmax) / 2, positive=False)
    mean += normal(climate.temperature_sd) * _red_noise(warmth, len(wet), climate.temperature_persistence)
    noise = _RANGE_SKY_CORRELATION * sky + np.sqrt(1 - _RANGE_SKY_CORRELATION**2) * spread.standard_normal(len(wet))
    span = normal(np.subtract(climate.tmax, climate.tmin))
    span *= _dimmed(wet, chance, _RANGE_DIMMING * climate.wet_day_dimming)
    span *= 1 + np.clip(climate.range_variation * noise, -0.85, 0.85)
    tmin, tmax = (np.clip(mean + half, *COLUMNS["tmin"][1:]) for half in (-span / 2, span / 2))

    gust = _WIND_LOG_SD * _red_noise(gusts, len(wet), _WIND_PERSISTENCE)
    wind = normal(climate.wind) * np.exp(gust - _WIND_LOG_SD**2 / 2)
    dew_point = tmin - normal(climate.dew_point_depression, positive=False)
    vapour = np.minimum(fao56.saturation_pressure(dew_point), fao56.mean_saturation_pressure(tmin, tmax))
    pet = fao56.penman_monteith(tmin, tmax, radiation, vapour, wind, top, climate.altitude)

    drawn = {"tmin": tmin, "tmax": tmax, "radiation": radiation, "rain": rain, "wind": wind, "pet": pet}
    # Rounding also hides the last-bit differences between the maths libraries of different machines.
    columns = {
        name: np.clip(values, *COLUMNS[name][1:]).round(2) + 0.0
        for name, values in (drawn | {"vapour_pressure": vapour}).items()
    }
    return Weather(
        first,
        source=f"{climate.name} (seed {seed})",
        notes=(f"synthetic weather, generated from the climate {climate.name!r} with seed {seed}",),
        latitude=climate.latitude,
        altitude=climate.altitude,
        co2=climate.co2,
        **columns,
    )


def _whole(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not low <= int(value) <= high:
        raise WeatherError(f"generated weather: {name} is {value!r}; expected a whole number from {low} to {high:g}")
    return int(value)


def _wet_days(draws: Array, chance: Array, persistence: float) -> NDArray[np.bool_]:
    """Run a two-state Markov chain. Most draws settle a day whatever the day before; the others repeat it."""
    after_dry = chance * (1 - persistence)
    wet = draws < after_dry
    settled = wet | (draws >= after_dry + persistence) | (chance == 0)
    wet[0] = draws[0] < chance[0]
    return wet[np.maximum.accumulate(np.where(settled, np.arange(len(draws)), 0))]


def _red_noise(random: np.random.Generator, count: int, persistence: float) -> Array:
    """Return a first-order autoregressive series of unit variance, summed by doubling the lag."""
    values = random.standard_normal(count)
    values[1:] *= np.sqrt(1 - persistence**2)
    lag = 1
    while persistence**lag > 1e-12:
        values[lag:] += persistence**lag * values[:-lag]
        lag *= 2
    return values


def _dimmed(wet: NDArray[np.bool_], chance: Array, dimming: float) -> Array:
    """Return a factor of mean 1 that is lower on wet days than on dry ones by the fraction `dimming`."""
    return (1 - dimming * wet) / (1 - dimming * chance)


def _radiation(normal: Array, wet: NDArray[np.bool_], chance: Array, dimming: float, sky: Array, top: Array) -> Array:
    """Scatter radiation evenly about its wet or dry mean, between an overcast and a clear sky, keeping the normal."""
    ceiling = np.maximum(_CLEAREST * top, normal)
    dry_mean = np.minimum(normal / (1 - dimming * chance), ceiling)
    wet_mean = dry_mean - (dry_mean - normal) / np.maximum(chance, 1e-30)
    mean = np.where(wet, wet_mean, dry_mean)
    room = np.maximum(np.minimum(ceiling - mean, mean - _DULLEST * top), 0.0)
    return np.asarray(mean + room * np.tanh(sky))

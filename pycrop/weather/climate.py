"""The monthly normals from which weather is generated."""

from __future__ import annotations

import calendar
import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pycrop.errors import WeatherError
from pycrop.weather import fao56
from pycrop.weather.arguments import ALTITUDES, LATITUDES, monthly, number
from pycrop.weather.days import Days
from pycrop.weather.fao56 import Array
from pycrop.weather.series import REQUIRED, Weather

MONTH_LENGTHS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
FEWEST_DAYS = 20  # of each calendar month, for a fit

Monthly = Sequence[float] | float

_MONTHLY_LIMITS = {
    "tmin": (-60.0, 40.0),
    "tmax": (-60.0, 50.0),
    "rain": (0.0, 4000.0),
    "wet_days": (0.0, 31.0),
    "radiation": (0.0, 40.0),
    "wind": (0.0, 20.0),
    "dew_point_depression": (-10.0, 40.0),
    "temperature_sd": (0.0, 10.0),
}
_LIMITS = {
    "latitude": LATITUDES,
    "altitude": ALTITUDES,
    "temperature_persistence": (0.0, 0.95),
    "rain_persistence": (0.0, 0.95),
    "rain_shape": (0.2, 10.0),
    "wet_day_dimming": (0.0, 0.9),
    "range_variation": (0.0, 0.6),
    "co2": (1.0, 10000.0),
}


@dataclass(frozen=True, kw_only=True)
class Climate:
    """Monthly normals and the variability around them. A monthly value is twelve numbers, or one for all months.

    Parameters
    ----------
    name
        What to call it.
    latitude, altitude
        Degrees north; m.
    tmin, tmax
        Monthly means of the daily extremes, degC.
    rain, wet_days
        Monthly totals: mm, and days with any rain.
    radiation
        Monthly means, MJ/m2/d.
    wind
        Monthly means at 2 m, m/s.
    dew_point_depression
        Monthly means of tmin minus the dew point, degC.
    temperature_sd
        Monthly standard deviation of the daily mean temperature, degC.
    temperature_persistence, rain_persistence
        Correlation from one day to the next of the temperature anomaly, and of being a wet day.
    rain_shape
        Shape of the gamma distribution of a wet day's rain.
    wet_day_dimming
        The fraction by which a wet day has less radiation than a dry one.
    range_variation
        Coefficient of variation of tmax - tmin.
    co2
        ppm.
    """

    name: str = "climate"
    latitude: float
    altitude: float = 0.0
    tmin: Monthly
    tmax: Monthly
    rain: Monthly
    wet_days: Monthly
    radiation: Monthly
    wind: Monthly = fao56.DEFAULT_WIND
    dew_point_depression: Monthly = 0.0
    temperature_sd: Monthly = 3.0
    temperature_persistence: float = 0.75
    rain_persistence: float = 0.35
    rain_shape: float = 0.8
    wet_day_dimming: float = 0.3
    range_variation: float = 0.33
    co2: float = 400.0

    def __post_init__(self) -> None:
        where = f"climate {self.name!r}"
        for name, limits in _LIMITS.items():
            object.__setattr__(self, name, number(f"{where}: {name}", getattr(self, name), *limits))
        for name, limits in _MONTHLY_LIMITS.items():
            object.__setattr__(self, name, monthly(f"{where}: {name}", getattr(self, name), *limits))
        wet_days = np.asarray(self.wet_days)
        for cause, months in {
            "tmin is above tmax": np.greater(self.tmin, self.tmax),
            "there are more wet days than days": wet_days > np.ceil(MONTH_LENGTHS),
            "there is rain but no wet day": np.greater(self.rain, 0) & (wet_days == 0),
        }.items():
            if months.any():
                raise WeatherError(f"{where}: {cause} in {calendar.month_name[int(months.argmax()) + 1]}")

    @classmethod
    def fit(
        cls, weather: Weather, *, latitude: float | None = None, altitude: float | None = None, name: str | None = None
    ) -> Climate:
        """Return the climate of a record, which needs 20 complete days of each calendar month and may have gaps.

        `latitude` and `altitude` default to those of the record. Wind, humidity and CO2 keep the defaults of the
        class where the record has none.
        """
        latitude = weather.latitude if latitude is None else latitude
        if latitude is None:
            raise WeatherError(f"{weather.source}: give a latitude to fit a climate")
        sound = np.ones(len(weather), dtype=bool)
        sound[weather._bad_rows] = False
        days = Days(weather.start, len(weather))
        month = days.month_index
        counts = np.bincount(month[sound], minlength=12)
        if counts.min() < FEWEST_DAYS:
            raise WeatherError(
                f"{weather.source}: {calendar.month_name[int(counts.argmin()) + 1]} has {counts.min()} complete days; "
                f"fitting a climate needs {FEWEST_DAYS} of each month"
            )
        tmin, tmax, radiation, rain = (np.where(sound, weather[column], np.nan) for column in REQUIRED)
        wet = np.where(sound, rain > 0, np.nan)

        def means(values: Array, default: float = 0.0) -> Array:
            return _monthly_means(values, month, default)

        def relative(values: Array) -> Array:
            normal = means(values)[month]
            return values / np.where(normal > 0, normal, np.nan)

        anomaly = (tmin + tmax) / 2 - annual_cycle(means((tmin + tmax) / 2))[calendar_position(days)]
        brightness = relative(radiation)
        variability = {
            "temperature_persistence": _persistence(anomaly),
            "rain_persistence": _persistence(wet - means(wet)[month]),
            "rain_shape": 1 / max(_mean((relative(np.where(wet == 1, rain, np.nan)) - 1) ** 2), 1e-9),
            "wet_day_dimming": 1 - _mean(brightness[wet == 1]) / max(_mean(brightness[wet == 0]), 1e-9),
            "range_variation": _mean((relative(tmax - tmin) - 1) ** 2) ** 0.5,
            "co2": _mean(weather["co2"]),
        }
        depression = tmin - fao56.dew_point(weather["vapour_pressure"])
        return cls(
            name=name or weather.source,
            latitude=latitude,
            altitude=(weather.altitude or 0.0) if altitude is None else altitude,
            tmin=means(tmin).tolist(),
            tmax=means(tmax).tolist(),
            rain=(means(rain) * MONTH_LENGTHS).tolist(),
            wet_days=(means(wet) * MONTH_LENGTHS).tolist(),
            radiation=means(radiation).tolist(),
            wind=means(weather["wind"], fao56.DEFAULT_WIND).tolist(),
            dew_point_depression=means(depression).tolist(),
            temperature_sd=np.sqrt(means(anomaly**2)).tolist(),
            **{key: float(np.clip(value, *_LIMITS[key])) for key, value in variability.items() if np.isfinite(value)},
        )


_LEAP_MONTH_LENGTHS = np.ceil(MONTH_LENGTHS).astype(np.int64)
_MONTH_STARTS = np.cumsum(_LEAP_MONTH_LENGTHS) - _LEAP_MONTH_LENGTHS


def calendar_position(days: Days) -> NDArray[np.int64]:
    """Return the index of each day in an `annual_cycle`."""
    return np.asarray(_MONTH_STARTS[days.month_index] + days.day_of_month - 1)


def annual_cycle(normals: Monthly | Array, *, positive: bool = False) -> Array:
    """Return 366 daily values, linear between mid-months, whose monthly means are `normals`.

    Joining the normals themselves would flatten the seasons, so the nodes are corrected until the means are right.
    With `positive` the corrections are factors: no value is negative, and a month of zero stays so throughout.
    """
    return _annual_cycle(np.asarray(normals, dtype=np.float64).tobytes(), positive).copy()


@functools.lru_cache(maxsize=64)  # A batch asks for the same with each seed, and they are half of a series' cost.
def _annual_cycle(normals: bytes, positive: bool) -> Array:
    target = np.frombuffer(normals)
    middles = _MONTH_STARTS + (_LEAP_MONTH_LENGTHS - 1) / 2
    nodes = target.copy()
    for _ in range(25):
        daily = np.interp(np.arange(366), middles, nodes, period=366)
        reached = np.add.reduceat(daily, _MONTH_STARTS) / _LEAP_MONTH_LENGTHS
        factor = target / np.maximum(reached, 1e-30)
        nodes = nodes * factor if positive else nodes + target - reached
    return np.asarray(daily * np.repeat(factor, _LEAP_MONTH_LENGTHS) if positive else daily)


def _mean(values: Array) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if known.size else np.nan


def _monthly_means(values: Array, month: NDArray[np.int64], default: float) -> Array:
    known = ~np.isnan(values)
    counts = np.bincount(month[known], minlength=12)
    return np.where(counts > 0, np.bincount(month[known], values[known], 12) / np.maximum(counts, 1), default)


def _persistence(anomaly: Array) -> float:
    return _mean(anomaly[1:] * anomaly[:-1]) / max(_mean(anomaly**2), 1e-30)

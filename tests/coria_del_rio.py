"""A normal year at Coria del Rio, from the monthly figures of Barros (1997): tables 4.6, 4.25, 5.5 and 5.9."""

import datetime as dt
import functools

import numpy as np
from model_scenarios import one_season

import pycrop

LATITUDE = 37.28
NEW_YEAR = dt.date(1994, 1, 1)
LENGTHS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
EVES = np.cumsum(LENGTHS) - LENGTHS
TMAX = [15.7, 16.8, 23.4, 23.0, 25.1, 32.2, 36.8, 34.1, 29.5, 25.3, 22.1, 16.8]
TMIN = [5.0, 5.5, 8.3, 8.4, 13.1, 16.0, 18.0, 17.7, 13.9, 14.6, 11.9, 7.4]
RAIN = [63, 54, 36, 41, 26, 13, 2, 5, 10, 56, 68, 74]
OPEN_WATER = [49, 59, 89, 98, 127, 143, 181, 176, 129, 88, 60, 50]
EMERGENCE = 85
SITE = {"porosity": 0.5, "retention_shape": 0.018, "initial_suction": 1000, "seed_rate": 5, "pet_source": "thesis"}
SITE |= {"monthly_open_water": OPEN_WATER}
STANDARD_IRRIGATION = ((45, 40), (60, 40), (75, 40))  # Day of the cycle, mm


def _by_day(monthly):
    return np.interp(np.arange(1, 366), EVES + (LENGTHS + 1) / 2, monthly, period=365)


@functools.cache
def normal_year(warming=0.0, monthly_steps=False):
    day, latitude = np.arange(1, 366), np.radians(LATITUDE)
    tmin, tmax = (warming + (np.repeat(t, LENGTHS) if monthly_steps else _by_day(t)) for t in (TMIN, TMAX))
    declination = np.radians(-23.45 * np.cos(2 * np.pi * (day + 10) / 365))
    s, c = np.sin(latitude) * np.sin(declination), np.cos(latitude) * np.cos(declination)
    hours = 12 + 24 * np.arcsin(s / c) / np.pi
    top = 1373 * (1 + 0.033 * np.cos(2 * np.pi * day / 365)) * (s * hours + 24 * np.sqrt(c**2 - s**2) / np.pi) * 3600e-6
    # The thesis has a relative humidity; the exact mean of its temperature curves turns that into a pressure.
    arc, night = np.pi * hours / (hours + 3), (24 - hours) / 4
    by_night = np.sin(arc) * (1 / night - 1 / np.expm1(night))
    mean = tmin + (tmax - tmin) * ((1 - np.cos(arc)) / arc * hours + by_night * (24 - hours)) / 24
    vapour = (0.908 - 0.012828 * (tmin + tmax) / 2) * 6.11 * np.exp(17.4 * mean / (mean + 239))
    rain = np.zeros(365)
    for date in (5, 15, 25):
        rain[EVES + date - 1] = np.array(RAIN) / 3
    radiation = top * (0.29 * np.cos(latitude) + 0.52 * 0.73)
    columns = {"radiation": radiation, "rain": rain, "wind": np.full(365, 1.4), "vapour_pressure": vapour}
    return pycrop.Weather(NEW_YEAR, tmin=tmin, tmax=tmax, **columns)


@functools.cache
def _scenario(weather, irrigation):
    emergence = NEW_YEAR + dt.timedelta(EMERGENCE - 1)
    events = [pycrop.Irrigation(date=emergence + dt.timedelta(day - 1), water=mm) for day, mm in irrigation]
    forced = {"forced_stages": True, "forced_emergence": EMERGENCE, "irrigation_efficiency": 1}
    scenario = one_season("sunflower", weather, sowing="1994-03-15", events=events, latitude=LATITUDE, **forced)
    return scenario.with_parameters(reference_height=2).with_model("barros")


def run(*, weather=None, irrigation=(), outputs=(), **parameters):
    """The thesis's rainfed crop, with some changes."""
    changes = {f"barros.{name}": value for name, value in (SITE | parameters).items()}
    return pycrop.simulate(_scenario(weather or normal_year(), irrigation).with_parameters(changes), outputs)


def potential(**changes):
    return run(production_situation="potential", **changes).seasons.iloc[0]


def standard(**changes):
    """The water-limited run of tables 4.41 to 4.48."""
    return run(**({"irrigation": STANDARD_IRRIGATION, "initial_suction": 1300} | changes)).seasons.iloc[0]

"""Scenarios for the tests of the other models."""

import datetime as dt
import functools

import numpy as np

import pycrop
from pycrop import library
from pycrop.scenario.parameters import Parameters
from pycrop.scenario.season import Crop, Season

# SUNFLO's default soil.
SOIL = {"clay": 20, "organic_nitrogen": 0.1, "thickness": [30, 70, 0, 0, 0], "stony": True, "pebbles": 10}
SOIL |= {"field_capacity": 19.69, "wilting_point": 9.69, "bulk_density": 1.3}


def steady_weather(days, start=dt.date(2001, 4, 1), **changes):
    values = {"tmin": 15.0, "tmax": 25.0, "radiation": 20.0, "pet": 4.0, "rain": 3.0} | changes
    return pycrop.Weather(start, **{name: np.broadcast_to(value, days) for name, value in values.items()})


@functools.cache
def _library_crop(name):
    entry = library.crop(name)
    return Parameters("crop", entry.parameters), Parameters("management", entry.management)


def one_season(crop, weather, *, sowing, harvest=None, events=(), latitude=43.5, soil=None, initial=None, **management):
    """A season as long as the weather."""
    first = dt.date(weather.start.year, 1, 1)
    days = {"sowing_day": sowing, "last_harvest_day": harvest or weather.end}
    days = {name: (dt.date.fromisoformat(str(date)) - first).days + 1 for name, date in days.items()}
    parameters, usual = _library_crop(crop)
    sown = {"sowing_depth": 3} | ({"sowing_density": 7} if crop == "sunflower" else {})
    season = Season(
        name=crop,
        start=weather.start,
        end=weather.end,
        weather=weather,
        site=Parameters("site", {"latitude": latitude}),
        soil=Parameters("soil", SOIL | (soil or {})),
        initial_soil=Parameters("initial_soil", {"initial_nitrate": [10, 20]} | (initial or {})),
        crops=(Crop(crop, parameters, usual.replace(sown | days | management), events=tuple(events)),),
    )
    return pycrop.Scenario((season,))


def rotation(wheat=None, sunflower=None, **tables):
    """Two turns of wheat and sunflower."""
    return pycrop.build_scenario(
        start="2000-10-01",
        years=4,
        weather={"climate": "oceanic", "seed": 1},
        soil="silt_loam",
        rotation=[
            {"crop": "wheat", "sowing": "10-20", "harvest": "08-10"} | (wheat or {}),
            {"crop": "sunflower", "sowing": "04-15", "harvest": "09-30"} | (sunflower or {}),
        ],
        **tables,
    )

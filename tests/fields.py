"""Small fields for the tests of the kernel, in which every number is known."""

import contextlib
import datetime as dt
import functools
import os
import warnings
from unittest import mock

import numpy as np
import pytest

import pycrop
from pycrop import library
from pycrop.engine.kernel import available_builds, kernel
from pycrop.registry.outputs import output_index, profile_index
from pycrop.registry.parameters import GROUPS
from pycrop.scenario.parameters import Parameters, parse_key
from pycrop.scenario.season import Crop, Season
from pycrop.weather import generate

YEAR = 2001
ALL_OUTPUTS = tuple(output.name for output in output_index())
ALL_PROFILES = tuple(profile.name for profile in profile_index())
# Each of its 100 layers holds 3 mm at field capacity and 1.5 mm at the wilting point.
LOAM = {
    "latitude": 48,
    "clay": 15,
    "organic_nitrogen": 0.1,
    "thickness": [30, 30, 40],
    "field_capacity": 24,
    "wilting_point": 12,
    "bulk_density": 1.25,
    "initial_nitrate": [60, 30, 20],
}
DRAINS = {
    "macropores": True,
    "tile_drains": True,
    "drain_depth": 80,
    "impermeable_depth": 100,
    "drain_spacing": 1000,
    "drain_conductivity": 20,
}
FAST_AND_DEBUG = pytest.mark.parametrize("build", ["fast", "debug"])


def day(number):
    """Return the date of a day counted from 1 January of the first year."""
    return dt.date(YEAR, 1, 1) + dt.timedelta(number - 1)


@functools.cache
def generated(climate="oceanic", seed=1):
    return generate(climate, YEAR, 4, seed=seed)


def steady(**columns):
    """Return two years of mild, dry days. A column is one value, or {day or range of days: value} over the default."""
    table = {"tmin": 10, "tmax": 20, "radiation": 15, "rain": 0, "pet": 2, "wind": 2, "vapour_pressure": 12, "co2": 350}
    table = {name: np.full(730, float(value)) for name, value in table.items()}
    for name, given in columns.items():
        for days, value in given.items() if isinstance(given, dict) else [(range(1, 731), given)]:
            table[name][np.array(days) - 1] = value
    return pycrop.Weather(day(1), **table)


def drought(pet=5):
    """Return weather that is wet enough for a crop sown on day 81 to emerge, and then dry for good."""
    return steady(pet=pet, rain={range(80, 100): pet})


@functools.cache
def spare_values():
    """Return a value for each parameter of a crop, so that any option can be switched on."""
    values = {name: sum(field.usual) / 2 for name, field in GROUPS["crop"].fields.items() if field.usual}
    for name in (*library.crop_names(), "vine", "pea", "wheat"):
        values |= {key: value for key, value in library.crop(name).parameters.items() if value is not None}
    return {key: False if value is True else value for key, value in values.items()}


@functools.cache
def _library_parameters(name):
    own = library.crop(name).parameters
    return own.replace({key: value for key, value in spare_values().items() if own[key] is None})


def _of_group(group, values):
    return {key: value for key, value in values.items() if parse_key(key)[0].group == group}


def plant(name, events=(), forced_lai=None, *, established=False, mixed=False, **values):
    """Return a crop of the library, or a bare soil for None, with some parameters changed."""
    base = Crop()
    if name:
        known = library.crop(name)
        variant = {**(known.established if established else {}), **(known.intercrop if mixed else {})}
        management = {key: value for key, value in known.management.items() if key != "pruning_day"}
        values = {"pruning_day": 344} | management | variant | values
        base = Crop(name, _library_parameters(name))
    return Crop(
        base.name,
        base.parameters.replace(_of_group("crop", values)),
        base.management.replace(_of_group("management", values)),
        base.initial.replace(_of_group("initial_crop", values)),
        tuple(events),
        forced_lai,
    )


def season(crop=None, days=None, weather=None, *, companion=None, link="fresh", two_years=True, **values):
    """Return a season on the loam. A crop is sown on its second day; `values` are parameters of any group."""
    first, last = days or ((80, 260) if crop else (1, 30))
    resistive = companion or values.get("resistive_water_demand") or crop in ("vine", "rice")
    values = LOAM | {"pet_method": "resistive" if resistive else "given", "sowing_day": first + 1} | values
    extras = {key: values.pop(key) for key in ("events", "forced_lai", "established") if key in values}
    crops = [plant(crop, mixed=bool(companion), **extras, **values)]
    if companion:
        crops.append(plant(companion, mixed=True, **values))
    sets = {group: Parameters(group, _of_group(group, values)) for group in ("site", "soil", "general", "initial_soil")}
    return Season(
        name=crop or "fallow",
        start=day(first),
        end=day(last),
        weather=weather or generated(),
        crops=tuple(crops),
        link=link,
        two_years=two_years,
        **sets,
    )


def using(build):
    """Return a context in which the kernel is that build; "fast" is the best one without checks."""
    names = [name for name in available_builds() if name == build or (build == "fast" and name != "debug")]
    if not names:
        pytest.skip(f"the {build} build is not installed")
    return kernel_named(names[0])


@contextlib.contextmanager
def kernel_named(name):
    kernel.cache_clear()
    try:
        with mock.patch.dict(os.environ, {"PYCROP_KERNEL": name}):
            yield
    finally:
        kernel.cache_clear()


def run(outputs, *seasons, compatible=False, profiles=()):
    """Simulate seasons, recording the outputs named in a text, and check that the balances close."""
    scenario = pycrop.Scenario(seasons, stics_compatible=compatible)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pycrop.PycropWarning)
        result = pycrop.simulate(scenario, outputs.split() if isinstance(outputs, str) else outputs, profiles=profiles)
    assert not open_balances(result)
    return result


def daily(outputs, *arguments, compatible=False, **keywords):
    """Simulate one `season`, and return its outputs by day number."""
    table = run(outputs, season(*arguments, **keywords), compatible=compatible).daily
    return table.set_axis(day_numbers(table.index))


def day_numbers(dates):
    return (np.asarray(dates, "datetime64[D]") - np.datetime64(day(0))).astype(int)


def done(result, event, detail=None):
    """Return the amounts of one kind of event, by day number."""
    rows = result.events[result.events["event"] == event]
    rows = rows if detail is None else rows[rows["detail"] == detail]
    return dict(zip(day_numbers(rows["date"]).tolist(), rows["amount"], strict=True))


def line(result, quantity, item):
    """Return one line of a balance, for each season."""
    table = result.balance
    return table["amount"][(table["quantity"] == quantity) & (table["item"] == item)].to_numpy()


def open_balances(result):
    """Return the residuals that exceed 1e-6 of their season's throughput, or are no number."""
    table, faults, throughput = result.balance, [], 0.0
    for rank, quantity, role, amount in zip(*(table[c] for c in ("season", "quantity", "role", "amount")), strict=True):
        if role in ("input", "output"):
            throughput += abs(amount)
        elif role == "residual":
            if not abs(amount) <= 1e-6 * throughput + 1e-8:
                faults.append((rank, quantity, amount))
            throughput = 0.0
    return faults

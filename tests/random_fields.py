"""Random soils, weather, crops, management and parameter values, each drawn from a `random.Random`."""

import contextlib
import math

from fields import day, generated, season
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import pycrop
from pycrop import library
from pycrop.registry import REGISTRY
from pycrop.registry.parameters import GROUPS
from pycrop.scenario.validation import is_active

CLIMATES = ("oceanic", "mediterranean", "southwest", "continental", "tropical")
FIELDS = [field for struct in GROUPS.values() for field in struct.fields.values() if not field.unused]
SWITCHES = [field for field in FIELDS if field.type == "flag" or field.choices or field.enum]
NUMBERS = [field for field in FIELDS if field not in SWITCHES and field.type != "text"]
ABSURD = (0, -1, 1, 1e-9, 1e-3, -1e-3, 0.999999, 2, 100, 999, 1000, -100, 1e5, 1e9, -1e9, None)
# Options that go with any soil and crop.
OPTIONS = (
    *("snow", "gradual_nitrification", "denitrifying", "saturating_nitrification", "denitrification_from_carbon"),
    *("evolving_humus_cn", "limited_nitrogen_access", "altitude_correction", "co2_effect", "energy_balance"),
    *("automatic_irrigation", "sowing_decision", "harvest_decision", "grazing", "tillage_loosens", "traffic_compacts"),
    *("intercepts_rain", "leaf_wetness", "automatic_fertilisation", "dynamic_stubble", "local_water_table"),
)


def seeded(examples):
    """Return a decorator that calls a test with that many values of `seed`. A smaller seed is no simpler a case."""
    options = settings(
        max_examples=examples,
        derandomize=True,
        deadline=None,
        phases=[Phase.explicit, Phase.generate],
        report_multiple_bugs=False,
    )
    return lambda test: options(given(seed=st.integers(0, 2**32))(test))


def random_soil(random):
    horizons = range(random.randint(2, 5))
    capacity = [random.uniform(10, 26) for _ in horizons]
    thickness = [random.randint(15, 45) for _ in horizons]
    macropores = random.random() < 0.5
    return {
        "thickness": thickness + [0] * (5 - len(thickness)),
        "field_capacity": (capacity * 5)[:5],
        "wilting_point": ([water * random.uniform(0.3, 0.6) for water in capacity] * 5)[:5],
        "bulk_density": [random.uniform(1.1, 1.45) for _ in range(5)],
        "infiltrability": [10 ** random.uniform(-0.5, 2) for _ in range(5)],
        "mixing_cell": [random.randint(1, 20) for _ in range(5)],
        "stony": random.random() < 0.2,
        "pebbles": [random.uniform(0, 30) for _ in range(5)],
        "clay": random.uniform(3, 45),
        "ph": random.uniform(5, 8.5),
        "organic_nitrogen": random.uniform(0.05, 0.3),
        "humus_depth": random.randint(26, 40),
        "bare_runoff": random.choice([0, 0.3]),
        "macropores": macropores,
        "cracks": macropores and random.random() < 0.3,
        "capillary_rise": macropores and random.random() < 0.3,
        "capillary_rate": random.uniform(0.1, 2),
        "capillary_threshold": random.uniform(8, 20),
        "tile_drains": macropores and random.random() < 0.4,
        "drain_depth": sum(thickness) - 5,
        "impermeable_depth": sum(thickness) + random.choice([0, 500]),
        "drain_spacing": random.uniform(500, 2500),
        "drain_distance": 200,
        "drain_conductivity": 10 ** random.uniform(-1, 2),
        "initial_water": [water * random.uniform(0.5, 1) for water in capacity],
        "initial_nitrate": [random.uniform(0, 60) for _ in horizons],
        "initial_ammonium": [random.uniform(0, 10) for _ in horizons],
    }


def random_events(random, first, last, *, cropped, mown):
    def timing():
        stage = {"stage": random.choice(["sowing", "emergence", "flowering", "harvest"]), "days_after": 2}
        timings = [stage, {"thermal_time": random.uniform(0, 900)}] if cropped else []
        return random.choice([{"date": day(random.randint(first, last))}] * 3 + timings)

    def operation():
        manure = {"carbon": random.uniform(20, 45), "cn_ratio": random.uniform(5, 90), "water": random.uniform(0, 95)}
        manure |= {"residue_type": random.randint(1, 8), "mineral_nitrogen": random.choice([0, 0.3])}
        return random.choice(
            [
                pycrop.Irrigation(water=random.uniform(1, 80), **timing()),
                pycrop.Fertilisation(nitrogen=random.uniform(1, 200), fertiliser=random.randint(1, 8), **timing()),
                pycrop.Amendment(amount=random.uniform(0.5, 40), **manure, **timing()),
                pycrop.Tillage(depth=random.uniform(2, 20), **timing()),
            ]
        )

    days = sorted(random.sample(range(first + 20, last), 3)) if mown else []
    cuts = [pycrop.Cut(date=day(n), height=0.07, nitrogen=40, grazed=random.random() < 0.5) for n in days]
    return [operation() for _ in range(random.randint(0, 6))] + cuts


def random_scenario(random, *, compatible):
    """Return one to three chained seasons of ordinary crops under ordinary, if thoughtless, management."""
    common = random_soil(random) | {name: random.random() < 0.2 for name in OPTIONS}
    common |= {"latitude": random.uniform(-60, 65), "reference_height": 10, "fertilisation_threshold": 0.8}
    common |= {"irrigation_placement": random.choice(["sprinkled", "ground", "buried"]), "irrigation_depth": 10}
    common |= {"irrigation_efficiency": random.uniform(0.7, 1), "irrigation_nitrate": random.choice([0, 0.1])}
    common |= {"sowing_wetness_limit": random.uniform(0.9, 1.2), "harvest_wetness_limit": random.uniform(0.8, 1.1)}
    weather = generated(random.choice(CLIMATES), random.randrange(3))
    seasons, first, crop = [], random.randint(1, 200), None
    for _ in range(random.randint(1, 3)):
        lasting = crop and library.crop(crop).kind in ("forage", "perennial")
        crop = crop if lasting else random.choice([None] * 4 + ["pea"] * 3 + list(library.crop_names()))
        kind = crop and library.crop(crop).kind
        last = first + random.randint(60, 330)
        before = (day(first).replace(month=1, day=1) - day(1)).days  # Management days count within the season's year.
        values = common | {"sowing_day": first - before + random.randint(0, 20)}
        values |= {"established": bool(lasting or kind == "perennial" or (kind == "forage" and random.random() < 0.5))}
        values |= {"dormancy_end_day": first - before + 10, "crop_residues": "straw"} if crop == "miscanthus" else {}
        if random.random() < 0.2:
            values |= {"destroyed": True, "destruction_day": random.randint(first + 30, last) - before}
        if crop == "pea" and random.random() < 0.6:
            values |= {"companion": "barley"}
        elif crop and random.random() < 0.2 and not library.crop(crop).parameters["uses_ground_cover"]:
            values |= {"resistive_water_demand": True}
        events = random_events(random, first, last, cropped=bool(crop), mown=kind == "forage")
        link = "continued" if seasons else "fresh"
        seasons.append(season(crop, (first, last), weather, link=link, events=events, **values))
        first = last + 1
    return pycrop.Scenario(tuple(seasons), stics_compatible=compatible)


def _random_switch(random, field):
    if field.type == "flag":
        return random.random() < 0.5
    return random.choice(field.choices or list(REGISTRY.enums[field.enum].members))


def _random_number(random, field, *, absurd):
    if absurd:
        limits = [limit for limit in (field.min, field.max, field.above) if limit is not None]
        size = math.copysign(10 ** random.uniform(-6, 6), random.random() - 0.2)
        return random.choice([random.choice(ABSURD), size, *limits, *(limit + 1e-12 for limit in limits)])
    return random.choice([*field.usual, *[random.uniform(*field.usual)] * 6])


def with_random_parameters(random, scenario, *, absurd):
    """Return a scenario with several switches and numbers changed, and the changes. Refused ones are left out."""
    changes = {}
    numbers = [field for field in NUMBERS if absurd or field.usual]
    for field in random.sample(SWITCHES, random.randint(0, 6)) + random.sample(numbers, random.randint(2, 30)):
        if field in SWITCHES:
            change = {field.name: _random_switch(random, field)}
        elif any(is_active(field.name, season) for season in scenario.seasons):
            name = f"{field.name}({random.randint(1, 3)})" if field.shape else field.name
            change = {name: _random_number(random, field, absurd=absurd)}
        else:
            continue
        with contextlib.suppress(pycrop.InputError):
            scenario = scenario.with_parameters(change)
            changes |= change
    return scenario, changes

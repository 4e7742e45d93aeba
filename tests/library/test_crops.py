import functools

import pytest

import pycrop
from pycrop import library
from pycrop.weather import generate

# From a poor to a very good crop, in t/ha of dry matter; for a forage, the cuts of a year.
YIELDS = {
    "banana": (3, 20),
    "barley": (4, 9),
    "durum_wheat": (4, 10),
    "flax": (1.5, 4),
    "grass": (6, 18),
    "lettuce": (1, 5),
    "lucerne": (8, 18),
    "maize": (8, 16),
    "miscanthus": (8, 30),
    "pea": (2.5, 7),
    "potato": (7, 20),
    "rapeseed": (2.5, 6),
    "rice": (4, 12),
    "sorghum": (5, 12),
    "soybean": (1.5, 5),
    "sugar_beet": (12, 26),
    "sugarcane": (15, 50),
    "sunflower": (2, 5),
    "timothy": (6, 18),
    "tomato": (2, 10),
    "turmeric": (3, 12),
    "vine": (1, 6),
    "wheat": (6, 11),
    "winter_barley": (5, 10),
}
CLIMATES = dict.fromkeys(("banana", "sugarcane", "turmeric"), "tropical")
CLIMATES |= dict.fromkeys(("rice", "tomato", "vine", "durum_wheat", "strawberry"), "mediterranean")
CLIMATES |= dict.fromkeys(("maize", "sorghum", "soybean", "sunflower"), "southwest")
IRRIGATED = {"banana", "lettuce", "maize", "potato", "rice", "strawberry", "sugarcane", "tomato", "turmeric"}
UNFERTILISED = {"fescue", "lucerne", "miscanthus", "pea", "soybean", "sunflower", "vine"}


@functools.cache
def weather(climate):
    return generate(climate, 2001, 5, seed=1)


def grown(name, variety=None, years=3):
    """Return the result of growing a crop in an ordinary way, and its seasons."""
    crop = library.crop(name, variety)
    sowing, last = crop.example_dates
    entry = {"crop": name, "variety": variety, "sowing": sowing, "automatic_irrigation": name in IRRIGATED}
    entry["destruction" if crop.kind in ("cover", "forage") else "harvest"] = last
    entry["years"] = years if crop.kind in ("forage", "perennial") else 1
    dose = 0 if name in UNFERTILISED or crop.kind == "cover" else 70
    entry["events"] = [{"type": "fertilisation", "stage": "juvenile_end", "nitrogen": 2 * dose}]
    if crop.kind == "forage":
        entry["events"] = [{"type": "cut", "date": day, "nitrogen": dose} for day in ("05-20", "07-05", "08-20")]
    scenario = pycrop.build_scenario(
        start=2001,
        years=years + 1,
        weather=weather(CLIMATES.get(name, "oceanic")),
        soil={"texture": "loam", "initial_nitrate": [30, 20, 10]},
        rotation=[entry],
    )
    result = pycrop.simulate(scenario, outputs=["ground_cover"])
    return result, result.seasons[result.seasons["crop"] == name].head(years)


@pytest.mark.parametrize("name", library.crop_names())
def test_every_crop_grows_to_a_plausible_leaf_area_and_yield(name):
    crop = library.crop(name)
    result, seasons = grown(name)
    if crop.kind in ("forage", "perennial"):
        seasons = seasons.iloc[1:]  # The first year establishes it.
    if crop.parameters["uses_ground_cover"]:
        assert 0.3 < result.daily["ground_cover"].max() <= 1  # STICS's own lettuce reaches 0.32.
    else:
        assert 0.5 < seasons["max_lai"].mean() < 10
    if crop.kind == "cover" or name == "fescue":
        assert 0.5 < seasons["biomass"].mean() < 8
    elif name == "strawberry":  # Too high for a field, as its note says; it is held near STICS's own example.
        assert seasons["yield"].mean() == pytest.approx(10, rel=0.5)
    else:
        assert YIELDS[name][0] < seasons["yield"].mean() < YIELDS[name][1]


@pytest.mark.parametrize("name", [name for name in library.crop_names() if len(library.crop(name).varieties) > 1])
def test_every_variety_grows(name):
    for variety in library.crop(name).varieties:
        season = grown(name, variety, years=1)[1].iloc[0]
        assert 0.3 < season["max_lai"] < 12, variety
        assert season["biomass"] > 1, variety


def test_lucerne_fixes_nitrogen_in_every_year_of_a_ley():
    assert (grown("lucerne")[1]["nitrogen_fixation"] > 100).all()


def test_the_demo_has_plausible_yields_and_closes_its_balances():
    result = pycrop.simulate(library.demo_scenario(), outputs=[])
    assert (result.scenario.end - result.scenario.start).days + 1 == 30 * 365 + 8
    for name in ("wheat", "maize", "pea", "barley", "sunflower"):
        yields = result.seasons[result.seasons["crop"] == name]["yield"]
        assert len(yields) == 6
        assert YIELDS[name][0] < yields.mean() < YIELDS[name][1]
    assert result.balance.query("item == 'residual'")["amount"].abs().max() < 1e-4


def test_balances_close_over_thirty_years_with_a_ley_and_a_mixture():
    cuts = [{"type": "cut", "date": day} for day in ("05-25", "07-15", "09-05")]
    rotation = [
        {"crop": "lucerne", "sowing": "04-01", "destruction": "09-20", "years": 3, "events": cuts},
        {"crop": "wheat", "sowing": "10-20", "harvest": "08-10"},
        {"crop": "pea", "companion": "barley", "sowing": "03-15", "harvest": "08-15"},
    ]
    scenario = pycrop.build_scenario(
        start=2001, years=30, weather={"climate": "oceanic"}, soil="loam", rotation=rotation
    )
    result = pycrop.simulate(scenario, outputs=[])
    assert result.balance.query("item == 'residual'")["amount"].abs().max() < 1e-4
    assert (result.seasons.query("name == 'pea+barley'").groupby("crop")["yield"].mean() > 1).tolist() == [True, True]

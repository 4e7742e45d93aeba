"""Small scenarios for the tests of stepping, and comparisons of their results."""

import functools

import pycrop
from pycrop.library import demo_scenario

WHEAT = {
    "crop": "wheat",
    "sowing": "10-20",
    "harvest": "08-10",
    "events": [{"type": "fertilisation", "date": "03-01", "nitrogen": 120}],
}
MIXTURE = {"crop": "pea", "companion": {"crop": "barley"}, "sowing": "03-15", "harvest": "08-15"}
CUTS = [
    {"type": "cut", "date": "06-05", "years": [2]},
    {"type": "cut", "date": "07-15"},
    {"type": "cut", "date": "09-05"},
]
LEY = {"crop": "lucerne", "sowing": "04-01", "years": 2, "destruction": "09-20", "events": CUTS}


def build(*rotation, years=1, **tables):
    return pycrop.build_scenario(
        start="2000-10-01",
        years=years,
        weather={"climate": "oceanic", "seed": 1},
        soil="silt_loam",
        rotation=list(rotation),
        **tables,
    )


@functools.cache
def scenario(name):
    return {
        "wheat": lambda: build(WHEAT),
        "rotation": lambda: demo_scenario(3),
        "mixture": lambda: build(MIXTURE),
        "ley": lambda: build(LEY, years=2),
        "spin_up": lambda: build(WHEAT, spin_up=1),
    }[name]()


def field_on(name, date, **arguments):
    field = pycrop.Simulation(scenario(name), **arguments)
    field.run_until(date)
    return field


def assert_same(result, expected):
    for table in ("daily", "seasons", "balance", "events"):
        assert getattr(result, table).equals(getattr(expected, table)), table


def largest_residual(result):
    return result.balance.query("item == 'residual'").amount.abs().max()


def set_by_user(result, quantity):
    lines = result.balance
    return lines.amount[(lines["item"] == "set_by_user") & (lines.quantity == quantity)].sum()

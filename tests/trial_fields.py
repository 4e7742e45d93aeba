"""Small fields for the tests of evaluation, calibration and reports."""

import functools

import pandas as pd
from click.testing import CliRunner

import pycrop
from pycrop.cli.main import main

SCENARIO = """
format = 1
name = '{name}'
start = 2001-03-01
years = 1
[weather]
climate = "oceanic"
[soil]
texture = "silt_loam"
depth = 60
[[rotation]]
crop = "barley"
sowing = "03-12"
harvest = "08-15"
events = [{{ type = "fertilisation", date = "04-05", nitrogen = 120 }}]
"""


@functools.cache
def barley(name="north", seed=1, years=1):
    """Spring barley on a shallow soil; for one year, the crop's season alone."""
    crop = {"crop": "barley", "sowing": "03-12", "harvest": "08-15"}
    crop["events"] = [{"type": "fertilisation", "date": "04-05", "nitrogen": 120}]
    whole = pycrop.build_scenario(
        name=name,
        start="2001-03-01",
        years=years,
        weather={"climate": "oceanic", "seed": seed},
        soil={"texture": "silt_loam", "depth": 60},
        rotation=[crop],
    )
    cropped = next(rank for rank, season in enumerate(whole.seasons) if not season.crops[0].is_bare)
    return whole if years > 1 else pycrop.Scenario(whole.seasons[: cropped + 1], name=name)


def sampled(scenarios, truth=None, outputs=("lai", "biomass", "grain_biomass"), every=12):
    """Observations without error, of scenarios that have other parameter values."""
    tables = [
        pycrop.simulate(scenario.with_parameters(truth), outputs).daily[::every].assign(situation=scenario.name)
        for scenario in scenarios
    ]
    return pd.concat(tables).reset_index()


def command(*arguments, status=0):
    done = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done

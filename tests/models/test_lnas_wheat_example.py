"""LNAS on STICS's wheat example, against its observations and a separate implementation of the same equations."""

import dataclasses
import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pycrop

WORKSPACE = Path(__file__).parents[3] / "shared" / "stics" / "workspace"
pytestmark = pytest.mark.skipif(not WORKSPACE.is_dir(), reason="STICS's examples are not at hand")
EVE = pd.Timestamp("1993-12-31")
EMERGENCE, MATURITY = 308, 556
SOIL = {"thickness": [120, 0, 0, 0, 0], "field_capacity": [0.3] * 5, "wilting_point": [0.15] * 5}


@pytest.fixture(scope="module")
def example():
    return pycrop.load(WORKSPACE, usm="wheat")


def run(example, rain=1.0):
    """From emergence to maturity, unirrigated, on a uniform soil at field capacity."""
    season = example.seasons[0]
    crop = season.crops[0]
    crop = dataclasses.replace(crop, events=(), management=crop.management.replace({"sowing_day": EMERGENCE}))
    weather = season.weather.replace(rain=season.weather["rain"] * rain)
    season = dataclasses.replace(season, start=dt.date(1994, 11, 4), crops=(crop,), weather=weather)
    changes = SOIL | {"initial_fill": [1] * 5, "emergence_lag": 0, "emergence_per_depth": 0}
    scenario = pycrop.Scenario((season,), model="lnas", model_parameters={"lnas": changes})
    result = pycrop.simulate(scenario)
    daily = result.daily.set_axis((result.daily.index - EVE).days)
    return daily.loc[:MATURITY], result.seasons.iloc[0]


def test_the_season(example):
    daily, season = run(example)
    assert [(season[stage] - EVE).days for stage in ("emergence", "maturity")] == [EMERGENCE, MATURITY]
    assert daily["lai"].idxmax() == 508
    assert season[["max_lai", "biomass", "yield", "root_biomass"]].tolist() == pytest.approx(
        [6.39, 19.2, 9.27, 2.26], 0.01
    )
    assert daily.loc[[458, 500, 535], "lai"].tolist() == pytest.approx([1.50, 5.84, 2.50], rel=0.01)
    assert daily.loc[[458, 500, 535], "biomass"].tolist() == pytest.approx([1.89, 8.69, 16.01], rel=0.01)
    assert daily[["soil_evaporation", "transpiration", "drainage"]].sum().tolist() == pytest.approx(
        [155, 304, 189], rel=0.02
    )
    assert (daily["stomatal_index"] == 1).all()


def test_the_observations(example):
    daily, _ = run(example)
    observed = pd.read_csv(WORKSPACE / "wheat.obs", sep=";").astype(float)
    for name, column, limit in (("lai", "lai(n)", 0.5), ("biomass", "masec(n)", 1.3)):
        seen = observed[observed[column] > 0]
        errors = daily.loc[np.minimum(365 + seen["jul"], MATURITY).astype(int), name].to_numpy() - seen[column]
        assert np.sqrt(np.mean(errors**2)) < limit


@pytest.mark.parametrize(("rain", "expected"), [(0.25, [12.41, 3.40]), (0, [8.81, 2.22])])
def test_drought(example, rain, expected):
    assert run(example, rain)[1][["biomass", "yield"]].tolist() == pytest.approx(expected, rel=0.02)


def test_the_example_as_it_is(example):
    result = pycrop.simulate(example, model="lnas")
    assert 7 < result.seasons["yield"].iloc[0] < 10.5
    assert any("lnas does not use" in warning and "fertilisation" in warning for warning in result.warnings)

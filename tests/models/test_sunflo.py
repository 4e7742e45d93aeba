import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from model_scenarios import one_season, steady_weather

import pycrop

SOWING = pd.Timestamp("2001-04-05")
WET = steady_weather(170, rain=12)


def run(weather=WET, changes=None, outputs=None, **options):
    scenario = one_season("sunflower", weather, sowing=SOWING.date(), **options)
    scenario = scenario.with_parameters({f"sunflo.{name}": value for name, value in (changes or {}).items()})
    return pycrop.simulate(scenario, outputs, model="sunflo")


def line(result, quantity, item):
    return result.balance.set_index(["quantity", "item"])["amount"][quantity, item]


def test_stages_follow_thermal_time():
    season = run(changes={"drought_heating": 0, "TDF1": 835}).seasons.iloc[0]
    emergence = math.ceil((86.2 + 1.19 * 30) / 15.2)
    expected = [emergence, *(emergence - 1 + math.ceil(time / 15.2) for time in (482, 835, 1083, 1673))]
    stages = ["emergence", "floral_initiation", "flowering", "filling", "maturity"]
    assert [(season[stage] - SOWING).days for stage in stages] == expected


def test_an_observed_emergence_starts_thermal_time():
    result = run(forced_stages=True, forced_emergence=120)
    assert result.seasons["emergence"].iloc[0] == pd.Timestamp("2001-04-30")
    assert result.daily["thermal_time"]["2001-04-29":"2001-04-30"].tolist() == pytest.approx([0, 15.2])
    assert not any("forced" in message for message in result.warnings)


def test_biomass_is_intercepted_light_times_efficiency():
    result = run(outputs=["LAI", "RIE", "RUE", "GR", "TDM", "GY"])
    daily, season = result.daily, result.seasons.iloc[0]
    assert daily["RIE"].to_numpy() == pytest.approx(1 - np.exp(-0.88 * daily["LAI"]))
    assert daily["TDM"].max() == pytest.approx((0.48 * daily["GR"] * daily["RIE"] * daily["RUE"]).sum())
    assert (season["biomass"], season["yield"]) == pytest.approx((daily["TDM"].max() / 100, daily["GY"].max() / 10))
    assert season["yield"] == pytest.approx(season["harvest_index"] * season["biomass"], rel=1e-3)


def test_the_regressions_read_the_cultivar():
    base, other = (run(changes=changes).seasons.iloc[0] for changes in ({}, {"hi": 0.498, "oc": 45.4}))
    assert other["harvest_index"] - base["harvest_index"] == pytest.approx(0.08189)
    assert other["oil_content"] - base["oil_content"] == pytest.approx(-9.96473)


@pytest.mark.parametrize(("mean", "factor"), [(12.4, 0.5), (24, 1), (32.5, 0.5), (38, 0)])
def test_response_of_photosynthesis_to_temperature(mean, factor):
    daily = run(steady_weather(300, tmin=mean - 5, tmax=mean + 5), outputs=["FTRUE"]).daily
    assert daily["FTRUE"]["2001-05-10"] == pytest.approx(factor)


def test_bare_soil_evaporates_with_the_root_of_time():
    daily = run(steady_weather(170, rain=[10] + [0] * 169, pet=2)).daily
    assert daily["soil_evaporation"].iloc[:9].sum() == pytest.approx(2 * math.sqrt(9))


def test_drought_and_hunger_cost_yield():
    fed = [pycrop.Fertilisation(date=date, nitrogen=80) for date in ("2001-05-10", "2001-06-05")]
    best = run(steady_weather(170, rain=[30, 0, 0, 0, 0, 0, 0] * 24 + [0, 0]), events=fed).seasons.iloc[0]
    hungry = run(steady_weather(170, rain=[30, 0, 0, 0, 0, 0, 0] * 24 + [0, 0])).seasons.iloc[0]
    dry = run(steady_weather(170, rain=0)).seasons.iloc[0]
    assert best["yield"] > hungry["yield"] > dry["yield"] > 0
    assert dry["maturity"] < best["maturity"]
    assert dry["water_stress_days"] > best["water_stress_days"] == 0


def test_doses_wait_together_for_rain():
    rain = np.zeros(170)
    rain[6] = 6
    doses = [pycrop.Fertilisation(date=date, nitrogen=50) for date in ("2001-04-02", "2001-04-03", "2001-08-01")]
    result = run(steady_weather(170, rain=rain), events=doses)
    assert line(result, "nitrogen", "fertiliser_loss") == pytest.approx(70)  # No crop yet, so 30 % is kept
    assert any("never met the 5 mm" in message for message in result.warnings)


def test_the_two_layers_hold_the_horizons_water_and_nitrogen():
    soil = {"thickness": [20, 25, 45, 60, 0], "field_capacity": [25, 22, 20, 30, 0], "root_obstacle_depth": 90}
    soil |= {
        "wilting_point": [11, 10, 12, 10, 0],
        "bulk_density": [1.2, 1.4, 1.5, 1.5, 1],
        "pebbles": [0, 20, 40, 0, 0],
    }
    result = run(soil=soil, initial={"initial_water": [18, 22, 16, 30], "initial_nitrate": [5, 10, 15, 99]})
    water = 0.07 * 1.2 * 200 + 0.12 * 1.4 * 250 * 0.8 + 0.04 * 1.5 * 450 * 0.6
    assert line(result, "water", "initial_stock") == pytest.approx(water + 0.01)
    assert line(result, "nitrogen", "initial_stock") == pytest.approx(30)


def test_an_early_harvest():
    assert any("harvested before maturity" in message for message in run(harvest="2001-07-15").warnings)
    with pytest.raises(pycrop.SimulationError, match="2001-06-01: the harvest comes before grain filling"):
        run(harvest="2001-06-01")


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"TDM3": 1000}, "time_to_maturity .1000. must exceed"), ({"root_depth": 300}, "leaves no subsoil")],
)
def test_contradictions_are_refused(changes, message):
    with pytest.raises(pycrop.InputError, match=message):
        run(changes=changes)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    seed=st.integers(0, 9999),
    mean=st.floats(12, 36),
    wetness=st.floats(0, 1),
    depth=st.integers(5, 200),
    stones=st.floats(0, 80),
    water=st.floats(5, 30),
    cultivar=st.fixed_dictionaries({"TLN": st.integers(2, 45), "LLH": st.floats(2, 45), "LLS": st.floats(1, 900)}),
    dose=st.floats(0, 400),
)
def test_balances_close(seed, mean, wetness, depth, stones, water, cultivar, dose):
    random = np.random.default_rng(seed)
    tmin = mean + random.uniform(-15, 5, 270)
    weather = steady_weather(
        270,
        tmin=tmin,
        tmax=tmin + random.uniform(0, 18, 270),
        radiation=random.uniform(-3, 32, 270).clip(0),
        pet=random.uniform(-1, 9, 270).clip(0),
        rain=random.exponential(15, 270) * (random.random(270) < wetness),
    )
    days = np.datetime64("2001-04-01") + random.integers(0, 270, 4)
    events = [pycrop.Fertilisation(date=str(day), nitrogen=dose) for day in days[:2]]
    events += [pycrop.Irrigation(date=str(day), water=dose / 4) for day in days[2:]]
    soil = {"thickness": [30, depth, 0, 0, 0], "pebbles": stones}
    result = run(weather, cultivar, soil=soil, initial={"initial_water": water}, events=events)
    residuals = result.balance.query("role == 'residual'")
    assert residuals["quantity"].tolist() == ["water", "nitrogen", "biomass"]
    assert residuals["amount"].abs().max() < 1e-8
    assert line(result, "water", "precipitation") == pytest.approx(weather["rain"].sum())
    assert line(result, "water", "transpiration") == pytest.approx(result.daily["transpiration"].sum())
    assert (result.daily[["lai", "biomass", "transpiration", "crop_nitrogen"]] >= 0).all(axis=None)
    assert 0 <= result.seasons["yield"].iloc[0] <= result.seasons["biomass"].iloc[0]

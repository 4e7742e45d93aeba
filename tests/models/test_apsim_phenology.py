import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from model_scenarios import one_season, rotation, steady_weather

import pycrop

MODEL = "apsim-phenology"
WORKSPACE = Path(__file__).parents[3] / "shared" / "stics" / "workspace"
STAGES = ["germination", "emergence", "end_of_juvenile", "floral_initiation", "flowering", "filling"]
STAGES += ["end_of_filling", "maturity", "harvest_ripe"]
INSENSITIVE = {"vern_sens": 0, "photop_sens": 0}
needs_workspace = pytest.mark.skipif(not WORKSPACE.exists(), reason="STICS's examples are not here")


def run(weather, changes=None, outputs=None, **options):
    scenario = one_season("wheat", weather, sowing=weather.start, **options)
    scenario = scenario.with_parameters({f"{MODEL}.{name}": value for name, value in (changes or {}).items()})
    return pycrop.simulate(scenario, outputs, model=MODEL)


def days_after(result, stages, origin):
    return [(result.seasons[stage].iloc[0] - pd.Timestamp(origin)).days for stage in stages]


@pytest.mark.parametrize(
    ("tmax", "tmin", "gathered", "expected"),
    [
        (20, 10, 0, (15, 15, 0.233)),
        (8, -4, 0, (3.39, 3.39, 0.7025)),
        (-2, -10, 0, (-2.83, 0, 0)),
        (36, 24, 5, (30, 13, -3)),
        (34, 12, 5, (23, 23, -2)),
        (34, 12, 20, (23, 23, 0)),
    ],
)
def test_crown_temperature_thermal_time_and_vernalisation(tmax, tmin, gathered, expected):
    half = 0.9 / 0.0778  # The crown temperature that gives half a vernalising day
    before = [half] * (2 + 2 * gathered)
    weather = steady_weather(len(before) + 2, tmin=[*before, tmin, 0], tmax=[*before, tmax, 0])
    daily = run(weather, {"tt_end_of_juvenile": 5000}).daily
    assert daily["vernalisation"].iloc[-3] == pytest.approx(gathered)
    day = daily.iloc[-2]
    found = (day["crown_temperature"], day["daily_thermal_time"], day["vernalisation"] - gathered)
    assert found == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize(
    ("latitude", "day", "hours"), [(48, 172, 17.425), (48, 355, 9.582), (-27.5, 172, 11.256), (65, 172, 24)]
)
def test_day_length(latitude, day, hours):
    weather = steady_weather(5, dt.date(2001, 1, 1) + dt.timedelta(day - 1))
    assert run(weather, latitude=latitude).daily["day_length"].iloc[0] == pytest.approx(hours, abs=0.001)


def test_photoperiod_factor():
    # On the equator at an equinox, the sun is above 15 degrees for ten hours.
    daily = run(steady_weather(20, dt.date(2001, 3, 10)), {"twilight": 15}, latitude=0).daily
    assert daily.loc["2001-03-20", ["day_length", "photoperiod_factor"]].tolist() == pytest.approx([10, 0.4], abs=1e-4)


@pytest.mark.parametrize(("cultivar", "gathered", "factor"), [("hartog", 0, 0.5759), ("sunbrook", 25, 0.5834)])
def test_vernalisation_factor(cultivar, gathered, factor):
    temperatures = [0.9 / 0.0778] * (2 + 2 * gathered) + [20] * 10
    weather = steady_weather(len(temperatures), tmin=temperatures, tmax=temperatures)
    daily = run(weather, {"cultivar": cultivar, "tt_end_of_juvenile": 5000}).daily
    assert daily["vernalisation_factor"].iloc[-1] == pytest.approx(factor, abs=5e-5)


def test_stages_at_a_steady_temperature():
    weather = steady_weather(100)
    result = run(weather, INSENSITIVE | {"tt_end_of_juvenile": 400}, sowing_depth=4, latitude=48)
    assert days_after(result, STAGES, weather.start) == [1, 6, 7, 26, 54, 60, 87, 89, 90]
    assert result.daily["stage"].iloc[[0, 1, 2, 6, 99]].tolist() == pytest.approx([1, 2, 2.3998, 3, 11])


def test_a_seed_waits_for_water_and_dies_without():
    dry = {"initial": {"initial_water": 5}}  # 1.65 mm short of the wilting point down to the seed
    rain = np.zeros(100)
    rain[[10, 20]] = 1
    assert days_after(run(steady_weather(100, rain=rain), **dry), ["germination"], "2001-04-01") == [20]
    watered = run(steady_weather(100, rain=0), events=[pycrop.Irrigation(date="2001-04-06", water=10)], **dry)
    assert days_after(watered, ["germination"], "2001-04-01") == [5]
    dead = run(steady_weather(100, rain=0), **dry)
    assert days_after(dead, ["death"], "2001-04-01") == [40]
    assert dead.seasons[[*STAGES, "harvest"]].isna().all(axis=None)
    assert any("died on 2001-05-11: the seed found no water" in message for message in dead.warnings)


def test_a_seed_sown_too_deep_never_emerges():
    assert run(steady_weather(100), sowing_depth=17).seasons["emergence"].notna().all()
    dead = run(steady_weather(100), sowing_depth=18)
    assert days_after(dead, ["death"], "2001-04-01") == [16]
    assert any("did not emerge within 300" in message for message in dead.warnings)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(0, 999), st.floats(-15, 35), st.floats(-90, 90), st.floats(0, 10), st.floats(0, 10))
def test_stages_come_in_order(seed, mean, latitude, cold, light):
    random = np.random.default_rng(seed)
    tmin = mean + random.uniform(-15, 5, 400)
    weather = steady_weather(400, tmin=tmin, tmax=tmin + random.uniform(0, 20, 400))
    result = run(weather, {"vern_sens": cold, "photop_sens": light}, latitude=latitude)
    assert result.daily["stage"].is_monotonic_increasing
    assert (result.daily["vernalisation"] >= 0).all()
    dates = result.seasons[STAGES].iloc[0].dropna()
    assert list(dates.index) == STAGES[: len(dates)]
    assert dates.is_monotonic_increasing
    assert dates.is_unique


@needs_workspace
@pytest.mark.parametrize(
    ("cultivars", "days"),
    [
        (["hartog"], [421, 488, 495, 537, 539]),
        (["janz", "sunco"], [442, 497, 509, 545, 546]),
        (["batavia", "sunbri", "Sunbrook"], [459, 510, 518, 552, 554]),
    ],
)
def test_cultivars_on_the_wheat_example(cultivars, days):
    scenario = pycrop.load(WORKSPACE, usm="wheat").with_model(MODEL)
    for cultivar in cultivars:
        result = pycrop.simulate(scenario.with_parameters({f"{MODEL}.cultivar": cultivar}))
        assert days_after(result, STAGES[:-1], "1993-12-31") == [298, 305, 306, *days]


def stage_dates(result):
    stages = result.events[result.events["event"] == "stage"]
    return stages.set_index(["season", "detail"])["date"]


@needs_workspace
def test_timing_the_wheat_example():
    scenario = pycrop.load(WORKSPACE, usm="wheat")
    own, timed = pycrop.simulate(scenario), pycrop.simulate(scenario.with_parameters(phenology="apsim"))
    names = ["emergence", "juvenile_end", "leaf_peak", "flowering", "filling", "maturity"]
    dates = stage_dates(timed)[1][names]
    assert (dates - pd.Timestamp("1993-12-31")).dt.days.tolist() == [305, 454, 491, 510, 510, 554]
    assert (dates - stage_dates(own)[1][names]).dt.days.abs().max() <= 5
    assert timed.seasons[["yield", "max_lai"]].iloc[0].tolist() == pytest.approx([7.30, 4.28], rel=0.02)


def test_timing_wheat_inside_a_rotation():
    scenario = rotation().with_parameters({"wheat.phenology": "apsim", f"{MODEL}.cultivar": "janz"})
    timed, alone = pycrop.simulate(scenario), pycrop.simulate(scenario, model=MODEL).seasons
    wheat = timed.seasons[timed.seasons["crop"] == "wheat"]
    assert len(wheat) == 2
    for stage in ("emergence", "flowering", "maturity"):
        assert wheat[stage].tolist() == alone[stage].tolist()
    assert wheat["yield"].between(3, 12).all()
    assert timed.balance.query("role == 'residual'")["amount"].abs().max() < 1e-6
    later = pycrop.simulate(scenario.with_parameters({f"{MODEL}.cultivar": "sunbrook"}))
    assert later.input_hash != timed.input_hash
    assert (later.seasons["flowering"][wheat.index] > wheat["flowering"]).all()


def test_a_late_crop_is_harvested_on_its_last_day():
    scenario = rotation().with_parameters({"wheat.phenology": "apsim", f"{MODEL}.tt_start_grain_fill": 1800})
    wheat = pycrop.simulate(scenario.with_parameters(harvest_rule="maturity")).seasons.query("crop == 'wheat'")
    assert wheat["harvest"].dt.strftime("%m-%d").tolist() == ["08-10", "08-10"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"phenology": "apsim"}, "is for wheat, not for sunflower"),
        ({"wheat.sowing_decision": True}, "needs a fixed sowing day"),
        ({"wheat.forced_stages": True, "wheat.forced_flowering": 500}, "forced_flowering is given"),
        ({"wheat.sowing_depth": 19}, "did not emerge"),
        ({f"{MODEL}.tt_start_grain_fill": 1e5}, "maturity is not reached by"),
    ],
)
def test_what_cannot_be_timed_is_refused(changes, message):
    with pytest.raises(pycrop.InputError, match=message):
        pycrop.simulate(rotation().with_parameters({"wheat.phenology": "apsim"} | changes))

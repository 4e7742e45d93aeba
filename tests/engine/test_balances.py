from random import Random

import numpy as np
import pytest
from fields import ALL_OUTPUTS, ALL_PROFILES, DRAINS, FAST_AND_DEBUG, day, line, open_balances, run, season, using
from random_fields import random_scenario, seeded

import pycrop
from pycrop.engine.kernel import available_builds

pytestmark = pytest.mark.filterwarnings("ignore::pycrop.PycropWarning")
QUANTITIES = ("water", "nitrogen", "carbon")


def rotation(years, **tables):
    cuts = [{"type": "cut", "date": date} for date in ("05-25", "07-15", "09-05")]
    manure = {"type": "amendment", "date": "04-05", "product": "cattle_slurry", "amount": 30}
    entries = [
        {"crop": "pea", "companion": "barley", "sowing": "03-15", "harvest": "08-15"},
        {
            "crop": "wheat",
            "sowing": "10-20",
            "harvest": "08-10",
            "events": [{"type": "tillage", "date": "10-10", "depth": 25}],
        },
        {"crop": "mustard", "sowing": "08-25", "destruction": "12-01"},
        {"crop": "maize", "sowing": "04-25", "harvest": "11-01", "automatic_irrigation": True, "events": [manure]},
        {"crop": "lucerne", "sowing": "04-01", "destruction": "09-20", "years": 3, "events": cuts},
    ]
    weather = {"climate": "oceanic"}
    return pycrop.build_scenario(start=2001, years=years, weather=weather, soil="loam", rotation=entries, **tables)


@FAST_AND_DEBUG
@pytest.mark.parametrize("compatible", [False, True])
@seeded(12)
def test_balances_close_over_random_soils_weather_crops_and_management(build, compatible, seed):
    with using(build):
        assert not open_balances(pycrop.simulate(random_scenario(Random(seed), compatible=compatible), []))


@seeded(25)
def test_each_season_starts_with_the_stocks_that_the_last_one_left(seed):
    result = pycrop.simulate(random_scenario(Random(seed), compatible=False), [])
    for quantity in QUANTITIES:
        assert line(result, quantity, "initial_stock")[1:] == pytest.approx(
            line(result, quantity, "final_stock")[:-1], abs=1e-6
        )


@FAST_AND_DEBUG
def test_balances_close_over_thirty_years_with_a_ley_and_an_intercrop(build):
    with using(build):
        result = pycrop.simulate(rotation(30), [])
    assert not open_balances(result)
    assert {"lucerne", "pea+barley"} <= set(result.seasons["name"])
    for quantity in QUANTITIES:
        assert line(result, quantity, "initial_stock")[1:] == pytest.approx(
            line(result, quantity, "final_stock")[:-1], abs=1e-6
        )


@pytest.mark.parametrize("cut", [40, 101, 103, 365])
def test_a_fallow_cut_in_two_gives_the_same_days(cut):
    slurry = pycrop.Amendment(date=day(101), amount=40, residue_type="manure", water=90, mineral_nitrogen=0.3)
    events = [pycrop.Amendment(date=day(20), amount=5), slurry, pycrop.Tillage(date=day(200), depth=20)]
    soil = DRAINS | {"infiltrability": [50, 5, 0.5], "snow": True, "gradual_nitrification": True, "denitrifying": True}
    outputs = "soil_evaporation drainage tile_drainage leaching n2o soil_respiration manure_volatilisation"
    outputs += " soil_water soil_nitrate soil_ammonium horizon_temperature(1) snow_depth mulch_evaporation"
    whole = run(outputs, season(None, (1, 400), events=events, **soil))
    first = season(None, (1, cut), events=[e for e in events if e.date <= day(cut)], **soil)
    second = season(None, (cut + 1, 400), events=[e for e in events if e.date > day(cut)], link="continued", **soil)
    np.testing.assert_allclose(run(outputs, first, second).daily, whole.daily, rtol=1e-9, atol=1e-9)


@seeded(6)
def test_all_builds_give_the_same_bits(seed):
    if len(available_builds()) < 2:
        pytest.skip("only one build is installed")
    scenario, results = random_scenario(Random(seed), compatible=seed % 2 == 0), []
    for build in available_builds():
        with using(build):
            results.append(pycrop.simulate(scenario, ALL_OUTPUTS).daily)
    for other in results[1:]:
        assert other.columns[(other != results[0]).to_numpy().any(axis=0)].tolist() == []


@seeded(8)
def test_what_is_recorded_never_changes_the_results(seed):
    random = Random(seed)
    scenario = random_scenario(random, compatible=seed % 2 == 0)
    everything = pycrop.simulate(scenario, ALL_OUTPUTS, profiles=ALL_PROFILES)
    assert np.isfinite(everything.daily[list(ALL_OUTPUTS)].to_numpy()).all()
    nothing = pycrop.simulate(scenario, [])
    for table in ("seasons", "balance", "events"):
        assert getattr(nothing, table).equals(getattr(everything, table))
    for name in random.sample(ALL_OUTPUTS, 5):
        assert pycrop.simulate(scenario, [name]).daily[name].equals(everything.daily[name]), name


def test_profiles_sum_to_the_stocks_and_daily_fluxes_to_the_balance():
    outputs = (
        "soil_water soil_nitrate soil_ammonium active_humus_carbon drainage leaching soil_evaporation nitrogen_uptake"
    )
    result = run(outputs, season("wheat", gradual_nitrification=True, **DRAINS))
    days, depth_sum = result.daily, lambda name: result.profile(name).sum(axis=1).to_numpy()
    assert depth_sum("water") + depth_sum("macropore_water") == pytest.approx(days["soil_water"].to_numpy())
    assert depth_sum("nitrate") == pytest.approx(days["soil_nitrate"].to_numpy())
    assert depth_sum("ammonium") == pytest.approx(days["soil_ammonium"].to_numpy())
    assert depth_sum("humus_carbon") == pytest.approx(days["active_humus_carbon"].to_numpy())
    for name in ("drainage", "leaching", "soil_evaporation", "nitrogen_uptake"):
        assert days[name].sum() == pytest.approx(result.seasons[name][0])

"""Loops over layers run on to a whole block. What lies beyond their range must neither count nor change."""

import numpy as np
import pytest
from fields import ALL_PROFILES, FAST_AND_DEBUG, day, line, run, season, steady, using
from hypothesis import given, settings
from hypothesis import strategies as st

from pycrop import Amendment, Tillage

QUICK = settings(max_examples=20, derandomize=True, deadline=None, database=None)


def constant(temperature):
    return steady(tmin=temperature, tmax=temperature, radiation=0.1)


@FAST_AND_DEBUG
@QUICK
@given(active=st.integers(1, 60), temperature=st.floats(1, 45))
def test_only_the_active_layers_mineralise_and_nitrify(build, active, temperature):
    soil = {"humus_depth": active, "gradual_nitrification": True, "initial_ammonium": [30, 30, 40], "incubation": True}
    with using(build):
        result = run(
            "humus_normalised_days", season(None, (1, 2), constant(temperature), **soil), profiles=ALL_PROFILES
        )
    pace = 25 / (1 + 24 * np.exp(0.12 * (15 - temperature)))
    assert result.daily.iloc[0, 0] == pytest.approx(pace, rel=1e-6)
    ammonium = result.profile("ammonium").iloc[0].to_numpy()
    assert ammonium[:active] == pytest.approx(ammonium[0])
    assert ammonium[0] < 1
    assert ammonium[active:].tolist() == [1] * (100 - active)


@FAST_AND_DEBUG
@QUICK
@given(depth=st.integers(1, 99))
def test_only_the_layers_named_denitrify(build, depth):
    soil = {"denitrifying": True, "denitrification_depth": depth, "denitrification_threshold": 0.3}
    soil |= {"initial_nitrate": [30, 30, 40], "min_mineralisation_temperature": 60, "incubation": True}
    with using(build):
        result = run("denitrification", season(None, (1, 2), constant(20), **soil), profiles=["nitrate"])
    lost = 1 - result.profile("nitrate").iloc[0].to_numpy()
    assert lost[:depth] == pytest.approx(result.daily.iloc[0, 0] / depth)
    assert lost[0] > 0
    assert not lost[depth:].any()


@FAST_AND_DEBUG
@pytest.mark.parametrize("depth", [5, 8, 9, 15, 1000])
def test_roots_reach_the_base_of_the_thinnest_and_the_deepest_soil(build, depth):
    soil = {"thickness": [depth, 0, 0], "initial_nitrate": [60], "root_front_rate": 2, "cold_requirement": "none"}
    wheat = season("wheat", weather=steady(rain=3), root_stop_stage="harvest", root_obstacle_depth=1000, **soil)
    with using(build):
        result = run("root_depth soil_water root_length", wheat, profiles=["water", "root_density"])
    assert result.daily["root_depth"].max() == depth
    assert result.profile("water").sum(axis=1).to_numpy() == pytest.approx(result.daily["soil_water"].to_numpy())
    assert result.profile("root_density").iloc[60].sum() == pytest.approx(result.daily["root_length"].iloc[60])


@pytest.mark.parametrize(("response", "factor"), [("none", 1), ("step", 0.4 * 0.5), ("linear", 0.4 * 0.5)])
def test_roots_in_a_soil_at_half_its_wilting_point_grow_as_their_response_says(response, factor):
    values = {"root_moisture_response": response, "dry_soil_tolerance": 0.4, "initial_water": 6}
    grass = season("fescue", (80, 85), steady(pet=0), established=True, **values)
    assert run("root_moisture_factor", grass).daily.iloc[2, 0] == pytest.approx(factor, rel=0.02)


@pytest.mark.parametrize("rate", [0.1, 5])
def test_a_starved_layer_decays_at_its_slower_pace_even_if_the_full_one_would_leave_nothing(rate):
    events = [Amendment(date=day(1), amount=20, cn_ratio=100), Tillage(date=day(1), depth=20)]
    values = {"residue_rate_base": rate, "residue_rate_slope": 0, "starved_residue_decay": 0.1, "max_priming": 1e5}
    values |= {"initial_nitrate": 0, "automatic_burial_depth": False, "incubation": True}
    result = run("buried_residue_carbon", season(None, (1, 2), constant(15), events=events, **values))
    assert result.daily.iloc[0, 0] == pytest.approx(8400 * (1 - 0.1 * rate), rel=1e-6)
    assert line(result, "carbon", "residual") == pytest.approx([0], abs=1e-5)


def test_a_run_leaves_the_processor_with_its_smallest_numbers():
    run("", season("wheat"))
    assert np.finfo(float).tiny / np.float64(4) > 0

import dataclasses

import pytest
from fields import season

import pycrop

PEA = season("pea")
SCENARIO = pycrop.Scenario((PEA, dataclasses.replace(PEA, name="again"), season("maize")))


def densities(scenario):
    return [each.crops[0].management["sowing_density"] for each in scenario.seasons]


def test_a_change_applies_everywhere_and_leaves_the_original():
    before = densities(SCENARIO)
    assert densities(SCENARIO.with_parameters(densitesem=20)) == [20, 20, 20]
    assert densities(SCENARIO) == before


def test_a_change_for_one_crop_or_season_wins_over_one_for_all():
    assert densities(SCENARIO.with_parameters({"Maize.sowing_density": 8, "sowing_density": 20})) == [20, 20, 8]
    assert densities(SCENARIO.with_parameters({"again.sowing_density": 8}))[:2] == [110, 8]


def test_seasons_that_shared_a_soil_still_share_it():
    first, second, _ = SCENARIO.with_parameters({"HCCF(2)": 20}).seasons
    assert first.soil is second.soil
    assert first.soil["field_capacity"][:3] == (24, 20, 24)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"maise.sowing_density": 8}, "no crop or season is named 'maise'; did you mean 'maize'"),
        ({"seedling_biomass": 1, "dilution_onset": 1}, "seedling_biomass is 1; expected less than dilution_onset"),
        ({"variety": 2}, "cannot be changed"),
        ({"wilting_point": 30}, "field_capacity"),
    ],
)
def test_an_impossible_change_is_refused(changes, message):
    with pytest.raises(pycrop.InputError, match=message):
        SCENARIO.with_parameters(changes)


def test_a_change_that_the_model_does_not_read_gets_a_remark():
    assert any("drain_depth has no effect" in remark for remark in SCENARIO.with_parameters(drain_depth=50).warnings)

import dataclasses

import pytest
from fields import day, generated, run, season

import pycrop
from pycrop.engine.plan import plan_of


def digest(*seasons, **options):
    return plan_of(pycrop.Scenario(seasons, **options)).digest


def test_the_hash_depends_on_the_numbers_and_not_on_the_names():
    assert digest(season("pea")) == digest(dataclasses.replace(season("pea"), name="other"), name="renamed")
    variants = [
        digest(season("pea")),
        digest(season("pea"), stics_compatible=True),
        digest(season("pea", clay=15.001)),
        digest(season("pea", (80, 261))),
        digest(season("pea", weather=generated(seed=2))),
        digest(season("pea", events=[pycrop.Irrigation(date=day(100), water=1)])),
    ]
    assert len(set(variants)) == len(variants)


def test_changed_parameters_get_a_plan_of_their_own():
    scenario = pycrop.Scenario((season("pea"),))
    assert plan_of(scenario) is plan_of(scenario)
    assert plan_of(scenario.with_parameters(clay=30)).digest == digest(season("pea", clay=30))


def test_seasons_that_share_their_parameters_store_them_once():
    first = season("pea")
    one, many = (len(plan_of(pycrop.Scenario((first,) * count)).buffer) for count in (1, 21))
    assert many - one < 20 * 200 < one


@pytest.mark.parametrize("compatible", [False, True])
def test_fresh_seasons_with_their_own_soil_and_weather_run_as_they_would_alone(compatible):
    seasons = (
        season("maize", weather=generated("southwest"), thickness=[40, 60, 80]),
        season("pea", companion="barley"),
        season("wheat", forced_lai=(0, 0, *[2] * 179), thickness=[30, 10, 0]),
        season("pea"),
    )
    together = run("", *seasons, compatible=compatible).seasons.drop(columns="season")
    alone = [
        row
        for each in seasons
        for row in run("", each, compatible=compatible).seasons.drop(columns="season").to_dict("records")
    ]
    assert together.to_dict("records") == alone

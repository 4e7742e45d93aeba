"""Each way in which the kernel gives up is an error that names the season, the day and the cause."""

import re
from contextlib import nullcontext

import pytest
from fields import day, generated, run, season, steady, using

from pycrop import Fertilisation, SimulationError, Tillage
from pycrop.registry import REGISTRY

FAILURES = REGISTRY.enums["failure"].members
LOOSENING = {"tillage_loosens": True, "ploughed_density": 0.5, "ploughing_depth": 10}
# The day of the failure, where it is known beforehand, and the season that meets it.
CASES = {
    "not_finite": (None, {"crop": "wheat", "leaf_growth_rate": 1e9, "sowing_density": 1e9, "competition_exponent": 0}),
    "stage_order": (83, {"crop": "wheat", "forced_stages": True, "forced_juvenile_end": 83}),
    "canopy_height": (None, {"crop": "maize", "resistive_water_demand": True, "reference_height": 1}),
    "fruit_water": (
        None,
        {"crop": "tomato", "weather": generated("southwest"), "drying_rate": 0.5, "time_to_drying": 0},
    ),
    "smoothed_profile": (1, {"smooth_initial_profile": True, "initial_water": [1, 24, 1]}),
    "too_many_events": (5, {"events": [Fertilisation(date=day(5), nitrogen=1)] * 60}),
    "soil_too_deep": (5, {"weather": steady(), "events": [Tillage(date=day(5), depth=25)], **LOOSENING}),
}


@pytest.mark.parametrize("failure", FAILURES)
def test_a_failure_names_its_season_day_and_cause(failure):
    number, values = CASES[failure]
    date = day(number) if number else r"2001-\d\d-\d\d"
    message = f"^{values.get('crop', 'fallow')}, {date}: {re.escape(FAILURES[failure]['doc'])}$"
    with using("fast") if failure == "not_finite" else nullcontext(), pytest.raises(SimulationError, match=message):
        run("", season(**values))


@pytest.mark.parametrize("early", [{"forced_stages": True, "forced_emergence": 81}, {"forced_lai": (1,) * 181}])
def test_leaves_forced_before_sowing_are_an_error_and_not_an_empty_field(early):
    with pytest.raises(SimulationError, match=f"{day(82)}: {FAILURES['stage_order']['doc']}"):
        run("", season("wheat", **early))

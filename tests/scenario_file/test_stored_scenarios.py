"""Files of format 1, which every later release must read as they are. Never edit them."""

import datetime as dt
from pathlib import Path

import pytest

import pycrop

STORED = Path(__file__).parents[1] / "fixtures" / "scenario-1"


def test_a_rotation_and_its_overrides():
    scenario = pycrop.load(STORED / "rotation.toml").with_parameters(pycrop.read_overrides(STORED / "overrides.toml"))
    assert (scenario.name, scenario.outputs) == ("North field", ("lai", "Qles"))
    assert (scenario.start, scenario.end) == (dt.date(2001, 10, 1), dt.date(2006, 9, 30))
    wheat = next(season for season in scenario.seasons if season.name == "wheat")
    assert [wheat.crops[0].parameters[name] for name in ("stlevamf", "efcroiveg")] == [290, 4.125]
    assert (wheat.soil["thickness"][:2], wheat.soil["field_capacity"][1], wheat.soil["ph"]) == ((30, 50), 24, 6.8)
    result = pycrop.simulate(scenario)
    crops = result.seasons.query("name != 'fallow'")
    assert crops["crop"].tolist() == ["pea", "barley", "lucerne", "lucerne", "wheat", "pea", "barley"]
    assert crops[["fertiliser", "irrigation"]].sum().tolist() == pytest.approx([160, 30])
    done = result.events["event"].value_counts()
    assert done[["amendment", "tillage", "cut", "destruction"]].tolist() == [1, 1, 3, 1]


def test_a_list_of_seasons():
    seasons = pycrop.simulate(pycrop.load(STORED / "seasons" / "scenario.toml")).seasons
    assert seasons["name"].tolist() == ["fallow", "lettuce"]
    lettuce = seasons.iloc[1]
    assert (lettuce["sowing"].date(), lettuce["end"].date()) == (dt.date(2001, 4, 5), dt.date(2001, 6, 11))
    assert (lettuce["fertiliser"], lettuce["rain"]) == pytest.approx((60, 107.69))
    assert lettuce["yield"] == pytest.approx(2.86, rel=0.05)  # As release 0.1 gave it

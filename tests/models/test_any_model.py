"""What holds whichever model runs."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from model_scenarios import one_season, rotation, steady_weather

import pycrop
from pycrop.cli.main import main
from pycrop.registry.models import MODELS
from pycrop.scenario_file.writing import write_scenario

FILE = """
format = 1
start = 2001-01-01
years = 2
soil = "loam"
weather = { climate = "oceanic", seed = 1 }
rotation = [{ crop = "sunflower", sowing = "04-15", harvest = "09-30" }]
"""


@pytest.fixture(scope="module")
def scenario():
    return rotation()


@pytest.mark.parametrize("model", MODELS[1:])
def test_one_word_changes_the_model_and_keeps_the_tables(scenario, model):
    usual, result = pycrop.simulate(scenario), pycrop.simulate(scenario, model=model)
    assert (result.scenario.model, scenario.model) == (model, "stics")
    assert list(result.seasons)[: usual.seasons.shape[1]] == list(usual.seasons)
    for table in ("balance", "events"):
        assert list(getattr(result, table)) == list(getattr(usual, table))
    shared = ["season", "name", "crop", "start", "end", "sowing"]
    same = usual.seasons[usual.seasons["crop"] == result.seasons["crop"].iloc[0]]
    pd.testing.assert_frame_equal(result.seasons[shared], same[shared].reset_index(drop=True))
    assert result.seasons.attrs["units"].items() >= usual.seasons.attrs["units"].items()
    assert len(result.daily) == ((same["end"] - same["start"]).dt.days + 1).sum()
    assert result.input_hash != usual.input_hash
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).seasons, result.seasons)
    pd.testing.assert_frame_equal(pycrop.simulate(scenario, [], model=model).seasons, result.seasons)


def test_parameters_of_a_model_leave_the_others_alone(scenario):
    changed = scenario.with_parameters({"SUNFLO.hi": "0.3", "sunflower.sowing_density": 5})
    assert changed.model_parameters == {"sunflo": {"potential_harvest_index": 0.3}}
    assert scenario.model_parameters == {}
    only = scenario.with_parameters({"sunflo.hi": 0.3})
    assert pycrop.simulate(only).input_hash == pycrop.simulate(scenario).input_hash
    hashes = {pycrop.simulate(each, model="sunflo").input_hash for each in (scenario, only, changed)}
    assert len(hashes) == 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sunflo.extinctoin": 1}, "did you mean 'extinction'"),
        ({"sunflo.hi": 2}, "sunflo.hi is 2; expected at most 1"),
        ({"sunflo.hi": "high"}, "sunflo.hi is 'high'; expected a number"),
        ({"sunflo.hi": None}, "expected a value"),
        ({"sunflo.hi": [0.3, 0.4]}, "expected a number"),
        ({"apsim-phenology.cultivar": "hartok"}, "did you mean 'hartog'"),
        ({"apsim_phenology.days_germ_limit": 2.5}, "a whole number"),
        ({"hi": 0.3}, "unknown parameter"),
    ],
)
def test_bad_parameters(scenario, changes, message):
    with pytest.raises(pycrop.InputError, match=message):
        scenario.with_parameters(changes)


def test_bad_requests(scenario):
    with pytest.raises(pycrop.InputError, match="did you mean 'sunflo'"):
        scenario.with_model("sunflow")
    with pytest.raises(pycrop.InputError, match="unknown sunflo output 'n2o'"):
        pycrop.simulate(scenario, ["n2o"], model="sunflo")
    with pytest.raises(pycrop.InputError, match="no profiles"):
        pycrop.simulate(scenario, model="sunflo").profile("water")
    with pytest.raises(pycrop.InputError, match="no season sows any; the scenario has wheat"):
        pycrop.simulate(one_season("wheat", steady_weather(100), sowing="2001-04-02"), model="sunflo")


def test_what_a_model_cannot_use_is_named():
    events = [
        {"type": "tillage", "date": "05-01", "depth": 5},
        {"type": "amendment", "date": "05-02", "amount": 10, "product": "cattle_manure"},
        {"type": "fertilisation", "thermal_time": 300, "nitrogen": 40},
        {"type": "fertilisation", "date": "01-10", "nitrogen": 40},
    ]
    scenario = rotation(sunflower={"events": events, "automatic_irrigation": True, "extinction": 0.7})
    scenario = dataclasses.replace(scenario.with_parameters(stlevamf=300), outputs=("lai(n)", "n2o"))
    result = pycrop.simulate(scenario, model="sunflo")
    said = "\n".join(result.warnings)
    for words in (
        *("the seasons of wheat", "tillage", "organic inputs", "fertilisation timed by thermal time"),
        *("operations on fallows", "automatic_irrigation = true", "stlevamf", "extinction", "no output n2o"),
        *("does not carry the soil", "no initial mineral N"),
    ):
        assert words in said
    assert result.seasons["fertiliser"].tolist() == [0]
    assert result.daily.columns[0] == "lai(n)"


def test_doses_reach_the_model():
    events = [
        {"type": "fertilisation", "date": "04-01", "nitrogen": 30},
        {"type": "fertilisation", "date": "05-20", "share": 50},
        {"type": "irrigation", "stage": "flowering", "days_after": 3, "water": 40},
        {"type": "irrigation", "stage": "emergence", "water": 20},
    ]
    scenario = rotation(sunflower={"events": events, "total_fertiliser": 120, "irrigation_efficiency": 0.5})
    result = pycrop.simulate(scenario, ["irrigation"], model="sunflo")
    season, day = result.seasons.iloc[0], pd.Timedelta(days=1)
    doses = result.events[result.events["event"] != "stage"]
    assert list(zip(doses["date"], doses["amount"], strict=True)) == [
        (season["start"], 30),
        (season["emergence"] + day, 20),
        (pd.Timestamp("2002-05-20"), 60),
        (season["flowering"] + 3 * day, 40),
    ]
    assert result.daily["irrigation"][season["flowering"] + 3 * day] == 20
    assert (season["fertiliser"], season["irrigation"]) == (90, 30)


def test_the_weather_is_the_main_models():
    weather = steady_weather(170, pet=np.nan, wind=2, radiation=np.linspace(10, 25, 170))
    scenario = one_season("sunflower", weather, sowing="2001-04-05").with_parameters(altitude_correction=True)
    usual, other = (pycrop.simulate(scenario, ["tmin", "tmax", "pet"], model=name).daily for name in MODELS[:2])
    assert other.to_numpy() == pytest.approx(usual.to_numpy())
    assert other["tmax"].iloc[0] == pytest.approx(25 - 0.55 * 3.6)


def test_files_keep_the_model_and_its_parameters(tmp_path):
    (tmp_path / "a.toml").write_text(FILE + 'model = "sunflo"\n[models.sunflo]\nHI = 0.3\n')
    scenario = pycrop.load(tmp_path / "a.toml")
    assert (scenario.model, scenario.model_parameters) == ("sunflo", {"sunflo": {"potential_harvest_index": 0.3}})
    again = pycrop.load(write_scenario(scenario, tmp_path)[0])
    assert pycrop.simulate(again).input_hash == pycrop.simulate(scenario).input_hash
    (tmp_path / "a.toml").write_text(FILE + "[models.sunflo]\nHI = 3\n")
    with pytest.raises(pycrop.InputError, match=r"a\.toml.*sunflo\.HI is 3"):
        pycrop.load(tmp_path / "a.toml")


def test_the_command_line(tmp_path):
    (tmp_path / "a.toml").write_text(FILE)
    arguments = ["run", str(tmp_path / "a.toml"), "--model", "sunflo", "--set", "sunflo.hi=0.3", "--out"]
    assert CliRunner().invoke(main, [*arguments, str(tmp_path / "out")]).exit_code == 0
    expected = pycrop.simulate(pycrop.load(tmp_path / "a.toml").with_parameters({"sunflo.hi": 0.3}), model="sunflo")
    assert pd.read_csv(tmp_path / "out" / "seasons.csv")["yield"].tolist() == pytest.approx(expected.seasons["yield"])
    refused = CliRunner().invoke(main, [*arguments, str(tmp_path / "sti"), "--format", "sti"])
    assert (refused.exit_code, (tmp_path / "sti").exists()) == (2, False)
    assert "0.398" in CliRunner().invoke(main, ["describe", "sunflo.HI"]).stdout

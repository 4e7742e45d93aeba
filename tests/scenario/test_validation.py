import datetime as dt
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from stics_workspace import WorkspaceFiles

import pycrop
from pycrop import Cut, Fertilisation, InputError, Irrigation, Scenario
from pycrop.scenario import overrides
from pycrop.scenario.season import Crop
from pycrop.scenario.validation import is_active
from pycrop.scenario.validation.values import is_switch
from pycrop.scenario.validation.view import CONDITIONS, FIELDS

DRAINS = {"codemacropor": 1, "codrainage": 1, "profimper": 100, "ecartdrain": 1000, "ksol": 1, "profdrain": 60}
NUMBERS = sorted(name for name, field in FIELDS.items() if not is_switch(field) and name != "variety")


@pytest.fixture(scope="module")
def rotation(tmp_path_factory):
    files = WorkspaceFiles(tmp_path_factory.mktemp("field"))
    return pycrop.load(files, usm=["wheat", "fallow"], successive=True)


@pytest.fixture(scope="module")
def season(rotation):
    return rotation.seasons[0]


@pytest.fixture(scope="module")
def wheat(season):
    return Scenario((season,))


def test_every_condition_names_a_switch_and_one_of_its_values():
    for name, conditions in CONDITIONS.items():
        for switch, value, _ in conditions:
            if isinstance(value, bool):
                assert switch in ("cropped", "sown") or FIELDS[switch].type == "flag", name
            else:
                assert value in FIELDS[switch].choices or FIELDS[switch].enum, name


def test_a_parameter_is_active_only_under_active_options(rotation, wheat, season):
    assert is_active("phobase", season)
    assert is_active("sowing_day", season)
    assert not is_active("pluiebat", season)
    assert not is_active("q10", wheat.with_parameters(dormancy_model="bidabe").seasons[0])
    assert not is_active("rsmin", wheat.with_parameters(codebeso=2, rsmin=100, codabri=2).seasons[0])
    fallow = rotation.seasons[1]
    assert [is_active(name, fallow) for name in ("phobase", "iplt0", "Hinitf", "profmes")] == [False] * 3 + [True]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"argi": 120}, "argi is 120; expected at most 100 %"),
        ({"sowing_density": 0}, "sowing_density is 0; expected more than 0"),
        ({"DAF(2)": 0}, r"DAF\(2\) is 0; expected more than 0"),
        ({"epc(3)": 20}, r"DAF\(3\) is 0"),
        ({"epc": [0]}, r"epc\(1\) is 0"),
        ({"epc": [600, 500]}, "adds up to 1100 cm"),
        ({"HCCF(1)": 0.24}, "a percentage of the dry soil, not a fraction"),
        ({"HCCF(2)": 11}, r"HCCF\(2\) is 11; expected more than HMINF\(2\) = 11"),
        ({"HCCF(1)": 90}, "117% of water by volume"),
        ({"codemacropor": 1, "DAF(2)": 1.8}, "horizon 2 has room for 0 mm"),
        ({"codecailloux": 1, "cailloux": 10, "typecailloux": 0}, r"typecailloux\(1\) is 0"),
        ({"codrainage": 1}, "profimper is missing or -999; codrainage = 1"),
        (DRAINS | {"codemacropor": 2}, "codrainage is 1, which cannot go with codemacropor = 2"),
        (DRAINS | {"profdrain": 90}, "at most the depth of the soil, 80 cm"),
        (DRAINS | {"codhnappe": 2, "distdrain": 600}, "at most half of ecartdrain = 1000"),
        ({"hminm": 0.9}, "hminm is 0.9; expected less than hoptm = 0.9"),
        ({"temin": 12, "teopt": 12}, "temin is 12; expected less than teopt = 12"),
        ({"phobase": 20, "phosat": 20}, "another value than phosat"),
        ({"tcxstop": 20}, "tdmax is 28; expected less than tcxstop = 20"),
        ({"codeetp": 3}, "codeetp is 3, which cannot go with codebeso = 1"),
        ({"codabri": 2, "codesnow": 1}, "snow on a shelter"),
        ({"codesnow": 1, "tsmax": 1}, "tsmax is 1; expected less than trmax = 1"),
        (
            {"picked": True, "repeated_picking": True},
            "repeated_picking is true, which cannot go with codeindetermin = 1",
        ),
        ({"codepaillage": 2, "ressuite": "whole_crop"}, "cannot lie on plastic"),
        ({"codrecolte": 5, "vitprophuile": None}, "vitprophuile is missing"),
        ({"vlaimax": None}, "vlaimax is missing or -999; codelaitr = 1"),
        ({"stade0": "flo"}, "stade0 is flo; expected one of snu, plt, dor"),
        ({"stade0": "lev"}, "zrac0 is 0; expected more than 0, as stade0 = lev"),
        ({"stade0": "lev", "zrac0": 10}, r"densinitial\(1\) is 0; expected more than 0 in some horizon"),
        ({"iplt0": 610}, r"iplt0 is 610 \(2001-09-01\): sowing falls outside"),
        ({"irecbutoir": 230}, r"expected a day after sowing \(2000-10-20\)"),
        ({"codlocferti": 2, "locferti": 81}, "locferti is 81"),
        ({"profhum": 15}, "proftrav is 20 cm; expected at most profhum = 15"),
    ],
)
def test_impossible_values_are_refused_by_name(wheat, changes, message):
    with pytest.raises(InputError, match=message):
        wheat.with_parameters(changes)


@pytest.mark.parametrize(
    ("changes", "remark"),
    [
        ({"stlevamf": 7000}, "stlevamf = 7000 (usually 0 to 6000)"),
        ({"slamin": 400, "slamax": 300}, "slamin is 400, above slamax = 300"),
        ({"q10": -1}, "changing q10 has no effect: the model does not read it with codebfroid = 2"),
        ({"h2oreserve": None}, "without h2oreserve, the fresh masses"),
        ({"codestade": 1, "iflo": 150}, "iflo is 150 (2000-05-29), before the run"),
        ({"coderemontcap": 1, "capiljour": 1, "humcapil": 5}, "no effect with codemacropor = 2"),
    ],
)
def test_unusual_values_get_one_remark(wheat, changes, remark):
    (warning,) = wheat.with_parameters(changes).warnings
    assert remark in warning


def test_sound_changes_and_unused_horizons_pass_in_silence(wheat):
    assert wheat.with_parameters(DRAINS | {"stlevamf": 300, "DAF(4)": -1}).warnings == ()


@pytest.mark.parametrize(
    ("odd", "mended"),
    [
        ({"h2oreserve": None}, {"h2oreserve": 0.7}),
        ({"codestade": 1, "iflo": 150}, {"iflo": 500}),
        ({"codestade": 1, "iflo": 150}, {"codestade": 2, "iflo": None}),
        ({"efcroiveg": 40}, {"efcroiveg": 4}),
        ({"profdrain": 60}, DRAINS),
    ],
)
def test_a_remark_lasts_as_long_as_its_cause(wheat, odd, mended):
    remarked = wheat.with_parameters(odd)
    (remark,) = remarked.warnings
    assert remarked.with_parameters(stlevamf=300).warnings == (remark,)
    assert remarked.with_parameters(codesnow=2).warnings == (remark,)
    assert remark not in remarked.with_parameters(mended).warnings


ODD_VALUES = st.sampled_from([0, 0.25, 0.9, 1, 10, 28, 999])


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.sampled_from(NUMBERS), ODD_VALUES, ODD_VALUES)
def test_remarks_do_not_depend_on_earlier_values(rotation, name, first, second):
    if not fails(lambda: rotation.with_parameters({name: first}).with_parameters({name: second})):
        changed = rotation.with_parameters({name: first}).with_parameters({name: second})
        on_values = {remark for remark in changed.warnings if not remark.startswith("changing")}
        assert on_values == set(Scenario(changed.seasons, notes=changed.notes).warnings)


def fails(action):
    try:
        action()
    except InputError:
        return True
    return False


@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.sampled_from(NUMBERS), st.sampled_from([None, -1e6, -1, 0, 0.25, 0.9, 1, 10, 28, 999, 1e6]), st.booleans())
def test_checking_a_change_agrees_with_checking_everything(rotation, name, value, drained):
    scenario = rotation.with_parameters(DRAINS | {"codesnow": 1, "codecailloux": 1}) if drained else rotation
    seasons = overrides.apply(scenario.seasons, {name: value})
    assert fails(lambda: scenario.with_parameters({name: value})) == fails(lambda: Scenario(seasons))


def without(season, column):
    values = season.weather[column]
    values[300] = np.nan
    return Scenario((replace(season, weather=season.weather.replace(**{column: values})),))


def test_optional_weather_is_needed_only_by_its_options(season):
    assert "derived" in without(season, "pet").warnings[0]
    assert without(season, "wind").warnings == without(season, "co2").warnings == ()
    for column, changes in (
        ("wind", {"codebeso": 2, "rsmin": 99}),
        ("wind", {"codabri": 2}),
        ("co2", {"co2_effect": True}),
    ):
        with pytest.raises(pycrop.WeatherError, match=f"{column} is missing on 2000-10-27"):
            without(season, column).with_parameters(changes)


def with_crop(season, **changes):
    return replace(season, crops=(replace(season.crops[0], **changes),))


@pytest.mark.parametrize(
    ("seasons", "message"),
    [
        (lambda s: [], "at least one season"),
        (lambda s: [replace(s, link="continued")], "expected fresh"),
        (lambda s: [replace(s, end=s.start - dt.timedelta(1))], "expected 1 to 731 days"),
        (lambda s: [replace(s, end=s.start + dt.timedelta(731))], "expected 1 to 731 days"),
        (lambda s: [replace(s, end=dt.date(2002, 1, 1))], "no weather for 2002-01-01"),
        (lambda s: [s] * 11_000, "expected at most 10000"),
        (lambda s: [replace(s, crops=s.crops * 3)], "3 crops"),
        (lambda s: [replace(s, crops=s.crops * 2)], "an intercrop needs it"),
        (lambda s: [replace(s, soil=s.site)], "expected the soil parameters"),
        (lambda s: [with_crop(s, forced_lai=(1.0,))], "expected one a day, 335"),
        (lambda s: [with_crop(s, events=(Irrigation(water=5),))], "has no timing"),
        (lambda s: [with_crop(s, events=(Fertilisation(date="2000-09-30", nitrogen=5),))], "comes before the run"),
        (lambda s: [with_crop(s, events=(Cut(thermal_time=100),) * 41)], "41 cuts"),
    ],
)
def test_impossible_seasons_are_refused(season, seasons, message):
    with pytest.raises(InputError, match=message):
        Scenario(seasons(season))


def test_a_default_bare_soil_is_sound(season):
    assert Scenario((replace(season, crops=(Crop(),)),)).warnings == ()


@pytest.mark.parametrize("change", [{"fallow.epc(2)": 40}, {"fallow.profhum": 25}])
def test_a_continued_season_keeps_the_shape_of_the_soil(rotation, change):
    with pytest.raises(InputError, match="as in wheat, which it continues"):
        rotation.with_parameters(change)

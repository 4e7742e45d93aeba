"""Finding and reading the files of a workspace."""

import datetime as dt
import shutil
from pathlib import Path

import numpy as np
import pytest
from stics_workspace import ABSENT, WorkspaceFiles, weather_rows

import pycrop
from pycrop.stics.workspace import Workspace

EXAMPLES = Path(__file__).resolve().parents[3] / "shared" / "stics" / "workspace"


@pytest.fixture
def files(tmp_path):
    return WorkspaceFiles(tmp_path / "javastics" / "field")


def wheat(files, **options):
    return pycrop.load(files, usm="wheat", **options)


def test_a_usm_becomes_a_season(files):
    scenario = wheat(files)
    (season,) = scenario.seasons
    assert (season.name, season.start, season.end) == ("wheat", dt.date(2000, 10, 1), dt.date(2001, 8, 31))
    assert (scenario.stics_compatible, season.two_years, scenario.warnings) == (True, True, ())
    assert season.soil["field_capacity"][:2] == (24, 22)
    assert season.initial_soil["initial_nitrate"][:2] == (25, 15)
    assert season.site["latitude"] == 47
    assert season.weather["rain"][:4].tolist() == [0, 0, 0, 9]
    assert len(season.weather) == 366 + 365
    assert pycrop.load(files.folder / "usms.xml", usm="wheat") == scenario


@pytest.mark.parametrize(("position", "juvenile_time"), [(1, 235), (2, 310)])
def test_the_management_file_picks_the_variety(files, position, juvenile_time):
    files.management(variete=position)
    assert wheat(files).seasons[0].crops[0].parameters["juvenile_time"] == juvenile_time


def test_general_files_replace_the_defaults_each_on_its_own(files):
    files.general(parsurrg=0.5, codetrosee=2)
    general = wheat(files).seasons[0].general
    assert (general["parsurrg"], general["sine_dew_point"], general["voleng"][2]) == (0.5, True, 0.35)
    (files.folder / "param_gen.xml").unlink()
    general = wheat(files).seasons[0].general
    assert (general["parsurrg"], general["sine_dew_point"]) == (0.48, True)


def test_plants_and_general_files_are_found_in_the_installation(files):
    files.general(parsurrg=0.5)
    installation = files.folder.parent
    (installation / "config").mkdir()
    shutil.move(files.folder / "param_gen.xml", installation / "config")
    shutil.move(files.folder / "plant", installation)
    scenario = wheat(files)
    assert scenario.seasons[0].general["parsurrg"] == 0.5
    assert "config" in scenario.warnings[0]
    shutil.move(installation / "plant", installation / "elsewhere")
    with pytest.raises(pycrop.InputError, match=r"fplt names wheat_plt\.xml, which is not in"):
        wheat(files)
    assert wheat(files, plant_folder=installation / "elsewhere") == scenario


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")])
def test_files_read_alike_however_they_were_saved(files, encoding, line_end):
    files.usm("blé d'été")
    clean = pycrop.load(files, usm="blé d'été")
    for path in [path for path in files.folder.rglob("*") if path.is_file()]:
        content = path.read_text(encoding="utf-8").replace("\n", line_end).encode(encoding)
        path.unlink()
        path.with_name(path.name.upper()).write_bytes(content)
    (season,) = pycrop.load(files, usm="blé d'été").seasons
    assert (season.crops, season.soil, season.weather) == (
        clean.seasons[0].crops,
        clean.seasons[0].soil,
        clean.seasons[0].weather,
    )


@pytest.mark.parametrize(
    "respell",
    [
        lambda row: row.replace(" ", "\t"),
        lambda row: row.replace(" ", ","),
        lambda row: row.replace(" ", ";").replace(".", ","),
        lambda row: row.replace("town", "Saint Malo"),
    ],
)
def test_weather_rows_read_alike_however_they_are_separated(files, respell):
    clean = wheat(files)
    rows = ["station year month day", *map(respell, weather_rows(2000)), "", ""]
    (files.folder / "town.2000").write_text("\n".join(rows))
    assert wheat(files) == clean


def test_missing_weather_matters_only_within_the_run(files):
    rows = list(weather_rows(2000))
    (files.folder / "town.2000").write_text("\n".join(rows[:9] + rows[10:]))
    rain = wheat(files).seasons[0].weather["rain"]
    assert np.isnan(rain[9])
    assert rain[11] == 9
    rows = list(weather_rows(2001))
    (files.folder / "town.2001").write_text("\n".join(rows[:9] + rows[10:]))
    with pytest.raises(pycrop.WeatherError, match=r"^town\.2001.*2001-01-10"):
        wheat(files)


def test_other_weather_replaces_the_files(files):
    weather = wheat(files).seasons[0].weather
    wetter = weather.replace(rain=weather["rain"] * 2)
    (files.folder / "town.2000").unlink()
    assert wheat(files, weather=wetter).seasons[0].weather is wetter


@pytest.mark.parametrize("header_lines", [6, 7, 8])
def test_forced_lai_has_one_value_a_day(files, header_lines):
    header = ["1   10.9710"] * (header_lines - 1) + ["  .1   12   1.4"]
    (files.folder / "w.lai").write_text("\n".join([*header, " 1 277 .500 12.0", " 2 278 .750 23.8"]))
    files.usm("wheat", codesimul=1, flai="w.lai")
    lai = wheat(files).seasons[0].crops[0].forced_lai
    assert (len(lai), lai[:5]) == (335, (0, 0, 0.5, 0.75, 0))


def test_var_mod_names_the_outputs(files):
    (files.folder / "var.mod").write_text("lai(n)\n\n HR(1) \nlai(n)\nmasecc(n)\nQCO2mul\n")
    scenario = wheat(files)
    assert scenario.outputs == ("lai(n)", "HR(1)")
    assert "did you mean 'masec(n)'" in scenario.warnings[0]
    assert "does not provide" in scenario.warnings[1]


def test_what_is_not_read_may_hold_anything_and_unknown_names_get_a_note(files):
    files.plant(codedormance=0, q10=ABSENT, elongation=1)
    files.station(
        **dict.fromkeys(["codemodlsnow", "tsmax", "trmax", "DKmax", "Kmin", "Tmf", "SWrf", "Pns", "E", "prof"], ABSENT)
    )
    scenario = wheat(files)
    assert scenario.seasons[0].crops[0].parameters["dormancy_model"] is None
    assert scenario.warnings == ("wheat_plt.xml: ignored, as STICS 10.5 does not read them there: elongation",)


def test_fortran_exponents_are_numbers(files):
    files.station(concrr="1.5d-2")
    assert wheat(files).seasons[0].site["rain_nitrogen"] == 0.015


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda f: f.soil(albedo=ABSENT), "sols.xml, soil loam: albedo is missing"),
        (lambda f: f.soil(albedo=""), "sols.xml, soil loam: albedo is missing"),
        (lambda f: f.soil(albedo="0,2"), "albedo is '0,2'; expected a number"),
        (lambda f: f.general(parsurrg=ABSENT), "param_gen.xml: parsurrg is missing"),
        (lambda f: f.general(humirac=ABSENT), "param_newform.xml: humirac is missing"),
        (lambda f: f.general(engamm=[0.5, 0.75]), r"param_gen.xml: engamm\(3\) is missing"),
        (lambda f: f.plant(phobase=-999), "wheat_plt.xml: phobase is missing or -999; codephot = 1 needs it"),
        (lambda f: f.plant(codephot=3), "wheat_plt.xml: codephot is '3'; expected 1 or 2"),
        (lambda f: f.plant(tdmin=[0, 5]), "tdmin is given twice"),
        (lambda f: f.management(variete=3), "wheat_tec.xml: variete is 3; expected 1 to 2"),
        (lambda f: f.management(iplt0=200), r"wheat_tec.xml: iplt0 is 200 \(2000-07-18\): sowing falls outside"),
        (lambda f: (f.plant(code_acti_reserve=2), f.initial(reserves=1)), "field_ini.xml: code_acti_reserve is 1"),
        (lambda f: f.usm("wheat", nomsol="lom"), "no soil is named 'lom'.*did you mean 'loam'"),
        (lambda f: f.usm("wheat", fstation="twn_sta.xml"), "fstation names twn_sta.xml.*did you mean 'town_sta.xml'"),
        (lambda f: f.usm("wheat", fstation="wheat_tec.xml"), "root element is <fichiertec>; expected <fichiersta>"),
        (lambda f: f.usm("wheat", datefin=100), "USM wheat: datefin is 100; expected a whole number from 275 to 731"),
        (lambda f: f.usm("wheat", nbplantes=3), "nbplantes is 3; expected 1 or 2"),
        (lambda f: f.usm("wheat", fclim2="town.2000"), "town.2000: no weather for 2001-01-01"),
        (lambda f: f.usm("wheat", fclim2="town.1999"), "comes before fclim1"),
        (lambda f: f.edit("usms.xml", 'nom="fallow"', 'nom="wheat"'), "2 different USMs are named 'wheat'"),
        (lambda f: f.edit("sols.xml", "</sol>", ""), r"sols.xml, line \d+, column \d+: this is not valid XML"),
        (lambda f: f.edit("sols.xml", "<sols", '<!DOCTYPE sols [<!ENTITY a "b">]><sols'), "declares XML entities"),
        (lambda f: f.edit("town.2001", "town 2001 1 2 2 ", "town 2001 1 1 1 "), "line 2: 2001-01-01 is there twice"),
        (lambda f: f.edit("town.2001", "town 2001 1 2 2 ", "town 2001 2 1 2 "), "line 2: 2001-02-01 is day 32"),
        (lambda f: f.edit("town.2001", " 370.0\n", "\n"), "town.2001, line 1: it has 12 fields"),
        (lambda f: f.edit("town.2001", " 9.0 2.5", " wet 2.5"), "line 4: rain is 'wet' on 2001-01-04"),
        (lambda f: f.edit("town.2001", " 9.0 2.5", " -999.9 2.5"), "town.2001.*rain is missing on 2001-01-04"),
        (lambda f: (f.folder / "usms.xml").unlink(), "there is no usms.xml"),
    ],
)
def test_bad_files_get_a_message_that_names_the_cause(files, spoil, message):
    spoil(files)
    with pytest.raises(pycrop.InputError, match=message):
        wheat(files)


@pytest.mark.parametrize(
    ("usm", "message"),
    [
        (None, "among wheat, fallow"),
        ("weat", "did you mean 'wheat'"),
        (["wheat", "fallow"], "successive=True"),
        (3, "text"),
    ],
)
def test_a_bad_choice_of_usms_is_refused(files, usm, message):
    with pytest.raises(pycrop.InputError, match=message):
        pycrop.load(files, usm=usm)


@pytest.mark.skipif(not EXAMPLES.is_dir(), reason="STICS's example workspace is not here")
def test_every_official_example_loads():
    workspace = Workspace(EXAMPLES)
    scenarios = {name: workspace.scenario([name]) for name in workspace.usm_names}
    assert len(scenarios["maize_4years"].seasons) == 5
    assert len(scenarios["intercrop_pea_barley"].seasons[0].crops) == 2
    assert scenarios["wheat"].warnings == ()

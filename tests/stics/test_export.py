import dataclasses
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest
from click.testing import CliRunner
from stics_workspace import WorkspaceFiles

import pycrop
from pycrop.cli.main import main
from pycrop.library import demo_scenario
from pycrop.registry.parameters import GROUPS
from pycrop.stics import layouts

OFFICIAL = Path(__file__).parents[3] / "shared" / "stics" / "workspace"
OUTPUTS = ["lai", "mafruit", "QNplante", "resmes", "Qles", "SOC", "QNvolorg"]


def round_trip(scenario, folder):
    notes = pycrop.export_workspace(scenario, folder)
    return pycrop.load(folder, usm=(folder / "successions.txt").read_text().split(), successive=True), notes


def assert_same(first, second):
    ours, theirs = (pycrop.simulate(scenario, OUTPUTS).daily for scenario in (first, second))
    assert ours.index.equals(theirs.index)
    assert ours.to_numpy() == pytest.approx(theirs.to_numpy(), abs=1e-9)


def with_events(scenario, index, *events):
    seasons = list(scenario.seasons)
    crop = dataclasses.replace(seasons[index].crops[0], events=events)
    seasons[index] = dataclasses.replace(seasons[index], crops=(crop,))
    return dataclasses.replace(scenario, seasons=seasons)


@pytest.fixture
def files(tmp_path):
    return WorkspaceFiles(tmp_path / "given")


def test_the_demo_comes_back_with_the_same_results(tmp_path):
    demo = demo_scenario(years=7)
    loaded, notes = round_trip(demo, tmp_path)
    assert_same(loaded, dataclasses.replace(demo, stics_compatible=True))
    assert any("never emerges" in note for note in notes)
    assert not any("cannot express" in note for note in notes)


def test_a_usm_of_several_years_stays_one(files, tmp_path):
    files.usm("wheat", fclim2="town.2003")
    scenario = pycrop.load(files, usm="wheat")
    loaded, notes = round_trip(scenario, tmp_path / "out")
    assert ([season.link for season in loaded.seasons], notes) == (["fresh", "reset_year", "reset_year"], ())
    assert_same(loaded, scenario)


def test_what_the_files_cannot_say_is_reported(files, tmp_path):
    files.usm("wheat", fclim2="town.2002")
    scenario = with_events(pycrop.load(files, usm="wheat"), 1)
    assert "cannot express all of the scenario" in round_trip(scenario, tmp_path / "out")[1][0]


def test_stages_and_thermal_times_become_the_dates_of_a_run(files, tmp_path):
    events = (
        pycrop.Irrigation(stage="flowering", days_after=3, water=25),
        pycrop.Fertilisation(thermal_time=200, nitrogen=70),
        pycrop.Fertilisation(thermal_time=1e5, share=10),
    )
    scenario = dataclasses.replace(with_events(pycrop.load(files, usm="wheat"), 0, *events), stics_compatible=False)
    done = pycrop.simulate(scenario).events.query("event in ['irrigation', 'fertilisation']")
    loaded, notes = round_trip(scenario, tmp_path / "out")
    assert sorted(event.date for event in loaded.seasons[0].crops[0].events) == list(done["date"].dt.date)
    assert notes[0].startswith("3 operation(s)")


def test_rows_are_arranged_so_that_stics_applies_them(files, tmp_path):
    straw = [pycrop.Amendment(date=f"2001-09-{day}", amount=3, cn_ratio=80) for day in (10, 20, 30)]
    scenario = with_events(pycrop.load(files, usm=["wheat", "fallow"], successive=True), 1, *straw)
    assert_same(round_trip(scenario, tmp_path / "out")[0], scenario)
    residues, tillage = list(ET.parse(tmp_path / "out" / "bare_soil_tec.xml").iter("ta"))[:2]
    assert [row[2].text for row in residues.iter("intervention")] == ["0", "3", "3", "3"]
    assert tillage.get("nb_interventions") == "3"


def test_too_many_rows_are_refused(files, tmp_path):
    tillages = [pycrop.Tillage(date=f"2000-10-{day:02}", depth=5) for day in range(1, 13)]
    with pytest.raises(pycrop.InputError, match="tillage table needs 12 rows; STICS holds at most 11"):
        pycrop.export_workspace(with_events(pycrop.load(files, usm="wheat"), 0, *tillages), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_command_replaces_no_file(files, tmp_path):
    command = ["export", str(files.folder), "--usm", "wheat", "--out", str(tmp_path / "out")]
    assert CliRunner().invoke(main, command).exit_code == 0
    again = CliRunner().invoke(main, command)
    assert (again.exit_code, "exists already" in again.output) == (2, True)


def test_the_layouts_hold_every_parameter():
    documents = (layouts.GENERAL, layouts.NEW_FORMALISMS, layouts.STATION, layouts.MANAGEMENT, layouts.SPECIES)
    laid_out = {
        e.name for layout in (*documents, layouts.VARIETY, {"": layouts.SOIL}) for e in layouts.in_order(layout)
    }
    fields = [field for group, struct in GROUPS.items() if "initial" not in group for field in struct.fields.values()]
    assert {field.stics for field in fields if field.stics} <= laid_out | set(layouts.HORIZON)


@pytest.mark.skipif(not OFFICIAL.is_dir(), reason="needs the example workspace of STICS")
@pytest.mark.parametrize(
    ("file", "layout"),
    [
        ("param_gen.xml", [layouts.GENERAL]),
        ("param_newform.xml", [layouts.NEW_FORMALISMS]),
        ("climblej_sta.xml", [layouts.STATION]),
        ("Ble_tec.xml", [layouts.MANAGEMENT]),
        ("plant/baresoil_plt.xml", [layouts.SPECIES, layouts.VARIETY]),
    ],
)
def test_the_layouts_are_in_the_order_of_the_official_files(file, layout):
    nodes = [node for node in ET.parse(OFFICIAL / file).iter() if node.tag in ("param", "option", "ta")]
    theirs = ["table" if node.tag == "ta" else node.get("nomParam") or node.get("nom") for node in nodes]
    assert ["table" if e.is_table else e.name for part in layout for e in layouts.in_order(part)] == theirs

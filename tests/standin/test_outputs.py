import datetime as dt
import re
import subprocess
import sys

import numpy as np
import pytest

import pycrop


def test_the_version_is_one_that_the_r_packages_can_parse(folder):
    assert folder.run("--version") == 0
    assert re.fullmatch(r" pycrop-v10\.5\.0_\d{4}-\d\d-\d\d", folder.out.splitlines()[0])


def test_it_runs_in_the_current_folder_without_heavy_imports(folder):
    program = "import sys; from pycrop.standin.main import main; main([]); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", program], cwd=folder.path, capture_output=True, text=True, check=True)
    assert "successful." in (words := done.stdout.split())
    assert not {"pandas", "click", "rich", "pydantic"} & set(words)


def test_the_daily_file_follows_var_mod(folder):
    folder.write("var.mod", "lai(n)", "", "nonsense", "resmes", "lai(n)")
    assert folder.run() == 0
    header, first = folder.read("mod_ss1_wheat.sti").splitlines()[:2]
    assert header == " ian;mo;jo;jul;pla;      lai(n);      resmes;      lai(n)"
    assert first.startswith("2000;10; 1;275;ble;     0.00000;")
    assert "var.mod: unknown output 'nonsense'" in folder.read("stics_errors.log")


def test_the_report_has_rows_at_dates_and_stages_and_grows(folder, wheat):
    folder.write("rap.mod", 1, 1, 3, 1, "15 01 2001", 4, "plt", "flo", "rec", "fin", "masec(n)")
    assert folder.run() == folder.run() == 0
    lines = [[cell.strip() for cell in line.split(";")] for line in folder.read("mod_rapport.sti").splitlines()]
    assert lines[:6] == lines[6:]
    rows = [dict(zip(lines[0], line, strict=True)) for line in lines[1:6]]
    assert [row["stade"] for row in rows] == ["semis", "date", "flo", "recphy", "end"]
    assert [row["group"] for row in rows] == ["0", "0", "0", "1", "1"]
    result = pycrop.simulate(wheat, ["masec(n)"])
    season = result.seasons.iloc[0]
    dates = [season.sowing, dt.datetime(2001, 1, 15), season.flowering, season.harvest, season.end]
    for row, date in zip(rows, dates, strict=True):
        assert (int(row["ancours"]), int(row["ifin"])) == (date.year, date.timetuple().tm_yday)
        assert float(row["masec(n)"]) == pytest.approx(result.daily["masec(n)"][date], abs=6e-4)


def test_a_forced_harvest_is_marked(folder):
    folder.force(("irecbutoir", 500))
    assert folder.run() == 0
    assert re.search(r";  226;    1;   -1;ble;recbut ", folder.read("mod_rapport.sti"))


def test_profiles_are_written_by_centimetre(folder, wheat):
    folder.write("prof.mod", 1, "hur nit", "1 3 2001", "1 3 2005")
    folder.edit("tempopar.sti", "flagecriture\n7", "flagecriture\n31")
    assert folder.run() == 0
    name, header, *rows = folder.read("mod_profil_nit.sti").splitlines()
    assert (name, header) == (" nit", " cm          426       1887")
    nitrate = pycrop.simulate(wheat, []).profile("nit").loc["2001-03-01"]
    expected = np.column_stack([np.arange(1, 81), nitrate, np.zeros(80)])
    assert np.array([row.split() for row in rows], float) == pytest.approx(expected, abs=6e-6)


def test_the_balance_report_closes(folder):
    folder.edit("tempopar.sti", "flagecriture\n7", "flagecriture\n8")
    assert folder.run() == 0
    assert {path.name for path in folder.path.glob("mod_*")} == {"mod_bs1_wheat.sti"}
    report = folder.read("mod_bs1_wheat.sti")
    assert re.search(r"input: fertiliser +140\.000 kg/ha", report)
    assert re.findall(r"residual +(-?\d\S*)", report) == ["0.000"] * 4


def test_a_succession_through_files_equals_one_in_memory(folder, exported):
    first = folder.daily()
    folder.use("s2_fallow")
    both = pycrop.load(exported, usm=["s1_wheat", "s2_fallow"], successive=True)
    assert np.vstack([first, folder.daily("s2_fallow")]) == folder.expected(both)
    assert (folder.path / "snow_variables.txt").is_file()
    assert folder.run() == 9
    assert "expected day 1, the day after s2_fallow ends" in folder.out


def test_a_perennial_is_handed_over(folder, tmp_path):
    scenario = pycrop.build_scenario(
        start="2000-03-01",
        years=3,
        weather={"climate": "oceanic"},
        soil={"texture": "loam", "depth": 100},
        rotation=[{"crop": "lucerne", "sowing": "04-15", "destruction": "09-20", "years": 3}],
    )
    folder.exported = tmp_path / "perennial"
    pycrop.export_workspace(scenario, folder.exported, text=True)
    usms = (folder.exported / "successions.txt").read_text().split()
    parts = []
    for usm in usms:
        folder.use(usm)
        folder.write("var.mod", "rltot", "zrac", "masec(n)", "resmes")
        parts.append(folder.daily(usm))
    assert sum(part[0, 1] > 50 for part in parts) == 2
    assert np.vstack(parts) == folder.expected(pycrop.load(folder.exported, usm=usms, successive=True))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda content: content[:-9], "it is damaged"),
        (lambda content: content.replace(b"format 1", b"format 2", 1), "it is not in format 1"),
        (lambda content: b" 365 243 80 335 1\n", "cannot continue a run of STICS"),
    ],
)
def test_an_unusable_hand_over_is_refused(folder, damage, message):
    assert folder.run() == 0
    folder.use("s2_fallow")
    (folder.path / "recup.tmp").write_bytes(damage((folder.path / "recup.tmp").read_bytes()))
    assert folder.run() == 9
    assert message in folder.out

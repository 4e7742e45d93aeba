import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from stics_workspace import WorkspaceFiles

import pycrop
from pycrop.cli.main import main


@pytest.fixture
def files(tmp_path):
    return WorkspaceFiles(tmp_path / "field")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def run(files, out, *arguments, status=0):
    done = CliRunner().invoke(main, ["run", str(files.folder), *arguments, "--out", str(out)], catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def read_sti(path):
    return pd.read_csv(path, sep=";", skipinitialspace=True)


def test_help_imports_nothing_heavy():
    script = (
        "import sys\nfrom pycrop.cli.main import main\nmain(['--help'], standalone_mode=False)\nprint(*sys.modules)"
    )
    words = subprocess.run(
        [sys.executable, "-P", "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "run" in words
    assert not {"numpy", "pandas"} & set(words)


def test_version_and_misspelt_commands():
    assert CliRunner().invoke(main, ["--version"]).output == f"pycrop {pycrop.__version__}\n"
    assert "did you mean 'run'" in CliRunner().invoke(main, ["rnu"]).stderr


def test_sti_files_hold_the_days_of_each_usm(files, out):
    (files.folder / "var.mod").write_text("lai(n)\ntrr(n)\nChumt\nnonsense\n")
    done = run(files, out, "--usm", "wheat", "fallow", "--successive", "--format", "sti")
    assert "warning: var.mod: unknown output 'nonsense'" in done.stderr
    assert (out / "mod_swheat.sti").read_text().splitlines()[
        0
    ] == " ian;mo;jo;jul;pla;      lai(n);      trr(n);       Chumt"
    wheat, fallow = read_sti(out / "mod_swheat.sti"), read_sti(out / "mod_sfallow.sti")
    assert wheat.iloc[0, :5].tolist() == [2000, 10, 1, 275, "ble"]
    assert wheat.iloc[91, :4].tolist() == [2000, 12, 31, 366]
    assert fallow.iloc[-1, :5].tolist() == [2001, 12, 31, 365, "snu"]
    assert (fallow["trr(n)"] == 9 * (fallow["jul"] % 4 == 0)).all()
    daily = pycrop.simulate(pycrop.load(files, usm=["wheat", "fallow"], successive=True)).daily
    np.testing.assert_allclose(pd.concat([wheat, fallow]).iloc[:, 5:], daily, atol=6e-6, rtol=0)


def test_scientific_output_keeps_small_values(files, out):
    files.general(codeoutscient=1)
    files.soil(codenitrif=1, codedenit=1)
    run(files, out, "--usm", "wheat", "--format", "sti", "--outputs", "em_N2O")
    daily = pycrop.simulate(pycrop.load(files, usm="wheat"), ["em_N2O"]).daily
    assert 0 < daily["em_N2O"].quantile(0.9) < 0.1
    np.testing.assert_allclose(read_sti(out / "mod_swheat.sti")["em_N2O"], daily["em_N2O"], rtol=1e-6)


@pytest.mark.parametrize("file_format", ["csv", "parquet"])
def test_tables_hold_what_the_library_gives(files, out, file_format):
    options = ["--outputs", "lai,Qles", "--set", "stlevamf=300", "NO3initf=[40, 30]", "--format", file_format]
    done = run(files, out, "--usm=wheat", *options)
    assert {path.name for path in out.iterdir()} == {
        f"{name}.{file_format}" for name in ("daily", "seasons", "balance", "events")
    }
    scenario = pycrop.load(files, usm="wheat").with_parameters(stlevamf=300, NO3initf=[40, 30])
    result = pycrop.simulate(scenario, ["lai", "Qles"])
    daily = getattr(pd, f"read_{file_format}")(out / f"daily.{file_format}")
    assert list(daily) == ["date", "lai", "Qles"]
    assert str(daily["date"][0]).startswith("2000-10-01")
    np.testing.assert_allclose(daily[["lai", "Qles"]], result.daily, rtol=1e-12)
    assert f"{result.seasons['yield'][0]:.2f}" in done.stdout


def test_separate_usms_share_the_tables_and_their_names_stay_text(files, out):
    files.usm("=1+1/../x")
    run(files, out, "--usm", "fallow", "=1+1/../x")
    assert pd.read_csv(out / "seasons.csv")["usm"].tolist() == ["fallow", "'=1+1/../x"]
    assert len(pd.read_csv(out / "daily.csv")) == 122 + 335
    run(files, out, "--usm", "=1+1/../x", "--format", "sti")
    assert (out / "mod_s=1+1_.._x.sti").is_file()


def test_usms_that_would_share_a_file_are_refused(files, out):
    files.usm("a/b")
    files.usm("a:b")
    assert "would both be written" in run(files, out, "--usm", "a/b", "a:b", "--format", "sti", status=2).stderr
    assert not out.exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--usm", "wheat", "maize"], "no USM is named 'maize'"),
        (["--usm", "wheat", "--set", "stlevamf"], "expected NAME=VALUE"),
        (["--usm", "wheat", "--set", "stlevanf=3"], "did you mean 'stlevamf'"),
        (["--usm", "wheat", "--outputs", "laii"], "unknown output 'laii'"),
        (["--usm", "wheat", "--weather", "absent.csv"], "absent.csv"),
    ],
)
def test_bad_input_gets_one_line_and_no_output(files, out, arguments, cause):
    done = run(files, out, *arguments, status=2)
    (line,) = done.stderr.splitlines()
    assert cause in line
    assert done.stdout == ""
    assert not out.exists()

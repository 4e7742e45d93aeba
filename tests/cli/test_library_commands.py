import pytest
from click.testing import CliRunner

import pycrop
from pycrop.cli.list import KINDS
from pycrop.cli.main import main


def pycrop_command(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)


def test_demo_prints_its_seasons_and_saves_a_plot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = pycrop_command("demo", "--years", 5)
    assert done.exit_code == 0
    assert all(word in done.stdout for word in ("wheat", "maize", "pea", "drainage", "leaching", "N2O", "soil carbon"))
    assert [path.name for path in tmp_path.iterdir()] == ["pycrop-demo.png"]
    assert (tmp_path / "pycrop-demo.png").read_bytes().startswith(b"\x89PNG")


def test_new_writes_a_field_that_runs_and_never_overwrites_it(tmp_path):
    assert pycrop_command("new", tmp_path).exit_code == 0
    seasons = pycrop.simulate(pycrop.load(tmp_path / "scenario.toml"), outputs=[]).seasons
    assert 5 < seasons.loc[seasons["crop"] == "wheat", "yield"].mean() < 11
    (tmp_path / "scenario.toml").write_text("mine")
    again = pycrop_command("new", tmp_path)
    assert (again.exit_code, (tmp_path / "scenario.toml").read_text()) == (2, "mine")
    assert "exists already" in again.stderr


def test_convert_writes_once(tmp_path):
    (tmp_path / "field.toml").write_text(
        'format = 1\nstart = 2001\nyears = 1\nsoil = "loam"\nrotation = []\nweather.climate = "oceanic"'
    )
    arguments = ("convert", tmp_path / "field.toml", "--out", tmp_path / "listed")
    assert [pycrop_command(*arguments).exit_code for _ in range(2)] == [0, 2]
    assert sorted(path.name for path in (tmp_path / "listed").iterdir()) == ["scenario.toml", "weather.csv"]


@pytest.mark.parametrize("kind", KINDS)
def test_what_is_listed_can_be_described(kind):
    name = pycrop_command("list", kind).stdout.splitlines()[-1].split()[kind == "varieties"]
    assert pycrop_command("describe", name).stdout.startswith(f"{name}: ")


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        (["durvieF"], "leaf_lifespan: crop parameter"),
        (["QLES"], "daily output"),
        (["Alfalfa"], "prototype"),
        (["wheat", "arminda"], "variety arminda"),
        (["urea"], "fertiliser"),
    ],
)
def test_describe_takes_any_name(arguments, text):
    assert text in pycrop_command("describe", *arguments).stdout


def test_a_misspelt_name_gets_the_nearest():
    for arguments, near in ((("describe", "sunflwer"), "sunflower"), (("list", "crop"), "crops")):
        done = pycrop_command(*arguments)
        assert (done.exit_code, done.stdout) == (2, "")
        assert f"did you mean '{near}'" in done.stderr

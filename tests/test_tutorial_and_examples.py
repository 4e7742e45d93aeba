import re
import runpy
import shlex
from pathlib import Path

import pytest

from pycrop.cli.main import main

ROOT = Path(__file__).parent.parent
# What each script sets out to show, from the variables that it leaves.
CLAIMS = {
    "own_field": lambda v: len(v["crops"]) == 5 and v["crops"]["yield"].between(0.5, 13).all(),
    "fertilise_by_rule": lambda v: (v["table"]["yield"] > v["table"]["unfertilised"]).all(),
    "assimilate_lai": lambda v: (
        abs(v["yields"].mean() - v["true_yield"]) < abs(v["forecast_yield"] - v["true_yield"]) / 2
    ),
    "ley_and_intercrop": lambda v: len(v["cuts"]) == 8 and len(v["crops"]) == 6 and (v["crops"]["yield"] > 0).all(),
    "climate_change": lambda v: v["table"].iloc[1, 2] < v["table"].iloc[0, 2] - 5,  # Flowering comes earlier.
}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")


def pycrop_command(line):
    program, *arguments = shlex.split(line)
    assert program == "pycrop"
    try:
        main(arguments)
    except SystemExit as stop:
        if stop.code:
            raise


def run_page(name):
    """Run the blocks of a page in order. A TOML block is the reader's own scenario file."""
    variables = {}
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", (ROOT / "docs" / name).read_text("utf-8"), re.M | re.S):
        if language == "sh":
            for line in block.splitlines():
                pycrop_command(line)
        elif language == "toml":
            Path("farm/scenario.toml").write_text(block, "utf-8")
        else:
            exec(compile(block, name, "exec"), variables)
    return variables


def test_the_tutorial():
    variables = run_page("tutorial.md")
    assert variables["scenario"].name == "North field"
    assert variables["maize"]["irrigation"].mean() > 0
    assert variables["field"].crops == ()
    doses = [variables[name].result().seasons["fertiliser"].sum() for name in ("field", "fertilised")]
    assert doses[1] - doses[0] == 40
    assert {"seasons.csv", "daily.csv", "events.csv", "balance.csv"} <= {p.name for p in Path("farm/results").iterdir()}


def test_the_page_on_embedding():
    pytest.importorskip("bmipy")
    pycrop_command("pycrop new .")
    variables = run_page("embedding.md")
    assert len(variables["result"].daily) == 731
    assert variables["events"].query("event == 'irrigation'")["amount"].tolist() == [25]


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem)
def test_an_example(script):
    assert CLAIMS[script.stem](runpy.run_path(str(script)))
    assert not list(Path().iterdir())

import math

import numpy as np
import pandas as pd
import pytest
from model_scenarios import rotation
from stics_workspace import WorkspaceFiles
from trial_fields import barley, command, sampled

import pycrop
from pycrop.analysis.evaluation import Evaluation


def test_statistics_match_their_definitions():
    pairs = pd.DataFrame({"observed": [1.0, 2, 3, 6], "simulated": [2.0, 2, 2, 8], "variable": "lai", "unit": ""})
    (row,) = Evaluation(pairs).overall.to_dict("records")
    expected = {"n": 4, "bias": 0.5, "rmse": 1.5**0.5, "rrmse": 100 * 1.5**0.5 / 3, "efficiency": 1 - 6 / 14}
    assert {name: row[name] for name in expected} == pytest.approx(expected)
    (flat,) = Evaluation(pairs.assign(observed=0.0)).overall.to_dict("records")
    assert math.isnan(flat["rrmse"])
    assert math.isnan(flat["efficiency"])


def test_each_observation_meets_its_own_day_and_situation():
    fields = [barley(), barley("south", 2, years=3)]
    seen = sampled(fields, every=7).sample(frac=1, random_state=1)
    seen.loc[seen["situation"] == "south", "lai"] += 0.5
    table = pycrop.evaluate(fields, seen).statistics.set_index(["situation", "variable"])
    assert table.loc[("south", "lai"), "bias"] == pytest.approx(-0.5)
    assert (table["rmse"].drop(("south", "lai")) == 0).all()
    assert table["n"].sum() == 3 * len(seen)


def test_what_cannot_be_compared_is_reported():
    seen = pd.DataFrame({"date": ["2001-06-01", "2003-01-01", "2001-06-01"], "site": ["North", "north", "nrth"]})
    found = pycrop.evaluate(barley(), seen.assign(lai=1.0, biomas=2.0))
    notes = "\n".join(found.notes)
    assert len(found.pairs) == 1
    assert "unknown output 'biomas'; did you mean 'biomass'" in notes
    assert "1 value(s) on 2003-01-01 left out" in notes
    assert "no scenario or season is named 'nrth'; did you mean 'north'" in notes
    with pytest.raises(pycrop.InputError, match=r"(?s)no observation can be compared.*2003-01-01"):
        pycrop.evaluate(barley(), seen[1:2].assign(lai=1.0))
    with pytest.raises(pycrop.InputError, match="which of the 2 situations"):
        pycrop.evaluate([barley(), barley("south", 2)], seen.drop(columns="site").assign(lai=1.0))


def test_units_yields_and_stages():
    result = pycrop.simulate(barley(), ["biomass"])
    season = result.seasons.iloc[-1]
    seen = pd.DataFrame({"date": ["2001-04-01"], "masec(n) (g/m2)": 50.0, "yield": 6.0, "iflos": 91.0})
    pairs = pycrop.evaluate(result, seen).pairs.set_index("variable")
    assert pairs["observed"].tolist() == [0.5, 6, 91]
    assert pairs["simulated"].tolist() == [
        result.daily["biomass"]["2001-04-01"],
        season["yield"],
        season["flowering"].day_of_year,
    ]
    with pytest.raises(pycrop.InputError, match="'bu/ac', which cannot be converted to t/ha"):
        pycrop.evaluate(result, seen.rename(columns={"yield": "yield (bu/ac)"}))
    late = pycrop.evaluate(barley(years=3), pd.DataFrame({"date": ["2001-10-01"], "imats": 280.0}))
    assert (
        late.pairs["simulated"][0]
        == 365 + barley(years=3).seasons[late.pairs["season"][0] - 1].end.timetuple().tm_yday + 1
    )
    assert "never reached" in late.notes[0]


def test_another_model_is_compared_in_its_own_seasons():
    scenario = rotation().with_model("lnas")
    seen = pycrop.simulate(scenario, ["lai"]).daily[::20]
    found = pycrop.evaluate(scenario, seen.assign(n2o=1.0))
    assert np.array_equal(found.pairs["simulated"], seen["lai"])
    assert "unknown lnas output 'n2o'" in found.notes[0]


@pytest.fixture
def files(tmp_path):
    files = WorkspaceFiles(tmp_path / "field")
    files.usm("mix", plants=[("wheat_plt.xml", "wheat_tec.xml"), ("wheat_plt.xml", "thin_tec.xml")])
    files.station(codeetp=3)
    files.plant("bare_plt.xml", codeplante="snu", codebeso=2)
    files.plant(codebeso=2, rsmin=100, forme=1, rapforme=1, adfol=1, dfolbas=5, dfolhaut=5, ktrou=1)
    rows = {"interrang": 0.2, "orientrang": 0, "codetradtec": 1}
    files.management(**rows)
    files.management("thin_tec.xml", densitesem=40, tillage=[], fertiliser=[], **rows)
    files.edit("usms.xml", "<flai>", "<fobs>Plot 7.obs</fobs><flai>")
    for name, lai in (("plot 7", 1), ("wheat", 9), ("mixp", 2), ("mixa", 3)):
        (files.folder / f"{name}.obs").write_text(f"ian;mo;jo;jul;lai(n);HR(1)\n2001;5;1;121;{lai};-999.99\n")
    return files


def test_a_workspace_gives_its_own_observations(files, tmp_path):
    done = command("evaluate", files.folder, "--out", tmp_path / "out")
    pairs = pd.read_csv(tmp_path / "out" / "pairs.csv")
    assert pairs[["situation", "plant", "observed"]].to_numpy().tolist() == [
        ["wheat", 1, 1],
        ["mix", 1, 2],
        ["mix", 2, 3],
    ]
    daily = pycrop.simulate(pycrop.load(files, usm="mix"), ["lai"]).daily
    assert pairs["simulated"][1:].tolist() == pytest.approx(daily["lai"]["2001-05-01"].tolist())
    assert pairs["simulated"][1] != pairs["simulated"][2]
    assert "Over all situations" in done.stdout


def test_against_the_daily_files_of_stics(files):
    (files.folder / "var.mod").write_text("lai(n)\nresmes\niflos\n")
    chain = ("--usm", "wheat", "fallow", "--successive")
    command("run", files.folder, *chain, "--format", "sti", "--out", files.folder)
    scenario = pycrop.load(files, usm=["wheat", "fallow"], successive=True)
    table = pycrop.evaluate(scenario, files, stics=True).statistics
    assert table.groupby("situation")["n"].max().to_dict() == {"wheat": 335, "fallow": 122}
    assert table["rmse"].max() < 1e-5
    changed = command("evaluate", files.folder, *chain, "--stics", "--variables", "lai", "--set", "stlevamf=400")
    assert float(changed.stdout.splitlines()[1].split()[-3]) > 0.05

import csv
import dataclasses
import html
import io
import json
import os
import re
import shutil
import subprocess

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from model_scenarios import rotation
from trial_fields import SCENARIO, barley, command, sampled

import pycrop
from pycrop.analysis import batch_report, figures, run_report
from pycrop.analysis.panels import RunView

SCRIPT = "<script>alert(7)</script>"
BROWSER_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --window-size=1200,900 --dump-dom"
)
PROBE = """<script>onload = () => { document.body.textContent = JSON.stringify({
    title: document.title, heading: document.querySelector("h1").textContent, scripts: document.scripts.length,
    pictures: [...document.images].map(image => image.naturalWidth), fetched: performance.getEntriesByType("resource"),
    overflow: document.documentElement.scrollWidth > innerWidth,
    links: [...document.links].every(link => document.querySelector(link.hash)),
})}</script>"""


def field_files(folder, name):
    (folder / "field.toml").write_text(SCENARIO.format(name=name) + f"name = '{name}'\n")
    sampled([pycrop.load(folder / "field.toml")], outputs=["lai", "soil_water"]).to_csv(
        folder / "seen.csv", index=False
    )
    return folder / "field.toml", "--observations", folder / "seen.csv"


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    command("report", *field_files(folder, SCRIPT), "--out", folder)
    return (folder / "report.html").read_text(encoding="utf-8")


def test_the_page_is_whole_and_keeps_names_as_text(page):
    sections = ["Warnings", "Crops and events", "Observations", "Soil", "Yields and losses", "Balances"]
    assert re.findall("<h2>(.*)</h2>", page) == sections
    assert "<script" not in page
    assert f"<h1>{html.escape(SCRIPT)}</h1>" in page
    assert {address[:5] for address in re.findall('src="(.*?)"', page)} == {"data:"}
    assert len(page) < 600_000


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not on the PATH")
def test_the_page_in_a_browser(page, tmp_path):
    # The probe needs scripts to be allowed, which also shows that the escaping holds without the page's policy.
    probed = page.replace("default-src 'none';", "default-src 'none'; script-src 'unsafe-inline';")
    (path := tmp_path / "page.html").write_text(probed.replace("</body>", f"{PROBE}</body>"), encoding="utf-8")
    flags = BROWSER_FLAGS.split() + ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    browser = [shutil.which("chromium"), *flags, f"--user-data-dir={tmp_path / 'profile'}", path.as_uri()]
    dom = subprocess.run(browser, capture_output=True, text=True, check=True, timeout=300).stdout
    seen = json.loads(html.unescape(re.search(r"<body>(\{.*\})", dom)[1]))
    whole = {"pictures": [1430] * 4, "fetched": [], "overflow": False, "links": True}
    assert seen == {"title": SCRIPT, "heading": SCRIPT, "scripts": 1} | whole


def test_a_formula_stays_text_in_every_csv(tmp_path):
    field, *observed = field_files(tmp_path, "=1+1")
    vary = ("--vary", "=1+1.efcroiveg=3:5")
    command("run", field, "--out", tmp_path / "out/run")
    command("evaluate", field, *observed, "--out", tmp_path / "out/evaluate")
    command("calibrate", field, *observed, *vary, "--max-trials", 40, "--out", tmp_path / "out/calibrate")
    command("sensitivity", field, *vary, "--samples", 2, "--out", tmp_path / "out/sensitivity")
    for folder in (tmp_path / "out").iterdir():
        text = "".join(path.read_text(encoding="utf-8") for path in folder.glob("*.csv"))
        cells = {cell for row in csv.reader(io.StringIO(text)) for cell in row}
        assert "'=1+1" in cells
        assert not [cell for cell in cells if cell.startswith("=")]


def test_the_report_of_a_store_keeps_its_levels_as_text(tmp_path):
    field_files(tmp_path, "field")
    levels = f"'{SCRIPT}' = {{ texture = 'loam' }}\n'$\\frac$' = {{ texture = 'sand' }}\n"
    (tmp_path / "batch.toml").write_text(f"format = 1\nbase = 'field.toml'\n[factors.soil]\n{levels}")
    command("batch", tmp_path / "batch.toml", "--out", tmp_path / "store")
    command("report", tmp_path / "store", "--out", tmp_path / "batch.html")
    text = (tmp_path / "batch.html").read_text(encoding="utf-8")
    assert "<h2>By soil</h2>" in text
    assert f"<td>{html.escape(SCRIPT)}</td>" in text
    assert "<script" not in text


def test_a_failed_report_leaves_no_file(tmp_path):
    field, *_ = field_files(tmp_path, "field")
    done = command("report", field, "--observations", tmp_path / "none.csv", "--out", tmp_path / "out/a.html", status=2)
    assert "none.csv: no such file" in done.stderr
    assert not (tmp_path / "out").exists()


def test_the_plot_has_units_on_every_axis_and_the_right_numbers():
    settings = mpl.rcParams.copy()
    scenario = dataclasses.replace(barley("long", years=5), name=r"$\frac$ plot")
    result = pycrop.simulate(scenario, ["leaching", "tile_leaching"])
    figure = result.plot(observations=pd.DataFrame({"date": ["2002-06-01"], "lai(n)": 3.5}))
    assert figure._repr_png_().startswith(b"\x89PNG")  # Read as mathematics, the title would raise.
    panels = {axes.get_ylabel().split("\n")[0]: axes for axes in figure.axes}
    assert all(re.search(r"\n\(.+\)$", axes.get_ylabel()) for axes in figure.axes)
    losses = result.daily.sum(axis=1).groupby(result.daily.index.year).sum()
    assert [bar.get_height() for bar in panels["Leaching"].patches] == pytest.approx(losses.tolist())
    assert sum(bar.get_height() for bar in panels["Dry yield"].patches) == pytest.approx(result.seasons["yield"].sum())
    carbon = panels["Soil carbon"].lines[0].get_ydata()
    assert carbon[-1] * 1000 == pytest.approx(result.seasons["soil_carbon"].iloc[-1])
    assert panels["Leaf area index"].lines[0].get_ydata().tolist() == [3.5]
    assert figure.canvas.manager is None
    assert dict.items(mpl.rcParams) == dict.items(settings)
    with pytest.raises(pycrop.InputError, match="did you mean 'biomass'"):
        result.plot(["biomas"])


def test_the_map_of_water_adds_up_to_the_stock():
    result = pycrop.simulate(barley(), ["soil_water"])
    view = RunView(result, [])
    image = figures.stacked(view, figures.map_panels(view)[:1]).axes[0].images[0]
    assert np.asarray(image.get_array()).sum(axis=0) / 10 == pytest.approx(result.daily["soil_water"].to_numpy())


def test_the_balances_of_the_whole_run_close():
    tables = run_report._balances(pycrop.simulate(barley("long", years=5), []).balance)
    assert len(tables) == 4
    for table in tables:
        signs = {"initial": 1, "input": 1, "output": -1, "final": -1, "residual": -1}
        amounts = [signs[role] * float(amount) for _, role, amount in table.rows]
        assert abs(sum(amounts)) < 1e-3 * max(amounts)


def test_another_model_shows_what_it_has():
    scenario = rotation()
    for model in ("sunflo", "lnas", "barros", "apsim-phenology"):
        result = pycrop.simulate(scenario, [], model=model)
        assert {axes.has_data() for axes in result.plot().axes} == {True}
    text = run_report.run_report({"field": result})
    assert "with the model apsim-phenology" in text
    assert "by depth and time" not in text


def test_the_distributions_of_a_batch():
    runs = pd.DataFrame({"run": range(41), "dose": [*range(40), 0], "soil": ["a", "b"] * 20 + ["a"], "warnings": ""})
    runs["error"] = [None] * 40 + ["too wet"]
    seasons = pd.concat(
        [runs[:40].assign(season=1, crop="pea"), runs[:40].assign(season=2, crop="bare")], ignore_index=True
    )
    seasons = seasons.assign(start=pd.Timestamp("2001-01-01"), end=pd.Timestamp("2001-12-31"), n2o=np.nan)
    seasons = seasons.assign(drainage=100.0, tile_drainage=46.0, leaching=5.0, soil_carbon=seasons["season"] * 1000.0)
    seasons["yield"] = seasons["dose"] * (seasons["crop"] == "pea")
    units = {"yield": "t/ha", "drainage": "mm", "leaching": "kg/ha", "n2o": "kg/ha"}
    text = batch_report.batch_report("trial", seasons, runs, ["dose", "soil"], units, 50)
    rows = {
        tuple(cells[:3]): cells[3:] for cells in (re.findall("<td.*?>(.*?)</td>", row) for row in text.split("<tr>"))
    }
    assert rows["Yield of pea", "t/ha", "b"] == ["20", "20.00", "2.900", "10.50", "20.00", "29.50", "37.10"]
    assert rows["Drainage", "mm a year", "a"][1] == "146.1"
    assert rows["Soil carbon", "t C/ha", "a"][1] == "2.000"
    assert not [key for key in rows if key[:1] in (("N₂O",), ("Yield of bare",))]
    for message in ("Only 41 of the 50 runs", "1 run(s) failed: too wet", "Its 40 values are put in classes"):
        assert message in text

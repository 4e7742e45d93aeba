import datetime as dt
import shutil
from pathlib import Path

import duckdb
import pandas as pd
import pytest
from click.testing import CliRunner

import pycrop
from pycrop import weather as weathers
from pycrop.batch.experiment import read_experiment
from pycrop.cli.main import main
from pycrop.scenario_file.writing import write_scenario

FIXTURES = Path(__file__).parents[1] / "fixtures"


def wheat(nitrogen=160, soil="silt_loam", weather=None, **more):
    entry = {"crop": "wheat", "sowing": "10-20", "harvest": "08-10"}
    entry["events"] = [{"type": "fertilisation", "date": "03-15", "nitrogen": nitrogen}]
    weather = weather or {"climate": "oceanic"}
    return pycrop.build_scenario(start="2000-10-01", years=1, weather=weather, soil=soil, rotation=[entry], **more)


def assert_same(store, query, scenario):
    expected = pycrop.simulate(scenario, []).seasons
    found = store.seasons.query(query)[expected.columns].reset_index(drop=True)
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


def write_weather(path, seed):
    weathers.write_csv(weathers.generate("oceanic", dt.date(2000, 10, 1), 2, seed), path)


def test_factors_are_crossed_and_label_what_was_run(experiment, out):
    text = """runs_per_chunk = 5
    [factors]
    wheat.sowing_density = [100, 300]
    "rotation[1].events[1].nitrogen" = [20, 200]
    seed = { from = 3, to = 5, step = 2 }
    [factors.soil]
    thin = { texture = "sand", depth = 50 }
    usual = {}
    """
    store = pycrop.run_experiment(experiment(text), out)
    assert store.factors == ("seed", "rotation[1].events[1].nitrogen", "soil", "wheat.sowing_density")
    assert store.runs["run"].tolist() == list(range(16))
    assert len(store.runs.drop_duplicates(list(store.factors))) == 16
    store.seasons = store.seasons.rename(columns={store.factors[1]: "dose", store.factors[3]: "density"})
    scenario = wheat(20, {"texture": "sand", "depth": 50}, {"climate": "oceanic", "seed": 5})
    assert_same(
        store,
        "seed == 5 and dose == 20 and soil == 'thin' and density == 300",
        scenario.with_parameters(densitesem=300),
    )


def test_a_parameter_wins_over_the_base_crops_own_value(experiment, out):
    path = experiment("factors.sowing_density = [40]", replace=('crop = "wheat"', 'crop = "wheat"\ndensitesem = 300'))
    assert_same(pycrop.run_experiment(path, out), "run == 0", wheat().with_parameters(sowing_density=40))


def test_each_weather_file_is_read_once(experiment, out, tmp_path, monkeypatch):
    for seed, name in enumerate("ab"):
        write_weather(tmp_path / f"{name}.csv", seed)
    text = """[factors]
    soil = ["sand", "clay", "loam"]
    climate.now = {}
    climate.hot = { deltas = { tmax = 3 } }
    site.a = { weather = "a.csv", latitude = 48 }
    site.b = { weather = "b.csv", latitude = 44 }
    """
    reads, read = [], weathers.read_weather
    monkeypatch.setattr(weathers, "read_weather", lambda path, **kw: reads.append(path.name) or read(path, **kw))
    store = pycrop.run_experiment(experiment(text), out)
    assert reads == ["a.csv", "a.csv", "b.csv"]  # The first is the trial, before the store is made.
    hot = {"file": str(tmp_path / "b.csv"), "deltas": {"tmax": 3}}
    scenario = wheat(soil="clay", weather=hot, site={"latitude": 44})
    assert_same(store, "site == 'b' and soil == 'clay' and climate == 'hot'", scenario)


def test_the_cross_product_is_never_made(experiment):
    found = read_experiment(experiment("[factors]\nseed = {from=0, to=999_999_999}\nstlevamf = [200, 250, 300]"))
    assert found.size == 3_000_000_000
    assert found.run(2_999_999_998).labels == (999_999_999, 250)


def test_pandas_and_duckdb_read_the_folders(experiment, out):
    text = 'outputs = ["lai(n)"]\n[factors]\nsowing_density = [-1, 100, 200]\nstart = [2000-10-01]'
    store = pycrop.run_experiment(experiment(text), out)
    assert store.factors == ("factor_start", "sowing_density")
    assert store.errors["run"].tolist() == [0]
    for name in ("seasons", "daily", "runs"):
        expected = store.read(name)
        pd.testing.assert_frame_equal(pd.read_parquet(out / name).astype(expected.dtypes), expected)
    expected = pycrop.simulate(wheat().with_parameters(sowing_density=200), ["lai(n)"]).daily["lai(n)"].max()
    query = f"""select count(*), max("lai(n)") from '{out}/daily/*.parquet' where sowing_density = 200"""
    assert duckdb.sql(query).fetchall() == [(365, expected)]
    assert store.daily.attrs["units"] == {"lai(n)": store.units["lai(n)"]}


def test_models_share_one_set_of_columns(experiment, out):
    sunflower = ('"wheat"\nsowing = "10-20"\nharvest = "08-10"', '"sunflower"\nsowing = "04-15"\nharvest = "09-25"')
    path = experiment('factors.model = ["stics", "sunflo"]', replace=sunflower)
    seasons = pd.read_parquet(pycrop.run_experiment(path, out).path / "seasons")
    expected = pycrop.simulate(pycrop.load(path.with_name("scenario.toml")), model="sunflo").seasons
    found = seasons.query("model == 'sunflo'")[expected.columns].reset_index(drop=True)
    pd.testing.assert_frame_equal(found, expected, check_dtype=False)
    with pytest.raises(pycrop.InputError, match="model also sets it"):
        pycrop.run_experiment(path, out, model="sunflo")


def test_a_base_that_lists_its_seasons(experiment, out, tmp_path):
    path = experiment("factors.sowing_density = [90]")
    write_scenario(wheat(), tmp_path)
    assert_same(pycrop.run_experiment(path, out), "run == 0", wheat().with_parameters(sowing_density=90))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("factors.sowing_densty = [1]", "factors.sowing_densty: .*did you mean 'sowing_density'"),
        ("factors.x.a = { soill = 'sand' }", "factors.x: a: .*did you mean 'soil'"),
        ("factors.seed = []", "expected a list of values"),
        ("factors.seed = [1, 1]", "1 is there twice"),
        ("factors.seed = { from = 3, to = 1 }", "goes upwards"),
        ("factors.densitesem = [1]\nfactors.sowing_density = [2]", "both densitesem and sowing_density set"),
        ("factors.climate = ['oceanic']\nfactors.weather = ['a.csv']", "both climate and weather set weather"),
        ("factors.'rotation[2].sowing' = ['03-01']", r"has no rotation\[2\]"),
        ("factors.model = ['sunflow']", "did you mean 'sunflo'"),
        ("outputs = ['leachin']", "did you mean 'leaching'"),
        ("factor.seed = [1]", "did you mean 'factors'"),
        ("runs = 'absent.csv'", "no such file"),
    ],
)
def test_a_bad_experiment_is_refused_before_anything_is_written(experiment, out, text, message):
    with pytest.raises(pycrop.InputError, match=message):
        pycrop.run_experiment(experiment(text), out)
    assert not out.exists()


def test_a_list_of_runs_reads_however_it_was_saved(experiment, tmp_path):
    path = experiment("runs = 'runs.csv'")
    text = "Trial 7\r\nID;soil.depth;densitesem;rotation[1].sowing\r\n007;60;250,5;10-25\r\n\r\nÉté;;NA;\r\n"
    (tmp_path / "runs.csv").write_bytes(text.encode("utf-16"))
    found = read_experiment(path)
    assert [found.run(k).labels for k in range(found.size)] == [("007", 60, 250.5, "10-25"), ("Été", None, None, None)]
    assert found.run(1).settings == ()
    (tmp_path / "runs.csv").write_text("id,start\n,-\na,15/09/2001\nb,\nc,01/10/2002")
    found = read_experiment(path)
    assert [found.run(k).labels[1] for k in range(found.size)] == ["2001-09-15", None, "2002-10-01"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("id,densitesem\na,200\nb,2OO", "line 3: densitesem is '2OO'"),
        ("id,plot,densitesem\na,1,200", "line 1: .*'plot'.*labels"),
        ("id,soil\na,deep\nb,deap", "line 3: soil is 'deap'; did you mean 'deep'"),
        ("id,densitesem,sowing_density\na,1,2", "line 1: .*sowing_density.*twice"),
        ("id,soil\n", "no runs"),
        ("id,densitesem\na,200\nTotal,200", "line 3: this looks like a row of totals"),
    ],
)
def test_a_bad_list_of_runs_names_its_line(experiment, tmp_path, table, message):
    (tmp_path / "runs.csv").write_text(table)
    with pytest.raises(pycrop.InputError, match=message):
        read_experiment(experiment("runs = 'runs.csv'\nfactors.soil.deep = { depth = 200 }"))


def test_the_experiment_of_format_1_runs_and_its_failures_set_the_status(out):
    result = CliRunner().invoke(main, ["batch", str(FIXTURES / "experiment-1/experiment.toml"), "--out", str(out)])
    assert result.exit_code == 1
    assert "4 of 6 runs succeeded" in result.stdout
    assert "sowing_density is -5" in result.stderr
    warmer = {"climate": "oceanic", "deltas": {"tmin": 2, "tmax": 2}, "co2": 550}
    scenario = wheat(120, {"texture": "sandy_loam", "depth": 60}, warmer)
    assert_same(pycrop.open_store(out), "id == 'south' and climate == 'warmer'", scenario)


def test_the_store_of_format_1_opens():
    store = pycrop.open_store(FIXTURES / "store-1")
    assert (store.finished_runs, store.total_runs, store.units["yield"]) == (6, 6, "t/ha")
    assert store.factors == ("id", "soil", "rotation[1].events[1].nitrogen", "sowing_density", "climate")
    assert store.errors["id"].tolist() == ["mistake", "mistake"]
    assert len(store.daily) == 4 * 365
    crops = store.read("seasons", ["fertiliser", "sowing"], filters=[("crop", "==", "wheat")])
    assert crops["fertiliser"].tolist() == pytest.approx([180, 180, 120, 120])
    assert set(crops["sowing"]) == {pd.Timestamp("2000-10-20")}


def test_a_later_or_damaged_store_is_refused(out):
    shutil.copytree(FIXTURES / "store-1", out)
    next((out / "seasons").iterdir()).write_text("oops")
    with pytest.raises(pycrop.InputError, match="seasons cannot be read"):
        pycrop.open_store(out).read("seasons")
    (out / "store.json").write_text('{"format": 99}')
    with pytest.raises(pycrop.InputError, match="upgrade pycrop"):
        pycrop.open_store(out)

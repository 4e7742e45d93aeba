import contextlib
import copy
import datetime as dt
import pickle
import random
import tomllib
from pathlib import Path

import pytest

import pycrop
from pycrop import InputError, PycropError
from pycrop.engine.plan import plan_of
from pycrop.library import demo_scenario
from pycrop.scenario_file import load_scenario
from pycrop.scenario_file.writing import write_scenario

WORKSPACE = Path(__file__).parents[3] / "shared" / "stics" / "workspace"

# Format 1, with every kind of table. Every later release must go on reading it.
TEXT = """\
format = 1
name = "Pré à l'étang"
start = 2000-10-01
spin_up = 1
years = 3
model = "stics"
outputs = ["lai"]

[site]
latitude = 47

[weather]
climate = "oceanic"
seed = 2
co2 = { 2000 = 370, 2050 = 550 }
deltas = { tmax = 1, rain = 0.9 }

[soil]
horizons = [
    { thickness = 30, sand = 20, clay = 18, organic_matter = 2.0, initial_nitrate = 30 },
    { thickness = 30, texture = "loam" },
]

[parameters]
concrr = 0.01
pea.sowing_depth = 3

[[rotation]]
crop = "wheat"
variety = "Thésée"
sowing = "10-20"
harvest = "08-10"
events = [
    { type = "amendment", date = "10-09", product = "pig_slurry", amount = 20 },
    { type = "tillage", date = "10-10", depth = 20 },
    { type = "fertilisation", stage = "juvenile_end", days_after = 5, nitrogen = 100 },
]

[[rotation]]
crop = "pea"
companion = { crop = "barley", sowing_density = 150 }
sowing = "03-15"
harvest = "08-10"

[[rotation]]
crop = "grass"
sowing = "09-01"
destruction = "08-20"
years = 2
events = [{ type = "cut", date = "05-20", nitrogen = 40, years = [1, 2] }]

[[rotation]]
crop = "fallow"
until = "09-30"
"""
ODD_VALUES = [
    *(0, -1, 1, 2, 3.5, 1e30, -999, 10**30, float("nan"), float("inf"), True, "", "x", "\0", "12-31", "01-01", "02-28"),
    *("wheat", "vine", "fallow", "harvest", [], [0], [[]], [{}], {}, {"a": {}}, dt.date(2001, 5, 1), dt.time(1)),
]


def digest(scenario):
    return plan_of(scenario).digest


def loaded(folder, content):
    (folder / "field.toml").write_bytes(content)
    return load_scenario(folder / "field.toml")


def test_a_file_and_its_tables_in_python_are_one_scenario(tmp_path):
    scenario = loaded(tmp_path, TEXT.encode())
    assert [season.name for season in scenario.seasons if season.name != "fallow"] == [
        "wheat",
        "pea+barley",
        "grass",
        "grass",
    ]
    assert digest(scenario) == digest(pycrop.build_scenario(**tomllib.loads(TEXT)))
    assert digest(scenario) == digest(pickle.loads(pickle.dumps(scenario)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    scenario = loaded(tmp_path, TEXT.replace("\n", "\r\n").encode(encoding))
    assert scenario.name == "Pré à l'étang"
    assert digest(scenario) == digest(loaded(tmp_path, TEXT.encode()))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1\n", "", "format is missing"),
        ("latitude = 47", "latitude = 47,5", "not valid TOML.*line 10"),
        ('"10-20"', "2000-10-20", r"rotation\[1\]: sowing is 2000-10-20; expected month and day"),
        ("depth = 20", "dept = 20", r"rotation\[1\].events\[2\]: unknown key 'dept'; did you mean 'depth'"),
        ('climate = "oceanic"\nseed = 2', 'file = "absent.csv"', "absent.csv"),
    ],
)
def test_a_message_names_the_file(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"field\.toml: .*{message}"):
        loaded(tmp_path, TEXT.replace(old, new).encode())


def test_a_written_scenario_reads_back_to_the_same_numbers(tmp_path):
    scenario = pycrop.build_scenario(**tomllib.loads(TEXT))
    again = pycrop.load(write_scenario(scenario, tmp_path)[0])
    assert (digest(again), again.start, again.outputs) == (digest(scenario), scenario.start, ("lai",))


@pytest.mark.skipif(not WORKSPACE.is_dir(), reason="needs the STICS example workspace")
@pytest.mark.parametrize("usms", [["wheat"], ["maize"], ["demo_Wheat1", "demo_BareSoil2", "demo_maize3"]])
def test_converted_usms_give_the_kernel_the_same_numbers(tmp_path, usms):
    scenario = pycrop.load(WORKSPACE, usm=usms, successive=True)
    assert digest(pycrop.load(write_scenario(scenario, tmp_path)[0])) == digest(scenario)


def test_other_weather_replaces_the_files_own(tmp_path):
    weather = demo_scenario(10).seasons[0].weather
    (tmp_path / "field.toml").write_text(TEXT, encoding="utf-8")
    used = load_scenario(tmp_path / "field.toml", weather).seasons[0].weather
    assert used["rain"] == pytest.approx(0.9 * weather["rain"])


def slots(tables):
    for key, value in tables.items() if isinstance(tables, dict) else enumerate(tables):
        yield tables, key
        if isinstance(value, dict | list):
            yield from slots(value)


def damaged(tables, chance):
    tables = copy.deepcopy(tables)
    holder, key = chance.choice(list(slots(tables)))
    if chance.random() < 0.2:
        del holder[key]
    else:
        holder[key] = copy.deepcopy(chance.choice(ODD_VALUES))
    return tables


@pytest.mark.filterwarnings("ignore::pycrop.PycropWarning")
@pytest.mark.parametrize("form", ["rotation", "seasons"])
def test_damaged_tables_end_in_a_result_or_a_pycrop_error(tmp_path, monkeypatch, form):
    tables = tomllib.loads(TEXT)
    if form == "seasons":
        tables = tomllib.loads(write_scenario(demo_scenario(2), tmp_path)[0].read_text(encoding="utf-8"))
        monkeypatch.chdir(tmp_path)
    chance, results = random.Random(1), 0
    for _ in range(60 if form == "rotation" else 20):
        with contextlib.suppress(PycropError):
            result = pycrop.simulate(pycrop.build_scenario(**damaged(tables, chance)), outputs=[])
            assert result.seasons["drainage"].notna().all()
            results += 1
    assert results > 1


def test_damaged_bytes_end_in_a_scenario_or_a_pycrop_error(tmp_path):
    chance, refused = random.Random(2), 0
    for _ in range(50):
        content = bytearray(TEXT.encode())
        position = chance.randrange(len(content))
        content[position : position + chance.randrange(4)] = chance.randbytes(chance.randrange(3))
        try:
            loaded(tmp_path, bytes(content))
        except PycropError:
            refused += 1
    assert 0 < refused < 50

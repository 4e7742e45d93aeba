import datetime as dt
import json
import random
import zipfile

import pytest
from checkpoint_fixture import DATE, DOSE, FIELD_LIST, FIXTURES, stored_fields
from stepped_fields import assert_same, field_on, largest_residual, scenario

import pycrop
from pycrop import InputError, Simulation
from pycrop.engine import checkpoint

OUTPUTS = ["lai", "biomass", "soil_nitrate", "season_rain", "crop_transpiration", "horizon_root_density(1)"]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("checkpoint") / "field.zip"
    field_on("wheat", "2001-05-01").save(path)
    return path


def edited(source, target, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        tables = json.loads(old.read("checkpoint.json"))
        change(tables)
        for name in old.namelist():
            new.writestr(name, json.dumps(tables) if name == "checkpoint.json" else old.read(name))
    return target


@pytest.mark.parametrize(
    ("name", "dates"),
    [
        ("rotation", ["1995-09-30", "1995-10-19", "1995-10-20", "1997-07-14"]),
        ("mixture", ["2001-05-25"]),
        ("ley", ["2001-07-15", "2001-12-31", "2002-05-03"]),
        ("spin_up", [None, "2002-09-30"]),
    ],
)
def test_restarts_give_the_bits_of_one_run(name, dates, tmp_path):
    field = Simulation(scenario(name), OUTPUTS, ["water"])
    for date in dates:
        field.run_until(date or field.date)
        field.save(tmp_path / "field.zip")
        before, field = field, Simulation.restore(tmp_path / "field.zip")
        assert (field.date, field["lai"]) == (before.date, before["lai"])
    result, expected = field.run(), pycrop.simulate(scenario(name), OUTPUTS)
    assert_same(result, expected)
    assert result.profile("water").equals(expected.profile("water"))
    assert (result.input_hash, result.warnings) == (expected.input_hash, expected.warnings)
    assert field.scenario == scenario(name)
    assert [path.name for path in tmp_path.iterdir()] == ["field.zip"]


def test_interventions_are_saved(tmp_path):
    field = field_on("wheat", "2001-04-01")
    field["lai"] = 1.5
    field.apply(pycrop.Irrigation(water=20))
    field.apply(DOSE)
    field.save(tmp_path / "field.zip")
    result, expected = Simulation.restore(tmp_path / "field.zip").run(), field.run()
    assert_same(result, expected)
    assert result.input_hash == expected.input_hash


def test_the_stored_fields_are_those_of_this_format():
    """After a change to the registry's state, see tests/checkpoint_fixture.py."""
    changed = set(stored_fields()) ^ set(FIELD_LIST.read_text(encoding="utf-8").splitlines())
    assert not changed, "the state changed: run `python tests/checkpoint_fixture.py`"
    assert set(checkpoint.MIGRATIONS) == set(range(1, checkpoint.FORMAT))


@pytest.mark.parametrize("version", range(1, checkpoint.FORMAT + 1))
def test_a_checkpoint_of_every_format_opens_and_runs_on(version):
    field = Simulation.restore(FIXTURES / f"checkpoint-{version}.zip")
    assert field.date == dt.date.fromisoformat(DATE)
    assert field.result().daily.iloc[-1].tolist() == [field["lai"], field["soil_water"]]
    fresh = Simulation(field.scenario)
    fresh.apply(DOSE)
    result = field.run()
    assert result.seasons.fertiliser.sum() == 160
    assert largest_residual(result) < 1e-6
    # Its first weeks were simulated by an earlier kernel, on another machine.
    assert result.seasons["yield"].sum() == pytest.approx(fresh.run().seasons["yield"].sum(), rel=0.01)


def test_a_migration_renames_adds_and_drops_fields(saved, tmp_path, monkeypatch):
    older_names = {"state.soil.layers.water": "state.soil.moisture", "state.plant_count": "state.obsolete"}

    def make_older(tables):
        tables["fields"] = [[older_names.get(path, path), *shape] for path, *shape in tables["fields"]]

    older = edited(saved, tmp_path / "older.zip", make_older)
    with pytest.raises(InputError, match=r"unknown field state\.obsolete"):
        Simulation.restore(older)
    migration = checkpoint.Migration(
        {"state.soil.moisture": "state.soil.layers.water"}, {"state.plant_count": 1}, ("state.obsolete",)
    )
    monkeypatch.setitem(checkpoint.MIGRATIONS, checkpoint.FORMAT, migration)
    monkeypatch.setattr(checkpoint, "FORMAT", checkpoint.FORMAT + 1)
    assert_same(Simulation.restore(older).run(), pycrop.simulate(scenario("wheat")))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 99}, "upgrade"),
        ({"format": "1"}, "damaged"),
        ({"fields": []}, "damaged"),
        ({"scenario": 1}, "damaged"),
    ],
)
def test_other_contents_are_refused(saved, tmp_path, change, message):
    with pytest.raises(InputError, match=f"other.zip.*{message}"):
        Simulation.restore(edited(saved, tmp_path / "other.zip", lambda tables: tables.update(change)))


def test_a_damaged_file_is_refused(saved, tmp_path):
    content, path, rng = saved.read_bytes(), tmp_path / "bad.zip", random.Random(1)
    flips = [rng.randrange(100, len(content) // 2) for _ in range(10)]
    for damaged in [
        b"",
        b"format = 1",
        content[:-30],
        *(content[:k] + b"\xff" * 80 + content[k + 80 :] for k in flips),
    ]:
        path.write_bytes(damaged)
        with pytest.raises(InputError, match=r"bad\.zip: this is not a pycrop checkpoint, or it is damaged"):
            Simulation.restore(path)


def test_bad_paths_are_refused(saved, tmp_path):
    for path in (tmp_path / "none.zip", tmp_path, None):
        with pytest.raises(InputError):
            Simulation.restore(path)
    for path in (tmp_path, saved / "below_a_file.zip"):
        with pytest.raises(InputError):
            Simulation(scenario("wheat")).save(path)

import functools
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import pandas as pd
import pytest

import pycrop
from pycrop.batch import many
from pycrop.library import demo_scenario


@pytest.fixture(scope="module")
def scenarios():
    base = demo_scenario(years=2)
    return [base.with_parameters({"wheat.sowing_density": 60 + 10 * step}) for step in range(25)]


def test_each_run_is_what_simulate_gives(scenarios):
    results = pycrop.simulate_many(iter(scenarios), ["lai(n)"], workers=2)
    assert len(results) == 25
    assert results.errors.empty
    assert results.seasons["run"].is_monotonic_increasing
    for run in (0, 11, 24):
        alone = pycrop.simulate(scenarios[run], ["lai(n)"])
        rows = results.seasons.query("run == @run").drop(columns=["run", "scenario"]).reset_index(drop=True)
        pd.testing.assert_frame_equal(rows, alone.seasons, check_exact=True)
        days = results.daily.query("run == @run").set_index("date")[["lai(n)"]]
        pd.testing.assert_frame_equal(days, alone.daily, check_exact=True)
    assert results.seasons.attrs["units"]["yield"] == "t/ha"


def test_threads_and_processes_give_the_same_bits(scenarios):
    alone = pycrop.simulate_many(scenarios).seasons
    pd.testing.assert_frame_equal(pycrop.simulate_many(scenarios, workers=3).seasons, alone, check_exact=True)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pd.testing.assert_frame_equal(pycrop.simulate_many(scenarios, executor=pool).seasons, alone, check_exact=True)


def test_the_iterable_is_read_only_a_little_ahead(scenarios, monkeypatch):
    monkeypatch.setattr(many, "CHUNK_DAYS", 1)
    started, leads = [], []

    def make():
        started.append(1)
        return scenarios[0]

    def sources():
        for drawn in range(30):
            leads.append(drawn - len(started))
            yield make

    assert len(pycrop.simulate_many(sources(), workers=2)) == 30
    assert max(leads) <= 6


def test_a_bad_run_is_listed_and_the_rest_go_on(scenarios):
    bad = functools.partial(scenarios[0].with_parameters, sowing_density=-1)
    with pytest.warns(pycrop.PycropWarning, match="2 of 4 runs failed"):
        results = pycrop.simulate_many([scenarios[0], bad, "wheat", scenarios[1]])
    assert results.seasons["run"].unique().tolist() == [0, 3]
    assert results.errors["run"].tolist() == [1, 2]
    assert "sowing_density" in results.errors["error"][0]


def test_nothing_to_run():
    results = pycrop.simulate_many([])
    assert (len(results), len(results.seasons["yield"]), len(results.daily), len(results.errors)) == (0, 0, 0, 0)


def test_bad_arguments_are_refused(scenarios):
    with pytest.raises(pycrop.InputError, match="workers is 0"):
        pycrop.simulate_many(scenarios, workers=0)
    with pytest.raises(pycrop.InputError, match="iterable of scenarios"):
        pycrop.simulate_many(scenarios[0])
    with pytest.raises(pycrop.InputError, match="leaching"):
        pycrop.simulate_many(scenarios, ["leachin"])

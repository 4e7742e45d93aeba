import dataclasses
import datetime as dt

import numpy as np
import pandas as pd
import pytest
from trial_fields import barley

import pycrop
from pycrop.scenario.season import Crop

# The nitrate of a bare soil after two days is, all but exactly, the sum of what its horizons started with.
NITRATE = {"NO3initf(1)": (10, 30), "NO3initf(2)": (10, 50), "profdrain": (30, 50)}


@pytest.fixture(scope="module")
def bare():
    season = barley().seasons[0]
    return pycrop.Scenario((dataclasses.replace(season, crops=(Crop(),), end=season.start + dt.timedelta(1)),))


def test_morris_gives_the_slopes_of_a_sum(bare):
    found = pycrop.sensitivity(bare, NITRATE, "soil_nitrate:max", samples=6)
    table = found.indices
    assert table["parameter"].tolist() == ["NO3initf(2)", "NO3initf(1)", "profdrain"]
    assert table["mu_star"].tolist() == pytest.approx([40, 20, 0], rel=0.03)
    assert table["used"].tolist() == [True, True, False]
    assert found.trials == len(found.samples) == 24
    assert "profdrain is never used" in found.notes[0]


def test_sobol_gives_the_shares_of_the_variance_of_a_sum(bare):
    table = pycrop.sensitivity(bare, NITRATE, "soil_nitrate:max", method="sobol", samples=128).indices
    assert table["first"].tolist() == pytest.approx([0.8, 0.2, 0], abs=0.03)
    assert table["total"].tolist() == pytest.approx([0.8, 0.2, 0], abs=0.03)


@pytest.mark.parametrize("method", ["morris", "sobol"])
def test_the_answer_depends_on_no_worker_and_no_global_generator(method):
    state = np.random.get_state()[1:3]
    bounds, targets = {"efcroiveg": (3, 5), "stlevamf": (200, 400)}, ["barley.yield", "lai:max"]
    alone, shared = (pycrop.sensitivity(barley(), bounds, targets, method=method, samples=4, workers=n) for n in (1, 3))
    pd.testing.assert_frame_equal(alone.indices, shared.indices, check_exact=True)
    np.testing.assert_equal(np.random.get_state()[1:3], state)
    trial = alone.samples.iloc[5]
    result = pycrop.simulate(barley().with_parameters(trial[list(bounds)].to_dict()), ["lai"])
    assert trial[targets].tolist() == [result.seasons["yield"].sum(), result.daily["lai"].max()]


def test_failures_and_constant_targets_are_told(bare):
    capacity = min(bare.seasons[0].soil["HCCF"][:2])
    found = pycrop.sensitivity(bare, {"HMINF": (capacity - 10, capacity + 0.4)}, "yield", method="sobol", samples=32)
    assert found.failed_trials == found.samples["yield"].isna().sum() > 0
    assert "the indices leave out" in found.notes[0]
    assert "yield is 0 in every trial" in found.notes[1]
    with pytest.raises(pycrop.SimulationError, match="narrow the bounds"):
        pycrop.sensitivity(bare, {"HMINF": (10, 60)})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"targets": "lai"}, "write lai:max"),
        ({"targets": "maize.yield"}, "no crop or season named 'maize'"),
        ({"method": "sobol", "samples": 100}, "such as 128"),
        ({"method": "fast"}, "expected morris or sobol"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(pycrop.InputError, match=message):
        pycrop.sensitivity(barley(), {"efcroiveg": (3, 5)}, **options)

import numpy as np
import pandas as pd
import pytest
from model_scenarios import rotation
from scipy.stats import linregress
from trial_fields import SCENARIO, barley, command, sampled

import pycrop
from pycrop.analysis.uncertainty import covariance

TRUTH = {"stlevamf": 330, "efcroiveg": 3.6, "stlevdrp": 870}
BOUNDS = {"stlevamf": (200, 500), "efcroiveg": (2, 6), "stlevdrp": (600, 1200)}
RUE = {"efcroiveg": (2, 6)}


@pytest.fixture(scope="module")
def fields():
    return [barley(), barley("south", 2), barley("west", 3)]


@pytest.mark.parametrize("method", ["evolution", "multistart"])
def test_three_known_parameters_are_recovered_within_2_percent(fields, method):
    found = pycrop.calibrate(fields, sampled(fields, TRUTH), BOUNDS, method=method, max_trials=900)
    assert found.parameters == pytest.approx(TRUTH, rel=0.02)
    assert found.after.overall["rrmse"].max() < 1 < found.before.overall["rrmse"].min()


@pytest.mark.parametrize("method", ["evolution", "multistart"])
def test_the_answer_depends_on_the_seed_and_not_on_the_workers(method):
    seen, counts = sampled([barley()], TRUTH), []

    def fit(**options):
        return pycrop.calibrate(barley(), seen, BOUNDS, method=method, max_trials=70, **options)

    alone, shared = fit(workers=1), fit(workers=3, progress=lambda done, _: counts.append(done))
    pd.testing.assert_frame_equal(alone.estimates, shared.estimates, check_exact=True)
    assert fit(seed=1).parameters != alone.parameters
    assert counts == list(range(1, shared.trials + 1))
    assert not alone.converged
    assert any("had not settled after 70 trials" in note for note in alone.notes)


def test_covariance_is_that_of_ordinary_least_squares():
    x = np.arange(12.0)
    y = 2 * x + np.random.default_rng(1).normal(size=12)
    line = linregress(x, y)
    errors = y - line.slope * x - line.intercept
    matrix = covariance(np.column_stack([x, np.ones(12)]), errors, np.zeros(12))
    assert np.sqrt(np.diag(matrix)) == pytest.approx([line.stderr, line.intercept_stderr])
    twins = covariance(np.column_stack([x, np.ones(12), 3 * x, 0 * x]), errors, np.zeros(12))
    assert np.diag(twins) == pytest.approx([np.inf, line.intercept_stderr**2, np.inf, np.inf])


def test_the_standard_error_follows_from_the_noise():
    def biomass(rue):
        return sampled([barley()], {"efcroiveg": rue}, ["biomass"], every=2)

    seen = biomass(3.6)
    seen["biomass"] += np.random.default_rng(1).normal(0, 0.3, len(seen))
    (row,) = pycrop.calibrate(barley(), seen, RUE).estimates.to_dict("records")
    slope = (biomass(3.65)["biomass"] - biomass(3.55)["biomass"]) / 0.1
    assert row["standard_error"] == pytest.approx(0.3 / np.linalg.norm(slope), rel=0.25)
    assert row["lower_95"] < 3.6 < row["upper_95"]


def test_cross_validation_predicts_each_situation_from_the_others(fields):
    truths = {"north": 3.0, "south": 5.0}
    seen = pd.concat([sampled([field], {"efcroiveg": truths[field.name]}) for field in fields[:2]])
    found = pycrop.calibrate(fields[:2], seen, RUE, folds=2, max_trials=200)
    folds = found.cross_validation.pairs.groupby("situation")["fold"].first()
    estimates = found.fold_estimates.set_index("fold")["efcroiveg"]
    assert [estimates[folds["north"]], estimates[folds["south"]]] == pytest.approx([5, 3], rel=0.01)
    assert 3 < found.parameters["efcroiveg"] < 5
    assert (found.cross_validation.overall["rmse"] > found.after.overall["rmse"]).all()


def test_unused_undetermined_and_bounded_parameters_are_flagged():
    seen = sampled([barley()], {"efcroiveg": 6.5}, ["biomass"])[:9]
    found = pycrop.calibrate(barley(), seen, RUE | {"profdrain": (30, 50), "stdrpmat": (600, 900)}, max_trials=300)
    notes = "\n".join(found.notes)
    assert list(found.parameters) == ["efcroiveg", "stdrpmat"]
    assert "profdrain is never used" in notes
    assert "do not determine stdrpmat" in notes
    assert "efcroiveg is at a bound" in notes


def test_failed_trials_are_counted_and_explained():
    seen = sampled([barley()], {"HMINF": 12}, ["soil_water"])
    found = pycrop.calibrate(barley(), seen, {"HMINF": (5, 40)}, max_trials=200)
    assert found.parameters["HMINF"] == pytest.approx(12, rel=0.02)
    assert found.failed_trials > 0
    assert any(note.startswith(f"{found.failed_trials} of {found.trials} trials failed") for note in found.notes)
    for method in ("evolution", "multistart"):
        with pytest.raises(pycrop.SimulationError, match=r"no values within the bounds.*HMINF"):
            pycrop.calibrate(barley(), seen, {"HMINF": (50, 60)}, method=method)


def test_whole_numbers_and_the_parameters_of_another_model():
    found = pycrop.calibrate(barley(), sampled([barley()], {"iplt0": 90}), {"barley.iplt0": (75, 100)}, max_trials=100)
    assert found.parameters == {"barley.iplt0": 90}
    other = rotation().with_model("sunflo")
    seen = pycrop.simulate(other.with_parameters({"sunflo.llh": 14}), ["lai"]).daily[::10]
    found = pycrop.calibrate(other, seen, {"sunflo.llh": (11, 22), "stlevamf": (1, 2)}, max_trials=100)
    assert found.parameters == pytest.approx({"sunflo.llh": 14}, rel=0.02)


@pytest.mark.parametrize(
    ("bounds", "options", "message"),
    [
        ({"stlevanf": (1, 2)}, {}, "did you mean 'stlevamf'"),
        ({"stlevamf": (2, 1)}, {}, "the lower first"),
        ({"stlevamf": (-5, 1)}, {}, "expected at least 0"),
        ({"stlevamf": (1, 2), "juvenile_time": (1, 2)}, {}, "the same parameter"),
        ({"codrainage": (1, 2)}, {}, "is an option"),
        ({"barly.stlevamf": (1, 2)}, {}, "did you mean 'barley'"),
        ({"profdrain": (30, 50)}, {}, "never used"),
        (RUE, {"folds": 5}, "5 folds need"),
        (RUE, {"sigma": {"lai": 0}}, "above 0"),
        (RUE, {"workers": 0}, "workers is 0"),
        (RUE, {"variables": ["zrac"]}, "no observations of zrac"),
    ],
)
def test_bad_requests(bounds, options, message):
    with pytest.raises(pycrop.InputError, match=message):
        pycrop.calibrate(barley(), sampled([barley()]), bounds, **options)


def test_run_takes_the_overrides_that_the_command_writes(tmp_path):
    path, out = tmp_path / "field.toml", tmp_path / "fit"
    path.write_text(SCENARIO.format(name="field"))
    seen = sampled([pycrop.load(path)], {"efcroiveg": 3.6, "stlevamf": 330})
    seen.to_csv(tmp_path / "seen.csv", index=False)
    options = ("--vary", "efcroiveg=2:6", "--set", "stlevamf=330", "barley.vegetative_rue=5", "--max-trials", 200)
    command("calibrate", path, "--observations", tmp_path / "seen.csv", *options, "--out", out)
    command("run", path, "--overrides", out / "overrides.toml", "--out", tmp_path / "run")
    daily = pd.read_csv(tmp_path / "run" / "daily.csv")
    assert daily["biomass"][::12].tolist() == pytest.approx(seen["biomass"].tolist(), rel=0.005)


@pytest.mark.parametrize(
    ("text", "outcome"),
    [
        ('format = 1\n[parameters]\nbarley.adens = -0.4\n"HCCF(2)" = 24', {"barley.adens": -0.4, "HCCF(2)": 24}),
        ("format = 2\n[parameters]", "upgrade pycrop"),
        ("adens = 1", "format = 1"),
        ("format = ", "not valid TOML"),
    ],
)
def test_files_of_overrides(tmp_path, text, outcome):
    (tmp_path / "values.toml").write_text(text)
    if isinstance(outcome, dict):
        assert pycrop.read_overrides(tmp_path / "values.toml") == outcome
    else:
        with pytest.raises(pycrop.InputError, match=rf"values\.toml.*{outcome}"):
            pycrop.read_overrides(tmp_path / "values.toml")

"""SUNFLO against a run of the official program, where that is at hand."""

import datetime as dt
from pathlib import Path

import pandas as pd
import pytest
from model_scenarios import one_season

import pycrop

REFERENCE = Path(__file__).parents[3] / "shared" / "sunflo" / "reference-run.csv"
TOLERANCES = {"PhenoStage": 0, "TTA2": 0.05, "LAI": 0.005, "TDM": 0.5, "NNI": 0.02, "NAB": 0.1, "GY": 0.02, "OC": 0.05}
TOLERANCES |= dict.fromkeys(("FTSW", "FHTR", "FHRUE", "ETRETM", "FTRUE", "FNRUE", "RIE", "RUE", "TM"), 0.001)

pytestmark = pytest.mark.skipif(not REFERENCE.exists(), reason="the official run is not here")


@pytest.fixture(scope="module")
def official():
    return pd.read_csv(REFERENCE, index_col="date", parse_dates=True).iloc[1:]


def run(official, *events):
    columns = {"tmin": "TN", "tmax": "TX", "radiation": "GR", "pet": "ETP", "rain": "RR"}
    weather = pycrop.Weather(dt.date(2006, 4, 10), **{name: official[symbol] for name, symbol in columns.items()})
    scenario = one_season("sunflower", weather, sowing="2006-04-16", harvest="2006-10-01", events=events)
    return pycrop.simulate(scenario, list(TOLERANCES), model="sunflo")


@pytest.mark.parametrize("name", TOLERANCES)
def test_every_day_matches(official, name):
    assert run(official).daily[name].to_numpy() == pytest.approx(official[name].to_numpy(), abs=TOLERANCES[name])


def test_predictors_of_the_harvest_index(official):
    season = run(official).seasons.iloc[0]
    assert season[["budding_stress_days", "flowering_stress_days", "filling_stress_days"]].tolist() == [0, 2, 23]
    names = ["biomass_at_flowering", "late_transpiration", "late_thermal_time", "harvest_index"]
    assert season[names].tolist() == pytest.approx([3.980, 88.86, 814.3, 0.3771], rel=5e-4)


def test_indicators_are_sums_of_the_official_days(official):
    season = run(official).seasons.iloc[0]
    cycle, green = official[official.PhenoStage.between(1, 6)], official[official.PhenoStage.between(2, 5)]
    expected = {
        "cycle_par": 0.48 * cycle.GR.sum(),
        "climatic_water_balance": (cycle.RR - cycle.ETP).sum(),
        "water_deficit": (1 - green.FTSW).sum(),
        "water_stress_days": (green.ETRETM <= 0.6).sum(),
        "transpiration_stress": (1 - green.FHTR).sum(),
        "water_rue_stress": (1 - green.FHRUE).sum(),
        "nitrogen_deficit": (1 - green.NNI).clip(lower=0).sum(),
        "nitrogen_rue_stress": (1 - green.FNRUE).sum(),
        "thermal_rue_stress": (1 - green.FTRUE).sum(),
        "leaf_area_duration": official.LAI.sum(),
        "intercepted_par": 0.48 * (official.RIE * official.GR).sum(),
        "mean_rue": green.RUE.mean(),
        "thermal_time": official.TTA2.max(),
        "nitrogen_uptake": official.NAB.max(),
        "biomass": official.TDM.max() / 100,
        "yield": official.GY.max() / 10,
    }
    assert season[list(expected)].to_dict() == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([pycrop.Fertilisation(date="2006-05-20", nitrogen=60)], [2.92, 7.193, 2.617]),
        ([pycrop.Irrigation(date=day, water=40) for day in ("2006-07-01", "2006-07-15")], [2.04, 6.938, 2.721]),
    ],
)
def test_response_to_management(official, events, expected):
    season = run(official, *events).seasons.iloc[0]
    assert season[["max_lai", "biomass", "yield"]].tolist() == pytest.approx(expected, rel=0.01)

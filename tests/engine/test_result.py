import pickle

import pandas as pd
import pytest
from fields import day, season

import pycrop

SEASONS = (season(None, (1, 79)), season("pea", link="continued"), season(None, (261, 300), link="continued"))


@pytest.fixture(scope="module")
def result():
    return pycrop.simulate(pycrop.Scenario(SEASONS), ["lai", "rain", "grain_biomass"])


def test_the_days_are_indexed_by_date(result):
    assert result.daily.index.tolist() == pd.date_range(day(1), day(300)).tolist()
    assert result.daily["rain"].tolist() == SEASONS[0].weather["rain"][:300].tolist()


def test_the_seasons_sum_up_the_days(result):
    fallow, pea, _ = result.seasons.to_dict("records")
    assert (pea["start"].date(), pea["sowing"].date(), pea["end"].date()) == (day(80), day(81), day(260))
    assert pea["sowing"] < pea["emergence"] < pea["flowering"] < pea["maturity"] <= pea["harvest"]
    assert (pea["max_lai"], pea["yield"]) == pytest.approx(tuple(result.daily[["lai", "grain_biomass"]].max()))
    assert result.seasons["rain"].sum() == pytest.approx(result.daily["rain"].sum())
    assert pd.isna(fallow["sowing"])
    assert fallow["yield"] == 0


def test_spin_up_seasons_are_run_and_not_reported(result):
    later = pycrop.simulate(pycrop.Scenario(SEASONS, spin_up_seasons=2), ["rain"])
    assert later.daily["rain"].equals(result.daily["rain"].iloc[260:])
    assert later.seasons[["season", "soil_carbon"]].to_numpy().tolist() == [[1, result.seasons["soil_carbon"][2]]]
    assert later.profile("nitrate").equals(result.profile("nitrate").iloc[260:])
    assert set(later.balance["season"]) == {1}
    assert later.events.empty


def test_an_intercrop_has_a_row_per_species_and_counts_the_soil_once():
    seasons = SEASONS[0], season("pea", companion="barley", link="continued")
    mixed = pycrop.simulate(pycrop.Scenario(seasons), ["rain"])
    assert mixed.daily["crop"].value_counts().to_dict() == {"bare soil": 79, "pea": 181, "barley": 181}
    assert mixed.seasons["rain"].sum() == pytest.approx(mixed.daily.query("plant == 1")["rain"].sum())
    assert not mixed.profile("root_density", plant=2).equals(mixed.profile("root_density"))


def test_a_profile_is_the_same_whether_recorded_or_found_again(result):
    recorded = pycrop.simulate(result.scenario, ["lai"], profiles=["water", "nitrate"]).profile("nitrate")
    assert recorded.equals(result.profile("nitrate"))
    assert recorded.columns.tolist() == list(range(1, 101))


@pytest.mark.parametrize(
    ("name", "plant", "message"), [("nitrat", 1, "did you mean 'nitrate'"), ("water", 2, "1 species")]
)
def test_a_profile_that_does_not_exist_is_refused(result, name, plant, message):
    with pytest.raises(pycrop.InputError, match=message):
        result.profile(name, plant=plant)


def test_tables_carry_their_units_version_and_hash(result):
    assert (result.units["rain"], result.units["yield"]) == ("mm", "t/ha")  # Right for a season too
    assert result.daily.attrs["units"]["rain"] == "mm/d"
    for table in (result.daily, result.seasons, result.balance, result.events):
        assert (table.attrs["pycrop_version"], table.attrs["input_hash"]) == (pycrop.__version__, result.input_hash)


def test_a_result_pickles(result):
    copy = pickle.loads(pickle.dumps(result))
    assert copy.balance.equals(result.balance)
    assert copy.profile("water").equals(result.profile("water"))


def test_renaming_the_axes_of_one_table_leaves_the_next_alone():
    scenario = pycrop.Scenario(SEASONS)
    first = pycrop.simulate(scenario, ["lai"]).daily
    first.index.name, first.columns.name = "day", "output"
    second = pycrop.simulate(scenario, ["lai"]).daily
    assert (second.index.name, second.columns.name) == ("date", None)
    assert (second.index[0].date(), second.index[-1].date()) == (scenario.start, scenario.end)

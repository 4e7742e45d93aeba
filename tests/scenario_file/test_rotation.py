import datetime as dt
import itertools

import numpy as np
import pytest

import pycrop
from pycrop import InputError, library
from pycrop.weather import generate

WEATHER = generate("oceanic", 2000, 14, seed=3)
WHEAT = {"crop": "wheat", "sowing": "10-20", "harvest": "08-10"}
MAIZE = {"crop": "maize", "sowing": "04-22", "harvest": "10-10"}
LUCERNE = {"crop": "lucerne", "sowing": "04-01", "destruction": "09-20", "years": 3}


def build(*rotation, **more):
    tables = {"start": "2000-10-01", "years": 6, "weather": WEATHER, "soil": "loam", "rotation": list(rotation)}
    return pycrop.build_scenario(**(tables | more))


def named(scenario, name):
    return [season for season in scenario.seasons if season.name == name]


def dated(scenario):
    return [(s.name, str(event.date)) for s in scenario.seasons for event in s.crops[0].events]


def test_fallows_fill_the_gaps_and_every_day_is_simulated_once():
    scenario = build(WHEAT, MAIZE)
    assert [(s.name, str(s.start), str(s.end)) for s in scenario.seasons[:6]] == [
        ("fallow", "2000-10-01", "2000-10-19"),
        ("wheat", "2000-10-20", "2001-08-11"),
        ("fallow", "2001-08-12", "2002-04-21"),
        ("maize", "2002-04-22", "2002-10-11"),
        ("fallow", "2002-10-12", "2002-10-19"),
        ("wheat", "2002-10-20", "2003-08-11"),
    ]
    assert all((b.start - a.end).days == 1 and b.link == "continued" for a, b in itertools.pairwise(scenario.seasons))
    assert (scenario.end, scenario.stics_compatible) == (dt.date(2006, 9, 30), False)


def test_management_days_are_the_same_dates_in_leap_years_and_are_shared():
    seasons = named(build(WHEAT, years=12), "wheat")
    for season in seasons:
        days = [season.date_of(season.crops[0].management[name]) for name in ("sowing_day", "last_harvest_day")]
        assert [f"{day:%m-%d}" for day in days] == ["10-20", "08-10"]
    assert len({id(season.crops[0].management) for season in seasons}) == 3  # No leap year, the first, the second
    assert len({id(season.crops[0].parameters) for season in seasons}) == 1


def test_a_crop_that_would_outlast_the_run_is_left_out_and_told():
    scenario = build(WHEAT, start=2001, years=2)
    assert [season.name for season in scenario.seasons] == ["fallow", "wheat", "fallow"]
    assert any("wheat from 2002-10-20 would outlast the run" in note for note in scenario.warnings)


def test_an_event_falls_in_the_crop_or_else_before_it_or_else_after_it():
    events = [{"type": "tillage", "date": day, "depth": 10} for day in ("03-01", "10-15", "08-20")]
    late = {"type": "tillage", "date": "10-15", "depth": 10, "after_harvest": True}
    scenario = build(WHEAT | {"events": [*events, late]}, MAIZE, years=2)
    assert dated(scenario) == [
        ("fallow", "2000-10-15"),
        ("wheat", "2001-03-01"),
        ("fallow", "2001-08-20"),
        ("fallow", "2001-10-15"),
    ]


def test_an_event_with_a_full_date_happens_once_and_one_at_a_stage_every_time():
    events = [pycrop.Irrigation(date=dt.date(2003, 5, 1), water=30), pycrop.Irrigation(stage="flowering", water=20)]
    seasons = named(build(WHEAT | {"events": events}, years=4), "wheat")
    assert [[event.water for event in season.crops[0].events] for season in seasons] == [[20], [20], [30, 20], [20]]


def test_the_season_waits_for_an_event_that_follows_the_harvest():
    event = {"type": "tillage", "stage": "harvest", "days_after": 7, "depth": 8}
    season = named(build(WHEAT | {"events": [event]}), "wheat")[0]
    assert (str(season.date_of(season.crops[0].management["last_harvest_day"])), str(season.end)) == (
        "2001-08-10",
        "2001-08-17",
    )


def test_a_share_of_fertiliser_before_sowing_is_of_its_own_crops_total():
    maize = MAIZE | {"total_fertiliser": 200, "events": [{"type": "fertilisation", "date": "04-15", "share": 25}]}
    assert build(maize).seasons[0].crops[0].events[0].nitrogen == 50


def test_overrides_for_a_crop_win_over_those_of_the_run():
    parameters = {"densitesem": 100, "maize": {"stlevamf": 222}, "wheat.sowing_depth": 4, "HCCF(2)": 21}
    scenario = build(WHEAT | {"sowing_density": 250, "ratiolN": 0.7}, MAIZE, parameters=parameters)
    wheat, maize = named(scenario, "wheat")[0], named(scenario, "maize")[0]
    assert [season.crops[0].management["sowing_density"] for season in (wheat, maize)] == [250, 100]
    assert [season.general["fertilisation_threshold"] for season in (wheat, maize)] == [0.7, 0]
    assert (wheat.crops[0].management["sowing_depth"], maize.crops[0].parameters["juvenile_time"]) == (4, 222)
    assert wheat.soil["field_capacity"][1] == 21


def test_automatic_irrigation_for_the_run_spares_the_fallows_and_its_window_takes_days_of_the_year():
    window = {"irrigation_window": "dates", "irrigation_first_day": "06-15", "irrigation_last_day": "08-31"}
    fallow, maize = build(MAIZE | window, parameters={"automatic_irrigation": True}).seasons[:2]
    assert [season.crops[0].management["automatic_irrigation"] for season in (fallow, maize)] == [False, True]
    assert maize.date_of(maize.crops[0].management["irrigation_first_day"]) == dt.date(2001, 6, 15)


def test_horizons_keep_what_was_measured_and_estimate_the_rest():
    horizons = [
        {"thickness": 25, "sand": 40, "clay": 20, "organic_matter": 2.5, "NO3initf": 30},
        {"thickness": 50, "field_capacity": 20, "wilting_point": 10, "bulk_density": 1.5},
    ]
    season = build(soil={"horizons": horizons, "pH": 6.5}).seasons[0]
    soil = season.soil
    assert soil["field_capacity"][0] * soil["bulk_density"][0] == pytest.approx(28, abs=0.5)
    assert (soil["field_capacity"][1], soil["clay"], soil["ph"], soil["thickness"][:3]) == (20, 20, 6.5, (25, 50, 0))
    assert soil["organic_nitrogen"] == pytest.approx(2.5 * 0.58 * 0.105)
    assert season.initial_soil["initial_nitrate"][:2] == (30, 0)


def test_spin_up_splits_a_fallow_but_never_a_crop():
    scenario = build(WHEAT, spin_up=2, years=3)
    assert (scenario.start, scenario.end) == (dt.date(2002, 10, 1), dt.date(2005, 9, 30))
    assert build(WHEAT, start=2001, spin_up=2, years=3).start == dt.date(2002, 10, 20)


def test_co2_by_year_and_deltas_reach_the_weather():
    table = {"file": WEATHER, "co2": {"2000": 370, "2010": 470}, "deltas": {"tmax": 2}}
    season = build(WHEAT, weather=table).seasons[0]
    assert season.weather.to_frame().loc["2005-06-01", "co2"] == 420
    assert season.weather["tmax"] == pytest.approx(WEATHER["tmax"] + 2)
    assert season.site["co2_effect"]


def test_generated_weather_comes_from_a_climate_normals_or_a_record():
    normals = {"tmin": 20, "tmax": 30, "rain": 100, "wet_days": 10, "radiation": 18}
    tables = ({"climate": "oceanic"}, {"fit": WEATHER}, {"normals": normals})
    oceanic, fitted, warm = (build(weather=table, site={"latitude": 20}).seasons[0].weather for table in tables)
    assert fitted["tmax"].mean() == pytest.approx(oceanic["tmax"].mean(), abs=1)
    assert warm["tmax"].mean() == pytest.approx(30, abs=0.5)


def test_a_record_gives_the_period_if_the_scenario_does_not():
    scenario = build(start=None, years=None)
    assert (scenario.start, scenario.end) == (WEATHER.start, WEATHER.end)


@pytest.mark.parametrize("stage", ["sowing", "germination", "emergence"])
def test_a_ley_is_sown_and_emerges_once(stage):
    dose = {"type": "fertilisation", "stage": stage, "days_after": 2, "nitrogen": 30}
    result = pycrop.simulate(build(LUCERNE | {"events": [dose]}, WHEAT, years=3), [])
    assert result.events.query("event == 'fertilisation'")["date"].dt.year.tolist() == [2001]
    assert not any("was not done" in warning for warning in result.warnings)


def test_a_ley_is_one_entry_and_a_season_a_year():
    events = [
        {"type": "tillage", "date": "03-25", "depth": 20},
        {"type": "cut", "date": "05-25", "years": [2, 3]},
        {"type": "cut", "date": "08-01"},
    ]
    scenario = build(LUCERNE | {"events": events}, WHEAT, years=4)
    seasons = named(scenario, "lucerne")
    assert [str(season.end) for season in seasons] == ["2001-12-31", "2002-12-31", "2003-09-21"]
    assert [season.crops[0].initial["initial_stage"] for season in seasons] == ["none", "emergence", "emergence"]
    assert [season.crops[0].management["destroyed"] for season in seasons] == [False, False, True]
    assert [date for _, date in dated(scenario)] == [
        "2001-03-25",
        "2001-08-01",
        "2002-05-25",
        "2002-08-01",
        "2003-05-25",
        "2003-08-01",
    ]


def test_a_mixture_gets_the_resistive_scheme_and_wind_in_its_season_alone():
    calm = WEATHER.replace(wind=np.nan)
    scenario = build({"crop": "pea", "companion": "barley", "sowing": "03-15", "harvest": "08-15"}, weather=calm)
    fallow, mixture = scenario.seasons[:2]
    assert [crop.name for crop in mixture.crops] == ["pea", "barley"]
    assert (fallow.site["pet_method"], mixture.site["pet_method"]) == ("given", "resistive")
    assert set(mixture.weather["wind"]) == {2}
    assert any("wind is missing" in note for note in scenario.warnings)


def test_a_run_may_end_on_the_last_day_of_the_year_9999():
    assert build(WHEAT, LUCERNE, start=9994, weather={"climate": "oceanic"}).end == dt.date.max


def test_a_fallow_entry_lets_a_year_pass():
    wheat = WHEAT | {"sowing": "10-01"}
    scenario = build(MAIZE, {"crop": "fallow", "until": "12-31"}, wheat)
    assert str(named(scenario, "wheat")[0].start) == "2002-10-01"


@pytest.mark.parametrize(
    ("rotation", "more", "message"),
    [
        ([WHEAT | {"crop": "weat"}], {}, r"rotation\[1\]: unknown crop 'weat'; did you mean 'wheat'"),
        ([WHEAT | {"variety": "soisson"}], {}, "did you mean 'soissons'"),
        ([WHEAT | {"harvst": "08-01"}], {}, "unknown key 'harvst'; did you mean 'harvest'"),
        ([WHEAT | {"stlevamff": 1}], {}, "did you mean 'stlevamf'"),
        ([WHEAT | {"sowing": "20-10"}], {}, r"rotation\[1\]: sowing is '20-10'; expected month and day"),
        ([WHEAT | {"sowing": "02-29"}], {}, "a day that every year has"),
        ([WHEAT | {"iplt0": 290}], {}, "give the crop's `sowing`"),
        ([WHEAT | {"clay": 30}], {}, r"set it under \[soil\]"),
        ([WHEAT | {"events": [{"type": "cut", "date": "05-01"}]}], {}, "wheat is not a forage"),
        ([WHEAT | {"events": [{"type": "irrigation", "water": 5}]}], {}, r"events\[1\]: give one of date"),
        ([WHEAT | {"events": [{"type": "tillage", "date": "1990-01-01", "depth": 5}]}], {}, "outside the run"),
        ([WHEAT | {"events": [{"type": "tillage", "date": "10-10", "depth": 20, "burial_depth": 9}]}], {}, "needs"),
        ([MAIZE, WHEAT | {"sowing": "10-05"}], {}, "maize .* holds the field until 10-11; sow from 10-12"),
        ([LUCERNE | {"harvest": "09-01"}], {}, "give its cuts as events"),
        ([WHEAT], {"parameters": {"weat.stlevamf": 300}}, "did you mean 'wheat'"),
        ([WHEAT], {"soil": {"clay": 20}}, "field_capacity is missing"),
        ([WHEAT], {"soil": {"horizons": [{"texture": "loam"}]}}, r"horizons\[1\]: thickness is missing"),
        ([WHEAT], {"yeers": 3}, "did you mean 'years'"),
        ([WHEAT], {"years": 10_001}, "10000"),
        ([WHEAT], {"years": 9000, "weather": {"climate": "oceanic"}}, "after the year 9999"),
        ([WHEAT], {"years": 20}, "no weather for 2014-01-01"),
        ([WHEAT], {"format": 2}, "upgrade pycrop"),
    ],
)
def test_a_mistake_is_named_with_its_place(rotation, more, message):
    with pytest.raises(InputError, match=message):
        build(*rotation, **more)


def test_building_leaves_the_library_unchanged():
    build(WHEAT | {"stlevamf": 1, "sowing_density": 1})
    assert library.crop("wheat").parameters["stlevamf"] != 1
    assert library.crop("wheat").management["sowing_density"] == 311

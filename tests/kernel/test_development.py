import numpy as np
import pytest
from fields import daily, done, generated, run, season, steady

# A wheat that counts 15 degree-days a day, and emerges the day after it is sown.
CLOCKWORK = {
    "develops_on_crop_temperature": False,
    "hourly_development": False,
    "photoperiodic": False,
    "cold_requirement": "none",
    "stress_delays_development": False,
    "germinates": False,
    "planted": True,
    "plantlet_lai": 0.05,
    "plantlet_biomass": 0.02,
    "plantlet_root_depth": 5,
    "juvenile_time": 300,
    "leaf_growth_time": 450,
    "time_to_filling": 900,
    "flowering_to_filling": 150,
    "filling_time": 600,
    "harvest_rule": "maturity",
}
RAINY = steady(rain=3)


def stage_days(result):
    return {stage: next(iter(done(result, "stage", stage))) for stage in set(result.events["detail"]) - {""}}


def units(weather=RAINY, **values):
    return daily("development_units photoperiod cold_factor", "wheat", (80, 180), weather, **(CLOCKWORK | values))


def test_stages_come_when_their_thermal_time_is_reached():
    result = run("", season("wheat", weather=RAINY, **CLOCKWORK))
    since = {stage: number - 82 for stage, number in stage_days(result).items()}
    expected = {"emergence": 0, "juvenile_end": 20, "leaf_peak": 50, "flowering": 50, "filling": 60, "maturity": 100}
    assert {stage: since[stage] for stage in expected} == expected
    assert list(done(result, "harvest")) == [182]


@pytest.mark.parametrize(
    ("temperature", "heat_stop", "expected"), [(3, 100, 0), (15, 100, 10), (34, 100, 23), (35, 42, 23 / 2)]
)
def test_thermal_time_has_a_base_a_plateau_and_a_heat_limit(temperature, heat_stop, expected):
    weather = steady(tmin=temperature, tmax=temperature)
    assert units(weather, base_temperature=5, heat_stop_temperature=heat_stop).iloc[5, 0] == pytest.approx(expected)


def test_hourly_development_counts_degree_hours():
    assert units(hourly_development=True, compatible=True).iloc[5, 0] == pytest.approx(24 * 15)


def test_short_days_slow_a_long_day_plant():
    days = units(photoperiodic=True, base_photoperiod=8, saturating_photoperiod=20).loc[85:120]
    assert days["development_units"].to_numpy() == pytest.approx(
        15 * (days["photoperiod"].to_numpy() - 8) / 12, rel=1e-6
    )


def test_vernalisation_counts_cool_days():
    cold = {"cold_requirement": "vernalisation", "cold_need": 30, "min_vernalising_days": 6}
    factor = units(steady(tmin=8, tmax=15, rain=3), **cold)["cold_factor"].loc[83:]
    counted = 0.75 * np.arange(1, len(factor) + 1)  # 5 degrees from the best, in a range of 10
    assert factor.to_numpy() == pytest.approx(np.clip((counted - 6) / (30 - 6), 0, 1))


def test_stress_delays_development():
    starved = {"stress_delays_development": True, "stress_delay": 0.5, "initial_nitrate": 0}
    assert 7.5 <= units(**starved)["development_units"].loc[85:130].min() < 14


def test_a_seedling_emerges_when_its_shoot_is_as_long_as_the_seed_is_deep():
    weather = steady(tmin=10, tmax=10, radiation=0.1, pet=0)
    stages = stage_days(run("", season("wheat", (80, 120), weather, sowing_depth=4, germination_time=45)))
    elongation = (-np.log(1 - 4 / 8)) ** (1 / 3.2) / 0.012
    assert stages["germination"] == 81 + 5
    assert stages["emergence"] == 81 + 4 + np.ceil((elongation - 5) / 10)


@pytest.mark.parametrize(
    "seedbed",
    [
        {"initial_water": 13, "dry_soil_tolerance": 0, "seed_survival_days": 10},
        {"sowing_depth": 7.5, "emergence_loss_start": 2},
    ],
)
def test_a_slow_start_costs_plants(seedbed):
    days = daily("plant_density", "wheat", (80, 150), steady(pet=0, rain={100: 30}), **seedbed)
    assert 0 < days["plant_density"][150] < 0.95 * 311


def test_a_crust_delays_emergence():
    def emergence(vigour):
        values = {
            "crust_vigour": vigour,
            "dry_soil_tolerance": 1,
            "germinates": False,
            "sowing_depth": 1,
            "sowing_day": 100,
            "crusting_dry_depth": 0.1,
        }
        return stage_days(run("", season("wheat", (80, 200), steady(pet=4, rain={range(140, 200): 6}), **values)))[
            "emergence"
        ]

    assert emergence(1) < 140 <= emergence(0.5)


@pytest.mark.parametrize("crop", ["wheat", "pea", "sugar_beet"])
def test_forced_stages_fall_on_their_days(crop):
    forced = {
        "emergence": 100,
        "juvenile_end": 125,
        "leaf_peak": 160,
        "flowering": 162,
        "filling": 170,
        "maturity": 220,
    }
    values = {f"forced_{stage}": number for stage, number in forced.items()}
    result = run("lai", season(crop, forced_stages=True, forced_harvest=230, **values))
    assert forced.items() <= stage_days(result).items()
    assert done(result, "harvest")[230] > 0


@pytest.mark.parametrize(
    ("model", "chill"),
    [
        ({"dormancy_model": "bidabe", "dormancy_start_day": 1, "chilling_q10": 2, "cold_need": 40}, 2**-0.3 + 2**-0.7),
        ({"dormancy_model": "richardson", "cold_need": 700}, 24),
    ],
)
def test_dormancy_ends_when_enough_chill_has_come(model, chill):
    days = daily("dormancy_end_date", "vine", (1, 80), steady(tmin=3, tmax=7), established=True, **model)
    unseen = model["dormancy_model"] == "richardson"  # Its first day only finds the start of the chill.
    assert days["dormancy_end_date"][80] == model["cold_need"] // chill + 1 + unseen


@pytest.mark.parametrize(
    ("warmth", "a_day"),
    [
        ({"hourly_budbreak": True, "budbreak_time": 5000}, 24 * (15 - 5)),
        ({"wang_engel_budbreak": True, "best_budbreak_temperature": 15, "budbreak_time": 20.5}, 1),
    ],
)
def test_buds_break_after_their_own_thermal_time(warmth, a_day):
    values = {"dormancy_model": "fixed", "dormancy_end_day": 10, "budbreak_base_temperature": 5}
    values |= {"develops_on_crop_temperature": False, "photoperiodic": False, "stress_delays_development": False}
    stages = stage_days(run("", season("vine", (1, 80), steady(), established=True, **values, **warmth)))
    assert stages["emergence"] == 10 + warmth["budbreak_time"] // a_day


@pytest.mark.parametrize("stage", ["emergence", "juvenile_end", "leaf_peak", "filling", "senescence"])
def test_a_crop_that_starts_at_a_later_stage_has_less_left_to_do(stage):
    start = {"initial_stage": stage, "initial_lai": 2, "initial_biomass": 3, "initial_nitrogen": 90, "initial_grain": 1}
    start |= {"initial_root_depth": 50, "initial_root_density": 0.5, "leaf_plateau_time": 300, "planted": False}
    result = run("biomass", season("wheat", weather=RAINY, **(CLOCKWORK | start)))
    passed = {"emergence": 0, "juvenile_end": 300, "leaf_peak": 750, "filling": 900, "senescence": 1050}[stage]
    assert stage_days(result)["maturity"] == pytest.approx(80 + (1500 - passed) / 15, abs=1)
    assert result.daily["biomass"].iloc[0] == pytest.approx(3, rel=0.1)


def test_a_grass_starts_its_stems_in_the_spring_after_its_vernalisation():
    days = daily("elongation_date", "grass", (250, 560), generated(), established=True, stem_elongation=True)
    assert 274 < days["elongation_date"].max() < 560


def test_a_bare_soil_has_no_bbch_stage():
    assert set(daily("bbch_stage")["bbch_stage"]) == {-1}

"""LNAS wheat against closed forms, and its reading of a scenario."""

import datetime as dt
import math
from statistics import NormalDist

import numpy as np
import pytest
from model_scenarios import one_season, steady_weather

import pycrop

AT_ONCE = {"forced_stages": True, "forced_emergence": 91}  # 1 April


def run(outputs=(), *, days=200, weather=None, scenario=AT_ONCE, **parameters):
    built = one_season("wheat", steady_weather(days, **(weather or {})), sowing="2001-04-01", **scenario)
    return pycrop.simulate(
        built.with_parameters({f"lnas.{k}": v for k, v in parameters.items()}), outputs, model="lnas"
    )


@pytest.mark.filterwarnings("ignore:.*leaf area index")
def test_the_first_day_by_hand():
    names = ["production", "Q_r", "Q_s", "Q_l", "Es", "Tp", "root_horizon", "tau"]
    first = run(names, weather={"tmin": 2, "tmax": 10}).daily.iloc[0]
    cover = 1 - math.exp(-0.6 * 0.024 * 2)
    made = 3.4 * (6 / 8) * 0.48 * 20 * cover
    shoot = 0.6 + 0.4 / 0.85  # The soil, at 6 of 10 degC, denies the roots 40 % of their share.
    masses = [made, 2 + made * 0.15 * 0.6, 2 + made * 0.57 * shoot, 2 + made * 0.28 * shoot]
    assert first.tolist() == pytest.approx([*(mass / 100 for mass in masses), 4 * (1 - cover), 4.4 * cover, 1, 6])


def test_allocation_and_senescence_are_log_normal():
    daily = run(["grain_share", "senescence", "remobilisation", "Q_l", "Q_s", "Q_y", "litter"]).daily.to_numpy()
    (grain, senescence, remobilisation, *_, litter), (*_, leaves, stems, yellow, fallen) = daily[100], daily[99]

    def share(onset, median, spread):  # 100 days of 20 degC
        return NormalDist(math.log(median), spread).cdf(math.log(2000 - onset))

    assert grain == pytest.approx(share(1450, 330, 0.5))
    assert senescence == pytest.approx(0.7 * share(700, 3600, 0.68) * leaves)
    assert remobilisation == pytest.approx(share(700, 3600, 0.68) * (0.3 * leaves + 0.06 * stems))
    assert litter - fallen == pytest.approx(share(1700, 1500, 0.4) * yellow)


def test_stages_follow_thermal_time():
    season = run(scenario={}).seasons.iloc[0]
    days = [(season[stage] - season["sowing"]).days for stage in ("emergence", "filling", "maturity")]
    assert days == [5, 5 + 72, 5 + 122]  # 40 + 1.5 * 30, 1450 and 2450 degC.d, at 20 a day


def test_a_bare_soil_dries_exponentially_with_depth():
    result = run(["Es", "soil_water"], weather={"rain": 0, "pet": 30}, scenario={})
    layer = 0.1969 * 1.3 * 0.9 * 10
    assert result.daily["Es"].iloc[0] == pytest.approx(layer * sum(math.exp(-(z + 0.5) / 5) for z in range(100)))
    assert result.daily.iloc[0].sum() == pytest.approx(100 * layer)


def test_drought_favours_roots_and_irrigation_ends_it():
    names = ["SSI", "root_share", "grain_share"]
    dry = run(names, weather={"rain": 0})
    day = dry.daily.iloc[60]
    assert day["SSI"] < 0.9
    assert day["root_share"] == pytest.approx(1 - 0.85 * day["SSI"])
    doses = [pycrop.Irrigation(date=dt.date(2001, 4, 1) + dt.timedelta(day), water=8) for day in range(200)]
    watered = run(weather={"rain": 0}, scenario=AT_ONCE | {"events": doses, "irrigation_efficiency": 1})
    assert watered.seasons["yield"][0] == run(weather={"rain": 8}).seasons["yield"][0] > 2 * dry.seasons["yield"][0]


def test_the_horizons_are_the_scenarios():
    soil = {"field_capacity": [20, 30], "bulk_density": [1.2, 1.5], "pebbles": [0, 50], "root_obstacle_depth": 80}
    scenario = {"soil": soil, "initial": {"initial_water": [15, 35]}}
    result = run([f"water_content_{h}" for h in (1, 2, 3)] + ["R"], weather={"rain": 0, "pet": 0}, scenario=scenario)
    assert result.daily.iloc[0].tolist() == pytest.approx([0.18, 0.225, 0, 0.18 * 300 + 0.225 * 500])
    assert "lnas cannot start above field capacity, and starts at it" in result.warnings
    assert any("obstacle to roots at 80 cm" in warning for warning in result.warnings)


def test_an_unfinished_cycle_is_reported():
    assert "before maturity (1000 of 2450 degC.d)" in run(days=50).warnings[-1]
    frozen = run(weather={"tmin": -10, "tmax": -2}, scenario={})
    assert "had not emerged" in frozen.warnings[-1]
    assert frozen.seasons["yield"][0] == 0


def test_harvest_takes_the_crop():
    result = run(["grain_yield", "transpiration"], scenario=AT_ONCE | {"harvest": "2001-09-01"})
    assert result.daily.loc["2001-09-01", "grain_yield"] == result.seasons["yield"][0] > 0
    assert not np.any(result.daily.loc["2001-09-02":])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"optimum_temperature": 0}, r"lnas.optimum_temperature \(0\) must exceed lnas.base_temperature"),
        ({"soil_base_temperature": 12}, "must exceed lnas.soil_base_temperature"),
        ({"time_to_maturity": 1000}, "must exceed lnas.grain_onset"),
        ({"leaf_allocation": 0.9}, "add up to 1.05"),
        ({"grain_spread": 0}, "lnas.grain_spread is 0; expected at least"),
        ({"thickness": [0] * 5}, "adds up to 0 cm"),
        ({"thickness": [600, 600, 0, 0, 0]}, "adds up to 1200 cm"),
        ({"wilting_point": [0.1, 0.5, 0, 0, 0]}, "in horizon 2"),
        ({"scenario": {"forced_stages": True, "forced_emergence": 280, "harvest": "2001-09-01"}}, "emergence"),
    ],
)
def test_impossible_parameters(changes, message):
    with pytest.raises(pycrop.InputError, match=message):
        run(**changes)

"""The parts of Barros's model that the thesis has no figure for, and its reading of a scenario."""

import datetime as dt
import math

import numpy as np
import pytest
from coria_del_rio import EMERGENCE, normal_year, potential, run, standard
from model_scenarios import one_season, steady_weather

import pycrop

FIRST = EMERGENCE - 1


def on_scenario(outputs=(), parameters=None, **scenario):
    built = one_season("sunflower", steady_weather(200), sowing="2001-04-01", **scenario)
    changes = {f"barros.{name}": value for name, value in (parameters or {}).items()}
    return pycrop.simulate(built.with_parameters(changes), outputs, model="barros")


def moisture(suction):
    return 0.5 * math.exp(-0.018 * math.log(suction) ** 2)


def conductivity(suction):
    return 24 * np.exp(-0.19 * np.log(np.maximum(suction, 1)) ** 2)


def test_a_flood_fills_the_soil_then_the_surface_and_runs_off():
    names = ["infiltration", "surface_water", "runoff", "EA", "TR"]
    day = run(irrigation=((1, 300),), surface_capacity=5, outputs=names).daily.iloc[FIRST]
    assert day["infiltration"] == pytest.approx(100 * (0.5 - moisture(1000)) + day["TR"])
    assert day["surface_water"] == 50
    assert day["runoff"] == pytest.approx(300 - day["EA"] - day["infiltration"] - 50)


def test_infiltration_is_limited_by_sorptivity():
    day = run(irrigation=((1, 300),), sorptivity=1, transmission_rate=0.5, outputs=["infiltration"]).daily.iloc[FIRST]
    assert day["infiltration"] == pytest.approx(10 * (0.5 * (1 - moisture(1000) / 0.5) + 0.5))


@pytest.mark.parametrize("depth", [None, 400])
def test_percolation_is_darcys_flow_at_the_end_of_the_day(depth):
    table = {"water_table": "fixed", "water_table_depth": depth} if depth else {}
    day = run(initial_suction=5, outputs=["drainage", "moisture"], **table).daily.iloc[FIRST]
    suction = math.exp(math.sqrt(math.log(0.5 / day["moisture"]) / 0.018))
    assert day["drainage"] / 10 == pytest.approx(conductivity(suction) * (1 - (suction / (depth - 10) if depth else 0)))


def test_capillary_rise_climbs_just_to_the_root_zone():
    rise = run(water_table="fixed", water_table_depth=210, outputs=["CR"]).daily["CR"].iloc[FIRST] / 10
    k = conductivity(np.arange(0.05, 1000, 0.1))
    assert np.sum(k / (k + rise)) * 0.1 == pytest.approx(200, rel=1e-3)


def test_a_free_water_table_falls_by_what_it_gives():
    day = run(water_table="free", water_table_depth=150, outputs=["CR", "ZT", "moisture"]).daily.iloc[FIRST]
    assert day["ZT"] == pytest.approx(150 + 2 * day["CR"] / 10 / (0.5 - day["moisture"]))
    yields = [run(water_table=kind, water_table_depth=150).seasons["yield"][0] for kind in ("none", "free", "fixed")]
    assert yields[0] < yields[1] <= yields[2]


def test_a_water_table_in_the_root_zone_drowns_the_crop():
    assert run(water_table="fixed", water_table_depth=5).seasons["yield"][0] < 0.01


def test_the_mulch_cuts_evaporation():
    daily = run(outputs=["EA", "EM"]).daily.iloc[FIRST : FIRST + 9]  # No rain until 5 April
    assert daily["EA"].iloc[0] == daily["EM"].iloc[0]
    assert (np.diff(daily["EA"].iloc[1:]) < 0).all()
    assert standard(mulch_diffusivity=0.016)["first_stress_day"] == pytest.approx(88, abs=2)


def test_the_diagnostic_surfaces_by_hand():
    names = ["T24h", "SVAP", "RHA", "radiation", "RLong", "lai", "bare_soil_pet", "sunflower_pet"]
    t, svap, rha, radiation, loss, lai, bare, crop = run(production_situation="potential", outputs=names).daily.iloc[
        140
    ]
    slope, height = 4158.6 * svap / (t + 239) ** 2, lai / 2.22

    def mm(albedo, ra, rc):
        energy = (0.9 * (1 - albedo) * radiation - loss) * 1e6
        return (ra * slope * energy + 86400 * 1234 * svap * (1 - rha)) / (slope * ra + 0.657 * (ra + rc)) / 2.45e6

    profile = math.log((2 - 0.67 * height) / (0.123 * height)) * math.log((1.5 - 0.67 * height) / (0.0123 * height))
    assert [bare, crop] == pytest.approx([mm(0.15, 329 / 1.4, 0), mm(0.25, profile / 0.41**2 / 1.4, 400 / lai)])


def test_frost_kills_the_crop():
    tmin = normal_year()["tmin"]
    tmin[FIRST + 90] = -1
    result = run(weather=normal_year().replace(tmin=tmin), production_situation="potential")
    season = result.seasons.iloc[0]
    assert (season["growing_days"], season["crop_failure"], season["final_lai"]) == (90, 1, 0)
    assert season["frost_death"].date() == dt.date(1994, 6, 24)
    assert any("frost killed the crop on 1994-06-24" in warning for warning in result.warnings)


def test_the_lack_of_one_nutrient_holds_back_the_other():
    target = {"leaf_life": 990, "target_yield": 4.2, "target_straw": 6}
    names = ["nitrogen_fertiliser_requirement", "phosphorus_fertiliser_requirement"]
    no_p = potential(control_yield=4.2, phosphorus_control_yield=0.42, **target)
    assert no_p[names].tolist() == pytest.approx([(124.2 - 1.56 / 0.04) / 0.207, (15.6 - 1.56) / 0.01764])
    no_n = potential(control_yield=0.42, phosphorus_control_yield=4.2, **target)
    assert no_n[names].tolist() == pytest.approx([(124.2 - 12.42) / 0.207, (15.6 - 0.15 * 12.42) / 0.01764])
    assert potential(control_yield=5)[names].tolist() == [0, 0]


def test_a_target_scales_the_requirement_and_cannot_exceed_the_crop():
    whole = potential()
    half = potential(target_yield=whole["yield"] / 2)
    assert half["nitrogen_requirement"] == pytest.approx(whole["nitrogen_requirement"] / 2)
    beyond = run(production_situation="potential", target_yield=9)
    assert beyond.seasons["nitrogen_requirement"][0] == whole["nitrogen_requirement"]
    assert "out of reach" in beyond.warnings[-1]


def test_the_thesiss_loam_is_found_again_from_its_horizons():
    wet, dry, now = (100 * moisture(suction) / 1.3 for suction in (330, 15000, 1000))
    soil = {"field_capacity": wet, "wilting_point": dry, "stony": False}
    scenario = {"soil": soil, "initial": {"initial_water": now}, "sowing_density": 5 / 0.7}
    thesis = {"porosity": 0.5, "retention_shape": 0.018, "initial_suction": 1000, "seed_rate": 5}
    translated, given = (on_scenario(["moisture", "lai"], p, **scenario).daily.to_numpy() for p in ({}, thesis))
    assert translated == pytest.approx(given)


def test_roots_stop_at_the_soils_obstacle():
    assert on_scenario(["RD"], soil={"root_obstacle_depth": 60}).daily["RD"].max() == 30


def test_what_is_not_used_is_reported():
    events = [pycrop.Irrigation(date="2001-04-02", water=25), pycrop.Fertilisation(date="2001-05-01", nitrogen=50)]
    text = "\n".join(on_scenario(parameters={"ECi": 5}, events=events, irrigation_efficiency=1).warnings)
    for words in ("25 mm of irrigation", "fertilisation", "irrigation_salinity with salinity = false", "1.5 times"):
        assert words in text


def test_the_risk_of_failure_over_the_years():
    years = [normal_year()["rain"] * factor for factor in (1, 6, 0.5)]
    columns = {name: np.tile(normal_year()[name], 3) for name in ("tmin", "tmax", "radiation")}
    weather = pycrop.Weather(dt.date(1993, 1, 1), rain=np.concatenate(years), **columns)
    scenario = pycrop.build_scenario(
        weather=weather,
        site={"latitude": 37.28},
        soil={"horizons": [{"thickness": 120, "texture": "loam"}]},
        rotation=[{"crop": "sunflower", "sowing": "03-15", "harvest": "08-30"}],
    )
    seasons = pycrop.simulate(scenario, [], model="barros").seasons
    assert seasons["crop_failure"].tolist() == (seasons["yield"] < 0.8).tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"min_sla": 25}, r"barros.max_sla \(19\) must be at least barros.min_sla"),
        ({"water_table": "free"}, "needs barros.water_table_depth"),
        ({"initial_root_zone": 60}, "at least twice"),
        ({"initial_surface_water": 11}, "must be at least barros.initial_surface_water"),
        ({"fraction_stages": [0, 0.2, 0.2, 0.4, 0.5, 0.8, 1]}, "rising"),
        ({"storage_fractions": [0] * 7}, "add up to 0.78 at 0.55"),
        ({"damage": "water", "damage_factor": 2}, "at most 1 for water"),
        ({"damage_start": 0.5, "damage_end": 0.4}, "must exceed barros.damage_start"),
        ({"porosity": 1.2}, "barros.porosity is 1.2; expected at most"),
    ],
)
def test_impossible_parameters(changes, message):
    with pytest.raises(pycrop.InputError, match=message):
        run(**changes)

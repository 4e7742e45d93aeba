import numpy as np
import pytest
from fields import daily, day, done, drought, generated, line, run, season, steady

from pycrop import Cut, Fertilisation

RAINY = steady(rain=3)
UNSTRESSED = {"water_stress": False, "nitrogen_stress": False}
ROWS = {
    "row_geometry": True,
    "row_planting": True,
    "leaf_density_slope": 1,
    "row_shape_ratio": 1,
    "row_extinction": 0.6,
}

TILLERS = {"tiller_dynamics": True, "tillers_follow_transpiration": True, "apex_area": 1e-5, "max_tillers": 3000}
TILLERS |= {"tiller_death_threshold": 0.1, "tiller_death_spread": 0.4, "sowing_density": 2000, "established": True}


def wheat(outputs, weather=RAINY, **values):
    return daily(outputs, "wheat", weather=weather, **({"cold_requirement": "none"} | values))


def test_light_is_intercepted_by_beers_law():
    days = wheat("lai intercepted_radiation").loc[100:170]
    expected = 0.95 * 0.48 * 15 * (1 - np.exp(-0.5 * days["lai"]))
    assert days["intercepted_radiation"].to_numpy() == pytest.approx(expected.to_numpy())


def test_an_unstressed_crop_turns_light_into_biomass_at_its_efficiency():
    even = {"juvenile_rue": 3, "vegetative_rue": 3, "filling_rue": 3, "growth_upper_optimum": 30}
    days = wheat("biomass total_intercepted_radiation", radiation_saturation=0, **even, **UNSTRESSED)
    assert days["biomass"][170] == pytest.approx(0.03 * days["total_intercepted_radiation"][170])


@pytest.mark.parametrize(("temperature", "factor"), [(6, 0.75), (15, 1), (28.5, 0.75), (45, 0.01)])
def test_growth_follows_two_half_parabolas_of_temperature(temperature, factor):
    late = {range(120, 130): temperature}
    days = wheat("growth_temperature_factor", steady(tmin=late, tmax=late, radiation={range(120, 130): 0.1}, rain=3))
    assert days["growth_temperature_factor"][125] == pytest.approx(factor)


def test_co2_at_600_ppm_gives_the_stated_gain_and_closes_the_stomata():
    options = {"co2_effect": True, "resistive_water_demand": True}
    days = wheat("growth_co2_factor stomatal_co2_factor", steady(rain=3, co2=600), **options)
    assert days["growth_co2_factor"][150] == pytest.approx(1.2)
    assert days["stomatal_co2_factor"][150] > 1


def test_a_forced_leaf_area_replaces_the_simulated_one():
    lai = tuple(np.interp(range(181), [15, 80, 180], [0, 4, 0]))
    assert wheat("lai", forced_lai=lai)["lai"].loc[96:180].tolist() == pytest.approx(lai[16:101])


def test_a_crop_described_by_its_cover_intercepts_in_proportion():
    days = daily("ground_cover intercepted_radiation", "lettuce", (80, 200), RAINY)
    growing = days[days["intercepted_radiation"] > 0]
    assert len(growing) > 20
    assert growing["intercepted_radiation"].to_numpy() == pytest.approx(
        0.95 * 0.48 * 15 * growing["ground_cover"].to_numpy()
    )


@pytest.mark.parametrize("shape", [{}, {"triangular_rows": True}, {"triangular_rows": True, "row_shape_ratio": -1}])
def test_rows_intercept_less_than_the_same_leaves_spread_evenly(shape):
    lai = (0, 0, *[1.5] * 179)
    close, wide = (
        wheat("intercepted_fraction", forced_lai=lai, row_spacing=spacing, base_height=0.1, **(ROWS | shape)).iloc[2, 0]
        for spacing in (0.2, 4)
    )
    assert 0 < wide < close <= 1 - np.exp(-0.6 * 1.5)


def test_the_nitrogen_index_is_the_content_over_the_critical_dilution_curve():
    days = wheat("biomass crop_nitrogen nitrogen_nutrition_index grain_biomass")
    days = days[(days["biomass"] > 1.6) & (days["grain_biomass"] == 0)]
    critical = 5.35 * days["biomass"] ** -0.44  # Justes et al. (1994)
    assert len(days) > 10
    assert days["nitrogen_nutrition_index"].to_numpy() == pytest.approx(
        (days["crop_nitrogen"] / days["biomass"] / 10 / critical).to_numpy()
    )


@pytest.mark.parametrize(
    ("switch", "lack"), [("water_stress", {"weather": drought()}), ("nitrogen_stress", {"initial_nitrate": 0})]
)
def test_a_stress_costs_biomass_unless_it_is_switched_off(switch, lack):
    stressed, free = (wheat("biomass", **lack, **(UNSTRESSED | {switch: on}))["biomass"].max() for on in (True, False))
    assert 0 < stressed < 0.8 * free


def test_transpiration_stops_at_the_wilting_point():
    water = run("", season("wheat", weather=drought(6), evaporation_depth=10)).profile("water").iloc[-1]
    assert 1.5 - 1e-9 <= water[10:].min() < 1.7


def test_a_full_canopy_evaporates_its_crop_coefficient():
    days = wheat("crop_evapotranspiration", forced_lai=(0, 0, *[12] * 179), max_crop_coefficient=1.3)
    assert days["crop_evapotranspiration"][85] == pytest.approx(1.3 * 2, rel=1e-4)


def test_leaves_hold_rain_and_lead_some_down_the_stems():
    leaves = {"intercepts_rain": True, "leaf_wettability": 0.3, "max_stemflow": 0.2, "stemflow_extinction": 0.5}
    days = wheat("stemflow infiltration", steady(rain={85: 20}), forced_lai=(0, 0, *[4] * 179), **leaves)
    assert days.loc[85].tolist() == pytest.approx([20 * 0.2 * (1 - np.exp(-2)), 20 - 0.3 * 4])


def test_waterlogging_costs_a_sensitive_crop_its_growth():
    soil = {"macropores": True, "infiltrability": [50, 50, 0], "weather": steady(rain=6), **UNSTRESSED}
    tolerant, sensitive = (wheat("biomass waterlogging", waterlogging_sensitivity=s, **soil).max() for s in (0, 1))
    assert sensitive["waterlogging"] > 0.5
    assert sensitive["biomass"] < 0.7 * tolerant["biomass"]


def test_the_root_front_descends_with_thermal_time_down_to_an_obstacle():
    depth = wheat("root_depth", steady(radiation=0.1, rain=3), root_obstacle_depth=70)["root_depth"]
    assert depth[105] - depth[100] == pytest.approx(5 * 0.12 * 15)
    assert depth.max() == 70


def test_the_standard_root_profile_is_halved_at_its_half_depth():
    profile = {"true_root_density": False, "daily_root_deposition": False, "root_stop_stage": "harvest"}
    profile |= {"tilled_root_depth": 20, "half_root_depth": 50, "max_root_depth": 80}
    result = run("root_depth", season("wheat", weather=steady(rain=5), **profile))
    when = (result.daily["root_depth"] - 80).abs().idxmin()
    assert result.profile("active_roots").loc[when, [20, 50]].tolist() == pytest.approx([0.495, 0.25], abs=0.02)


@pytest.mark.parametrize(
    "option",
    [
        {"exponential_roots": False},
        {"root_trophic_link": "none"},
        {"root_trophic_link": "ceiling", "early_root_ceiling": 0.3, "late_root_ceiling": 0.1},
        {"two_root_classes": True},
        {"roots_follow_nitrogen": True, "poor_layer_root_growth": 0.1, "poor_layer_nitrogen": 0.5},
        {"stress_favours_roots": True},
        {"roots_follow_soil_temperature": True},
        {"root_moisture_response": "linear"},
    ],
    ids=str,
)
def test_each_root_option_moves_the_roots_and_their_profile_sums_to_their_length(option):
    plain, changed = (run("root_length", season("wheat", (80, 170), **values)) for values in ({}, option))
    density = changed.profile("root_density").iloc[-3]
    assert density.sum() == pytest.approx(changed.daily["root_length"].iloc[-3], rel=1e-5)
    assert (density - plain.profile("root_density").iloc[-3]).abs().sum() > 0.01 * density.sum() > 0


@pytest.mark.parametrize(("tmin", "survival"), [(-3, 1), (-4.5, 0.9), (-7.25, 0.5), (-10, 0.1), (-30, 0)])
def test_frost_kills_leaves_between_its_thresholds(tmin, survival):
    assert wheat("leaf_frost_index", steady(tmin={140: tmin}, rain=3))["leaf_frost_index"][141] == pytest.approx(
        survival
    )


def test_frost_thins_seedlings_and_takes_grains():
    assert wheat("plant_density", steady(tmin={97: -12}, rain=3))["plant_density"][100] == pytest.approx(311 / 2)
    grains = wheat("fruit_number", steady(tmin={185: -5.5}, rain=3))["fruit_number"]
    assert grains[186] == pytest.approx(grains[185] / 2)


def test_a_crop_that_frost_kills_returns_to_the_soil():
    result = run("lai", season("wheat", weather=steady(tmin={150: -30}, rain=3)))
    assert result.daily["lai"][day(149).isoformat()] > 0 == result.daily["lai"].iloc[-1]
    assert result.seasons["yield"][0] == 0
    assert done(result, "destruction")[152] > 0


def test_the_harvest_index_rises_linearly_to_its_ceiling():
    free = {"filling_temperature_limits": False, "max_grain_mass": 1, "harvest_index_rate": 0.02, **UNSTRESSED}
    days = wheat("grain_biomass biomass", **free)
    index = (days["grain_biomass"] / days["biomass"])[days["grain_biomass"] > 0]
    assert index.iloc[:35].to_numpy() == pytest.approx(np.minimum(0.02 * np.arange(2, 37), 0.55))


def test_heat_interrupts_grain_filling():
    days = wheat("grain_biomass interrupted_filling_days", steady(tmax={range(180, 183): 42}, rain=3))
    assert days["grain_biomass"][179] < days["grain_biomass"][180] == days["grain_biomass"][183]
    assert days["interrupted_filling_days"].max() == 3


def test_the_classes_of_an_indeterminate_crop_sum_to_its_yield():
    outputs = ["grain_biomass", *(f"class_fruit_biomass({rank})" for rank in range(1, 6))]
    days = daily(outputs, "tomato", weather=generated("southwest"), fruit_classes=5).loc[190]
    assert days["grain_biomass"] == pytest.approx(days.iloc[1:].sum() / 100)
    assert days["grain_biomass"] > 0.1


def test_a_legume_fixes_less_when_the_soil_is_rich_in_nitrate():
    def fixed(dose, **values):
        pea = season("pea", weather=RAINY, events=[Fertilisation(date=day(85), nitrogen=dose)], **values)
        return run("", pea).seasons["nitrogen_fixation"][0]

    assert fixed(400) < 0.7 * fixed(400, nitrate_inhibition="none")
    assert fixed(400, nitrate_inhibition="concentration") > fixed(400)
    assert fixed(400, nodule_fixation=False) > fixed(400)
    assert fixed(0) > fixed(400)


def test_drought_kills_tillers_by_a_gamma_distribution():
    special = pytest.importorskip("scipy.special")
    outputs = "dying_tiller_share transpiration max_transpiration plant_density"
    days = daily(outputs, "grass", weather=steady(pet=6), events=[Cut(date=day(120), height=0.06)], **TILLERS)
    dying = (days["dying_tiller_share"].shift(-1) > 1e-9) & (days["transpiration"] > 0)  # It shows a day later.
    supply = (days["transpiration"] / days["max_transpiration"])[dying].to_numpy()
    assert dying.sum() > 5
    assert days["dying_tiller_share"].shift(-1)[dying].to_numpy() == pytest.approx(
        special.gammainc(1 / 0.16, 0.1 / 0.16 / supply)
    )
    assert days["plant_density"].iloc[-1] < 2000


def test_a_perennial_draws_on_its_rhizome_in_spring_and_refills_it():
    rhizome = {"established": True, "initial_perennial_biomass": 10, "initial_perennial_nitrogen": 150}
    days = daily("perennial_biomass", "miscanthus", (1, 360), initial_root_depth=90, **rhizome)["perennial_biomass"]
    assert 100 < days.idxmin() < 270
    assert days.min() < 9
    assert days[330] > days.min() + 1


def test_two_species_share_the_light_and_the_taller_may_change():
    result = run("intercepted_radiation radiation is_dominant height", season("pea", companion="barley", **UNSTRESSED))
    days = result.daily.groupby("date")
    assert 0.6 < (days["intercepted_radiation"].sum() / days["radiation"].first() / 0.48).max() < 1.3
    assert (days["is_dominant"].sum() == 1).all()
    assert result.daily.query("crop == 'barley'")["is_dominant"].nunique() == 2
    assert (result.seasons["yield"] > 0.5).all()
    assert result.seasons["yield"][0] < run("", season("pea", **UNSTRESSED)).seasons["yield"][0]


def test_a_cover_crowds_the_roots_as_leaves_do():
    cover = {"uses_ground_cover": True, "max_cover_per_plant": 0.01, "competition_lai": 0.1}
    days = wheat("lai root_competition", competition_density=10, competition_exponent=-0.5, sowing_density=160, **cover)
    assert days["lai"][130] > 0.1
    assert days["root_competition"][131] == pytest.approx((160 / 10) ** -0.5)


def test_an_understorey_asks_once_for_the_nitrogen_of_its_roots():
    roots = {"daily_root_deposition": True, "root_cn": 20, "min_nitrogen_index": 0.3, "initial_nitrate": 300}
    names = "root_nitrogen root_biomass nitrogen_nutrition_index is_dominant"
    table = run(names, season("pea", weather=RAINY, companion="barley", **roots)).daily.loc[: str(day(125))]
    below = table[table["is_dominant"] == 0]
    last = table[table["plant"] == below["plant"].iloc[-1]]
    richest = max(1, last["nitrogen_nutrition_index"].max())
    assert 0 < last["root_nitrogen"].iloc[-1] <= 380 * last["root_biomass"].iloc[-1] * richest / 20


def test_a_crop_with_perennial_organs_asks_for_no_nitrogen_without_growth():
    dark = steady(rain=3, radiation={range(150, 160): 0.001})
    rhizome = {"established": True, "initial_perennial_biomass": 10, "initial_perennial_nitrogen": 150}
    days = daily("shoot_nitrogen_demand", "miscanthus", (1, 200), dark, **rhizome, remobilisation_rate=0)
    assert days["shoot_nitrogen_demand"][149] > 0.01
    assert days["shoot_nitrogen_demand"][155] < 0.001


def test_a_destroyed_crop_has_no_roots_left():
    days = wheat("active_root_length root_length_growth", destroyed=True, destruction_day=130)
    assert (days.loc[129] > 0).all()
    assert (days.loc[130:] == 0).all(axis=None)


def test_roots_that_all_died_before_the_harvest_still_reach_the_soil():
    crop = season("wheat", weather=RAINY, cold_requirement="none", root_lifespan=150, daily_root_deposition=False)
    result = run("root_biomass dead_root_biomass", crop)
    eve = result.daily[: result.seasons["harvest"][0]].iloc[-2]
    assert eve["root_biomass"] < 1e-6 < eve["dead_root_biomass"]
    assert line(result, "carbon", "dead_roots") == pytest.approx([380 * eve["dead_root_biomass"]], rel=1e-4)


def test_the_predawn_potential_of_a_wet_soil_holds_to_the_day_of_harvest():
    result = run("predawn_potential", season("maize", weather=RAINY, last_harvest_day=170))
    assert result.daily["predawn_potential"][result.seasons["harvest"][0]] > -0.2


def test_a_cut_kills_no_tillers_of_a_growing_sward():
    cuts = [Cut(date=day(130), height=0.06)]
    days = daily("dying_tillers lai", "grass", weather=RAINY, events=cuts, **TILLERS, **UNSTRESSED)
    assert days["lai"][131] < days["lai"][130] / 2
    assert days["dying_tillers"][131] == 0

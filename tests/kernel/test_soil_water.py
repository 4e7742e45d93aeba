import numpy as np
import pytest
from fields import DRAINS, daily, day, done, line, run, season, steady

from pycrop import Amendment, Irrigation, Tillage

NO_DECAY = {"min_mineralisation_temperature": 60, "rain_nitrogen": 0}
PRIMED = 0.1  # kg/ha: even then, a layer that has lost its nitrate takes a trace from the humus.


def test_evaporation_has_a_linear_stage_and_then_a_square_root_one():
    days = daily("soil_evaporation", days=(1, 60), weather=steady(pet=3))
    air_dry = 0.15 / 15 * 1.25
    constant = 20 / 2 * (0.63 - air_dry) ** (5 / 3) * (0.3 - air_dry)  # Brisson and Perrier (1991)
    potential = 3.0 * days.index.to_numpy()
    second = np.sqrt(2 * constant * np.maximum(potential - 9, 0) + constant**2) - constant
    assert days["soil_evaporation"].cumsum().to_numpy() == pytest.approx(np.minimum(potential, 9) + second, rel=1e-5)


def test_a_storm_restarts_the_first_stage_and_a_shower_does_not():
    days = daily("soil_evaporation", days=(1, 60), weather=steady(pet=3, rain={20: 2, 40: 60}))["soil_evaporation"]
    assert days[19] < days[20] < 2
    assert days.loc[40:42].tolist() == pytest.approx([3, 3, 3])


def test_a_soil_drains_only_what_exceeds_its_field_capacity():
    days = daily("drainage soil_water", weather=steady(pet=0, rain={5: 30, 6: 30}), initial_water=20)
    assert days["soil_water"].loc[4:6].tolist() == pytest.approx([250, 280, 300])
    assert days["drainage"].loc[4:7].tolist() == pytest.approx([0, 0, 10, 0])


def test_one_mixing_cell_dilutes_its_nitrate_geometrically():
    soil = {"thickness": [20, 0, 0], "mixing_cell": 20, "humus_depth": 20, "initial_nitrate": 100}
    days = daily("soil_nitrate", weather=steady(pet=0, rain=15), **soil, **NO_DECAY)
    assert days["soil_nitrate"].to_numpy() == pytest.approx(100 * (60 / (60 + 15)) ** days.index.to_numpy(), abs=PRIMED)


def test_a_pulse_leaves_a_chain_of_cells_as_a_negative_binomial():
    stats = pytest.importorskip("scipy.stats")
    soil = {"thickness": [10, 40, 0], "initial_nitrate": [100, 0, 0]}
    days = daily("leaching", weather=steady(pet=0, rain=10), **soil, **NO_DECAY)
    assert days["leaching"].to_numpy() == pytest.approx(
        100 * stats.nbinom.pmf(np.arange(30), 5, 10 / (30 + 10)), abs=PRIMED / 5
    )


def test_immobile_nitrate_stays_in_the_soil():
    days = daily("soil_nitrate", days=(1, 200), weather=steady(pet=0, rain=40), immobile_nitrate=0.02, **NO_DECAY)
    assert days["soil_nitrate"][200] == pytest.approx(
        0.02 * 10 * (30 + 40)
    )  # Ten cells, each with the day's rain in it


def test_runoff_is_a_share_of_the_rain_above_a_threshold_until_a_mulch_stops_it():
    straw = [Amendment(date=day(10), amount=5)]
    days = daily("runoff", weather=steady(rain={5: 25, 6: 4, 15: 25}), bare_runoff=0.3, events=straw)
    assert days["runoff"][[5, 6, 15]].tolist() == pytest.approx([0.3 * (25 - 5), 0, 0])


def test_a_mulch_holds_water_and_shades_the_soil():
    outputs = "mulch_cover mulch_interception potential_soil_evaporation"
    days = daily(outputs, weather=steady(rain={5: 10}), events=[Amendment(date=day(1), amount=4)], **NO_DECAY)
    assert days.loc[5].tolist() == pytest.approx([1 - np.exp(-0.37 * 4), 0.4 * 4, 2 * np.exp(-0.37 * 4)])


def test_plastic_covers_its_share_of_the_soil():
    plastic = {"plastic_mulch": True, "plastic_cover": 0.75, "plastic_albedo": 0.9}
    days = daily("soil_evaporation albedo", weather=steady(), **plastic)
    assert days["soil_evaporation"][2] == pytest.approx(0.25 * 2)
    assert 0.75 * 0.9 < days["albedo"][2] < 0.75 * 0.9 + 0.25 * 0.2


def test_pebbles_take_the_place_of_fine_earth():
    water = daily("soil_water", weather=steady(pet=0), stony=True, pebbles=40)["soil_water"][1]
    assert water == pytest.approx(0.6 * 300 + 0.4 * 1000 * 2.2 * 0.07)


def test_water_perches_on_a_tight_horizon_and_passes_at_its_infiltrability():
    outputs = "drainage horizon_macropore_water(2) perched_table_base perched_table_top"
    days = daily(outputs, weather=steady(pet=0, rain={1: 20}), macropores=True, infiltrability=[50, 4, 50])
    assert days["drainage"].loc[:6].tolist() == pytest.approx([4, 4, 4, 4, 4, 0])
    porosity = 1 - 1.25 / 2.66 - 0.3
    assert days.loc[1].tolist()[1:] == pytest.approx([16, 60, 60 - 1.6 / porosity])


@pytest.mark.parametrize(("cracks", "room"), [(False, 1000 * (1 - 1.25 / 2.66) - 300), (True, (300 - 150) / 2)])
def test_a_sealed_soil_fills_its_pores_and_then_overflows(cracks, room):
    soil = {"macropores": True, "cracks": cracks, "infiltrability": [50, 50, 0]}
    days = daily("runoff water_table_depth", weather=steady(pet=0, rain=20), **soil)
    assert days["runoff"].sum() == pytest.approx(600 - room)
    assert days["water_table_depth"][30] == pytest.approx(0)


def test_drains_in_a_steady_state_follow_hooghoudt():
    soil = DRAINS | {"drain_depth": 100, "infiltrability": [50, 50, 0], "drain_conductivity": 50}
    days = daily("tile_drainage water_table_crest tile_leaching", days=(1, 365), weather=steady(pet=0, rain=5), **soil)
    assert days["tile_drainage"][365] == pytest.approx(5, rel=1e-4)
    # On an impermeable floor q = 4 K h^2 / L^2. The output is the crest once the day's water has left.
    fall = 0.5 / (1 - 1.25 / 2.66 - 0.3) / 0.77
    assert days["water_table_crest"][365] + fall == pytest.approx((0.5 * 1000**2 / (4 * 50)) ** 0.5, rel=1e-3)
    assert days["tile_leaching"].sum() > 100


def test_the_water_table_is_an_ellipse_between_the_drains():
    soil = DRAINS | {"drain_depth": 100, "infiltrability": [50, 50, 0], "local_water_table": True}
    days = daily("water_table_depth water_table_crest", weather=steady(pet=0, rain=3), drain_distance=200, **soil)
    depth, crest = days.loc[30]
    assert 100 - depth == pytest.approx(crest * (1 - (300 / 500) ** 2) ** 0.5)


def test_capillary_rise_feeds_a_dry_subsoil_up_to_its_threshold():
    soil = {"macropores": True, "capillary_rise": True, "capillary_rate": 1, "capillary_threshold": 16}
    fallow = season(None, (1, 60), steady(pet=0), initial_water=12, infiltrability=[50, 50, 0], **soil)
    assert line(run("", fallow), "water", "capillary_rise") == pytest.approx([(16 - 12) / 100 * 1.25 * 400], abs=1.1)


def test_buried_irrigation_wets_the_soil_from_its_depth_down():
    drip = {"irrigation_placement": "buried", "irrigation_depth": 20, "irrigation_efficiency": 0.5}
    fallow = season(weather=steady(pet=0), initial_water=12, events=[Irrigation(date=day(2), water=30)], **drip)
    assert run("", fallow).profile("water").iloc[2].tolist() == pytest.approx([1.5] * 19 + [3] * 10 + [1.5] * 71)


def test_smoothing_keeps_the_stock_of_each_horizon():
    fallow = season(weather=steady(pet=0), initial_water=[14, 18, 22], smooth_initial_profile=True)
    water = run("", fallow).profile("water").iloc[0]
    assert [water[:30].sum(), water[30:60].sum(), water[60:].sum()] == pytest.approx([52.5, 67.5, 110])
    assert 0 < water.diff().min() < water.diff().max() < 0.05


def test_an_incubation_neither_gains_nor_loses_water():
    assert daily("soil_water", incubation=True, initial_water=20)["soil_water"].to_numpy() == pytest.approx(250)


def test_stocks_are_measured_to_the_depth_asked_for():
    assert daily("soil_water", weather=steady(pet=0), measurement_depth=40)["soil_water"][1] == pytest.approx(120)
    whole = daily("soil_water", weather=steady(pet=0), measurement_depth=40, measure_whole_soil=True)
    assert whole["soil_water"][1] == pytest.approx(300)


def test_loosening_and_compaction_keep_the_mass_of_the_horizon():
    structure = {"tillage_loosens": True, "chiselled_density": 1, "traffic_compacts": True, "drilled_density": 1.5}
    wheat = season(
        "wheat",
        (80, 120),
        sowing_day=100,
        sowing_wetness_limit=0.5,
        events=[Tillage(date=day(90), depth=20)],
        **structure,
    )
    result = run("horizon_thickness(1) horizon_density(1)", wheat)
    assert result.daily.iloc[[5, 15, 25]].to_numpy().tolist() == [[30, 1.25], [37, 1], [25, 1.5]]
    assert done(result, "compaction")[100] == 1.5


def test_a_measurement_at_the_base_follows_a_soil_that_settles():
    traffic = {"traffic_compacts": True, "drilled_density": 1.5, "sowing_wetness_limit": 0.5}
    wheat = season("wheat", (80, 120), steady(pet=0, rain=6), measurement_depth=100, **traffic)
    days = run("horizon_thickness(1) measured_percolation drainage measured_leaching", wheat).daily.iloc[20:30]
    assert days["horizon_thickness(1)"].max() < 30
    assert days["measured_percolation"].to_numpy() == pytest.approx(days["drainage"].to_numpy())
    assert days["drainage"].to_numpy() == pytest.approx(6)
    assert days["measured_leaching"].min() > 0


def test_a_rounding_trace_of_drainage_has_no_concentration():
    wet_days = {number: 0.1 * number for number in range(1, 31)}
    weather = steady(rain=wet_days, pet=wet_days)
    days = daily(
        "drainage drainage_concentration mean_drainage_concentration", weather=weather, stage_one_evaporation=50
    )
    assert 0 < days["drainage"].max() < 1e-6
    assert not days[["drainage_concentration", "mean_drainage_concentration"]].to_numpy().any()

"""Each fault of STICS: reproduced, with a notice, under `stics_compatible`, and mended without."""

import collections
import dataclasses

import numpy as np
import pytest
from fields import day, done, drought, line, run, season, steady

from pycrop import Amendment, Cut, Fertilisation, InputError, Irrigation, Tillage
from pycrop.registry import REGISTRY
from pycrop.registry.parameters import GROUPS

FAULTS = REGISTRY.enums["fault"].members
RAINY, DRY = steady(rain=3), drought()


def both(fault, outputs, *seasons):
    """Return the results as in STICS and as they were meant, having checked that only the first has the notice."""
    stics, meant = (run(outputs, *seasons, compatible=compatible) for compatible in (True, False))
    assert any(FAULTS[fault]["doc"] in warning for warning in stics.warnings)
    assert not any("stics_compatible" in warning for warning in meant.warnings)
    return stics, meant


def two_years(link, crop=None, **values):
    """Return two years of one of STICS's multi-year USMs, with the same operations and weather in each."""
    first = season(crop, (1, 365), RAINY, two_years=False, linked_years=link == "linked_year", **values)
    events = [dataclasses.replace(event, date=event.date.replace(year=2002)) for event in first.crops[0].events]
    crops = (dataclasses.replace(first.crops[0], events=tuple(events)),)
    return first, dataclasses.replace(first, start=day(366), end=day(730), link=link, crops=crops)


@pytest.mark.parametrize("fault", FAULTS)
def test_every_fault_has_a_test(fault):
    assert f"test_{fault}" in globals()


def test_hand_over():
    halves = season(None, (1, 20), DRY), season(None, (21, 40), DRY, link="continued")
    stics, meant = both("hand_over", "soil_evaporation", *halves)
    assert stics.daily["soil_evaporation"].iloc[20] == pytest.approx(5)
    assert meant.daily["soil_evaporation"].iloc[20] < meant.daily["soil_evaporation"].iloc[19] < 1


def test_roots_buried_again():
    stics, meant = (
        line(r, "carbon", "dead_roots") for r in both("roots_buried_again", "", *two_years("reset_year", "pea"))
    )
    assert stics[1] == pytest.approx(2 * stics[0], rel=0.05)
    assert meant[1] == pytest.approx(meant[0])


def test_humus_inflated():
    stics, meant = (
        r.daily.iloc[[0, 365], 0] for r in both("humus_inflated", "total_humus_carbon", *two_years("reset_year"))
    )
    assert stics.iloc[1] == pytest.approx(2 * stics.iloc[0], rel=1e-3)
    assert meant.iloc[1] == meant.iloc[0]


def test_irrigation_piles_up():
    years = two_years("reset_year", events=[Irrigation(date=day(100), water=30)])
    stics, meant = both("irrigation_piles_up", "", *years)
    assert done(stics, "irrigation") == {100: 30, 465: 60}
    assert done(meant, "irrigation") == {100: 30, 465: 30}


def test_irrigation_window():
    rule = {
        "automatic_irrigation": True,
        "irrigation_window": "dates",
        "irrigation_first_day": 160,
        "irrigation_last_day": 190,
    }
    maize = season("maize", weather=DRY, events=[Irrigation(date=day(90), water=7)], **rule)
    stics, meant = (done(result, "irrigation") for result in both("irrigation_window", "", maize))
    assert 90 not in stics
    assert max(stics) > 190
    assert meant.pop(90) == 7
    assert 160 <= min(meant) <= max(meant) <= 190


def test_irrigation_before_sowing():
    maize = season("maize", weather=DRY, sowing_day=85, events=[Irrigation(thermal_time=100, water=7)])
    stics, meant = (done(result, "irrigation") for result in both("irrigation_before_sowing", "", maize))
    assert list(stics.values()) == [20 - 5] * 6 + [7]
    assert list(meant.values()) == [7]


def test_consecutive_doses():
    doses = [Fertilisation(thermal_time=time, nitrogen=40) for time in (100, 500)]
    stics, meant = (
        list(done(r, "fertilisation")) for r in both("consecutive_doses", "", season("maize", events=doses))
    )
    assert stics == [meant[0], meant[0] + 1]
    assert meant[1] > meant[0] + 20


def test_snow_makes_water():
    winter = range(1, 21)
    fallow = season(weather=steady(tmin={winter: -15}, tmax={winter: -5}, rain={range(1, 6): 10}), snow=True)
    stics, meant = (result.daily["rain"].sum() for result in both("snow_makes_water", "rain", fallow))
    assert abs(stics - 50) > 1
    assert meant == pytest.approx(50, rel=1e-5)


def test_humidity_discarded():
    fallow = season(weather=steady(wind={20: np.nan}, vapour_pressure=9))
    stics, meant = (result.daily.iloc[0, 0] for result in both("humidity_discarded", "vapour_pressure", fallow))
    assert (stics, meant) == pytest.approx((11.48, 9), rel=0.002)


def test_urine_lost():
    grazing = {"grazing": True, "events": [Cut(date=day(130), height=0.06, grazed=True)], "initial_nitrate": 100}
    stics, meant = both("urine_lost", "urine_nitrogen", season("grass", established=True, **grazing))
    assert done(stics, "fertilisation") == {}
    assert done(meant, "fertilisation", "urea") == {131: pytest.approx(meant.daily["urine_nitrogen"].max())}
    assert list(done(stics, "amendment")) == list(done(meant, "amendment")) == [131]


def test_cuts_not_exported():
    stics, meant = both(
        "cuts_not_exported", "", season("grass", weather=RAINY, established=True, cut_schedule="automatic")
    )
    assert set(done(stics, "cut").values()) == {0}
    assert meant.seasons["yield"][0] == pytest.approx(sum(done(meant, "cut").values()))
    assert meant.seasons["yield"][0] > 2


def test_roots_vanish():
    stics, meant = both("roots_vanish", "root_biomass", season("pea", destroyed=True, destruction_day=150))
    assert line(stics, "carbon", "dead_roots") == [0]
    assert line(meant, "carbon", "dead_roots") == pytest.approx([380 * meant.daily["root_biomass"].max()])


def test_frost_after_harvest():
    crop = season(
        "wheat",
        weather=steady(tmin={149: -30}, rain=3),
        last_harvest_day=149,
        crop_residues="roots",
        abscission=0.5,
        cold_need=0,
    )
    stics, meant = (r.daily["fallen_leaves"].iloc[[69, -1]] for r in both("frost_after_harvest", "fallen_leaves", crop))
    assert stics.iloc[1] > stics.iloc[0]
    assert meant.iloc[1] == meant.iloc[0]


def test_stale_ears():
    years = two_years("reset_year", "wheat", envelope_specific_area=100, last_harvest_day=150, cold_requirement="none")
    stics, meant = (r.daily["ear_area"].iloc[365] for r in both("stale_ears", "ear_area", *years))
    assert stics > meant == 0


def test_open_canopy():
    rows = {"row_geometry": True, "row_planting": True, "row_spacing": 0.2, "row_extinction": 1, "row_shape_ratio": 1}
    crop = season("wheat", weather=RAINY, forced_lai=(0, 0, *[8] * 179), **rows)
    stics, meant = (r.daily.iloc[5, 0] for r in both("open_canopy", "potential_soil_evaporation", crop))
    assert stics == 2
    assert meant < 0.1


def test_rain_lost():
    mixture = season("pea", (80, 120), RAINY, companion="barley", irrigation_placement="buried", irrigation_depth=10)
    stics, meant = (
        set(result.daily["infiltration"].iloc[:60]) for result in both("rain_lost", "infiltration", mixture)
    )
    assert (stics, meant) == ({0}, {3})


def test_wet_leaves_take_no_water_from_the_soil():
    weather = steady(pet=0, rain={85: 10, 86: 0.5})
    crop = season("wheat", weather=weather, forced_lai=(0, 0, *[4] * 179), intercepts_rain=True, leaf_wettability=1)
    stics, meant = (result.daily["infiltration"].iloc[6] for result in both("rain_lost", "infiltration", crop))
    assert (stics, meant) == pytest.approx((0.5 - 4, 0))


def test_other_dose_reported():
    mixture = season("pea", (80, 84), steady(), companion="barley", automatic_irrigation=True, irrigation_efficiency=1)
    stics, meant = both("other_dose_reported", "infiltration", mixture)
    assert done(stics, "irrigation") == done(meant, "irrigation") == {81: 20}
    assert (stics.daily["infiltration"].max(), meant.daily["infiltration"].max()) == (0, 20)


def test_shared_state():
    stics, meant = both("shared_state", "root_depth", season("pea", companion="barley"))
    assert stics.daily["root_depth"].tolist()[:40] == meant.daily["root_depth"].tolist()[:40]
    assert line(stics, "carbon", "dead_roots") != pytest.approx(line(meant, "carbon", "dead_roots"), rel=0.001)


def test_an_intercrop_shares_its_leaf_stress_only_as_in_stics():
    mixture = season("pea", weather=RAINY, companion="barley", initial_nitrate=1)
    stics, meant = (run("specific_leaf_area", mixture, compatible=on).daily.loc[str(day(135))] for on in (True, False))
    assert stics["specific_leaf_area"].iloc[0] == pytest.approx(stics["specific_leaf_area"].iloc[1], rel=0.01)
    assert meant["specific_leaf_area"].iloc[1] > 1.1 * meant["specific_leaf_area"].iloc[0]


def test_an_understorey_lays_down_its_first_roots_once():
    mixture = season("pea", weather=RAINY, companion="barley", sowing_depth=3)
    table = run("root_length root_length_growth root_depth", mixture).daily
    first = table.query("plant == 2 and root_length > 0").iloc[0]
    span = first["root_depth"] - 3  # A seedling's growth is spread as if over one more centimetre.
    assert first["root_length"] == pytest.approx(first["root_length_growth"] * span / (span + 1), rel=1e-5)


def test_stale_mulch():
    events = [Amendment(date=day(1), amount=8), Tillage(date=day(10), depth=20)]
    stics, meant = (
        r.daily.iloc[-1, 0] for r in both("stale_mulch", "mulch_evaporation", season(weather=RAINY, events=events))
    )
    assert stics > meant == 0


def test_harvest_wait():
    values = {"weather": RAINY, "cold_requirement": "none"}
    on_time = done(run("", season("wheat", **values)), "harvest")
    waiting = season("wheat", harvest_decision=True, harvest_wetness_limit=0.5, max_harvest_delay=5, **values)
    stics, meant = both("harvest_wait", "", waiting)
    assert done(meant, "harvest") == {number + 5: pytest.approx(grain) for number, grain in on_time.items()}
    assert line(stics, "carbon", "shoot_residues") > line(meant, "carbon", "shoot_residues") + 400 * max(
        on_time.values()
    )


def test_reshaping():
    events = [Amendment(date=day(80), amount=4), Tillage(date=day(85), depth=20)]
    crop = season(
        "wheat",
        (80, 120),
        RAINY,
        sowing_day=95,
        events=events,
        tillage_loosens=True,
        traffic_compacts=True,
        sowing_wetness_limit=0.5,
    )
    stics, meant = both("reshaping", "", crop)
    for quantity in ("water", "nitrogen", "carbon"):
        assert line(meant, quantity, "made_by_soil_reshaping") == pytest.approx([0], abs=1e-8)
    assert abs(line(stics, "nitrogen", "made_by_soil_reshaping")[0]) > 0.1
    assert line(stics, "carbon", "respiration") < line(meant, "carbon", "respiration")


def slurry(amount):
    return Amendment(
        date=day(2), amount=amount, residue_type="manure", carbon=35, cn_ratio=8, mineral_nitrogen=0.3, water=94
    )


def test_ammonia_cut_short():
    def loss(result):
        return result.daily["manure_volatilisation"].sum()

    def spread(*events):
        return season(weather=steady(), events=events, ph=8)

    whole = loss(run("manure_volatilisation", spread(slurry(20))))
    stics, meant = map(loss, both("ammonia_cut_short", "manure_volatilisation", spread(slurry(10), slurry(10))))
    assert whole > 5
    assert (stics, meant) == pytest.approx((whole / 2, whole), rel=0.02)
    with_straw = spread(slurry(20), Amendment(date=day(2), amount=0.1))
    stics, meant = map(loss, both("ammonia_cut_short", "manure_volatilisation", with_straw))
    assert (stics, meant) == pytest.approx((0, whole), rel=0.02)


def test_one_fertiliser_type():
    urea, nitrate = (
        Fertilisation(date=day(2), nitrogen=dose, fertiliser=kind)
        for dose, kind in ((100, "urea"), (1, "calcium_nitrate"))
    )
    alone = run("fertiliser_volatilised", season(events=[urea], ph=8)).daily.iloc[1, 0]
    stics, meant = both("one_fertiliser_type", "fertiliser_volatilised", season(events=[urea, nitrate], ph=8))
    assert alone > 10
    assert (stics.daily.iloc[1, 0], meant.daily.iloc[1, 0]) == pytest.approx((0, alone))
    assert done(meant, "fertilisation", "urea") == {2: 100}
    assert done(meant, "fertilisation", "calcium_nitrate") == {2: 1}


def test_dead_roots_forgotten():
    ley = {"weather": RAINY, "established": True, "root_lifespan": 300}
    first = season("timothy", (80, 260), **ley)
    last = season("timothy", (261, 300), link="continued", destroyed=True, destruction_day=290, **ley)
    stics, meant = both("dead_roots_forgotten", "dead_root_biomass root_biomass", first, last)
    before, after = meant.daily["dead_root_biomass"].iloc[180:182]
    assert after >= before > 0.1
    assert stics.daily["dead_root_biomass"].iloc[181] < 0.1 * before
    assert sum(line(meant, "carbon", "dead_roots")) == pytest.approx(380 * meant.daily.iloc[289 - 80, -2:].sum())


def test_shade_after_harvest():
    mixture = season("pea", weather=RAINY, companion="barley", keep_harvested_values=True)
    pea, barley = mixture.crops
    pea = dataclasses.replace(pea, management=pea.management.replace({"last_harvest_day": 130}))
    results = both("shade_after_harvest", "total_crop_radiation", dataclasses.replace(mixture, crops=(pea, barley)))
    stics, meant = (np.diff(r.daily.query("plant == 2")["total_crop_radiation"])[130 - 80] for r in results)
    assert stics < 12
    assert meant == pytest.approx(15)


def test_mixed_units():
    fallow = season(weather=RAINY, resistive_water_demand=True, events=[Amendment(date=day(1), amount=8)])
    outputs = "mulch_evaporation soil_evaporation direct_evaporation"
    stics, meant = (result.daily.iloc[10] for result in both("mixed_units", outputs, fallow))
    assert meant["mulch_evaporation"] > 0.1
    assert meant["mulch_evaporation"] == pytest.approx(meant["direct_evaporation"] - meant["soil_evaporation"])
    in_mm = stics["direct_evaporation"] - stics["soil_evaporation"]
    assert stics["mulch_evaporation"] == pytest.approx(2.46 * in_mm, rel=0.01)


def test_sowing_wait():
    crop = season("wheat", weather=RAINY, sowing_decision=True, sowing_wetness_limit=0.5, max_sowing_delay=10)
    stics, meant = both("sowing_wait", "sowing_date days_after_sowing crop_pet", crop)
    assert list(done(stics, "sowing")) == list(done(meant, "sowing")) == [91]
    assert stics.daily["crop_pet"].iloc[11] == 11 * 2
    assert meant.daily["crop_pet"].iloc[10:13].tolist() == [0, 2, 4]
    assert meant.daily["days_after_sowing"].iloc[:13].tolist() == [-1] * 11 + [0, 1]
    assert meant.daily["sowing_date"].iloc[[5, 11, 20]].tolist() == [86, 91, 91]


@pytest.mark.parametrize(("crop", "cohorts"), [("maize", True), ("maize", False), ("tomato", True)])
@pytest.mark.parametrize("delay", [0, 2])
def test_an_operation_comes_at_each_stage_that_is_reached(crop, cohorts, delay):
    stages = [name for name in REGISTRY.enums["stage"].members if name not in ("none", "dormant")]
    events = [Fertilisation(stage=stage, days_after=delay, nitrogen=2**rank / 64) for rank, stage in enumerate(stages)]
    values = {"leaf_cohorts": cohorts, "time_to_drying": 300, "harvest_rule": "maturity"}
    grown = season(crop, (80, 330), steady(tmin=16, tmax=28, rain=4), events=events, **values)
    result = run([f"{stage}_date" for stage in stages], grown)
    dates, expected = result.daily.iloc[-1], collections.Counter()
    for event in events:
        reached = dates[f"{event.stage}_date"]
        declared = reached == 329 and event.stage != "harvest"  # The last day for harvest dates the missing stages.
        if 0 < reached <= 330 - delay and not declared:
            expected[reached + delay] += event.nitrogen
    assert 0 < dates["drying_date"] < dates["harvest_date"]
    assert done(result, "fertilisation") == dict(expected)


def test_snow_without_mass_has_no_depth():
    sleet = steady(tmin={2: 0.7}, tmax={2: 0.9}, rain={2: 10})
    stics, meant = (run("tmax", season(weather=sleet, snow=True), compatible=on).daily["tmax"] for on in (True, False))
    assert (stics.iloc[-1], meant.iloc[-1]) == (0, 20)


def test_unset_snow_parameters_take_their_defaults_when_snow_is_off():
    winter = steady(tmin={range(1, 9): -15}, tmax={range(1, 9): -5}, rain=4)
    unset = dict.fromkeys(("all_snow_temperature", "all_rain_temperature", "snow_settling", "min_melt_rate"))
    usual, bare = (run("snow_depth", season(weather=winter, **values)).daily["snow_depth"] for values in ({}, unset))
    assert bare.iloc[0] == pytest.approx(0.04)
    assert bare.tolist() == usual.tolist()


def test_snow_parameters_that_are_all_zero_stand_for_the_defaults():
    winter = steady(tmin={range(1, 9): -15}, tmax={range(1, 9): -5}, rain=4)
    zeros = {name: 0 for name, field in GROUPS["site"].fields.items() if "snow" in field.when and name != "snow_model"}
    usual, zeroed = (run("rain tmin", season(weather=winter, snow=True, **values)).daily for values in ({}, zeros))
    assert zeroed.equals(usual)


def test_compaction_slows_the_roots():
    traffic = {"traffic_compacts": True, "sowing_wetness_limit": 0.5, "drilled_density": 1.6, "firm_soil_density": 1.4}
    crop = season("wheat", weather=RAINY, hard_soil_density=2, compact_soil_tolerance=0, **traffic)
    stics, meant = (r.daily.iloc[20, 0] for r in both("reshaping", "root_strength_factor", crop))
    assert (stics, meant) == pytest.approx((1, 1 - (1.6 - 1.4) / (2 - 1.4)))


def test_a_drill_counts_perched_water_once():
    # 25 mm stand in the top horizon: the top 60 cm hold 205 / 180 of their capacity, and STICS finds 230 / 180.
    perched = {"macropores": True, "infiltrability": [0.01, 50, 50], "drill_wetness_depth": 60}
    rule = {"sowing_decision": True, "sowing_day": 85, "sowing_wetness_limit": 1.2, "max_sowing_delay": 3}
    rule |= {"water_needed_to_sow": 0, "rain_outlook_days": 5, "seedbed_moisture": 0.1}
    crop = season("wheat", (80, 100), steady(pet=0, rain={80: 25, 89: 20}), **perched, **rule)
    stics, meant = (list(done(run("", crop, compatible=on), "sowing")) for on in (True, False))
    assert (stics, meant) == ([88], [85])


def test_hourly_development_of_leaf_cohorts_runs_only_as_in_stics():
    crop = season("wheat", (80, 100), hourly_development=True, develops_on_crop_temperature=False, leaf_cohorts=True)
    run("", crop, compatible=True)
    with pytest.raises(InputError, match=r"hourly_development.*leaf_cohorts"):
        run("", crop)


@pytest.mark.parametrize(("base", "warned"), [(50, True), (0.5, False)])
def test_capillary_rise_that_drains_at_once_gets_a_warning(base, warned):
    rise = {"macropores": True, "capillary_rise": True, "capillary_rate": 1, "capillary_threshold": 16}
    result = run("", season(infiltrability=[50, 50, base], **rise))
    assert any("counts as drainage" in warning for warning in result.warnings) == warned


def test_as_in_stics_an_intercrop_is_tilled_by_the_table_of_its_first_species():
    mixture = season("pea", (80, 140), RAINY, companion="barley", events=[Tillage(date=day(110), depth=5)])
    pea, barley = mixture.crops
    barley = dataclasses.replace(barley, events=(Tillage(date=day(111), depth=6),))
    stics, meant = (
        run("is_dominant", dataclasses.replace(mixture, crops=(pea, barley)), compatible=on) for on in (True, False)
    )
    assert stics.daily.loc[str(day(110)), "is_dominant"].tolist() == [0, 1]
    assert (done(stics, "tillage"), done(meant, "tillage")) == ({110: 5}, {110: 5, 111: 6})


def test_as_in_stics_the_first_species_chooses_how_an_intercrop_is_irrigated():
    mixture = season("pea", (80, 140), RAINY, companion="barley")
    pea, barley = mixture.crops
    buried = barley.management.replace({"irrigation_placement": "buried", "irrigation_depth": 10})
    mixture = dataclasses.replace(mixture, crops=(pea, dataclasses.replace(barley, management=buried)))
    table = run("infiltration is_dominant", mixture, compatible=True).daily.query("plant == 2")
    assert table["is_dominant"].any()
    assert table["infiltration"][table["is_dominant"] == 1].median() == pytest.approx(3)


def test_automatic_fertilisation_replaces_the_dose_after_a_cut_only_as_in_stics():
    rule = {"automatic_fertilisation": True, "fertilisation_threshold": 0.01}
    sward = season(
        "grass", weather=RAINY, established=True, events=[Cut(date=day(130), height=0.06, nitrogen=40)], **rule
    )
    stics, meant = (done(run("", sward, compatible=on), "fertilisation") for on in (True, False))
    assert (stics, meant) == ({}, {131: 40})


def test_a_moist_seed_remembers_last_years_warmth_only_as_in_stics():
    seed = {"germination_time": 500, "seed_survival_days": 20, "warm_seed_survival": 0.5, "plateau_temperature": 30}
    years = two_years("reset_year", "maize", sowing_day=100, **seed)
    stics, meant = (
        np.diff(list(done(run("", *years, compatible=on), "stage", "germination")))[0] for on in (True, False)
    )
    assert stics < meant == 365

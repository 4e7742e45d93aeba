import numpy as np
import pytest
from fields import daily, day, day_numbers, done, drought, generated, line, run, season, steady

from pycrop import Amendment, Cut, Fertilisation, Irrigation, Thinning, Tillage

RAINY, DRY = steady(rain=3), drought()
VINE = {"crop": "vine", "days": (1, 360), "weather": generated("southwest"), "established": True}
VINE |= {"dormancy_model": "fixed", "dormancy_end_day": 20}


def wheat(outputs="", weather=RAINY, **values):
    return run(outputs, season("wheat", weather=weather, cold_requirement="none", **values))


def sward(outputs="", **values):
    return run(outputs, season("grass", weather=RAINY, established=True, nitrogen_stress=False, **values))


def first_day(condition):
    return day_numbers(condition.index[condition])[0]


def test_dated_operations_are_done_and_listed_on_their_days():
    events = [
        Irrigation(date=day(3), water=25),
        Fertilisation(date=day(4), share=40, fertiliser="urea"),
        Amendment(
            date=day(5), amount=10, residue_type="manure", carbon=30, cn_ratio=15, water=50, mineral_nitrogen=0.1
        ),
        Tillage(date=day(6), depth=12),
    ]
    table = run("", season(events=events, total_fertiliser=150)).events
    assert day_numbers(table["date"]).tolist() == [3, 4, 5, 6]
    assert table[["event", "detail", "amount", "unit", "nitrogen"]].to_numpy().tolist() == [
        ["irrigation", "", 25, "mm", 0],
        ["fertilisation", "urea", 60, "kg/ha", 60],
        ["amendment", "manure", 10, "t/ha", pytest.approx(1500 / 15 + 10)],
        ["tillage", "", 12, "cm", 0],
    ]


def test_the_water_of_a_slurry_arrives_the_next_day():
    slurry = Amendment(date=day(5), amount=50, residue_type="manure", water=90)
    assert done(run("", season(events=[slurry])), "irrigation") == {6: 4.5}


@pytest.mark.parametrize("stage", ["sowing", "flowering", "harvest"])
@pytest.mark.parametrize("delay", [0, 3])
def test_an_operation_follows_its_stage(stage, delay):
    result = wheat(events=[Fertilisation(stage=stage, days_after=delay, nitrogen=30)])
    assert done(result, "fertilisation") == {day_numbers(result.seasons[stage])[0] + delay: 30}


def missed(result):
    return [warning for warning in result.warnings if "was not done" in warning]


@pytest.mark.parametrize("delay", [0, 3])
@pytest.mark.parametrize(
    "end", [{"last_harvest_day": 120}, {"weather": steady(rain=3, tmin={110: -40}, tmax={110: -30})}], ids=str
)
def test_an_operation_at_a_stage_that_never_comes_is_left_undone_with_a_warning(end, delay):
    result = wheat(events=[Fertilisation(stage="flowering", days_after=delay, nitrogen=30)], **end)
    assert result.seasons["flowering"].isna().all()
    assert done(result, "fertilisation") == {}
    assert missed(result) == [
        "the fertilisation of wheat at flowering was not done in 1 season(s), first in that from 2001-03-21: "
        "the crop did not get that far in time"
    ]


@pytest.mark.parametrize("established", [False, True])
@pytest.mark.parametrize("stage", ["sowing", "emergence", "juvenile_end", "setting_end", "harvest"])
@pytest.mark.parametrize("delay", [0, 20, 300])
def test_a_warning_comes_exactly_when_an_operation_is_missed(established, stage, delay):
    dose = Fertilisation(stage=stage, days_after=delay, nitrogen=30)
    result = run("", season("fescue", events=[dose, Cut(date=day(200), height=0.05)], established=established))
    assert bool(missed(result)) == (not done(result, "fertilisation"))


@pytest.mark.parametrize("compatible", [False, True])
@pytest.mark.parametrize(
    ("crop", "values"), [("pea", {}), ("pea", {"weather": steady(tmin=-5, tmax=-1)}), ("fescue", {"established": True})]
)
@pytest.mark.parametrize("threshold", [1, 400, 1200, 9000])
def test_a_warning_comes_exactly_when_a_thermal_time_is_missed(compatible, crop, values, threshold):
    dose = Fertilisation(thermal_time=threshold, nitrogen=30)
    cuts = [Cut(date=day(150), height=0.05), Cut(date=day(220), height=0.05)] * (crop == "fescue")
    result = run("", season(crop, events=[dose, *cuts], **values), compatible=compatible)
    assert bool(missed(result)) == (not done(result, "fertilisation"))


def test_a_missed_thermal_time_is_named():
    result = wheat(events=[Irrigation(thermal_time=400, water=20), Irrigation(thermal_time=9000, water=30)])
    assert list(done(result, "irrigation").values()) == [20]
    assert missed(result) == [
        "the irrigation of wheat at 9000 degC.d was not done in 1 season(s), first in that from 2001-03-21: "
        "the crop did not get that far in time"
    ]


@pytest.mark.parametrize(("compatible", "doses"), [(False, [30]), (True, [30, 40])])
def test_a_dose_that_stics_gives_too_early_is_not_missed(compatible, doses):
    events = [Fertilisation(thermal_time=100, nitrogen=30), Fertilisation(thermal_time=9000, nitrogen=40)]
    result = run("", season("pea", events=events), compatible=compatible)
    assert list(done(result, "fertilisation").values()) == doses
    assert len(missed(result)) == len(events) - len(doses)


def test_an_operation_waits_for_its_thermal_time():
    result = wheat("development_units", events=[Irrigation(thermal_time=400, water=20)])
    since_emergence = result.daily["development_units"][result.seasons["emergence"][0] :].cumsum()
    assert done(result, "irrigation") == {first_day(since_emergence >= 400): 20}


def test_automatic_irrigation_waters_a_stressed_crop_within_its_doses():
    rule = {"automatic_irrigation": True, "irrigation_threshold": 0.8, "max_irrigation_dose": 35}
    result = wheat("stomatal_index", DRY, **rule)
    doses = done(result, "irrigation")
    assert doses.pop(81) == 20 - 5  # At sowing, the rain is topped up.
    assert len(doses) > 3
    assert all(20 <= dose <= 35 for dose in doses.values())
    assert all(result.daily["stomatal_index"].iloc[number - 81] < 0.8 for number in doses)
    assert result.seasons["yield"][0] > 1.3 * wheat("", DRY).seasons["yield"][0]


def test_automatic_irrigation_keeps_between_its_stages():
    window = {"irrigation_window": "stages", "irrigation_first_stage": "flowering", "irrigation_last_stage": "maturity"}
    result = wheat("", DRY, automatic_irrigation=True, **window)
    doses = done(result, "irrigation")
    assert day_numbers(result.seasons["flowering"])[0] <= min(doses)
    assert max(doses) <= day_numbers(result.seasons["maturity"])[0]


def test_a_bare_soil_is_never_irrigated_by_the_rule():
    assert not done(run("", season(weather=DRY, automatic_irrigation=True)), "irrigation")


def test_seed_holes_turn_the_rain_into_irrigation():
    doses = done(wheat(species="qui", seed_holes=True, seed_hole_days=5), "irrigation")
    assert set(doses.values()) == {3}
    assert min(doses) == 81 < max(doses) < 110


@pytest.mark.parametrize("on_wet_soil", [False, True])
def test_automatic_fertilisation_feeds_a_hungry_crop_on_wet_days(on_wet_soil):
    poor = {"weather": steady(rain={range(80, 260, 5): 15}), "initial_nitrate": 0}
    rule = {"automatic_fertilisation": True, "fertilisation_threshold": 0.9, "fertilise_on_wet_soil": on_wet_soil}
    result = wheat(**poor, **rule)
    doses = done(result, "fertilisation")
    assert {number % 5 for number in doses} == {int(on_wet_soil)}
    assert max(doses.values()) <= 40
    assert result.seasons["yield"][0] > 1.5 * wheat(**poor).seasons["yield"][0]


@pytest.mark.parametrize(("frost", "limit", "sown"), [({}, 30, 81), ({90: -8}, 30, 91), ({90: -8}, 4, 85)])
def test_sowing_waits_until_no_frost_is_in_sight_but_not_for_ever(frost, limit, sown):
    result = wheat("", steady(tmin=frost, rain=6), sowing_decision=True, max_sowing_delay=limit)
    assert done(result, "sowing") == {sown: 311}


def test_sowing_waits_for_a_moist_seedbed():
    result = wheat("", steady(rain={range(95, 200): 10}), sowing_decision=True, initial_water=12)
    assert list(done(result, "sowing")) == [96]


@pytest.mark.parametrize(
    ("rule", "output", "sign", "level"),
    [
        ({"harvest_rule": "water", "max_harvest_water": 0.2}, "grain_water_content", -1, 0.2),
        ({"harvest_rule": "sugar", "sugar_rate": 5e-4, "harvest_sugar": 0.25}, "sugar_content", 1, 0.25),
        ({"harvest_rule": "oil", "oil_rate": 5e-4, "harvest_oil": 0.25}, "oil_content", 1, 0.25),
    ],
)
def test_harvest_comes_the_day_after_its_quality_is_reached(rule, output, sign, level):
    result = wheat(output, **rule)
    quality = result.daily[output]
    assert list(done(result, "harvest")) == [first_day((quality > 0) & (sign * (quality - level) >= 0)) + 1]


def test_the_last_day_for_harvest_ends_a_crop_that_never_gets_ready():
    assert list(done(wheat(harvest_rule="nitrogen", harvest_nitrogen=0.5, last_harvest_day=240), "harvest")) == [240]


@pytest.mark.parametrize(
    ("residues", "values", "share"),
    [("straw", {}, 1), ("stubble", {}, 0.35), ("stubble_share", {"stubble_share": 0.6}, 0.6), ("roots", {}, 0)],
)
def test_harvest_leaves_its_share_of_the_straw(residues, values, share):
    result = wheat(crop_residues=residues, **values)
    straw = result.seasons["biomass"][0] - result.seasons["yield"][0]
    assert line(result, "carbon", "shoot_residues") == pytest.approx([420 * share * straw], rel=1e-3)


def test_a_destroyed_cover_crop_returns_all_its_nitrogen():
    result = run("", season("mustard", (230, 330), destroyed=True, destruction_day=300, crop_residues="whole_crop"))
    assert list(done(result, "destruction")) == [300]
    returned = line(result, "nitrogen", "shoot_residues") + line(result, "nitrogen", "dead_roots")
    assert returned == pytest.approx(result.seasons["nitrogen_uptake"], rel=1e-6)


def test_harvested_values_are_kept_in_the_outputs_only_on_request():
    kept, cleared = (wheat("biomass", keep_harvested_values=on).daily["biomass"] for on in (True, False))
    assert (kept.iloc[-1], cleared.iloc[-1]) == (kept.max(), 0)


def test_a_cut_leaves_its_stubble_exports_its_share_and_is_fertilised_the_next_day():
    result = sward("biomass", events=[Cut(date=day(150), height=0.06, exported_share=0.8, nitrogen=50)])
    stubble = 25 * (0.06 - 0.02)
    assert done(result, "cut") == {150: pytest.approx(0.8 * (result.daily["biomass"].iloc[70] - stubble))}
    assert result.daily["biomass"].iloc[71] == pytest.approx(stubble, abs=0.15)
    assert done(result, "fertilisation") == {151: 50}
    assert result.seasons["yield"][0] == pytest.approx(done(result, "cut")[150])


@pytest.mark.parametrize("stage", ["sowing", "emergence"])
@pytest.mark.parametrize("established", [False, True])
@pytest.mark.parametrize("days_after", [2, 120])
def test_a_cut_neither_repeats_nor_moves_what_is_timed_on_the_start_of_the_crop(stage, established, days_after):
    dose = Fertilisation(stage=stage, days_after=days_after, nitrogen=40)
    cuts = [Cut(date=day(number), height=0.05) for number in (170, 220, 280)]
    mown, uncut = (
        run("", season("fescue", (80, 330), events=[dose, *events], mown=True, established=established))
        for events in (cuts, cuts[-1:])
    )
    assert len(done(mown, "cut")) == 3
    assert list(done(mown, "fertilisation").values()) == [40]
    assert done(mown, "fertilisation") == done(uncut, "fertilisation")


@pytest.mark.parametrize(("link", "doses"), [("fresh", {}), ("continued", {201: 50})])
def test_the_fertiliser_of_a_last_day_cut_goes_only_to_the_same_field(link, doses):
    cut = Cut(date=day(200), height=0.05, nitrogen=50)
    grass = season("fescue", (80, 200), events=[cut], mown=True, established=True)
    assert done(run("", grass, season(None, (201, 220), link=link)), "fertilisation") == doses


def test_a_cut_waits_for_enough_forage():
    result = sward("harvestable_forage", events=[Cut(date=day(90), lai=0.2, biomass=0.5, min_biomass=2)])
    assert list(done(result, "cut")) == [first_day(result.daily["harvestable_forage"] >= 2)]


def test_cuts_in_thermal_time_count_from_the_cut_before():
    cuts = [Cut(thermal_time=time, height=0.06) for time in (750, 600)]
    values = {"cut_schedule": "thermal_time", "cuts_follow_air_temperature": True}
    assert list(done(sward(events=cuts, **values), "cut")) == [79 + 50, 79 + 50 + 40]


def test_a_dynamic_stubble_keeps_the_nitrogen_content_of_the_sward():
    days = sward("crop_nitrogen biomass", dynamic_stubble=True, events=[Cut(date=day(150), height=0.06)]).daily
    content = days["crop_nitrogen"] / days["biomass"]
    assert content.iloc[71] == pytest.approx(content.iloc[70], rel=0.1)


def test_legumes_in_a_sward_bring_nitrogen():
    values = {"grassland_forecast_mode": True, "events": [Cut(date=day(150), height=0.06)]}
    mixed, pure = (sward("forage_production", sward_legumes=on, **values) for on in (True, False))
    assert mixed.seasons["nitrogen_fixation"][0] > 20 > pure.seasons["nitrogen_fixation"][0]
    assert pure.daily["forage_production"].iloc[-1] > pure.daily["forage_production"].iloc[70] > 0


def test_fruit_is_picked_again_and_again():
    picking = {"picked": True, "repeated_picking": True, "picking_interval": 10, "harvest_rule": "maturity"}
    result = run("", season("tomato", weather=steady(tmin=15, tmax=28, rain=4), **picking))
    pickings = done(result, "harvest")
    assert len(pickings) > 1
    assert min(np.diff(list(pickings))) >= 10
    assert result.seasons["yield"][0] == pytest.approx(sum(pickings.values()))


def test_thinning_removes_its_share_of_the_fruits():
    thinning = {"fruit_thinning": True, "events": [Thinning(date=day(210), inflorescences=3)]}
    days = daily("inflorescence_number fruit_number", **VINE, **thinning)
    assert days["inflorescence_number"][209] - days["inflorescence_number"][210] == pytest.approx(3)
    assert (days.loc[210] / days.loc[209]).diff().iloc[1] == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize("top", [False, True])
def test_leaf_removal_takes_the_area_asked_for(top):
    removal = {"leaf_removal": True, "dated_leaf_removal": True, "leaf_removal_day": 200, "leaf_removal_area": 0.2}
    result = run("lai", season(**VINE, **removal, remove_top_leaves=top))
    assert daily("lai", **VINE)["lai"][200] - result.daily["lai"].iloc[199] == pytest.approx(0.2, rel=0.02)
    assert list(done(result, "leaf_removal")) == [200]


def test_continuous_leaf_removal_holds_the_canopy_back():
    removal = {"leaf_removal": True, "leaf_removal_threshold": 0.3, "leaf_removal_share": 1}
    assert daily("lai", **VINE, **removal)["lai"].max() < 0.35 < daily("lai", **VINE)["lai"].max()


@pytest.mark.parametrize("timing", [{"topping_day": 190}, {"automatic_topping": True, "topping_margin": 0.1}])
def test_topping_trims_the_rows_and_leaves_the_trimmings(timing):
    result = run("lai trimmed_carbon", season(**VINE, topping=True, topping_height=1, topping_width=0.3, **timing))
    assert result.daily["lai"].iloc[189] < daily("lai", **VINE)["lai"][190]
    assert result.daily["trimmed_carbon"].iloc[-1] == pytest.approx(420 * sum(done(result, "topping").values()))


def test_prunings_stay_in_the_vineyard():
    result = run("mulch_carbon", season(**VINE))
    assert result.daily["mulch_carbon"].diff().iloc[343] == pytest.approx(420 * done(result, "pruning")[344], rel=0.02)


def test_a_common_harvest_takes_both_species_on_one_day():
    apart, together = (run("", season("pea", companion="barley", common_harvest=on)).seasons for on in (False, True))
    assert (apart["harvest"].nunique(), together["harvest"].nunique()) == (2, 1)

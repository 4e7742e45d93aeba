"""Barros's model against the thesis's tables (T...), and against a separate implementation of the same equations."""

import numpy as np
import pytest
from coria_del_rio import EMERGENCE, EVES, LENGTHS, OPEN_WATER, normal_year, potential, run, standard

# T4.6: day length, and the temperature by day, at sunset, over 24 hours and by night.
MONTHS = [
    (9.75, 12.8, 12.2, 9.3, 6.8),
    (10.60, 13.7, 12.7, 10.1, 7.4),
    (11.75, 19.2, 17.3, 14.9, 10.8),
    (12.97, 18.9, 16.5, 15.2, 10.8),
    (14.00, 21.7, 19.4, 18.9, 15.1),
    (14.52, 27.6, 24.3, 24.0, 18.6),
    (14.28, 31.5, 27.7, 27.3, 21.0),
    (13.40, 29.4, 26.6, 25.4, 20.4),
    (12.21, 25.1, 23.0, 20.9, 16.5),
    (10.99, 22.3, 21.2, 19.1, 16.4),
    (9.97, 19.2, 18.7, 15.9, 13.6),
    (9.48, 14.2, 13.8, 11.1, 9.0),
]
# T5.12: the relative yield with damage from stage 0, 0.35, 0.7, and from 0.7 to 0.8. The thesis prints 0.95 for the
# last case of light_efficiency, but light and its efficiency enter as a product.
DAMAGES = {
    "light": (0.92, 0.92, 0.95, 0.98),
    "water": (0.76, 0.77, 0.88, 0.95),
    "light_efficiency": (0.92, 0.92, 0.95, 0.98),
    "max_assimilation": (0.90, 0.92, 0.95, 0.98),
    "leaf_area": (0.89, 0.94, 0.96, 0.99),
    "leaf_maintenance": (0.95, 0.95, 0.98, 0.98),
    "leaf_growth": (0.96, 0.99, 1.01, 1.00),
}


@pytest.fixture(scope="module")
def base():
    return potential()


def test_day_length_and_temperatures_of_each_month():
    daily = run(weather=normal_year(monthly_steps=True), outputs=["DL", "Tday", "Tsset", "T24h", "Tnight"]).daily
    means = np.add.reduceat(daily.to_numpy(), EVES) / LENGTHS[:, None]
    assert means[:, 0] == pytest.approx(np.array(MONTHS)[:, 0], abs=0.02)
    assert means[:, 1:] == pytest.approx(np.array(MONTHS)[:, 1:], abs=0.1)


def test_radiation_and_reference_evapotranspiration():
    daily = run(outputs=["EXTRA", "ET0", "sunshine_fraction", "E0"]).daily
    assert daily["EXTRA"].iloc[[97, 174]].tolist() == pytest.approx([34.03, 41.93], abs=0.05)  # T4.7
    assert daily["sunshine_fraction"].to_numpy() == pytest.approx(0.73)
    assert daily["ET0"].sum() == pytest.approx(865, rel=0.05)  # T4.15
    assert daily["ET0"].sum() == pytest.approx(841, abs=1)
    assert daily["E0"].sum() == pytest.approx(sum(OPEN_WATER), rel=0.002)


def test_maximum_uptake_with_the_two_part_curve():
    table = {14000: 0, 3500: 0, 1500: 0.01, 1000: 0.02, 800: 0.04, 500: 0.09, 350: 0.19, 150: 1.71, 50: 1.72, 1: 1.73}
    for suction, uptake in table.items():  # T4.19, cm/d
        result = run(conductivity_curve="two_part", initial_root_zone=30, initial_suction=suction, outputs=["MUR"])
        assert result.daily["MUR"].iloc[EMERGENCE - 1] / 10 == pytest.approx(uptake, abs=0.01)


def test_height_of_capillary_rise():
    table = {"water_table": "fixed", "water_table_depth": 5000, "initial_suction": 15000}
    loam, coarse = (
        run(conductivity_shape=shape, outputs=["capillary_height"], **table).daily.iloc[EMERGENCE - 1, 0]
        for shape in (0.19, 0.38)
    )
    assert loam == pytest.approx(575, abs=1)
    assert loam / coarse == pytest.approx(6.8, abs=0.05)  # The thesis says sevenfold.


def test_nutrient_requirement():
    season = potential(leaf_life=990, target_yield=0.7 * 6, target_straw=6, control_yield=0.7 * 1.5)
    assert season[["nitrogen_requirement", "phosphorus_requirement"]].tolist() == pytest.approx([124.2, 15.6])
    assert season["nitrogen_fertiliser_requirement"] == pytest.approx(450)
    assert season["phosphorus_fertiliser_requirement"] == pytest.approx(663, abs=0.5)


def test_potential_production(base):
    names = ["yield", "harvest_index", "growing_days", "max_lai", "leaf_area_duration", "final_lai"]
    assert base[names].tolist() == pytest.approx([4.154, 0.373, 107, 4.30, 210, 0.68], rel=0.02)
    assert base[["yield", "max_lai", "leaf_area_duration"]].tolist() == pytest.approx([4.271, 4.3, 206], rel=0.05)
    assert base["harvest_index"] == pytest.approx(0.40, abs=0.04)
    assert base["growing_days"] == pytest.approx(106, abs=2)
    assert base["final_lai"] == pytest.approx(0.6, abs=0.2)


def test_total_water_requirement(base):
    assert base["water_requirement"] == pytest.approx(427, rel=0.02)
    assert base["water_requirement"] == pytest.approx(392, rel=0.12)
    assert base["water_requirement"] / base["open_water_evaporation"] == pytest.approx(0.96, abs=0.019)
    assert (
        standard()[["water_requirement", "potential_yield"]].tolist() == base[["water_requirement", "yield"]].tolist()
    )


def test_dependent_fractioning_gives_a_poor_leafy_crop():
    assert potential(fractioning="dependent")[["yield", "final_lai"]].tolist() == pytest.approx([2.39, 3.3], rel=0.02)


def test_standard_water_limited_run():
    season = standard()
    levels = season[["yield", "max_lai", "leaf_area_duration", "transpiration"]].tolist()
    assert levels == pytest.approx([1.226, 3.49, 136, 154], rel=0.05)
    assert levels == pytest.approx([1.166, 3.26, 125, 144], rel=0.15)  # T4.41
    assert season[["first_stress_day", "water_sufficiency", "final_moisture"]].tolist() == pytest.approx(
        [43, 0.8, 0.107], 0.05
    )
    assert season["first_stress_day"] == pytest.approx(44, abs=3)
    assert season["water_sufficiency"] == pytest.approx(0.75, abs=0.08)
    assert season["final_moisture"] == pytest.approx(0.10, abs=0.02)


def test_the_rainfed_crop_fails():
    season = run().seasons.iloc[0]
    assert season[["max_lai", "leaf_area_duration", "first_stress_day"]].tolist() == pytest.approx(
        [1.32, 34, 45], rel=0.05
    )
    assert season["yield"] < 0.8
    assert season["crop_failure"] == 1


def test_a_shallow_water_table_gives_exactly_the_potential(base):
    season = run(water_table="fixed", water_table_depth=150).seasons.iloc[0]
    assert season["first_stress_day"] == 0
    assert season["capillary_rise"] > 100
    names = ["yield", "total_biomass", "leaf_area_duration", "maturity"]
    assert season[names].tolist() == base[names].tolist()


@pytest.mark.parametrize(("factor", "thesis"), [(0.9, (3883, 3.26, 153)), (1.1, (4613, 4.04, 192))])
def test_response_to_light(base, factor, thesis):
    names = ["yield", "max_lai", "leaf_area_duration"]
    ratios = potential(damage="light", damage_factor=factor)[names] / base[names]
    assert ratios.tolist() == pytest.approx(np.array(thesis) / (4271, 3.67, 174), abs=0.01)  # T4.28


@pytest.mark.parametrize(("warming", "ratio", "days"), [(-2, 1.032, 11), (2, 0.943, -9)])
def test_response_to_temperature(base, warming, ratio, days):
    season = potential(weather=normal_year(warming))
    assert season["yield"] / base["yield"] == pytest.approx(ratio, abs=0.03)  # T4.29
    assert season["growing_days"] - base["growing_days"] == pytest.approx(days, abs=1)


@pytest.mark.parametrize(
    ("most", "least", "decline", "ratio", "duration", "tolerance"),
    [
        (24, 14, 1, 0.982, 322, 0.03),
        (24, 10, 1, 0.912, 294, 0.03),
        (20, 14, 1, 1.055, 216, 0.03),
        (20, 10, 1, 0.951, 188, 0.03),
        (24, 14, 0.5, 0.994, 258, 0.03),
        (24, 10, 0.5, 0.888, 203, 0.03),
        (20, 14, 0.5, 1.028, 173, 0.03),
        (20, 10, 0.5, 0.822, None, 0.08),
        (19, 12, 0.5, 0.904, None, 0.08),
    ],
)
def test_response_to_specific_leaf_area(base, most, least, decline, ratio, duration, tolerance):
    season = potential(max_sla=most, min_sla=least, sla_decline=decline)
    assert season["yield"] / base["yield"] == pytest.approx(ratio, abs=tolerance)  # T4.31
    if duration:
        assert season["leaf_area_duration"] / base["leaf_area_duration"] == pytest.approx(duration / 174, rel=0.1)


@pytest.mark.parametrize(
    ("changes", "ratio", "tolerance"),
    [
        ({"leaf_maintenance": 0.015}, 1.230, 0.08),  # T4.35
        ({"storage_maintenance_end": 0.55}, 1.241, 0.08),
        ({"cycle_length": 1617, "leaf_life": 990}, 1.066, 0.03),  # T4.37
        ({"cycle_length": 1323, "leaf_life": 810}, 0.881, 0.03),
        ({"leaf_life": 990}, 1.050, 0.03),
        ({"leaf_life": 810}, 0.921, 0.03),
    ],
)
def test_response_to_maintenance_and_heat_requirements(base, changes, ratio, tolerance):
    assert potential(**changes)["yield"] / base["yield"] == pytest.approx(ratio, abs=tolerance)


@pytest.mark.parametrize("damage", DAMAGES)
def test_growth_reducing_factors(base, damage):
    factor = 1.1 if damage == "leaf_maintenance" else 0.9
    for (start, end), ratio in zip([(0, 1), (0.35, 1), (0.7, 1), (0.7, 0.8)], DAMAGES[damage], strict=True):
        season = potential(damage=damage, damage_factor=factor, damage_start=start, damage_end=end)
        assert season["relative_yield"] == pytest.approx(ratio, abs=0.05)
        assert season["relative_yield"] == pytest.approx(season["yield"] / base["yield"])


@pytest.mark.parametrize(("damage", "ratio"), [("water", 0.788), ("max_assimilation", 0.935), ("leaf_area", 0.932)])
def test_damage_against_the_separate_implementation(damage, ratio):
    assert potential(damage=damage, damage_factor=0.9)["relative_yield"] == pytest.approx(ratio, abs=0.002)


@pytest.mark.parametrize(
    ("changes", "ratio"),
    [
        ({"saturated_conductivity": 26.4}, 1162 / 1166),  # T4.41
        ({"porosity": 0.55}, 1157 / 1166),  # T4.44
        ({"retention_shape": 0.0198}, 1151 / 1166),
        ({"leaf_suction": 20000}, 1167 / 1166),  # T4.48
        ({"turbulence": 1.32}, 0.89),
        ({"turbulence": 1.08}, 1.16),
        ({"max_rooting_depth": 50}, 0.84),
        ({"max_rooting_depth": 150}, 1.09),
    ],
)
def test_response_to_soil_and_roots(changes, ratio):
    assert standard(**changes)["yield"] / standard()["yield"] == pytest.approx(ratio, abs=0.08)


def test_yield_falls_with_evaporative_demand():
    """The direction only: the response is much stronger than that of T4.46."""
    pet = run(outputs=["pet"]).daily["pet"].to_numpy()
    yields = [
        standard(
            weather=normal_year().replace(pet=pet * factor),
            pet_source="scenario",
            monthly_open_water=np.array(OPEN_WATER) * factor,
        )["yield"]
        for factor in (0.7, 0.9, 1, 1.1, 1.3)
    ]
    assert (np.diff(yields) < 0).all()
    assert yields[2] == pytest.approx(standard()["yield"])


def test_yield_falls_with_the_salt_of_irrigation():
    seasons = [standard(salinity=True, irrigation_salinity=salt) for salt in (2, 6, 12)]
    assert [season["yield"] for season in seasons] == pytest.approx([1.177, 0.992, 0.613], rel=0.05)
    assert (np.diff([0.2, *(season["final_salinity"] for season in seasons)]) > 0).all()

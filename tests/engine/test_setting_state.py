import numpy as np
import pytest
from stepped_fields import assert_same, field_on, largest_residual, scenario, set_by_user

import pycrop
from pycrop import InputError, Simulation

SOIL = ["HR(1)", "horizon_water(2)", "AZnit(1)", "horizon_ammonium(2)", "water", "nitrate", "ammonium", "temperature"]
CROP = ["lai", "biomass", "shoot_biomass", "crop_nitrogen", "shoot_nitrogen", "plant_density"]


@pytest.mark.parametrize("factor", [0.8, 1.05])
@pytest.mark.parametrize(
    ("name", "date", "plant"),
    [("wheat", "2001-05-10", 1), ("mixture", "2001-05-25", 1), ("mixture", "2001-05-25", 2), ("ley", "2002-05-01", 1)],
)
def test_a_state_reads_back_and_the_balances_close(name, date, plant, factor):
    field = field_on(name, date)
    for state in SOIL + CROP:
        value = factor * field[state, plant]
        if state == "water":
            value = np.maximum(value, 0.5)  # Above air-dry
        field[state, plant] = value
        assert field[state, plant] == pytest.approx(value, rel=1e-12), state
    assert largest_residual(field.result()) < 1e-6
    assert largest_residual(field.run()) < 1e-6


@pytest.mark.parametrize("state", [*CROP, "root_depth", "grain_biomass", "soil_water"])
def test_the_next_day_goes_on_from_what_was_set(state):
    plain = field_on("wheat", "2001-06-25" if state == "grain_biomass" else "2001-04-20")
    field, gain = plain.copy(), 0.1 * plain[state]
    if state == "soil_water":
        gain = -10
        field["horizon_water(3)"] += gain
    else:
        field[state] += gain
    plain.step()
    field.step()
    assert field[state] - plain[state] == pytest.approx(gain, rel=0.15)


@pytest.mark.parametrize("date", ["2000-09-30", "2000-10-19", "2001-05-10"])  # At first, at a season's end, within one
def test_what_is_added_to_the_soil_is_booked(date):
    field = field_on("wheat", date)
    water, nitrate = field["soil_water"], field["soil_nitrate"]
    field["horizon_water(1)"] -= 7
    field["horizon_nitrate(2)"] += 25
    assert (field["soil_water"], field["soil_nitrate"]) == pytest.approx((water - 7, nitrate + 25))
    result = field.run()
    assert (set_by_user(result, "water"), set_by_user(result, "nitrogen")) == pytest.approx((-7, 25))
    assert largest_residual(result) < 1e-6


def test_what_is_added_to_the_crop_is_booked():
    field = field_on("wheat", "2001-05-10")
    field["QNplante"] += 11
    assert set_by_user(field.run(), "crop_nitrogen") == pytest.approx(11)


@pytest.mark.parametrize("factor", [0.5, 1.5])
def test_all_the_leaf_area_that_was_set_dies(factor):
    """Once leaves have stopped growing, the area keeps its ratio to that of the untouched crop."""
    plain = field_on("wheat", "2001-05-01")
    while not plain["leaf_peak_date"]:
        plain.step()
    plain.step()
    field = plain.copy()
    field["lai"] *= factor
    start = field["lai"]
    dead = field["senescent_lai"]
    while field["lai"] > 0.3 * start:
        field.step()
    assert field["lai"] + field["senescent_lai"] == pytest.approx(start + dead)
    shoots, cohorts = field._run.field["plants"][0]["shoots"][0], field._run.field["plants"][0]["cohorts"][0]
    assert cohorts["area"][cohorts["last_dead"] + 1 :].sum() + shoots["leaf_death"] == pytest.approx(field["lai"])


def test_grain_set_on_the_eve_of_harvest_is_the_yield():
    harvest = pycrop.simulate(scenario("wheat")).seasons.harvest.iloc[1]
    field = field_on("wheat", harvest - np.timedelta64(1, "D"))
    field["grain_biomass"] = 3.21
    assert field.run().seasons["yield"].iloc[1] == pytest.approx(3.21)


def test_a_wetted_horizon_fills_to_capacity_before_any_layer_passes_it():
    capacity = Simulation(scenario("wheat"))["water"][:30]
    field = field_on("wheat", "2001-06-20")
    assert field["horizon_water(1)"] < capacity.sum() - 1
    field["horizon_water(1)"] = capacity.sum()
    assert field["water"][:30] == pytest.approx(capacity)


@pytest.mark.parametrize("name", ["wheat", "mixture", "ley"])
def test_setting_what_is_there_changes_nothing(name):
    def rewrite(field):
        if not field.done and field.date.day == 15:
            for state in ("water", "nitrate", "lai"):
                field[state] = field[state]

    assert_same(Simulation(scenario(name)).run(rewrite), pycrop.simulate(scenario(name)))


@pytest.mark.parametrize(
    ("date", "state", "value", "message"),
    [
        ("2001-05-10", "inn", 1.0, "only these can be: lai, biomass"),
        ("2001-05-10", "laii", 1.0, "did you mean 'lai"),
        ("2001-05-10", ("lai", 2), 1.0, "plant is 2"),
        ("2001-05-10", "lai", -1, "expected 0 to 20"),
        ("2001-05-10", "lai", float("nan"), "expected 0 to 20"),
        ("2001-05-10", "lai", "2", "expected one number"),
        ("2001-05-10", "shoot_nitrogen", 4000, "kg/ha"),
        ("2001-05-10", "grain_biomass", 1, "no grain"),
        ("2001-05-10", "root_depth", 500, "to 120 cm"),
        ("2001-05-10", "HR(1)", 90, "expected"),
        ("2001-05-10", "HR(5)", 20, "3 horizon"),
        ("2001-05-10", "water", [3, 3], "120 numbers"),
        ("2001-05-10", "water", np.full(120, 30), "layer 1 is 30"),
        ("2001-05-10", "nitrate", np.r_[np.ones(119), np.nan], "layer 120 is nan"),
        ("2000-10-05", "lai", 1, "bare"),
        ("2000-10-21", "lai", 1, "not emerged"),
        ("2001-08-10", "biomass", 1, "harvested"),
        ("2001-09-30", "HR(1)", 20, "has ended"),
    ],
)
def test_an_impossible_state_is_refused_and_changes_nothing(date, state, value, message):
    field = field_on("wheat", date)
    with pytest.raises(InputError, match=message):
        field[state] = value
    result, expected = field.run(), pycrop.simulate(scenario("wheat"))
    assert result.daily.equals(expected.daily)
    assert result.input_hash == expected.input_hash

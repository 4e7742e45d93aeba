import copy
import datetime as dt
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from stepped_fields import WHEAT, assert_same, build, field_on, largest_residual, scenario

import pycrop
from pycrop import Amendment, Cut, Fertilisation, InputError, Irrigation, Simulation, Thinning, Tillage
from pycrop.registry.outputs import output_index

EVERY_OUTPUT = [output.name for output in output_index()]


@pytest.mark.parametrize("name", ["rotation", "mixture", "ley", "spin_up"])
def test_stepping_gives_the_bits_of_one_run(name):
    expected = pycrop.simulate(scenario(name), EVERY_OUTPUT, profiles=["nitrate"])
    result = Simulation(scenario(name), EVERY_OUTPUT, ["nitrate"]).run(lambda field: None)
    assert_same(result, expected)
    assert result.profile("nitrate").equals(expected.profile("nitrate"))
    assert result.input_hash == expected.input_hash
    assert_same(Simulation(scenario(name), []).run(), pycrop.simulate(scenario(name), []))


def test_every_output_reads_as_it_is_recorded():
    field = field_on("mixture", "2001-06-10", outputs=EVERY_OUTPUT, profiles=["root_density"])
    result = field.result()
    for plant in (1, 2):
        row = result.daily.iloc[plant - 3]
        assert {name: field[name, plant] for name in EVERY_OUTPUT} == row[EVERY_OUTPUT].to_dict()
        assert np.array_equal(field["rl", plant], result.profile("root_density", plant=plant).iloc[-1])
    assert field["lai(n)"] == field["LAI"] == field["lai", 1] != field["lai", 2]
    assert field.crops == ("pea", "barley")


def test_the_initial_state_can_be_read():
    field = Simulation(scenario("wheat"))
    soil = field.scenario.seasons[0].soil
    assert field.date == dt.date(2000, 9, 30)
    assert field["HR(1)"] == pytest.approx(soil["field_capacity"][0], rel=1e-6)
    assert field.result().daily.empty
    assert Simulation(scenario("spin_up")).result().seasons.empty


def test_the_calendar():
    field = field_on("wheat", np.datetime64("2001-03-01"))
    field.run_until(dt.datetime(2001, 3, 1, 12))
    field.step(2)
    assert (field.date, field.done) == (dt.date(2001, 3, 3), False)
    for date in ("2001-03-02", "2001-10-01", "3 March", None):
        with pytest.raises(InputError, match=r"not among the days left|YYYY-MM-DD"):
            field.run_until(date)
    for days in (-1, 1.5, "1"):
        with pytest.raises(InputError, match="whole number"):
            field.step(days)
    field.step(10_000)
    assert (field.date, field.done) == (dt.date(2001, 9, 30), True)
    with pytest.raises(InputError, match="ended on 2001-09-30"):
        field.step()


def test_a_result_stops_today_and_never_changes():
    field = field_on("wheat", "2001-05-01", outputs=["transpiration"])
    result, twin = field.result(), field.copy()
    field["nitrate"] = 2 * field["nitrate"]
    final = field.run()
    assert_same(result, twin.result())
    assert str(result.seasons.end.iloc[-1].date()) == str(result.daily.index[-1].date()) == "2001-05-01"
    assert "wheat is unfinished: its totals stop on 2001-05-01" in result.warnings
    assert largest_residual(result) < 1e-6
    assert result.input_hash == twin.run().input_hash != final.input_hash


@pytest.mark.parametrize("branch", [Simulation.copy, copy.copy, copy.deepcopy])
def test_a_copy_is_independent(branch):
    field = field_on("wheat", "2001-04-01")
    other = branch(field)
    other.apply(Fertilisation(nitrogen=80))
    other["lai"] = 2.0
    changed = other.run()
    assert_same(field.run(), pycrop.simulate(scenario("wheat")))
    assert changed.seasons.fertiliser.sum() == 200


def test_applied_operations_equal_those_of_a_scenario():
    events = [
        Tillage(date="2000-10-21", depth=12),
        Amendment(date="2000-10-23", amount=20, residue_type="manure", water=80, mineral_nitrogen=0.2),
        Fertilisation(date="2001-04-02", nitrogen=60, fertiliser="urea"),
        Irrigation(date="2001-06-01", water=30),
    ]
    expected = pycrop.simulate(build(WHEAT | {"events": WHEAT["events"] + events}))
    ahead, daily = Simulation(scenario("wheat")), Simulation(scenario("wheat"))
    for event in reversed(events):
        ahead.apply(event)
    for event in events:
        daily.run_until(event.date - dt.timedelta(1))
        daily.apply(type(event)(**vars(event) | {"date": None}))
    assert_same(ahead.run(), expected)
    assert_same(daily.run(), expected)
    assert ahead.result().input_hash == daily.result().input_hash


def test_an_operation_crosses_into_the_next_season():
    field = field_on("wheat", scenario("wheat").seasons[0].end)
    field.apply(Irrigation(water=12))
    assert field.run().seasons.irrigation.tolist()[:2] == [0, 12]


def test_a_cut_shows_at_once():
    field = field_on("ley", "2002-05-20")
    standing = field["shoot_biomass"]
    field.apply(Cut(height=0.07))
    field.step()
    assert field["shoot_biomass"] < standing / 2
    cuts = field.run().events.query("event == 'cut' and date > '2002'")
    assert cuts.date.dt.strftime("%m-%d").tolist() == ["05-21", "06-05", "07-15", "09-05"]


@pytest.mark.parametrize(
    ("event", "plant", "message"),
    [
        (Tillage(depth=300), 1, "expected at most"),
        (Cut(height=0.1), 1, "not a mown crop"),
        (Thinning(inflorescences=1), 1, "fruit_thinning"),
        (Fertilisation(stage="flowering", nitrogen=50), 1, "in the scenario"),
        (Irrigation(date="2001-04-01", water=5), 1, "not among the days left"),
        (Irrigation(water=5), 2, "plant is 2"),
        ("irrigate", 1, "expected an operation"),
    ],
)
def test_impossible_operations_are_refused(event, plant, message):
    field = field_on("wheat", "2001-04-01")
    with pytest.raises(InputError, match=message):
        field.apply(event, plant=plant)
    assert_same(field.run(), pycrop.simulate(scenario("wheat")))


def test_a_day_holds_ten_operations():
    field = field_on("wheat", "2001-04-01")
    for _ in range(10):
        field.apply(Irrigation(water=1))
    with pytest.raises(InputError, match="at most 10"):
        field.apply(Irrigation(water=1))
    assert field.run().seasons.irrigation.sum() == 10


def test_other_models_are_refused():
    with pytest.raises(InputError, match="run sunflo with simulate"):
        Simulation(scenario("wheat").with_model("sunflo"))


def test_scenarios_results_and_simulations_pickle():
    expected, field = pycrop.simulate(scenario("wheat")), field_on("wheat", "2001-05-01")
    pickles = [pickle.dumps(each) for each in (scenario("wheat"), expected, field.result(), field)]
    assert max(map(len, pickles)) < 250_000  # The kernel's state alone is 900 kB.
    same_scenario, result, so_far, same_field = map(pickle.loads, pickles)
    assert_same(pycrop.simulate(same_scenario), expected)
    assert_same(result, expected)
    assert_same(so_far, field.result())
    assert_same(same_field.run(), expected)


def test_threads_give_the_same_bits():
    names = ["rotation", "ley", "rotation", "mixture"]

    def weekly(name):
        field = Simulation(scenario(name))
        while not field.done:
            field.step(7)
        return field.result()

    with ThreadPoolExecutor(4) as pool:
        for name, result in zip(names, pool.map(weekly, names), strict=True):
            assert_same(result, pycrop.simulate(scenario(name)))

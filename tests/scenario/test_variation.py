"""A copy made from keys met before is the scenario that the constructor would have made."""

import copy
import dataclasses
import pickle
from concurrent.futures import ThreadPoolExecutor
from random import Random

import numpy as np
import pytest
from fields import season
from random_fields import random_scenario, seeded

import pycrop
from pycrop.engine.plan import plan_of
from pycrop.scenario import overrides
from pycrop.scenario.validation.values import is_switch
from pycrop.scenario.validation.view import FIELDS

pytestmark = pytest.mark.filterwarnings("ignore::pycrop.PycropWarning")

PEA = season("pea")
NUMBERS = sorted(name for name, field in FIELDS.items() if not is_switch(field) and name != "variety")
ODD = (None, -999, -1e6, -1, 0, 0.5, 1e6, 2e9, float("nan"), True, "3", [1, 2], np.float32(0.3), np.int64(2))


def fresh(base, changes):
    return pycrop.Scenario(overrides.apply(base.seasons, changes), stics_compatible=base.stics_compatible)


def outcome(make, *arguments):
    """Return the error, or the remarks on values and all that the kernel is given."""
    try:
        scenario = make(*arguments)
        plan = plan_of(scenario)
    except pycrop.InputError as error:
        return str(error)
    return scenario.warnings, plan.buffer.tobytes(), plan.layout.root_shape, plan.season_ends, plan.depth


def assert_as_if_new(base, changes):
    known = outcome(base.with_parameters, changes)
    assert known == outcome(copy.copy(base).with_parameters, changes), changes  # A copy has met no keys.
    built = outcome(fresh, base, changes)
    assert isinstance(known, str) == isinstance(built, str), changes
    assert isinstance(known, str) or known[1:] == built[1:], changes


def usual_value(random, name):
    field = FIELDS[name]
    value = random.uniform(*(field.usual or (field.min or 0, field.max or 100)))
    return random.choice([value, np.float64(value), round(value)])


def test_every_number_on_its_own():
    random, base = Random(0), pycrop.Scenario((PEA,))
    for name in NUMBERS:
        for value in (usual_value(random, name), usual_value(random, name), random.choice(ODD)):
            assert_as_if_new(base, {name: value})


@seeded(40)
def test_several_keys_with_scopes(seed):
    random = Random(seed)
    base = random_scenario(random, compatible=seed % 2 == 0)
    scopes = ["", "", *(f"{crop.name}." for each in base.seasons for crop in each.crops)]
    for _ in range(3):
        names = random.sample([name for name in NUMBERS if FIELDS[name].usual and not FIELDS[name].shape], 2)
        keys = {random.choice(scopes) + random.choice([name, FIELDS[name].stics or name]): name for name in names * 2}
        for _ in range(4):
            odd = random.random() < 0.2
            changes = {key: random.choice(ODD) if odd else usual_value(random, name) for key, name in keys.items()}
            assert_as_if_new(base, changes)
        if not isinstance(outcome(base.with_parameters, changes), str):
            base = base.with_parameters(changes)


def test_a_copy_has_its_own_numbers_however_it_is_read():
    base = pycrop.Scenario((PEA, dataclasses.replace(PEA, name="again")))
    plan_of(base.with_parameters({"again.stlevamf": 300}))

    def later():
        scenario = base.with_parameters({"again.stlevamf": 250})
        assert "seasons" not in vars(scenario)
        return scenario

    expected = fresh(base, {"again.stlevamf": 250})
    for scenario in (
        later(),
        later().with_model("sunflo").with_model("stics"),
        later().with_parameters({"sunflo.hi": 0.3}),
        later().with_parameters({}),
        dataclasses.replace(later(), name="renamed"),
        pickle.loads(pickle.dumps(later())),
        copy.deepcopy(later()),
    ):
        assert plan_of(scenario).digest == plan_of(expected).digest != plan_of(base).digest
        assert scenario.seasons == expected.seasons


def test_threads_that_vary_one_scenario_get_what_each_would_alone():
    base = pycrop.Scenario((PEA,))
    trials = [{"stlevamf": 200 + step, **({"clay": 10 + step} if step % 3 else {})} for step in range(24)]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda changes: pycrop.simulate(base.with_parameters(changes)), trials))
    for changes, result in zip(trials, results, strict=True):
        alone = pycrop.Simulation(fresh(base, changes)).run()
        assert result.daily.equals(alone.daily)
        assert result.seasons.equals(alone.seasons)

import pickle

import numpy as np
import pytest

from pycrop import InputError
from pycrop.scenario.parameters import Parameters


@pytest.mark.parametrize(
    ("group", "given", "name", "expected"),
    [
        ("soil", {"ARGI": "21.5"}, "clay", 21.5),
        ("soil", {"argi": -999}, "clay", None),
        ("soil", {"macropores": "Yes"}, "codemacropor", True),
        ("soil", {"codemacropor": 2}, "macropores", False),
        ("crop", {"codemonocot": 2}, "dicotyledon", True),
        ("crop", {"codebfroid": 2}, "cold_requirement", "vernalisation"),
        ("crop", {"stoprac": "LAX"}, "root_stop_stage", "leaf_peak"),
        ("soil", {"mixing_cell": 5}, "epd", (5, 5, 5, 5, 5)),
        ("soil", {"mixing_cell": np.array([1, 2])}, "epd", (1, 2, 10, 10, 10)),
        ("soil", {"epd(3)": 4, "epd[1]": 2}, "mixing_cell", (2, 10, 4, 10, 10)),
    ],
)
def test_a_value_is_set_and_read_by_any_name(group, given, name, expected):
    assert Parameters(group, given)[name] == expected


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"cley": 1}, "unknown parameter 'cley'; did you mean 'clay'"),
        ({"latitude": 1}, "belongs to the site parameters"),
        ({"clay": "heavy"}, "clay is 'heavy'; expected a number"),
        ({"clay": float("nan")}, "clay is nan"),
        ({"clay": True}, "clay is True"),
        ({"clay": [1, 2]}, "clay takes one value"),
        ({"macropores": 1}, "expected true or false"),
        ({"codemacropor": 3}, "expected 1 or 2"),
        ({"epd(6)": 1}, "has elements 1 to 5"),
        ({"epd": [1] * 6}, "has 6 values"),
        ({7: 1}, "must be text"),
    ],
)
def test_a_bad_value_is_refused_with_its_source(given, message):
    with pytest.raises(InputError, match=f"^sols.xml: .*{message}"):
        Parameters("soil", given, source="sols.xml")


def test_one_thickness_sets_only_the_horizons_that_exist():
    assert Parameters("soil", {"thickness": [20, 30]}).replace({"thickness": 40})["thickness"] == (
        40,
        40,
        None,
        None,
        None,
    )


def test_replace_leaves_the_original_and_gives_the_kernel_the_new_values():
    original = Parameters("soil", {"clay": 10})
    packed = original._packed
    changed = original.replace({"clay": 20, "epd(2)": 3})
    assert (original["clay"], original._packed) == (10, packed)
    assert changed._packed == Parameters("soil", {"clay": 20, "epd(2)": 3})._packed != packed
    assert pickle.loads(pickle.dumps(changed)) == changed

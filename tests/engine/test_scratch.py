import contextlib
from random import Random

import numpy as np
import pytest
from fields import ALL_OUTPUTS
from random_fields import random_scenario, seeded

import pycrop
from pycrop.engine import scratch
from pycrop.engine.kernel import kernel


@pytest.mark.filterwarnings("ignore::pycrop.PycropWarning")
@seeded(25)
def test_a_run_leaves_nothing_in_borrowed_memory(seed):
    with contextlib.suppress(pycrop.SimulationError):
        pycrop.simulate(random_scenario(Random(seed), compatible=seed % 2 == 0), ALL_OUTPUTS)
    memory = scratch.borrow()
    assert not memory.any()
    scratch.give_back(memory, 0)


@pytest.mark.parametrize("used", [1, scratch.BLOCK, scratch.BLOCK + 1, scratch.CAPACITY])
def test_any_bit_is_cleared(used):
    memory = scratch.borrow()
    memory[[0, used // 2, used - 1]] = 128  # The last is the sign of a negative zero.
    scratch.give_back(memory, used)
    assert not memory.any()


def test_only_infinities_and_nans_count_as_not_finite():
    values = np.array([0, -0.0, 5e-324, np.finfo(float).max, np.inf, -np.inf, np.nan, 1]).reshape(2, 1, 4)
    assert kernel().count_not_finite(values) == 3

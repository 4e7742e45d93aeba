"""Whatever the parameters, a run ends in finite numbers or in a PycropError."""

import contextlib
from random import Random

import numpy as np
import pytest
from fields import ALL_OUTPUTS, open_balances, using
from hypothesis import example, note
from random_fields import random_scenario, seeded, with_random_parameters

import pycrop

pytestmark = pytest.mark.filterwarnings("ignore::pycrop.PycropWarning")


def finite_result(seed, *, absurd):
    random = Random(seed)
    scenario, changes = with_random_parameters(random, random_scenario(random, compatible=seed % 2 == 0), absurd=absurd)
    note(f"{changes=}")
    with contextlib.suppress(pycrop.PycropError):
        result = pycrop.simulate(scenario, ALL_OUTPUTS)
        for table in (result.daily, result.seasons, result.balance, result.events):
            assert np.isfinite(table.select_dtypes("number").to_numpy()).all()
        return result
    return None


@pytest.mark.parametrize("seed", [65, 93])
def test_a_frost_never_takes_more_nitrogen_than_the_grain_holds(seed):
    result = pycrop.simulate(random_scenario(Random(seed), compatible=False), ["grain_nitrogen", "flower_frost_index"])
    assert result.daily["flower_frost_index"].min() < 1
    assert result.daily["grain_nitrogen"].min() == 0


@seeded(20)
@example(seed=240)  # A row of an intercrop that loses its leaves
def test_usual_values_run_clean_on_the_debug_build_and_close_the_balances(seed):
    with using("debug"):
        result = finite_result(seed, absurd=False)
    assert result is None or not open_balances(result)


@seeded(40)
def test_absurd_values_give_finite_numbers_or_an_error(seed):
    with using("fast"):  # The debug build would trap the first overflow.
        finite_result(seed, absurd=True)

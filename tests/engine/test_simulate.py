import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest
from fields import day, kernel_named, season, steady

import pycrop
from pycrop.engine.run import LOG_CAPACITY
from pycrop.engine.simulate import DEFAULT_OUTPUTS

PEA = pycrop.Scenario((season("pea"),))


def test_the_outputs_are_those_asked_for_or_the_scenarios_or_a_standard_set():
    assert list(pycrop.simulate(PEA).daily) == list(DEFAULT_OUTPUTS)
    assert list(pycrop.simulate(pycrop.Scenario(PEA.seasons, outputs=("rain",))).daily) == ["rain"]
    assert list(pycrop.simulate(PEA, "lai").daily) == ["lai"]
    assert pycrop.simulate(PEA, []).daily.shape == (181, 0)


def test_an_output_goes_by_any_of_its_names():
    days = pycrop.simulate(PEA, ["lai", "lai(n)", "LAI_n", "lai"]).daily
    assert list(days) == ["lai", "lai(n)", "LAI_n"]
    assert (days.nunique(axis=1) == 1).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((PEA, ["biomas"]), "unknown output 'biomas'; did you mean 'biomass'"),
        ((PEA, [3]), "must be text, not 3"),
        (("scenario.toml",), "expected a Scenario"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(pycrop.InputError, match=message):
        pycrop.simulate(*arguments)


def test_an_unknown_build_is_refused():
    with kernel_named("quantum"), pytest.raises(pycrop.PycropError, match="PYCROP_KERNEL is 'quantum'"):
        pycrop.simulate(PEA)


def test_a_leaf_area_that_no_field_could_have_gets_a_warning():
    with pytest.warns(pycrop.PycropWarning, match=r"pea \(from 2001-03-21\) reached a leaf area index of \d+"):
        result = pycrop.simulate(
            PEA.with_parameters(net_leaf_growth_rate=0.05, max_specific_leaf_area=50000, dicotyledon=False)
        )
    assert "no field could" in result.warnings[-1]


@pytest.mark.filterwarnings("error")
def test_an_ordinary_run_is_silent(capfd):
    pycrop.simulate(PEA)
    assert capfd.readouterr() == ("", "")


def test_runs_in_threads_and_from_a_pickle_give_the_same_bits():
    scenarios = [PEA.with_parameters(sowing_density=density) for density in range(40, 120, 10)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(pycrop.simulate, scenarios))
    for scenario, result in zip(scenarios, together, strict=True):
        assert result.daily.equals(pycrop.simulate(pickle.loads(pickle.dumps(scenario))).daily)


def test_no_event_is_lost_when_the_log_fills():
    events = [pycrop.Fertilisation(date=day(number), nitrogen=1) for number in range(1, 701)]
    events += [pycrop.Irrigation(date=day(number), water=1) for number in range(1, 701)]
    result = pycrop.simulate(pycrop.Scenario((season(None, (1, 700), steady(), events=events),)), [])
    assert len(result.events) == 1400 > LOG_CAPACITY

"""Running a scenario from its first day to its last."""

from __future__ import annotations

import warnings
from collections.abc import Iterable

from pycrop.engine.plan import plan_of
from pycrop.engine.result import Result
from pycrop.engine.run import Request, Run, make_request
from pycrop.errors import InputError, PycropWarning
from pycrop.scenario.scenario import Scenario

DEFAULT_OUTPUTS = (
    "lai",
    "biomass",
    "grain_biomass",
    "root_depth",
    "crop_nitrogen",
    "nitrogen_nutrition_index",
    "stomatal_index",
    "transpiration",
    "soil_evaporation",
    "drainage",
    "leaching",
    "n2o",
    "soil_water",
    "soil_nitrate",
)


def _names(given: Iterable[str] | str) -> tuple[str, ...]:
    names = (given,) if isinstance(given, str) else tuple(given)
    if odd := [name for name in names if not isinstance(name, str)]:
        raise InputError(f"an output's name must be text, not {odd[0]!r}")
    return tuple(dict.fromkeys(names))


def request_for(
    scenario: Scenario, outputs: Iterable[str] | None, profiles: Iterable[str], *, every_report: bool = False
) -> Request:
    """Return what to record of a scenario."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"expected a Scenario, such as pycrop.load returns, not {scenario!r}")
    if outputs is None:
        outputs = DEFAULT_OUTPUTS if scenario.outputs is None else scenario.outputs
    profiles = _names(profiles)
    return make_request(
        _names(outputs), profiles, plan_of(scenario).depth if profiles else 0, every_report=every_report
    )


def _simulate_other(scenario: Scenario, outputs: Iterable[str] | None, profiles: Iterable[str]) -> Result:
    from pycrop.models.result import ModelResult
    from pycrop.models.run import run_model

    if _names(profiles):
        raise InputError(f"{scenario.model} has no profiles; they need the main model")
    return ModelResult(scenario, run_model(scenario, None if outputs is None else _names(outputs)))


def simulate(
    scenario: Scenario, outputs: Iterable[str] | None = None, *, profiles: Iterable[str] = (), model: str | None = None
) -> Result:
    """Run a scenario.

    Parameters
    ----------
    scenario
        What to simulate.
    outputs
        Daily outputs, by English or STICS name. The default is the scenario's own list, or else a standard set.
        An empty list records only season summaries, balances and events, which is fastest.
    profiles
        Profiles by 1 cm layer to record as well; `Result.profile` otherwise runs the scenario again.
    model
        Run this model in place of the scenario's: "stics", "sunflo", "lnas", "barros" or "apsim-phenology".

    Examples
    --------
    >>> simulate(scenario, outputs=["lai", "Qles"]).daily  # doctest: +SKIP
    """
    if isinstance(scenario, Scenario) and model is not None:
        scenario = scenario.with_model(model)
    if isinstance(scenario, Scenario) and scenario.model != "stics":
        result = _simulate_other(scenario, outputs, profiles)
    else:
        result = Result(Run.whole(scenario, request_for(scenario, outputs, profiles)), repeatable=True)
    for message in result._implausible:
        warnings.warn(message, PycropWarning, stacklevel=2)
    return result

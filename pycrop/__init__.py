"""A daily soil-crop simulator that gives the results of STICS 10.5."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from pycrop._version import __version__
from pycrop.errors import InputError, PycropError, PycropWarning, SimulationError, WeatherError

if TYPE_CHECKING:
    from pycrop.analysis.calibration import calibrate
    from pycrop.analysis.evaluation import evaluate
    from pycrop.analysis.observations import read_observations
    from pycrop.analysis.overrides_file import read_overrides
    from pycrop.analysis.sensitivity import sensitivity
    from pycrop.batch.many import simulate_many
    from pycrop.batch.running import run_experiment
    from pycrop.batch.store import open_store
    from pycrop.engine.result import Result
    from pycrop.engine.simulate import simulate
    from pycrop.engine.simulation import Simulation
    from pycrop.loading import load
    from pycrop.models.comparison import compare
    from pycrop.scenario.events import Amendment, Cut, Fertilisation, Irrigation, Thinning, Tillage
    from pycrop.scenario.scenario import Scenario
    from pycrop.scenario_file import build_scenario
    from pycrop.stics.export import export_workspace
    from pycrop.weather.reading import read_weather
    from pycrop.weather.series import Weather

# Each name is imported on first use, so that `import pycrop` and `pycrop --help` stay quick.
_HOMES = {
    "Amendment": "scenario.events",
    "Cut": "scenario.events",
    "Fertilisation": "scenario.events",
    "Irrigation": "scenario.events",
    "Result": "engine.result",
    "Scenario": "scenario.scenario",
    "Simulation": "engine.simulation",
    "Thinning": "scenario.events",
    "Tillage": "scenario.events",
    "Weather": "weather.series",
    "build_scenario": "scenario_file",
    "calibrate": "analysis.calibration",
    "compare": "models.comparison",
    "evaluate": "analysis.evaluation",
    "export_workspace": "stics.export",
    "load": "loading",
    "open_store": "batch.store",
    "read_observations": "analysis.observations",
    "read_overrides": "analysis.overrides_file",
    "read_weather": "weather.reading",
    "run_experiment": "batch.running",
    "sensitivity": "analysis.sensitivity",
    "simulate": "engine.simulate",
    "simulate_many": "batch.many",
}

__all__ = [
    "Amendment",
    "Cut",
    "Fertilisation",
    "InputError",
    "Irrigation",
    "PycropError",
    "PycropWarning",
    "Result",
    "Scenario",
    "Simulation",
    "SimulationError",
    "Thinning",
    "Tillage",
    "Weather",
    "WeatherError",
    "__version__",
    "build_scenario",
    "calibrate",
    "compare",
    "evaluate",
    "export_workspace",
    "load",
    "open_store",
    "read_observations",
    "read_overrides",
    "read_weather",
    "run_experiment",
    "sensitivity",
    "simulate",
    "simulate_many",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pycrop' has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(f"pycrop.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted(__all__)

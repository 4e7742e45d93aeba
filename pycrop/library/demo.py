"""The demonstration rotation."""

from __future__ import annotations

from pycrop.library.catalogue import read_data
from pycrop.scenario.scenario import Scenario


def demo_scenario(years: int = 30, seed: int = 1) -> Scenario:
    """Return a five-year rotation of wheat, mustard, maize, pea, barley and sunflower, under generated weather.

    It needs no file and no network. `seed` picks the weather.
    """
    from pycrop.scenario_file import build_scenario  # It is built on the library, so it is imported late.

    tables = read_data("demo.toml")
    return build_scenario(**(tables | {"years": years, "weather": tables["weather"] | {"seed": seed}}))

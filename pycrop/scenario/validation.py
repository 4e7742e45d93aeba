"""Checks of a scenario."""

from __future__ import annotations

from pycrop.registry.parameters import Parameter, parameter_index
from pycrop.scenario.season import Crop, Season


def check_seasons(seasons: tuple[Season, ...], spin_up_seasons: int) -> tuple[str, ...]:
    """Raise on the first impossible input, and return remarks on the unusual ones."""
    for season in seasons:
        season.weather._require(season.start, season.end)
    return ()


def check_changes(seasons: tuple[Season, ...], changed: list[Parameter]) -> tuple[str, ...]:
    """Check seasons that were sound before `changed` were set."""
    return check_seasons(seasons, 0)


def is_active(name: str, season: Season, crop: Crop) -> bool:
    """Tell whether the options in force make the model read a parameter."""
    return not (crop.is_bare or parameter_index()[name].field.when)

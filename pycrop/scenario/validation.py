"""Checks of a scenario."""

from __future__ import annotations

from pycrop.registry.parameters import Parameter
from pycrop.scenario.season import Season


def check_seasons(seasons: tuple[Season, ...], spin_up_seasons: int) -> tuple[str, ...]:
    """Raise on the first impossible input, and return remarks on the unusual ones."""
    for season in seasons:
        season.weather._require(season.start, season.end)
    return ()


def check_changes(seasons: tuple[Season, ...], changed: list[Parameter]) -> tuple[str, ...]:
    """Check seasons that were sound before `changed` were set."""
    return check_seasons(seasons, 0)

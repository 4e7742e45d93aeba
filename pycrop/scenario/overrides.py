"""Changing parameters throughout the seasons of a scenario."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar

from pycrop.errors import InputError, suggestion
from pycrop.registry.parameters import Parameter
from pycrop.scenario.parameters import Parameters, parse_key
from pycrop.scenario.season import Crop, Season

Frozen = TypeVar("Frozen")

# The attribute that holds each group of parameters.
SEASON_GROUPS = {"site": "site", "soil": "soil", "general": "general", "initial_soil": "initial_soil"}
CROP_GROUPS = {"crop": "parameters", "management": "management", "initial_crop": "initial"}


def unchecked_copy(original: Frozen, **changes: Any) -> Frozen:
    """Copy a frozen dataclass without running its constructor."""
    copy = object.__new__(type(original))
    copy.__dict__.update(original.__dict__, **changes)
    return copy


def apply(seasons: tuple[Season, ...], changes: Mapping[str, Any]) -> tuple[tuple[Season, ...], list[Parameter]]:
    """Return the seasons with `changes` made, and the parameters that changed."""
    batches: dict[tuple[str, str], dict[str, Any]] = {}
    changed = []
    for key, value in changes.items():
        scope, _, name = str(key).rpartition(".")
        parameter = parse_key(name)[0]
        if parameter.field.name == "variety":
            raise InputError(f"{key} cannot be changed once the crop is read; choose the variety in the input files")
        batches.setdefault((scope.casefold(), parameter.group), {})[name] = value
        changed.append(parameter)
    # What is set for one crop wins over what is set for all.
    for (scope, group), values in sorted(batches.items()):
        seasons = _apply_batch(seasons, scope, group, values)
    return seasons, changed


def _apply_batch(seasons: tuple[Season, ...], scope: str, group: str, values: dict[str, Any]) -> tuple[Season, ...]:
    replaced: dict[int, Parameters] = {}  # Seasons that shared a set of parameters go on sharing it.

    def changed(holder: Frozen, attribute: str) -> Frozen:
        old = getattr(holder, attribute)
        if id(old) not in replaced:
            replaced[id(old)] = old.replace(values)
        return unchecked_copy(holder, **{attribute: replaced[id(old)]})

    def in_scope(season: Season, crop: Crop) -> bool:
        return not scope or scope in (season.name.casefold(), crop.name.casefold())

    def changed_season(season: Season) -> Season:
        if group in CROP_GROUPS:
            crops = tuple(
                changed(crop, CROP_GROUPS[group]) if in_scope(season, crop) else crop for crop in season.crops
            )
            return unchecked_copy(season, crops=crops)
        return changed(season, SEASON_GROUPS[group]) if any(in_scope(season, crop) for crop in season.crops) else season

    result = tuple(map(changed_season, seasons))
    if not replaced:
        names = {season.name for season in seasons} | {crop.name for season in seasons for crop in season.crops}
        raise InputError(
            f"{scope}.{next(iter(values))}: no crop or season is named {scope!r}{suggestion(scope, names)}"
        )
    return result

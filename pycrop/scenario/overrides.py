"""Changing parameters throughout the seasons of a scenario."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from pycrop.errors import InputError, suggestion
from pycrop.registry.parameters import Parameter
from pycrop.scenario.parameters import Parameters, parse_key
from pycrop.scenario.season import Season

Frozen = TypeVar("Frozen")

# The attribute that holds each group of parameters.
SEASON_GROUPS = {"site": "site", "soil": "soil", "general": "general", "initial_soil": "initial_soil"}
CROP_GROUPS = {"crop": "parameters", "management": "management", "initial_crop": "initial"}


def unchecked_copy(original: Frozen, **changes: Any) -> Frozen:
    """Copy a frozen dataclass without running its constructor."""
    copy = object.__new__(type(original))
    copy.__dict__.update(original.__dict__, **changes)
    return copy


class _Batch(NamedTuple):
    """The keys that have the same scope and group."""

    scope: str
    attribute: str
    names: dict[str, int]  # The position of each among all the keys
    places: list[tuple[int, int | None]]  # The season and, for a crop's parameters, the crop


class Overrides:
    """Where some keys apply in some seasons, whatever their values. `changed` lists their parameters."""

    def __init__(self, seasons: tuple[Season, ...], keys: Iterable[str]) -> None:
        self.seasons = seasons
        self.changed: list[Parameter] = []
        batches: dict[tuple[str, str], dict[str, int]] = {}
        for position, key in enumerate(keys):
            scope, _, name = str(key).rpartition(".")
            parameter = parse_key(name)[0]
            if parameter.field.name == "variety":
                raise InputError(
                    f"{key} cannot be changed once the crop is read; choose the variety in the input files"
                )
            batches.setdefault((scope.casefold(), parameter.group), {})[name] = position
            self.changed.append(parameter)
        # What is set for one crop wins over what is set for all.
        self._batches = [
            _Batch(scope, (CROP_GROUPS | SEASON_GROUPS)[group], names, self._places(scope, group))
            for (scope, group), names in sorted(batches.items())
        ]

    def _places(self, scope: str, group: str) -> list[tuple[int, int | None]]:
        places = (
            (rank, plant if group in CROP_GROUPS else None)
            for rank, season in enumerate(self.seasons)
            for plant, crop in enumerate(season.crops)
            if not scope or scope in (season.name.casefold(), crop.name.casefold())
        )
        return list(dict.fromkeys(places))

    def apply(self, values: Sequence[Any]) -> tuple[Season, ...]:
        """Return the seasons with a value set for each key."""
        seasons = list(self.seasons)
        for scope, attribute, names, places in self._batches:
            if not places:
                known = {season.name for season in seasons} | {crop.name for each in seasons for crop in each.crops}
                raise InputError(
                    f"{scope}.{next(iter(names))}: no crop or season is named {scope!r}{suggestion(scope, known)}"
                )
            changes = {name: values[position] for name, position in names.items()}
            replaced: dict[int, Parameters] = {}  # Seasons that shared a set of parameters go on sharing it.
            for rank, plant in places:
                season = seasons[rank]
                holder: Any = season if plant is None else season.crops[plant]
                old = getattr(holder, attribute)
                if id(old) not in replaced:
                    replaced[id(old)] = old.replace(changes)
                holder = unchecked_copy(holder, **{attribute: replaced[id(old)]})
                if plant is not None:
                    holder = unchecked_copy(season, crops=(*season.crops[:plant], holder, *season.crops[plant + 1 :]))
                seasons[rank] = holder
        return tuple(seasons)

    def settings(self, seasons: tuple[Season, ...]) -> Iterator[tuple[Parameters, str, int]]:
        """Yield each set that `apply` made for these seasons, an English name and its key's position; the last wins."""
        for _, attribute, names, places in self._batches:
            for rank, plant in places:
                made = getattr(seasons[rank] if plant is None else seasons[rank].crops[plant], attribute)
                yield from ((made, self.changed[position].field.name, position) for position in names.values())


def apply(seasons: tuple[Season, ...], changes: Mapping[str, Any]) -> tuple[Season, ...]:
    """Return the seasons with `changes` made, unchecked."""
    return Overrides(seasons, changes).apply(list(changes.values()))

"""What a level of a factor changes in the base scenario."""

from __future__ import annotations

import copy
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from pycrop.errors import InputError, suggestion
from pycrop.registry.models import MAIN_MODEL, find_model, model_name, model_tables
from pycrop.scenario.parameters import parse_key
from pycrop.scenario_file.schema import WeatherTable
from pycrop.scenario_file.settings import find_parameter

Place = tuple[str | int, ...]  # Keys, and positions in lists from 0

PARAMETERS = "parameters"
WEATHER_SOURCES = ("file", "fit", "climate", "normals", "cell")
_KEYS = ("start", "years", "spin_up", "stics_compatible", "model", "site", "weather", "soil", "rotation")
_SHORTHANDS = {"latitude": "site"} | dict.fromkeys(("climate", "seed", "deltas", "co2"), "weather")
_WHOLE_SOIL = {"texture", "sand", "horizons"}
_STEP = re.compile(r"(\w+)\[(\d{1,4})\]")


class Setting(NamedTuple):
    """A value, and its place in the tables of a scenario file."""

    place: Place
    value: Any

    @property
    def comes_late(self) -> bool:
        """It is applied to the scenario once that is built, which is far cheaper than building another."""
        return self.place[0] in (PARAMETERS, "model")

    @property
    def picks_weather(self) -> bool:
        """It calls for another series to be read or generated."""
        return self.place[0] == "weather" and self.place[1] not in ("deltas", "co2")

    @property
    def subject(self) -> Place:
        """What it sets, however that is spelt."""
        if self.place[0] == "weather" and self.place[-1] in WEATHER_SOURCES:
            return ("weather",)
        if self.place[0] != PARAMETERS:
            return self.place
        scope, _, name = str(self.place[1]).rpartition(".")
        if _other_model(scope):
            return (scope.casefold(), name.casefold())
        parameter, _, element = parse_key(name)
        steps: Place = (scope.casefold(), parameter.field.name, element - 1 if element else "")
        return tuple(step for step in steps if step != "")


def _other_model(scope: str) -> str | None:
    model = find_model(scope)
    return None if model == MAIN_MODEL else model


def spelt(place: Place) -> str:
    """Return a place as an experiment file writes it."""
    return "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in place).removeprefix(".")


def place_of(key: str) -> Place:
    """Return the place of a key such as `soil.depth`, `rotation[1].sowing` or `maize.sowing_density`, or raise."""
    steps: list[str | int] = []
    for part in key.strip().split("."):
        steps += [found[1], int(found[2]) - 1] if (found := _STEP.fullmatch(part)) else [part]
    head = steps[0] = str(steps[0]).casefold()
    if head in _SHORTHANDS:
        return (_SHORTHANDS[head], *steps)
    if head == "weather" and len(steps) > 1 and steps[1] not in WeatherTable.model_fields:
        raise InputError(f"unknown key {key!r}{suggestion(str(steps[1]), WeatherTable.model_fields)}")
    if head in _KEYS:
        return tuple(steps)
    key = key.strip().removeprefix(f"{PARAMETERS}.").removeprefix("models.")
    scope, _, name = key.rpartition(".")
    if model := _other_model(scope):
        model_tables(model).parameters[name]
    else:
        find_parameter(name, [*_KEYS, *_SHORTHANDS])
    return (PARAMETERS, key)


def settings_of(key: str, value: Any) -> Iterator[Setting]:
    """Yield what `key = value` sets. A table sets each of its keys, unless it describes a whole soil or the like."""
    if key == "weather" and not isinstance(value, dict):
        key = "weather.file"
    if key == "soil" and isinstance(value, str):
        value = {"texture": value}
    whole = key.removeprefix("weather.") in ("deltas", "co2", "normals", "options") or key.endswith("]")
    if isinstance(value, dict) and not whole and not (key == "soil" and _WHOLE_SOIL & value.keys()):
        for inner, item in value.items():
            yield from settings_of(f"{key}.{inner}", item)
        return
    place = place_of(key)
    if place == ("weather",):
        place = ("weather", "file")
    yield Setting(place, model_name(value) if place == ("model",) else value)


def patched(base: dict[str, Any], settings: Iterable[Setting]) -> dict[str, Any]:
    """Return a copy of a scenario's tables with settings made: whole tables first, then their parts."""
    tables = copy.deepcopy(base)
    settings = sorted(settings, key=lambda setting: len(setting.place))
    for place, _ in settings:
        if place[0] == "weather" and place[1] in WEATHER_SOURCES:
            stale = {*WEATHER_SOURCES, *(["seed"] if place[1] in ("file", "cell") else [])}
            stale |= {"options"} if place[1] not in ("file", "fit") else set()
            tables["weather"] = {key: value for key, value in tables.get("weather", {}).items() if key not in stale}
    for place, value in settings:
        holder: Any = tables
        for depth, step in enumerate(place):
            if isinstance(step, int) and not (isinstance(holder, list) and 0 <= step < len(holder)):
                raise InputError(f"{spelt(place)} cannot be set: the scenario has no {spelt(place[: depth + 1])}")
            if isinstance(step, str) and not isinstance(holder, dict):
                raise InputError(f"{spelt(place)} cannot be set: {spelt(place[:depth])} is not a table")
            if depth == len(place) - 1:
                holder[step] = copy.deepcopy(value)
            else:
                holder = holder[step] if isinstance(step, int) else holder.setdefault(step, {})
    return tables

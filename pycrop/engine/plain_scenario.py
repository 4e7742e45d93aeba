"""A scenario as JSON values and named arrays, for checkpoints."""

from __future__ import annotations

import dataclasses
import datetime as dt
from typing import Any

from numpy.typing import NDArray

from pycrop.scenario.events import Amendment, Cut, Event, Fertilisation, Irrigation, Thinning, Tillage
from pycrop.scenario.parameters import Parameters
from pycrop.scenario.scenario import Scenario
from pycrop.scenario.season import Crop, Season
from pycrop.weather.series import COLUMNS, Weather

Arrays = dict[str, NDArray[Any]]

EVENT_TYPES = {kind.__name__.lower(): kind for kind in (Amendment, Cut, Fertilisation, Irrigation, Thinning, Tillage)}
_SEASON_SETS = ("site", "soil", "general", "initial_soil")
_CROP_SETS = ("parameters", "management", "initial")
_WEATHER_LABELS = ("source", "notes", "latitude", "altitude")


def _arguments(instance: Any) -> dict[str, Any]:
    return {field.name: getattr(instance, field.name) for field in dataclasses.fields(instance) if field.init}


def plain_event(event: Event) -> dict[str, Any]:
    """Return an event's type and fields."""
    return {"type": event._kind, **_arguments(event)}


def event_from(table: dict[str, Any]) -> Event:
    """Return the event that `plain_event` described."""
    event: Event = EVENT_TYPES[table["type"]](**{key: value for key, value in table.items() if key != "type"})
    return event


def plain_scenario(scenario: Scenario, arrays: Arrays) -> dict[str, Any]:
    """Return a scenario's tables, and add its weather to `arrays`. What seasons share is written once.

    Every parameter is written, not only those that differ from a default that a later release may change.
    """
    sets: dict[int, tuple[int, Parameters]] = {}
    weathers: dict[int, tuple[int, Weather]] = {}

    def with_rows(owner: Season | Crop, keys: tuple[str, ...]) -> dict[str, Any]:
        table = _arguments(owner)
        return table | {key: sets.setdefault(id(table[key]), (len(sets), table[key]))[0] for key in keys}

    seasons = [
        with_rows(season, _SEASON_SETS)
        | {
            "weather": weathers.setdefault(id(season.weather), (len(weathers), season.weather))[0],
            "crops": [
                with_rows(crop, _CROP_SETS) | {"events": [plain_event(event) for event in crop.events]}
                for crop in season.crops
            ],
        }
        for season in scenario.seasons
    ]
    arrays |= {f"weather/{row}/{name}": weather[name] for row, weather in weathers.values() for name in COLUMNS}
    return _arguments(scenario) | {
        "seasons": seasons,
        "notes": scenario.warnings,
        "sets": [
            {"group": each.group, "source": each.source, "stics_names": each.stics_names, "values": dict(each)}
            for _, each in sets.values()
        ],
        "weathers": [
            {key: getattr(weather, key) for key in ("start", *_WEATHER_LABELS)} for _, weather in weathers.values()
        ],
    }


def scenario_from(tables: dict[str, Any], arrays: Arrays) -> Scenario:
    """Return the scenario that `plain_scenario` described, checked as any other."""
    tables = _with_tuples(tables)
    sets = [Parameters(**table) for table in tables.pop("sets")]

    def weather_from(row: int, table: dict[str, Any]) -> Weather:
        columns = {name: arrays[key] for name in COLUMNS if (key := f"weather/{row}/{name}") in arrays}
        return Weather(**_with_tuples(table, start=dt.date.fromisoformat(table["start"]), **columns))

    weathers = [weather_from(row, table) for row, table in enumerate(tables.pop("weathers"))]

    def crop_from(table: dict[str, Any]) -> Crop:
        objects: dict[str, Any] = {key: sets[table[key]] for key in _CROP_SETS}
        return Crop(**_with_tuples(table, **objects, events=tuple(map(event_from, table["events"]))))

    def season_from(table: dict[str, Any]) -> Season:
        objects: dict[str, Any] = {key: sets[table[key]] for key in _SEASON_SETS}
        objects |= {key: dt.date.fromisoformat(table[key]) for key in ("start", "end")}
        objects |= {"weather": weathers[table["weather"]], "crops": tuple(map(crop_from, table["crops"]))}
        return Season(**table | objects)

    return Scenario(**_with_tuples(tables, seasons=tuple(map(season_from, tables["seasons"]))))


def _with_tuples(table: dict[str, Any], **replaced: Any) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in table.items()} | replaced

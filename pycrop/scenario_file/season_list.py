"""The form of scenario file that lists every season. Nothing is derived or filled in."""

from __future__ import annotations

from typing import Any

from pycrop.errors import InputError, suggestion
from pycrop.registry.parameters import GROUPS
from pycrop.scenario import overrides
from pycrop.scenario.events import Event
from pycrop.scenario.parameters import Parameters
from pycrop.scenario.season import Crop, Season, default_parameters
from pycrop.scenario_file.operations import is_timed, read_event
from pycrop.scenario_file.origin import Origin
from pycrop.scenario_file.schema import CropTable, SeasonsFile, SeasonTable
from pycrop.scenario_file.settings import by_scope
from pycrop.scenario_file.site import read_series
from pycrop.weather.series import Weather

AS_WRITTEN = {"derive": False}


def listed_seasons(file: SeasonsFile, origin: Origin, given_weather: Any) -> tuple[Season, ...]:
    """Return the seasons of a file. `given_weather` replaces the weather of them all."""
    reader = _Reader(file, origin, given_weather)
    seasons = tuple(reader.season(table, rank) for rank, table in enumerate(file.seasons, 1))
    changes = {
        f"{scope}.{key}".removeprefix("."): value
        for scope, values in by_scope(file.parameters).items()
        for key, value in values.items()
    }
    with origin.at("parameters"):
        return overrides.apply(seasons, changes)


class _Reader:
    def __init__(self, file: SeasonsFile, origin: Origin, given_weather: Any) -> None:
        for group in sorted(file.sets.keys() - GROUPS.keys()):
            raise origin.error("sets", f"unknown group {group!r}; expected one of {', '.join(GROUPS)}")
        self._origin = origin
        self._sets = {
            group: {
                name: Parameters(group, values, source=origin.label(f"sets.{group}.{name}"))
                for name, values in file.sets.get(group, {}).items()
            }
            for group in GROUPS
        }
        self._given = None if given_weather is None else read_series(given_weather, Origin(), None, {})
        self._weathers: dict[str, Weather] = {}
        self._bare = Crop()

    def _set(self, group: str, name: str | None) -> Parameters:
        if name is None:
            return self._bare.parameters if group == "crop" else default_parameters(group)
        if name not in self._sets[group]:
            raise InputError(f"there is no [sets.{group}.{name}]{suggestion(name, self._sets[group])}")
        return self._sets[group][name]

    def _weather(self, name: str) -> Weather:
        if name not in self._weathers:
            self._weathers[name] = self._given or read_series(name, self._origin, None, AS_WRITTEN)
            self._origin.notes.extend(self._weathers[name].notes)
        return self._weathers[name]

    def season(self, table: SeasonTable, rank: int) -> Season:
        place = f"seasons[{rank}]"
        with self._origin.at(place):
            return Season(
                name=table.name,
                start=table.start,
                end=table.end,
                link=table.link or ("fresh" if rank == 1 else "continued"),
                two_years=table.two_years,
                weather=self._weather(table.weather),
                site=self._set("site", table.site),
                soil=self._set("soil", table.soil),
                general=self._set("general", table.general),
                initial_soil=self._set("initial_soil", table.initial_soil),
                crops=tuple(self._crop(crop, f"{place}.crops[{k}]") for k, crop in enumerate(table.crops, 1)),
                source=self._origin.label(place),
            )

    def _crop(self, table: CropTable, place: str) -> Crop:
        with self._origin.at(place):
            return Crop(
                table.name,
                self._set("crop", table.parameters),
                self._set("management", table.management),
                self._set("initial_crop", table.initial),
                tuple(self._event(event, f"{place}.events[{rank}]") for rank, event in enumerate(table.events, 1)),
                None if table.forced_lai is None else tuple(table.forced_lai),
            )

    def _event(self, table: Any, place: str) -> Event:
        with self._origin.at(place):
            event = read_event(table)
            if not is_timed(event):
                raise InputError("give one of date, stage and thermal_time")
            return event

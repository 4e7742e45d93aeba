"""Seasons from stands and their dates. Equal parameters are one object, whatever the number of repeats."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from typing import Any

import numpy as np

from pycrop.scenario.events import Event
from pycrop.scenario.parameters import Parameters
from pycrop.scenario.season import Crop, Season, default_parameters
from pycrop.scenario_file.origin import Origin
from pycrop.scenario_file.settings import Setting, applied
from pycrop.scenario_file.stands import Plant, Stand
from pycrop.scenario_file.timetable import Span
from pycrop.scenario_file.year_days import ordinal, year_of
from pycrop.weather.fao56 import DEFAULT_WIND
from pycrop.weather.series import Weather

LONGEST_DORMANCY = 270  # days


class SeasonMaker:
    """Makes the seasons of one field."""

    def __init__(
        self,
        origin: Origin,
        weather: Weather,
        site: Parameters,
        soil: Parameters,
        initial_soil: Parameters,
        run: Iterable[Setting],
    ) -> None:
        self._origin, self._weather = origin, weather
        self._windy: Weather | None = None
        self._site, self._soil, self._initial_soil = site, soil, initial_soil
        self._general = applied(default_parameters("general"), run)
        self._variants: dict[tuple[Any, ...], Parameters] = {}
        self._surroundings: dict[int, dict[str, Any]] = {}

    def season(self, stand: Stand, span: Span, year: int, events: list[Event], *, first: bool, last: bool) -> Season:
        """Return the `year`-th season of a stand, from 1. It may be the `first` of the run, or the stand's `last`."""
        plants = stand.plants if year == 1 or not stand.later_plants else stand.later_plants
        crops = [
            self._crop(stand, plant, span, tuple(events) if rank == 0 else (), last=last)
            for rank, plant in enumerate(plants)
        ]
        return Season(
            name=stand.name,
            start=dt.date.fromordinal(span.start),
            end=dt.date.fromordinal(span.end),
            crops=tuple(crops),
            soil=self._soil,
            initial_soil=self._initial_soil,
            link="fresh" if first else "continued",
            two_years=not crops[0].parameters["perennial"],  # With two, the harvest of a perennial is not forced.
            source=self._origin.label(stand.place),
            **self._surrounding(stand),
        )

    def _surrounding(self, stand: Stand) -> dict[str, Any]:
        """Return a stand's weather, site and general parameters."""
        if id(stand) not in self._surroundings:
            site, weather = self._site, self._weather
            if len(stand.plants) > 1 or stand.plants[0].crop.parameters["resistive_water_demand"]:
                site, weather = self._variant(site, {"pet_method": "resistive"}), self._with_wind()
            self._surroundings[id(stand)] = {
                "weather": weather,
                "site": applied(site, stand.settings),
                "general": applied(self._general, stand.settings),
            }
        return self._surroundings[id(stand)]

    def _with_wind(self) -> Weather:
        if self._windy is None:
            wind = self._weather["wind"]
            self._windy = self._weather
            if missing := int(np.isnan(wind).sum()):
                self._windy = self._weather.replace(wind=np.nan_to_num(wind, nan=DEFAULT_WIND))
                self._origin.notes.append(
                    f"wind is missing on {missing} days; crops under the resistive scheme get {DEFAULT_WIND:g} m/s"
                )
        return self._windy

    def _variant(self, base: Parameters, changes: dict[str, Any]) -> Parameters:
        key = (id(base), *changes.items())
        if key not in self._variants:
            self._variants[key] = base.replace(changes, source=base.source) if changes else base
        return self._variants[key]

    def _crop(self, stand: Stand, plant: Plant, span: Span, events: tuple[Event, ...], *, last: bool) -> Crop:
        crop = plant.crop
        eve = ordinal(year_of(span.start), 1, 1) - 1  # Management days count from here.
        days = {name: day.next_from(span.start) for name, day in plant.days.items()}
        if stand.kind == "perennial" and "pruning_day" in days:
            days["pruning_day"] = plant.days["pruning_day"].last_until(span.end)
        if stand.kind != "fallow":
            days["sowing_day"] = span.start
            days["last_harvest_day"] = plant.harvest.last_until(span.end - 1) if plant.harvest else span.end - 1
            if last and (destruction := _destruction(stand, plant, span)):
                days["destruction_day"] = destruction
        changes: dict[str, Any] = {name: day - eve for name, day in days.items()}
        if "destruction_day" in changes:
            changes["destroyed"] = True
        parameters = crop.parameters
        if stand.kind in ("forage", "perennial"):
            parameters = self._variant(parameters, _cold_days(crop, span.start - eve))
        return Crop(crop.name, parameters, self._variant(crop.management, changes), crop.initial, events)


def _destruction(stand: Stand, plant: Plant, span: Span) -> int | None:
    """Return the day on which what outlives a harvest is destroyed, in the stand's last season."""
    if stand.destruction and (day := stand.destruction.last_until(span.end)) > span.start - (stand.kind == "forage"):
        return day
    return span.end if plant.crop.parameters["perennial"] or plant.crop.management["picked"] else None


def _cold_days(crop: Crop, start: int) -> dict[str, int]:
    """Return a perennial's days of vernalisation and dormancy, for a season that starts on day `start`."""
    parameters = crop.parameters
    if parameters["cold_requirement"] == "vernalisation" and crop.initial["initial_stage"] in ("none", "sowing"):
        return {"vernalisation_start": min(parameters["vernalisation_start"] or start, start)}
    if parameters["cold_requirement"] == "dormancy" and parameters["dormancy_model"] == "fixed":
        wait = ((parameters["dormancy_end_day"] or start) - start) % 365
        return {"dormancy_end_day": start + (wait if wait < LONGEST_DORMANCY else 0)}
    return {}

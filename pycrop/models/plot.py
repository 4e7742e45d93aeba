"""One season of a scenario, in the terms that the other models share."""

from __future__ import annotations

import datetime as dt
import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pycrop.errors import InputError
from pycrop.scenario.scenario import Scenario
from pycrop.scenario.season import Crop

NOT_FORCED = 999


class Layers(NamedTuple):
    """The soil by 1 cm layer, from the surface to its base."""

    field_capacity: NDArray[np.float64]  # % of the dry fine earth's mass
    wilting_point: NDArray[np.float64]  # The same
    bulk_density: NDArray[np.float64]  # g/cm3 of fine earth
    stones: NDArray[np.float64]  # Share of the volume
    initial_water: NDArray[np.float64]  # % of the dry fine earth's mass
    initial_nitrogen: NDArray[np.float64]  # Mineral N, kg/ha


class Plot:
    """A season that holds the model's crop. Its days count from 1, the season's first.

    Attributes
    ----------
    rank
        The season's position in the scenario, from 0.
    emergence
        The observed day, or 0.
    harvest
        The observed harvest, or else the last day allowed for it.
    notes
        What the result's warnings should say of the translation.
    """

    def __init__(self, scenario: Scenario, rank: int, crop: Crop) -> None:
        self.scenario, self.rank, self.crop = scenario, rank, crop
        self.season = season = scenario.seasons[rank]
        self.notes: list[str] = []
        self.sowing = self.day(crop.management["sowing_day"])
        self.emergence = self.forced("emergence") or 0
        self.harvest = min(self.forced("harvest") or self.day(crop.management["last_harvest_day"]), season.days)
        if not 1 <= self.sowing < self.harvest:
            raise self.error(f"sowing on {self.date(self.sowing)} must fall within the season and before the harvest")

    def day(self, management_day: int) -> int:
        """Return the day of the season for a day that counts from 1 January."""
        return management_day - self.season.day_of(self.season.start) + 1

    def date(self, day: int) -> dt.date:
        """Return the date of a day of the season."""
        return self.season.start + dt.timedelta(int(day) - 1)

    def forced(self, stage: str) -> int | None:
        """Return the day of a stage, if the scenario gives it."""
        management = self.crop.management
        day = management[f"forced_{stage}"] if management["forced_stages"] else None
        return None if day in (None, NOT_FORCED) else self.day(day)

    @property
    def label(self) -> str:
        """What to call the season in messages."""
        return f"{self.season.name} (from {self.season.start})"

    def error(self, message: str) -> InputError:
        """Return an error that names the season and the model."""
        return InputError(f"{self.label}, with {self.scenario.model}: {message}")

    @functools.cached_property
    def layers(self) -> Layers:
        """The soil, and its state as the scenario gives it for the first day."""
        soil, initial = self.season.soil, self.season.initial_soil
        thickness = [int(cm or 0) for cm in (*soil["thickness"], 0)]
        horizons = range(thickness.index(0))
        rows = [
            (
                soil["field_capacity"][h],
                soil["wilting_point"][h],
                soil["bulk_density"][h],
                soil["pebbles"][h] / 100 if soil["stony"] else 0.0,
                initial["initial_water"][h] or soil["field_capacity"][h],
                ((initial["initial_nitrate"][h] or 0) + (initial["initial_ammonium"][h] or 0)) / thickness[h],
            )
            for h in horizons
        ]
        return Layers(*np.repeat(np.array(rows, float).T, thickness[: len(horizons)], axis=1))

    @property
    def rooting_depth(self) -> int:
        """The depth open to roots, cm."""
        return int(min(len(self.layers.stones), self.season.soil["root_obstacle_depth"]))

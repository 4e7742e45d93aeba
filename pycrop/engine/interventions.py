"""What a user does to a running field: setting a state, or adding an operation."""

from __future__ import annotations

import bisect
import dataclasses
import hashlib
import json
from typing import Any, NamedTuple

import numpy as np

from pycrop.engine import soil_setters
from pycrop.engine.crop_setters import CROP_SETTERS, StandingCrop
from pycrop.engine.event_table import _meets_tilled_soil, operation_columns
from pycrop.engine.run import Run
from pycrop.engine.state import check_plant, read_variable
from pycrop.errors import InputError
from pycrop.registry import REGISTRY
from pycrop.registry.outputs import Output
from pycrop.scenario.events import Amendment, Cut, Event
from pycrop.scenario.season import Crop, Season
from pycrop.scenario.validation.season_rules import check_operation
from pycrop.scenario.validation.view import Unusual, View

SETTABLE = (*CROP_SETTERS, *(f"{name}(n)" for name in soil_setters.BY_HORIZON), *soil_setters.PROFILES)
# The kernel itself may queue dung, urine and fertiliser after a cut of either species.
MAX_DAILY_EVENTS = REGISTRY.sizes["max_pending_events"] - 6


class Applied(NamedTuple):
    """An added operation, with its date, and its day of the run from 1."""

    day: int
    plant: int
    event: Event


def season_index(run: Run, day: int) -> int:
    """Return the season, from 0, of a day of the run."""
    return bisect.bisect_left(run.plan.season_ends, day)


class Interventions:
    """The operations added to a run, by day, and a digest of all that has taken effect, empty if nothing has."""

    def __init__(self, applied: list[Applied] | None = None, digest: str = "") -> None:
        self.applied = list(applied or ())
        self.digest = digest

    def _note(self, *facts: object) -> None:
        self.digest = hashlib.sha256(json.dumps([self.digest, *facts]).encode()).hexdigest()

    def between(self, first: int, last: int) -> list[Applied]:
        """Return the operations of some days, both ends included."""
        begin, end = (bisect.bisect_left(self.applied, day, key=lambda item: item.day) for day in (first, last + 1))
        return self.applied[begin:end]

    def set_state(self, run: Run, output: Output, plant: int, given: object) -> None:
        """Change a state and the reports that show it. After an error nothing has changed."""
        field: Any = run.field
        base_name = output.name.partition("(")[0]
        if output.name not in SETTABLE and base_name not in soil_setters.BY_HORIZON:
            raise InputError(f"only these can be: {', '.join(SETTABLE)}")
        _require_a_future(run)
        before = read_variable(run, output, plant)
        if isinstance(given, float) and not output.is_profile and given == before:
            return
        if output.is_profile:
            soil_setters.set_profile(field["soil"], output, given)
        elif base_name in soil_setters.BY_HORIZON:
            soil_setters.set_horizon(field["soil"], output, given)
        elif output.name == "lai" and run.scenario.seasons[field["season"] - 1].crops[plant - 1].forced_lai:
            raise InputError("the scenario forces the leaf area of this crop")
        else:
            CROP_SETTERS[output.name](StandingCrop(field, plant), given)
        run.advance(run.days_done)
        self._note(run.days_done, output.name, int(plant), np.asarray(given, float).ravel().tolist())

    def add(self, run: Run, day: int, plant: int, event: Event) -> None:
        """Check an operation as its season would, and plan it."""
        season, date = run.scenario.seasons[season_index(run, day)], run.date_of(day)
        check_plant(plant, len(season.crops), season.name)
        event = dataclasses.replace(event, date=date)
        if len(self.between(day, day)) >= MAX_DAILY_EVENTS:
            raise InputError(f"at most {MAX_DAILY_EVENTS} operations can be applied on one day ({date})")
        crop = self._crop_with_additions(run, day, plant)
        if isinstance(event, Cut):
            _check_cut(crop, event)
        _check_operation(season, season.crops[plant - 1], event)
        bisect.insort(self.applied, Applied(day, int(plant), event), key=lambda item: item.day)

    def hand_over(self, run: Run) -> None:
        """Give the kernel the operations of the next day."""
        field: Any = run.field
        schedule = field["schedule"]
        for day, plant, event in self.between(run.days_done + 1, run.days_done + 1):
            columns = operation_columns(event) | {"plant": plant}
            self._note(day, sorted((name, float(value)) for name, value in columns.items()))
            if isinstance(event, Amendment):
                crop = self._crop_with_additions(run, day, plant)
                columns["after_tillage"] = _meets_tilled_soil(crop, event, 0, compatible=False)
            row = schedule["pending"][schedule["pending_count"]]
            for name in row.dtype.names:
                row[name] = columns.get(name, 0)
            schedule["pending_count"] += 1

    def _crop_with_additions(self, run: Run, day: int, plant: int) -> Crop:
        index = season_index(run, day)
        season, last = run.scenario.seasons[index], run.plan.season_ends[index]
        added = (item.event for item in self.between(last - season.days + 1, last) if item.plant == plant)
        return dataclasses.replace(season.crops[plant - 1], events=(*season.crops[plant - 1].events, *added))


def _require_a_future(run: Run) -> None:
    if run.days_done == run.total_days:
        raise InputError("the simulation has ended")
    index = season_index(run, run.days_done + 1)
    season = run.scenario.seasons[index]
    if index != season_index(run, run.days_done) and season.link in ("fresh", "reset_year"):
        raise InputError(f"{season.name} starts tomorrow from its own initial state; step one day first")


def _check_cut(crop: Crop, cut: Cut) -> None:
    dates = [event.date for event in crop.events if isinstance(event, Cut)]
    if crop.is_bare or not crop.management["mown"]:
        raise InputError(f"cut on {cut.date}: {crop.name} is not a mown crop (see the parameter mown)")
    if cut.height is None and not (cut.lai or cut.biomass):
        raise InputError(f"cut on {cut.date}: give its height, or the lai and biomass that it leaves")
    if cut.date in dates:
        raise InputError(f"cut on {cut.date}: {crop.name} is already cut on that day")
    if len(dates) >= REGISTRY.sizes["max_cuts"]:
        raise InputError(f"cut on {cut.date}: a season has at most {REGISTRY.sizes['max_cuts']} cuts")


def _check_operation(season: Season, crop: Crop, event: Event) -> None:
    """Refuse also what a scenario would only leave out with a remark."""
    remarks: Unusual = {}
    view = View(season, crop, remarks)
    view.values["cut_schedule"] = "dates"  # An added cut fits into any schedule.
    check_operation(view, crop, event)
    for remark in remarks:
        raise InputError(remark)

"""Operations that STICS cannot time, put on the dates that a run gives them."""

from __future__ import annotations

import dataclasses
import datetime as dt
from typing import Any

from pycrop.engine.run import Run, make_request
from pycrop.registry import REGISTRY
from pycrop.scenario.events import Cut, Event, Fertilisation, Irrigation
from pycrop.scenario.scenario import Scenario
from pycrop.scenario.season import Crop, Season


def _needs_date(event: Event, crop: Crop, *, compatible: bool) -> bool:
    if event.date is not None or isinstance(event, Cut):
        return False
    # STICS times water and fertiliser by thermal time too, in its own way, but only a whole table at once.
    table = [other for other in crop.events if type(other) is type(event)]
    by_table = compatible and isinstance(event, Irrigation | Fertilisation)
    return not (by_table and all(other.thermal_time is not None for other in table))


def _thermal_times(run: Run, index: int) -> list[list[float]]:
    """Run one season, and return the development of each plant since emergence, day by day."""
    last = run.plan.season_ends[index]
    run.advance(last - run.scenario.seasons[index].days)
    sums = []
    while run.days_done < last:
        run.advance(run.days_done + 1)
        field: Any = run.field
        sums.append(field["plants"]["development"]["since_emergence"].tolist())
    return [list(plant) for plant in zip(*sums, strict=True)]


def _day(event: Event, stage_days: list[int], thermal_times: list[float]) -> int | None:
    """Return the day of the season on which an operation fell due, if it did."""
    reached = stage_days[REGISTRY.enums["stage"].code(event.stage or "emergence") - 1]
    if reached <= 0:
        return None
    if event.thermal_time is None:
        return reached + event.days_after
    days = enumerate(thermal_times[reached - 1 :], reached)
    return next((day for day, total in days if total >= event.thermal_time), None)


def _dated_season(run: Run, index: int) -> Season:
    season, compatible = run.scenario.seasons[index], run.scenario.stics_compatible
    thermal_times = _thermal_times(run, index)
    crops = []
    for plant, crop in enumerate(season.crops):
        stage_days = run.summaries["plants"]["on"][index, plant].tolist()
        events = []
        for event in crop.events:
            if not _needs_date(event, crop, compatible=compatible):
                events.append(event)
            elif (day := _day(event, stage_days, thermal_times[plant])) and day <= season.days:
                date = season.start + dt.timedelta(day - 1)
                events.append(dataclasses.replace(event, date=date, stage=None, days_after=0, thermal_time=None))
        crops.append(dataclasses.replace(crop, events=tuple(events)))
    return dataclasses.replace(season, crops=tuple(crops))


def dated_seasons(scenario: Scenario, notes: list[str]) -> tuple[Season, ...]:
    """Return the seasons with only such timings as STICS's tables can hold."""
    seasons = list(scenario.seasons)
    counts = [
        sum(
            _needs_date(event, crop, compatible=scenario.stics_compatible)
            for crop in season.crops
            for event in crop.events
        )
        for season in seasons
    ]
    if any(counts):
        run = Run(scenario, make_request(()))
        seasons = [_dated_season(run, index) if count else seasons[index] for index, count in enumerate(counts)]
        notes.append(
            f"{sum(counts)} operation(s) timed by stage or thermal time were given the dates of a run of the "
            "scenario; any that never fell due are left out"
        )
    return tuple(seasons)

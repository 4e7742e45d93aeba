"""Rules on the dates, the operations and the weather of a season."""

from __future__ import annotations

import datetime as dt

from pycrop.errors import InputError, WeatherError
from pycrop.registry import REGISTRY
from pycrop.scenario.events import Amendment, Cut, Event, Fertilisation, Thinning, Tillage
from pycrop.scenario.season import Crop, Season
from pycrop.scenario.validation.rules import SEASON_RULES
from pycrop.scenario.validation.view import FIELDS, View

_LAST_DAY = 731
_FORCED_STAGES = tuple(name for name, field in FIELDS.items() if field.when == ("forced_stages",))
_OPERATION_DAYS = ("destruction_day", "pruning_day", "topping_day", "leaf_removal_day")
_RESIDUE_TYPES = REGISTRY.enums["residue_type"]


def _dated(view: View, season: Season, name: str) -> str:
    return f"{view.state(name)} ({season.date_of(view[name])})"


def _span(season: Season) -> str:
    return f"the run of {season.name} ({season.start} to {season.end})"


@SEASON_RULES.reading("sowing_day", "last_harvest_day", "dormancy_end_day")
def _crop_grows_within_the_season(view: View, season: Season, crop: Crop) -> None:
    if not view.cropped:
        return
    first = season.day_of(season.start)
    if view.sown and not first <= view["sowing_day"] < first + season.days:
        raise InputError(f"{_dated(view, season, 'sowing_day')}: sowing falls outside {_span(season)}")
    begins = view["sowing_day"] if view.sown else first
    if view["last_harvest_day"] <= begins:
        beginning = f"{'sowing' if view.sown else 'the start'} ({season.date_of(begins)})"
        raise InputError(
            f"{_dated(view, season, 'last_harvest_day')}; expected a day after {beginning}. "
            "Days count on past 365 into the second year"
        )
    if (day := view.get("dormancy_end_day")) is not None and day < first:
        raise InputError(f"{_dated(view, season, 'dormancy_end_day')}, before {_span(season)}")


@SEASON_RULES.reading(*_FORCED_STAGES, *_OPERATION_DAYS)
def _given_days_come(view: View, season: Season, crop: Crop) -> None:
    for name in (
        (_FORCED_STAGES + _OPERATION_DAYS if view["forced_stages"] else _OPERATION_DAYS) if view.cropped else ()
    ):
        day = view.values[name]
        if day and 1 <= day <= _LAST_DAY and view.active(name) and season.date_of(day) < season.start:
            view.remark(f"{_dated(view, season, name)}, before {_span(season)}, so that day never comes")


def _place(crop: Crop, event: Event) -> str:
    kind = event._kind
    return (
        f"{crop.management.source}: the {kind} of {event.date}" if event.date else f"{crop.management.source}: a {kind}"
    )


@SEASON_RULES.reading("humus_depth", "total_fertiliser", "base_height", "max_height", "min_microbe_cn")
def _operations_can_be_done(view: View, season: Season, crop: Crop) -> None:
    cuts = 0
    for event in crop.events:
        if not isinstance(event, Event) or type(event) is Event:
            raise InputError(f"{season.name}: expected an operation, such as a Tillage, not {event!r}")
        cuts += isinstance(event, Cut)
        if event.date is None:
            if event.stage is None and event.thermal_time is None:
                raise InputError(f"{_place(crop, event)} has no timing; give it a date, a stage or a thermal_time")
            if not view.cropped:
                view.remark(f"{_place(crop, event)} is timed on a crop's development, but the soil is bare")
        elif event.date < season.start:
            raise InputError(f"{_place(crop, event)} comes before {_span(season)}")
        elif event.date > season.end:
            if getattr(event, "amount", None) != 0 and getattr(event, "depth", None) != 0:
                view.remark(f"{_place(crop, event)} comes after {_span(season)}, so it is not applied")
            if not isinstance(event, Cut):
                continue
        check_operation(view, crop, event)
    if cuts > REGISTRY.sizes["max_cuts"]:
        raise InputError(
            f"{crop.management.source}: {cuts} cuts in a season; expected at most {REGISTRY.sizes['max_cuts']}"
        )


def check_operation(view: View, crop: Crop, event: Event) -> None:
    """Check what an operation does, whatever its timing."""
    match event:
        case Tillage() if event.depth > min(view["humus_depth"], view.depth):
            deepest = f"{view.spelt('humus_depth')} = {view['humus_depth']:g} ({view.source('humus_depth')})"
            limit = deepest if view["humus_depth"] <= view.depth else f"the depth of the soil, {view.depth} cm"
            name = "proftrav" if crop.management.stics_names else "depth"
            raise InputError(f"{_place(crop, event)}: {name} is {event.depth:g} cm; expected at most {limit}")
        case Fertilisation() if event.share is not None and view["total_fertiliser"] is None:
            raise InputError(f"{view.missing('total_fertiliser')}, yet doses are given as shares of it")
        case Amendment():
            _check_amendment(view, crop, event)
        case Cut():
            _check_cut(view, crop, event)
        case Thinning() if not view["fruit_thinning"]:
            raise InputError(f"{view.state('fruit_thinning')}, but thinnings are given; switch it on, or remove them")


def _check_amendment(view: View, crop: Crop, event: Amendment) -> None:
    if view["plastic_mulch"] and event.amount:
        raise InputError(
            f"{_place(crop, event)} cannot be spread on plastic: {view.cite('plastic_mulch', 'plastic_mulch')}"
        )
    kind = event.residue_type if isinstance(event.residue_type, int) else _RESIDUE_TYPES.code(event.residue_type)
    if event.amount * event.carbon > 0 and view["min_microbe_cn"][kind - 1] <= 0:
        raise InputError(
            f"{_place(crop, event)} is of residue type {kind}, whose decay is not described: "
            f"{view.state('min_microbe_cn', kind - 1)}"
        )


def _check_cut(view: View, crop: Crop, event: Cut) -> None:
    if not view.cropped:
        view.remark(f"{crop.management.source}: the soil is bare, so the cuts are not applied")
    elif not view["mown"]:
        view.remark(f"{view.state('mown')}, so the cuts are not applied")
    elif view["cut_schedule"] != ("dates" if event.date else "thermal_time"):
        timing = "date" if event.date else "thermal time"
        raise InputError(f"{view.state('cut_schedule')}, but the cuts are given by {timing}")
    elif event.height is not None and event.height - view["base_height"] >= view["max_height"]:
        name = "hautcoupe" if crop.management.stics_names else "height"
        raise InputError(
            f"{_place(crop, event)}: {name} is {event.height:g} m; expected less than {view.cite('max_height', 'mown')}"
        )


def _first_gap(season: Season, column: str) -> tuple[dt.date, int] | None:
    """Return the first day of a season that lacks a column of the weather, and how many do."""
    rows = season.weather._missing_days(column, season.start, season.end)
    return (season.weather.start + dt.timedelta(rows[0]), len(rows)) if rows else None


@SEASON_RULES.reading()
def _weather_serves_the_options(view: View, season: Season, crop: Crop) -> None:
    if not view.is_first:
        return
    source = season.weather.source
    for column, option in (("wind", "resistive_water_demand"), ("wind", "sheltered"), ("co2", "co2_effect")):
        if view[option] and (view.cropped or column == "wind") and (gap := _first_gap(season, column)):
            raise WeatherError(f"{source}: {column} is missing on {gap[0]}, but it is needed ({view.state(option)})")
    if view["resistive_water_demand"]:
        return
    if view["pet_method"] == "given" and not view["sheltered"] and _first_gap(season, "pet"):
        view.remark(
            f"{source}: where PET is missing, it is derived from the other columns "
            "(Penman, or Priestley-Taylor without wind)"
        )
    elif view["pet_method"] == "penman" and _first_gap(season, "wind"):
        view.remark(f"{source}: wind is missing, so PET follows Priestley-Taylor in place of Penman")

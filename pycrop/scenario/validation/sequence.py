"""The seasons of a scenario: their number, their dates, and how each follows the last."""

from __future__ import annotations

import datetime as dt
import itertools
import math
import typing

from pycrop.errors import InputError
from pycrop.scenario.season import Crop, Link, Season
from pycrop.scenario.validation.view import Unusual
from pycrop.weather.series import Weather

MAX_SEASON_DAYS = 731
MAX_YEARS = 10_000
_LINKS = typing.get_args(Link)
_MAX_FORCED_LAI = 50.0


def _place(season: Season) -> str:
    return season.source or f"season {season.name}"


def check_sequence(seasons: tuple[Season, ...], spin_up_seasons: int, remarks: Unusual) -> None:
    """Check everything about the seasons that no parameter bears on."""
    if not seasons:
        raise InputError("a scenario needs at least one season")
    if not isinstance(spin_up_seasons, int) or not 0 <= spin_up_seasons < len(seasons):
        raise InputError(f"spin_up_seasons is {spin_up_seasons!r}; expected 0 to {len(seasons) - 1}")
    days = 0
    for before, season in zip((None, *seasons), seasons, strict=False):
        _check_season(season)
        _check_link(before, season, remarks)
        days += season.days
    if days > MAX_YEARS * 365.25:
        raise InputError(f"the scenario lasts {days / 365.25:.0f} years; expected at most {MAX_YEARS}")


def _check_season(season: Season) -> None:
    if not isinstance(season, Season):
        raise InputError(f"expected a Season, not {season!r}")
    start, end, weather = season.start, season.end, season.weather
    if type(start) is not dt.date or type(end) is not dt.date:
        raise InputError(f"{_place(season)}: start and end are {start!r} and {end!r}; expected two datetime.date")
    if not 1 <= season.days <= MAX_SEASON_DAYS:
        raise InputError(f"{_place(season)}: it runs from {start} to {end}; expected 1 to {MAX_SEASON_DAYS} days")
    if not 1 <= len(season.crops) <= 2 or not all(isinstance(crop, Crop) for crop in season.crops):
        raise InputError(f"{_place(season)}: it has {len(season.crops)} crops; expected one Crop or two")
    if not isinstance(weather, Weather):
        raise InputError(f"{_place(season)}: its weather is a {type(weather).__name__}; expected a Weather")
    if start < weather.start or weather._usable_rows(start) < season.days:
        weather._require(start, end)
    for crop in season.crops:
        if crop.forced_lai is not None:
            _check_forced_lai(season, crop.forced_lai)


def _check_forced_lai(season: Season, lai: tuple[float, ...]) -> None:
    if len(lai) != season.days:
        raise InputError(f"{_place(season)}: the forced LAI has {len(lai)} values; expected one a day, {season.days}")
    for day, value in enumerate(lai):
        if not (math.isfinite(value) and 0 <= value <= _MAX_FORCED_LAI):
            date = season.start + dt.timedelta(day)
            raise InputError(
                f"{_place(season)}: the forced LAI is {value:g} on {date}; expected 0 to {_MAX_FORCED_LAI:g}"
            )


def _check_link(before: Season | None, season: Season, remarks: Unusual) -> None:
    if season.link not in (allowed := _LINKS if before else ("fresh",)):
        expected = f"one of {', '.join(allowed)}" if before else "fresh, as it is the first"
        raise InputError(f"{_place(season)}: link is {season.link!r}; expected {expected}")
    if before is None or season.link == "fresh" or (season.start - before.end).days == 1:
        return
    # STICS compares days of the year, so that a sequence may reuse a year of weather.
    due = 1 if (before.end.month, before.end.day) == (12, 31) else before.end.timetuple().tm_yday + 1
    if (day := season.start.timetuple().tm_yday) != due:
        raise InputError(
            f"{_place(season)}: it starts on {season.start} (day {day}); expected day {due}, "
            f"the day after {before.name} ends ({before.end})"
        )
    remarks[f"{_place(season)}: it starts on {season.start}, although {before.name} ends on {before.end}"] = ()


def check_soils(seasons: tuple[Season, ...]) -> None:
    """Refuse a season that takes over the state of a soil of another shape."""
    for before, season in itertools.pairwise(seasons):
        if season.soil is before.soil or season.link == "fresh":
            continue
        shapes = [
            ([int(cm) for cm in soil["thickness"] if cm], soil["humus_depth"]) for soil in (before.soil, season.soil)
        ]
        for name, old, new in zip(("thickness", "humus_depth"), *shapes, strict=True):
            if old != new:
                source, spelt = season.soil._origin(name)
                raise InputError(
                    f"{source}: {spelt} is {new} in {season.name}; "
                    f"expected {old}, as in {before.name}, which it continues"
                )

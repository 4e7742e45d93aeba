"""Events as tables: `{ type = "tillage", date = "10-10", depth = 20 }`."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from pycrop import library
from pycrop.errors import InputError, suggestion
from pycrop.library.catalogue import known_name
from pycrop.scenario.events import Amendment, Cut, Event, Fertilisation, Irrigation, Thinning, Tillage
from pycrop.scenario_file.year_days import YearDay

TYPES: dict[str, type[Event]] = {
    kind.__name__.lower(): kind for kind in (Tillage, Fertilisation, Amendment, Irrigation, Cut, Thinning)
}
_ROTATION_KEYS = ("years", "after_harvest")
_STUBBLE_KEYS = {"height", "lai", "biomass"}


class Operation(NamedTuple):
    """An event of a rotation. With a `day`, the event itself has no timing yet."""

    event: Event
    place: str
    day: YearDay | None
    years: frozenset[int] | None  # Of a stand, from 1; 0 is before sowing.
    after_harvest: bool


def read_event(table: Any, other_keys: Collection[str] = ()) -> Event:
    """Return the event of a table; `other_keys` are named in messages as allowed too."""
    if isinstance(table, Event):
        return table
    if not isinstance(table, dict):
        raise InputError('expected a table, such as { type = "tillage", date = "10-10", depth = 20 }')
    values = dict(table)
    if "type" not in values:
        raise InputError(f"type is missing; expected one of {', '.join(TYPES)}")
    kind = TYPES[known_name("type of event", values.pop("type"), TYPES)]
    fields = dataclasses.fields(kind)
    known = [field.name for field in fields] + ["product"] * (kind is Amendment)
    for key, value in values.items():
        if key not in known:
            names = [*known, *other_keys]
            raise InputError(f"unknown key {key!r}{suggestion(str(key), names) or '; expected ' + ', '.join(names)}")
        if key == "grazed" and not isinstance(value, bool):
            raise InputError(f"grazed is {value!r}; expected true or false")
    for field in fields:
        if field.default is dataclasses.MISSING and field.name not in values:
            raise InputError(f"{field.name} is missing")
    if kind is Amendment and "product" in values:
        return library.product(values.pop("product")).amendment(**values)
    if kind is Amendment and "residue_type" not in values:
        raise InputError("name a product, or give residue_type and the composition")
    return kind(**values)


def is_timed(event: Event) -> bool:
    """Tell whether an event says when it happens."""
    return any(timing is not None for timing in (event.date, event.stage, event.thermal_time))


def read_operation(table: Any, place: str, stubble: Mapping[str, Any]) -> Operation:
    """Return an event of a rotation. `stubble` is what a cut leaves if it does not say."""
    day, years, after_harvest = None, None, False
    if isinstance(table, dict):
        table = dict(table)
        years, after_harvest = _years(table.pop("years", None)), table.pop("after_harvest", False)
        if not isinstance(after_harvest, bool):
            raise InputError(f"after_harvest is {after_harvest!r}; expected true or false")
        if isinstance(date := table.get("date"), str) and date.count("-") != 2:
            try:
                day = YearDay.parse(table.pop("date"))
            except ValueError as error:
                raise InputError(f"date is {date!r}; {error}") from None
    event = read_event(table, _ROTATION_KEYS)
    if (day is not None) == is_timed(event):
        raise InputError("give one of date, stage and thermal_time")
    if (after_harvest and day is None) or (event.date and years is not None):
        raise InputError('years and after_harvest go with a date that comes back every year, such as "08-20"')
    if isinstance(event, Cut) and isinstance(table, dict) and not _STUBBLE_KEYS & table.keys():
        event = dataclasses.replace(event, **stubble)
    return Operation(event, place, day, years, after_harvest)


def _years(given: Any) -> frozenset[int] | None:
    if given is None:
        return None
    years = given if isinstance(given, list | tuple | range) else [given]
    if not years or not all(type(year) is int and year >= 0 for year in years):
        raise InputError(f"years is {given!r}; expected a list of the stand's years, such as [2, 3]")
    return frozenset(years)


def event_table(event: Event) -> dict[str, Any]:
    """Return the table that `read_event` reads back as `event`."""
    values = {
        field.name: value
        for field in dataclasses.fields(event)
        if (value := getattr(event, field.name)) != field.default or field.name == "residue_type"
    }
    return {"type": event._kind} | values

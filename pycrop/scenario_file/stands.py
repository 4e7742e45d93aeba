"""The entries of a rotation, resolved against the library but not yet placed in time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from pycrop import library
from pycrop.errors import InputError
from pycrop.library.catalogue import plain_name
from pycrop.library.crops import LibraryCrop
from pycrop.registry.parameters import GROUPS
from pycrop.scenario.events import Cut, Thinning
from pycrop.scenario.parameters import Parameters
from pycrop.scenario.season import Crop, default_parameters
from pycrop.scenario_file.operations import Operation, read_operation
from pycrop.scenario_file.origin import Origin
from pycrop.scenario_file.schema import Entry, Species
from pycrop.scenario_file.settings import Setting, applied, read_settings, year_days
from pycrop.scenario_file.year_days import YearDay

FALLOW = "fallow"
PLANT_GROUPS = ("crop", "management", "initial_crop")
ENTRY_GROUPS = (*PLANT_GROUPS, "site", "general")

Kind = Literal["fallow", "annual", "forage", "perennial"]
Scopes = Mapping[str, list[Setting]]


@dataclass(frozen=True)
class Plant:
    """A crop without its dates. `days` holds the management parameters that are days of the year."""

    crop: Crop
    days: Mapping[str, YearDay] = field(default_factory=dict)
    harvest: YearDay | None = None


@dataclass(frozen=True, kw_only=True)
class Stand:
    """What occupies the field for one entry of the rotation.

    Attributes
    ----------
    plants, later_plants
        Its species in the first season, and in the later ones of a perennial.
    last
        The day that ends it, or that ends each year of a harvested perennial.
    settings
        Its own site and general parameters.
    """

    name: str
    place: str
    kind: Kind
    plants: tuple[Plant, ...]
    later_plants: tuple[Plant, ...] = ()
    sowing: YearDay | None = None
    last: YearDay
    destruction: YearDay | None = None
    years: int = 1
    operations: tuple[Operation, ...] = ()
    settings: tuple[Setting, ...] = ()


def bare_plant(settings: list[Setting]) -> Plant:
    """Return the bare soil of a fallow, under the management that concerns a soil."""
    # The rule would water a bare soil on its first day, as if it had just been sown.
    kept = [setting for setting in settings if setting.parameter.field.name != "automatic_irrigation"]
    return Plant(Crop(management=applied(default_parameters("management"), kept)), year_days(kept))


def read_stand(entry: Entry, place: str, origin: Origin, scopes: Scopes) -> Stand:
    """Return the stand of an entry. `scopes` holds `[parameters]`: "" for the run, and the others by crop."""
    own = read_settings(entry.overrides, origin, place, ENTRY_GROUPS, Entry.model_fields)
    with origin.at(place):
        if plain_name(entry.crop) == FALLOW:
            return _fallow(entry, place, origin, scopes, scopes.get(FALLOW, []) + own)
        return _cropped(entry, place, origin, scopes, own)


def _refuse(entry: Species, what: str, *keys: str) -> None:
    for key in keys:
        if getattr(entry, key):
            raise InputError(f"{what} takes no {key}")


def _operations(entry: Entry, place: str, origin: Origin, stubble: Mapping[str, Any]) -> tuple[Operation, ...]:
    operations = []
    for rank, table in enumerate(entry.events, 1):
        where = f"{place}.events[{rank}]"
        with origin.at(where):
            operation = read_operation(table, where, stubble)
            if isinstance(operation.event, Cut) and not stubble:
                raise InputError(f"{entry.crop} is not a forage, and cannot be cut")
            if operation.years and max(operation.years) > entry.years:
                raise InputError(f"there is no year {max(operation.years)} in a stand of {entry.years} year(s)")
        operations.append(operation)
    return tuple(operations)


def _fallow(entry: Entry, place: str, origin: Origin, scopes: Scopes, own: list[Setting]) -> Stand:
    _refuse(entry, "a fallow", "sowing", "harvest", "destruction", "variety", "companion", "established")
    if entry.until is None:
        raise InputError('until is missing; expected the last day of the fallow, such as "03-31"')
    operations = _operations(entry, place, origin, {})
    for operation in operations:
        if operation.day is None and operation.event.date is None:
            raise origin.error(operation.place, "a fallow has no stages; give a date")
    return Stand(
        name=entry.name or FALLOW,
        place=place,
        kind="fallow",
        plants=(bare_plant(scopes[""] + own),),
        last=entry.until,
        years=entry.years,
        operations=operations,
        settings=tuple(own),
    )


def _cropped(entry: Entry, place: str, origin: Origin, scopes: Scopes, own: list[Setting]) -> Stand:
    crop = library.crop(entry.crop, entry.variety)
    kind: Kind = "annual" if crop.kind == "cover" else crop.kind
    last = _last_day(entry, crop, kind)
    name = entry.name or crop.name
    operations = _operations(entry, place, origin, crop.cut)
    implied = _implied_by(operations)
    if kind == "annual" and entry.harvest is None:
        implied["crop_residues"] = "whole_crop"  # Should it ripen before it is destroyed
    own = read_settings(implied, origin, place, ENTRY_GROUPS) + scopes.get(name.casefold(), []) + own
    settings = scopes[""] + own

    initial = {} if kind == "forage" and not entry.established else crop.established
    first_year = {**initial, **crop.first_year, **(crop.intercrop if entry.companion else {})}
    plants = [_plant(crop, name, first_year, settings, entry.harvest, origin.label(place))]
    if entry.companion:
        plants.append(_companion(entry, f"{place}.companion", origin, scopes))
    later = (
        ()
        if kind == "annual"
        else (_plant(crop, name, crop.established, settings, entry.harvest, origin.label(place)),)
    )
    return Stand(
        name="+".join(plant.crop.name for plant in plants),
        place=place,
        kind=kind,
        plants=tuple(plants),
        later_plants=later,
        sowing=entry.sowing,
        last=last,
        destruction=entry.destruction,
        years=entry.years,
        operations=operations,
        settings=tuple(own),
    )


def _last_day(entry: Entry, crop: LibraryCrop, kind: Kind) -> YearDay:
    """Check that an entry has the keys that its kind of crop needs, and return the day that ends it."""
    _refuse(entry, crop.name, "until", *["companion"] * (kind != "annual"))
    if entry.established and not crop.established:
        raise InputError(f"{crop.name} starts from seed, and cannot be established")
    if entry.sowing is None:
        raise InputError(f'sowing is missing; expected its day, such as "{crop.example_dates[0]}"')
    if kind == "forage" and entry.harvest:
        raise InputError(f"{crop.name} takes no harvest: give its cuts as events, and end it with destruction")
    if kind == "annual" and entry.harvest and entry.destruction:
        raise InputError("give either harvest or destruction, not both")
    if kind == "annual" and entry.years > 2:
        raise InputError(f"years is {entry.years}, but {crop.name} is grown for one season; repeat the entry instead")
    last = entry.harvest if kind == "perennial" else entry.harvest or entry.destruction
    if last is None:
        key = "destruction" if crop.kind in ("cover", "forage") else "harvest"
        raise InputError(f'{key} is missing; expected its day, such as "{crop.example_dates[1]}"')
    return last


def _implied_by(operations: tuple[Operation, ...]) -> dict[str, Any]:
    """Return the switches without which some events would do nothing."""
    events = [operation.event for operation in operations]
    cuts = [event for event in events if isinstance(event, Cut)]
    thermal = {cut.thermal_time is not None for cut in cuts}
    if len(thermal) > 1:
        raise InputError("give all the cuts by date, or all by thermal_time")
    implied: dict[str, Any] = {"cut_schedule": "thermal_time"} if any(thermal) else {}
    if any(cut.grazed for cut in cuts):
        implied["grazing"] = True
    if any(isinstance(event, Thinning) for event in events):
        implied["fruit_thinning"] = True
    return implied


def _companion(entry: Entry, place: str, origin: Origin, scopes: Scopes) -> Plant:
    table = entry.companion
    assert table is not None
    own = read_settings(table.overrides, origin, place, PLANT_GROUPS, Species.model_fields)
    with origin.at(place):
        crop = library.crop(table.crop, table.variety)
        if crop.kind not in ("annual", "cover"):
            raise InputError(f"{crop.name} is a perennial; a mixture is made of two annuals")
        name = table.name or crop.name
        values = {**crop.intercrop, **({} if entry.harvest else {"crop_residues": "whole_crop"})}
        settings = scopes[""] + scopes.get(name.casefold(), []) + own
        return _plant(crop, name, values, settings, table.harvest or entry.harvest, origin.label(place))


def _plant(
    crop: LibraryCrop,
    name: str,
    variant: Mapping[str, Any],
    settings: list[Setting],
    harvest: YearDay | None,
    label: str,
) -> Plant:
    """Return a library crop with the library's `variant` of its values, then the user's settings."""
    source = Origin(f"{label} ({crop.name})")
    settings = read_settings({**crop.management, **variant}, source, "", GROUPS) + settings
    return Plant(
        Crop(
            name,
            applied(crop.parameters, settings),
            applied(Parameters("management", source=source.name), settings),
            applied(default_parameters("initial_crop"), settings),
        ),
        year_days(settings),
        harvest,
    )

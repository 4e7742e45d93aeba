"""A rotation, written once, as the seasons of all its years."""

from __future__ import annotations

import bisect
import datetime as dt
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

from pycrop.errors import suggestion
from pycrop.registry.parameters import GROUPS
from pycrop.scenario.events import Event, Fertilisation, Tillage
from pycrop.scenario.overrides import unchecked_copy
from pycrop.scenario.season import Season
from pycrop.scenario_file import timetable
from pycrop.scenario_file.operations import Operation
from pycrop.scenario_file.origin import Origin
from pycrop.scenario_file.schema import RotationFile
from pycrop.scenario_file.seasons import SeasonMaker
from pycrop.scenario_file.settings import by_scope, read_settings
from pycrop.scenario_file.site import read_site
from pycrop.scenario_file.soil import read_soil
from pycrop.scenario_file.stands import ENTRY_GROUPS, FALLOW, Scopes, Stand, bare_plant, read_stand
from pycrop.scenario_file.timetable import Span, Turn
from pycrop.scenario_file.year_days import YearDay, anniversary

LONGEST_FALLOW = 366  # days in one season


class _Slot(NamedTuple):
    """A season to be: the `year`-th of its stand, and whether it is the `last`."""

    stand: Stand
    span: Span
    year: int = 1
    last: bool = True


def rotation_seasons(file: RotationFile, origin: Origin, given_weather: Any) -> tuple[tuple[Season, ...], int]:
    """Return the seasons of a rotation, and how many of them are spin-up."""
    scopes = {
        scope: read_settings(values, origin, "parameters", ENTRY_GROUPS if scope else GROUPS)
        for scope, values in by_scope(file.parameters).items()
    }
    stands = [read_stand(entry, f"rotation[{rank}]", origin, scopes) for rank, entry in enumerate(file.rotation, 1)]
    _check_scopes(scopes, stands, origin)
    soil, initial_soil = read_soil(file.soil, origin, scopes[""])
    site, weather, start, end = read_site(file, origin, scopes[""], given_weather)
    southern = site["latitude"] < 0
    sides = timetable.sides(stands, origin, southern=southern)

    settings = scopes.get(FALLOW, [])
    bare = (bare_plant(scopes[""] + settings),)
    fallow = Stand(name=FALLOW, place="", kind="fallow", plants=bare, last=YearDay(12, 31), settings=tuple(settings))
    run = Span(start.toordinal(), end.toordinal())
    reported = anniversary(start, file.spin_up)
    turns = list(_turns_within(timetable.turns(stands, run.start, southern=southern), run, origin))
    slots = [piece for slot in _slots(turns, fallow, run) for piece in _split(slot, reported)]
    events = _events(stands, turns, slots, sides, origin)

    maker = SeasonMaker(origin, weather, site, soil, initial_soil, scopes[""])
    with origin.at(""):
        seasons = tuple(
            maker.season(slot.stand, slot.span, slot.year, events[rank], first=rank == 0, last=slot.last)
            for rank, slot in enumerate(slots)
        )
    _check_burial(seasons, origin)
    return seasons, sum(slot.span.end < reported for slot in slots)


def _check_scopes(scopes: Scopes, stands: list[Stand], origin: Origin) -> None:
    names = {FALLOW, *(plant.crop.name.casefold() for stand in stands if stand.sowing for plant in stand.plants)}
    for scope in sorted(scopes.keys() - names - {""}):
        raise origin.error("parameters", f"no crop of the rotation is named {scope!r}{suggestion(scope, names)}")
    companions = {stand.plants[1].crop.name.casefold() for stand in stands if len(stand.plants) > 1}
    for scope in sorted(companions & scopes.keys()):
        for setting in scopes[scope]:
            if setting.parameter.group in ("site", "general"):
                raise origin.error("parameters", f"{setting.key} holds for a whole mixture; set it in its entry")


def _check_burial(seasons: tuple[Season, ...], origin: Origin) -> None:
    for crop in (season.crops[0] for season in seasons):
        if crop.management["automatic_burial_depth"] and any(
            isinstance(event, Tillage) and event.burial_depth for event in crop.events
        ):
            raise origin.error("", "a tillage's burial_depth needs automatic_burial_depth = false under [parameters]")


def _turns_within(turns: Iterator[Turn], run: Span, origin: Origin) -> Iterator[Turn]:
    """Yield the turns of a run. A season that would not be over by its end is left out: its yield would mislead."""
    for turn in itertools.takewhile(lambda turn: turn.start <= run.end, turns):
        if turn.end <= run.end:
            yield turn
        elif turn.stand.kind == "fallow":
            spans = tuple(Span(start, min(end, run.end)) for start, end in turn.spans if start <= run.end)
            yield Turn(turn.stand, spans)
        else:
            spans = tuple(span for span in turn.spans if span.end <= run.end)
            if (unfinished := turn.spans[len(spans)].start) <= run.end:
                origin.notes.append(
                    f"the season of {turn.stand.name} from {dt.date.fromordinal(unfinished)} would outlast the run; "
                    "the field is left bare from that day"
                )
            if spans:
                yield Turn(turn.stand, spans)


def _slots(turns: list[Turn], fallow: Stand, run: Span) -> Iterator[_Slot]:
    """Yield the seasons of the turns, and the fallows between them."""
    free = run.start
    for turn in turns:
        if turn.start > free:
            yield _Slot(fallow, Span(free, turn.start - 1))
        for year, span in enumerate(turn.spans, 1):
            yield _Slot(turn.stand, span, year, year == len(turn.spans))
        free = turn.end + 1
    if free <= run.end:
        yield _Slot(fallow, Span(free, run.end))


def _split(slot: _Slot, reported: int) -> Iterator[_Slot]:
    """Cut a fallow where the spin-up ends, and into pieces of a year at most. A crop's season stays whole."""
    if slot.stand.kind != "fallow":
        yield slot
        return
    start, end = slot.span
    while start <= end:
        stop = min(end, start + LONGEST_FALLOW - 1, reported - 1 if start < reported else end)
        yield slot._replace(span=Span(start, stop))
        start = stop + 1


def _events(
    stands: list[Stand], turns: list[Turn], slots: list[_Slot], sides: dict[int, timetable.Side], origin: Origin
) -> list[list[Event]]:
    """Return the events of each season. One with a date goes to the season that holds it, which may be a fallow."""
    starts = [slot.span.start for slot in slots]
    events: list[list[Event]] = [[] for _ in slots]

    def place(event: Event, day: int, stand: Stand) -> bool:
        if not starts[0] <= day <= slots[-1].span.end:
            return False
        rank = bisect.bisect_right(starts, day) - 1
        changes: dict[str, Any] = {"date": dt.date.fromordinal(day)}
        if isinstance(event, Fertilisation) and event.share is not None and slots[rank].stand is not stand:
            total = stand.plants[0].crop.management["total_fertiliser"] or 0
            changes |= {"nitrogen": event.share * total / 100, "share": None}
        events[rank].append(unchecked_copy(event, **changes))
        return True

    for turn in turns:
        for operation in turn.stand.operations:
            if operation.day:
                for day in timetable.days_of(operation, sides[id(operation)], turn):
                    if not place(operation.event, day, turn.stand) and day < starts[0]:
                        origin.notes.append(f"{operation.place} falls before the start of the run the first time")
            elif operation.event.date is None:
                for year, span in enumerate(turn.spans, 1):
                    if _comes_in(year, operation, turn.stand):
                        events[bisect.bisect_left(starts, span.start)].append(operation.event)
    for stand in stands:
        for operation in stand.operations:
            if (date := operation.event.date) and not place(operation.event, date.toordinal(), stand):
                raise origin.error(operation.place, f'{date} is outside the run; for every year, write "{date:%m-%d}"')
    for listed in events:
        listed.sort(key=lambda event: event.date or dt.date.max)
    return events


def _comes_in(year: int, operation: Operation, stand: Stand) -> bool:
    """Tell whether an operation on a stage or in thermal time belongs to a year of its stand, from 1."""
    if operation.years is not None:
        return year in operation.years
    # The kernel dates these on the first day of each later season.
    once = ("sowing", "germination", "emergence") if stand.kind == "forage" else ("sowing", "germination")
    return year == 1 or operation.event.stage not in once

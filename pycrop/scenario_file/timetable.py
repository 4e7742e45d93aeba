"""When each stand of a rotation holds the field, and when its operations fall. Dates are ordinals."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from pycrop.scenario.events import Tillage
from pycrop.scenario_file.operations import Operation
from pycrop.scenario_file.origin import Origin
from pycrop.scenario_file.stands import Stand
from pycrop.scenario_file.year_days import YearDay, ordinal, year_of

# A sowing this shortly before the end of the crop before is an overlap, not a wish for eleven months of fallow.
OVERLAP_DAYS = 45
SHORTEST_FIRST_YEAR = 90  # days from planting a perennial to a harvest that counts
HALF_YEAR = 183

Side = Literal["before", "within", "after"]


class Span(NamedTuple):
    """The first and the last day of a season."""

    start: int
    end: int


class Turn(NamedTuple):
    """One time that a stand holds the field: a season for each of its years."""

    stand: Stand
    spans: tuple[Span, ...]

    @property
    def start(self) -> int:
        """Its first day."""
        return self.spans[0].start

    @property
    def end(self) -> int:
        """Its last day."""
        return self.spans[-1].end


def turns(stands: Sequence[Stand], first_day: int, *, southern: bool) -> Iterator[Turn]:
    """Yield the stands without end, each sown on the first occurrence of its day once the field is free."""
    for stand in itertools.cycle(stands):
        start = stand.sowing.next_from(first_day) if stand.sowing else first_day
        ends = _season_ends(stand, start, southern=southern)
        yield Turn(stand, tuple(map(Span, [start, *(end + 1 for end in ends)], ends)))
        first_day = ends[-1] + 1


def _season_ends(stand: Stand, start: int, *, southern: bool) -> list[int]:
    """Return the last day of each season. The kernel harvests on the last day but one at the latest."""
    years = range(stand.years)
    if stand.kind == "fallow":
        return [stand.last.next_from(start, year) for year in years]
    waits = (operation.event.days_after for operation in stand.operations if operation.event.stage == "harvest")
    tail = max([1, *waits])
    if stand.kind == "annual":
        days = [stand.last, *(plant.harvest for plant in stand.plants if plant.harvest)]
        return [max(day.next_from(start + 1, stand.years - 1) for day in days) + tail]
    if stand.kind == "forage":
        midwinter = YearDay(6, 30) if southern else YearDay(12, 31)
        *ends, final = (midwinter.next_from(start + HALF_YEAR, year) for year in years)
        return [*ends, max(stand.last.last_until(final), stand.last.next_from(start + 1)) + tail]
    plant = stand.plants[0]
    chilled = plant.crop.parameters["dormancy_model"] in ("richardson", "bidabe")
    earliest = max(start + SHORTEST_FIRST_YEAR, chilled * ordinal(year_of(start) + 1, 1, 1))
    harvests = [stand.last.next_from(earliest, year) for year in years]
    pruning = plant.days.get("pruning_day") if plant.crop.management["pruned"] else None
    ends = [max(day + tail, pruning.next_from(day) + 1 if pruning else 0) for day in harvests]
    if stand.destruction:
        ends[-1] = stand.destruction.next_from(ends[-1]) + 1
    return ends


def sides(stands: Sequence[Stand], origin: Origin, *, southern: bool) -> dict[int, Side]:
    """Check that the stands follow each other, and say by its id where each yearly operation falls.

    This is settled once, on a cycle that has others around it, so that every cycle is alike.
    """
    count = len(stands)
    sample = list(itertools.islice(turns(stands, ordinal(2001, 1, 1), southern=southern), 2 * count + 1))
    found = {}
    for previous, turn, following in zip(sample[count - 1 :], sample[count:], sample[count + 1 :], strict=False):
        _check_overlap(previous, turn, origin)
        for operation in turn.stand.operations:
            if operation.day:
                found[id(operation)] = _side(operation, operation.day, previous, turn, following, origin)
    return found


def _check_overlap(previous: Turn, turn: Turn, origin: Origin) -> None:
    sowing, before = turn.stand.sowing, previous.stand
    if sowing is None or before.kind == "fallow" or (before is turn.stand and before.kind != "annual"):
        return
    missed = sowing.last_until(previous.end)
    if missed > max(previous.end - OVERLAP_DAYS, previous.start):
        raise origin.error(
            turn.stand.place,
            f"sowing is {sowing}, but {before.name} ({before.place}) holds the field until {YearDay.of(previous.end)}; "
            f"sow from {YearDay.of(previous.end + 1)}, end it earlier, or put a fallow between them to wait a year",
        )


def _side(operation: Operation, day: YearDay, previous: Turn, turn: Turn, following: Turn, origin: Origin) -> Side:
    stand = turn.stand
    possible: dict[Side, bool] = {
        "within": day.next_from(turn.start) <= turn.end,
        "before": day.last_until(turn.start) >= previous.end,
        "after": day.next_from(turn.end - 1) <= following.start,
    }
    order: tuple[Side, ...] = ("within", "before", "after")
    if operation.after_harvest:
        order = ("after",)
    elif stand.kind == "fallow" or (operation.years and min(operation.years) > 0):
        order = ("within",)
    elif operation.years:
        order = ("before",)
    elif stand.kind != "annual" and isinstance(operation.event, Tillage):  # It would otherwise come back every year.
        order = ("after",) if day.next_from(turn.end - 1) <= turn.end else ("before", "after")
    for side in order:
        if possible[side]:
            return side
    windows = {
        "before": (previous.end, turn.start),
        "within": (turn.start, turn.end),
        "after": (turn.end - 1, following.start),
    }
    first, last = min(windows[side][0] for side in order), max(windows[side][1] for side in order)
    raise origin.error(
        operation.place,
        f"date is {day}, which is outside the time of {stand.name}; "
        f"expected a day from {YearDay.of(first)} to {YearDay.of(last)}",
    )


def days_of(operation: Operation, side: Side, turn: Turn) -> Iterator[int]:
    """Yield the days on which a yearly operation falls in one turn."""
    day = operation.day
    assert day is not None
    if side == "before":
        yield day.last_until(turn.start)
        if not operation.years:
            return
    if side == "after":
        yield day.next_from(turn.end - 1)
        return
    for year, span in enumerate(turn.spans, 1):
        if operation.years is None or year in operation.years:
            date = day.next_from(span.start)
            while date <= span.end:
                yield date
                date = day.next_from(date + 1)

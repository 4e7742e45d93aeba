"""Warnings for operations that were timed on a stage or in thermal time, and never came due."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pycrop.registry import REGISTRY
from pycrop.registry.layout import dtype_of
from pycrop.scenario.events import Cut, Event, Fertilisation
from pycrop.scenario.season import Season

_STAGES, _KINDS = REGISTRY.enums["stage"], REGISTRY.enums["event_kind"]
_EARLY_DOSES = REGISTRY.enums["fault"].code("consecutive_doses") - 1


def missed_events(finished: Sequence[Season], summaries: NDArray[np.void], log: bytes) -> list[str]:
    """Return one message for each operation of a crop that some of these seasons went without."""
    first_days, entries = summaries["plants"]["on"], np.frombuffer(log, dtype_of("log_entry"))

    def came_at_stage(rank: int, plant: int, event: Event, stage: str) -> bool:
        if reached := first_days[rank, plant, _STAGES.code(stage) - 1]:
            return bool(reached + event.days_after <= finished[rank].days)
        # A summary has no date for the stages that an established crop starts from, nor for a forage's end.
        days = entries["day"][(entries["season"] == rank + 1) & (entries["kind"] == _KINDS.code(event._kind))]
        return days.size > 0 if stage == "harvest" else 1 + event.days_after in days

    def came_in_thermal_time(rank: int, plant: int, event: Event) -> bool:
        if isinstance(event, Cut):  # Its clock is another, and a table often lists more cuts than a year allows.
            return True
        given_early = isinstance(event, Fertilisation) and summaries["fault_met"][rank, _EARLY_DOSES]
        return bool(given_early or summaries["plants"]["thermal_time"][rank, plant] >= event.thermal_time)

    undated = (
        (rank, plant, crop.name, event)
        for rank, season in enumerate(finished)
        for plant, crop in enumerate(season.crops)
        for event in crop.events
        if event.date is None
    )
    missed: dict[tuple[str, str, str], set[int]] = {}
    for rank, plant, name, event in undated:
        stage = event.stage
        if not (came_at_stage(rank, plant, event, stage) if stage else came_in_thermal_time(rank, plant, event)):
            missed.setdefault((event._kind, name, stage or f"{event.thermal_time:g} degC.d"), set()).add(rank)
    return [
        f"the {kind} of {crop} at {timing} was not done in {len(ranks)} season(s), first in that from "
        f"{finished[min(ranks)].start}: the crop did not get that far in time"
        for (kind, crop, timing), ranks in missed.items()
    ]

"""Warnings for operations that were timed on a stage, and never came due."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pycrop.registry import REGISTRY
from pycrop.registry.layout import dtype_of
from pycrop.scenario.season import Season

_STAGES, _KINDS = REGISTRY.enums["stage"], REGISTRY.enums["event_kind"]


def missed_events(finished: Sequence[Season], summaries: NDArray[np.void], log: bytes) -> list[str]:
    """Return one message for each operation of a crop that some of these seasons went without."""
    first_days, entries = summaries["plants"]["on"], np.frombuffer(log, dtype_of("log_entry"))
    staged = (
        (rank, plant, event, event.stage)
        for rank, season in enumerate(finished)
        for plant, crop in enumerate(season.crops)
        for event in crop.events
        if event.stage is not None
    )
    missed: dict[tuple[str, str, str], list[Season]] = {}
    for rank, plant, event, stage in staged:
        season, kind = finished[rank], type(event).__name__.lower()
        if reached := first_days[rank, plant, _STAGES.code(stage) - 1]:
            done = reached + event.days_after <= season.days
        else:  # A summary has no date for the stages that an established crop starts from, nor for a forage's end.
            days = entries["day"][(entries["season"] == rank + 1) & (entries["kind"] == _KINDS.code(kind))]
            done = days.size > 0 if stage == "harvest" else 1 + event.days_after in days
        if not done:
            missed.setdefault((kind, season.crops[plant].name, stage), []).append(season)
    return [
        f"the {kind} of {crop} at {stage} was not done in {len(seasons)} season(s), first in that from "
        f"{seasons[0].start}: the crop did not reach the stage in time"
        for (kind, crop, stage), seasons in missed.items()
    ]

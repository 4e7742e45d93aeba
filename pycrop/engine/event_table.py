"""Operations as rows of the kernel's table of events."""

from __future__ import annotations

import functools
from typing import Any

from pycrop.registry import REGISTRY
from pycrop.registry.layout import dtype_of, slots
from pycrop.scenario.events import Amendment, Cut, Event, Fertilisation, Irrigation, Thinning, Tillage
from pycrop.scenario.season import Crop, Season

NO_HEIGHT = 999.0
FRESH_TILLAGE_DAYS = 7
_SLOTS, _EVENT_BYTES = slots("field_event"), dtype_of("field_event").itemsize


@functools.cache
def _code(enum: str, member: str | int) -> int:
    return member if isinstance(member, int) else REGISTRY.enums[enum].code(member)


def operation_columns(event: Event) -> dict[str, Any]:
    """Return the columns that say what an operation does."""
    columns: dict[str, Any]
    match event:
        case Irrigation():
            columns = {"amount": event.water}
        case Fertilisation():
            relative = event.nitrogen is None
            columns = {"amount": event.share if relative else event.nitrogen, "relative": relative}
            columns["product"] = _code("fertiliser", event.fertiliser)
        case Amendment():
            columns = {
                name: getattr(event, name) for name in ("amount", "carbon", "cn_ratio", "mineral_nitrogen", "water")
            }
            columns["product"] = _code("residue_type", event.residue_type)
        case Tillage():
            columns = {"depth": event.depth, "burial_depth": event.burial_depth}
        case Cut():
            columns = {
                name: getattr(event, name) for name in ("lai", "biomass", "exported_share", "grazed", "min_biomass")
            }
            columns |= {"height": NO_HEIGHT if event.height is None else event.height, "amount": event.nitrogen}
            columns["product"] = _code("fertiliser", event.fertiliser)
        case Thinning():
            columns = {"amount": event.inflorescences}
        case _:
            raise TypeError(f"{event!r} is no operation")
    return columns | {"kind": _code("event_kind", event._kind)}


def _timing_columns(event: Event, season: Season) -> dict[str, Any]:
    if event.date is not None:
        return {"trigger": _code("event_trigger", "date"), "day": (event.date - season.start).days + 1}
    if event.stage is not None:
        return {
            "trigger": _code("event_trigger", "stage"),
            "stage": _code("stage", event.stage),
            "day": event.days_after,
        }
    return {"trigger": _code("event_trigger", "thermal_time"), "thermal_time": event.thermal_time}


def _meets_tilled_soil(crop: Crop, amendment: Amendment, rank: int, *, compatible: bool) -> bool:
    """Tell whether an organic input, the crop's `rank`-th from 0, meets a soil that holds its ammonia better."""
    tillages = [event for event in crop.events if isinstance(event, Tillage)]
    if compatible:  # STICS looks only at the tillage one row above the input's own, even if it is still to come.
        tillages = tillages[rank - 1 : rank] if rank else []
    lags = [(amendment.date - t.date).days for t in tillages if amendment.date and t.date and t.depth > 1]
    return any(lag <= FRESH_TILLAGE_DAYS and (compatible or lag >= 0) for lag in lags)


def event_table(season: Season, *, compatible: bool) -> list[bytes]:
    """Return the operations of all the crops of a season."""
    table = []
    for plant, crop in enumerate(season.crops, 1):
        amendments = 0
        for event in crop.events:
            columns = operation_columns(event) | _timing_columns(event, season)
            columns["plant"] = plant
            if isinstance(event, Amendment):
                columns["after_tillage"] = _meets_tilled_soil(crop, event, amendments, compatible=compatible)
                amendments += 1
            row = bytearray(_EVENT_BYTES)
            for name, value in columns.items():
                write, offset = _SLOTS[name]
                write(row, offset, value)
            table.append(bytes(row))
    return table

"""The daily outputs and profiles: their names, and where each lies in the kernel's state."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import NamedTuple

from pycrop.errors import InputError
from pycrop.registry import REGISTRY
from pycrop.registry.layout import dtype_of, offset_of
from pycrop.registry.names import NameIndex
from pycrop.registry.schema import SCALAR_BYTES, Field

_PER_PLANT = ("plant_state", "plant_reports")


class Output(NamedTuple):
    """A value, or a profile, that can be recorded each day."""

    name: str
    stics: tuple[str, ...]
    unit: str
    doc: str
    topic: str
    report: str  # The report that must be computed for it, if any
    storage: str
    offset: int  # Bytes from the start of the field's state, for the first species
    plant_stride: int
    part_stride: int
    scale: float = 1.0
    both_plants: bool = False
    is_profile: bool = False


def _is_output(field: Field) -> bool:
    return bool(field.stics or field.output or field.profile or field.elements)


def _walk(struct_name: str, offset: int = 0, plant_stride: int = 0, part_stride: int = 0) -> Iterator[Output]:
    struct = REGISTRY.structs[struct_name]
    for field in struct.held_fields():
        start = offset + offset_of(struct_name, field.name)
        if field.type in _PER_PLANT:
            yield from _walk(field.type, start, dtype_of(field.type).itemsize)
        elif field.type == "shoot_state":
            yield from _walk(field.type, start, plant_stride, dtype_of(field.type).itemsize)
        elif field.type in REGISTRY.structs:
            if not field.shape:
                yield from _walk(field.type, start, plant_stride)
        elif struct.role in ("state", "report") and _is_output(field):
            report = field.report or (struct.group if struct.role == "report" else "")
            names = tuple(filter(None, (field.stics, *field.aliases)))
            where = (field.type, start, plant_stride, part_stride, field.scale, False, field.profile)
            yield from _forms(
                field, Output(field.output or field.name, names, field.unit, field.doc, struct.group, report, *where)
            )


def _forms(field: Field, output: Output) -> Iterator[Output]:
    """Yield the outputs that one field gives: its elements, or itself and its rescaled and summed forms."""
    step = SCALAR_BYTES[field.type]
    if field.elements:
        for rank, (stage, keys) in enumerate(
            list(REGISTRY.enums["stage"].members.items())[1 : REGISTRY.sizes["stages"] + 1]
        ):
            doc = f"Day of the stage {stage}, from 1 January of the season's first year; 0 until reached"
            names: tuple[str, ...] = (f"i{keys['stics']}s",)
            yield output._replace(
                name=f"{stage}_date", stics=names, unit="day", doc=doc, offset=output.offset + rank * step
            )
    elif field.shape and not field.profile:
        for rank in range(1, (field.count or REGISTRY.extents(field)[0]) + 1):
            names = tuple(name.replace("#", str(rank)) for name in output.stics)
            yield output._replace(name=f"{output.name}({rank})", stics=names, offset=output.offset + (rank - 1) * step)
    else:
        yield output
        for name, scale in field.scaled.items():
            unit = {1000: "kg/ha", 100: "%" if not field.unit else "g/MJ"}.get(int(scale), field.unit)
            yield output._replace(
                name=name, stics=(name,), unit=unit, scale=scale, doc=f"{output.name} times {scale:g}"
            )
        if field.both_plants:
            doc = f"{output.name} summed over the species"
            yield output._replace(
                name=f"{output.name}_all_plants", stics=(field.both_plants,), doc=doc, both_plants=True
            )


@functools.cache
def _indexes() -> tuple[NameIndex[Output], NameIndex[Output]]:
    daily: NameIndex[Output] = NameIndex("output")
    profiles: NameIndex[Output] = NameIndex("profile")
    for output in _walk("field_state"):
        for name in (output.name, *output.stics):
            # STICS's R packages spell lai(n) as lai_n, and HR(1) as HR_1.
            for spelling in {name, name.removesuffix("(n)"), name.replace("(", "_").removesuffix(")")}:
                (profiles if output.is_profile else daily).add(spelling, output)
    return daily, profiles


def output_index() -> NameIndex[Output]:
    """Return the daily outputs by their English and STICS names."""
    return _indexes()[0]


def profile_index() -> NameIndex[Output]:
    """Return the profiles by their English and STICS names."""
    return _indexes()[1]


def find_output(name: str, *, profile: bool = False) -> Output:
    """Return the output or profile of that name, or say why there is none."""
    index = profile_index() if profile else output_index()
    if index.get(name) is None:
        for known, reason in REGISTRY.not_provided.items():
            if known.casefold() == name.strip().casefold():
                raise InputError(f"{known} is a STICS output that pycrop does not provide: {reason}")
    return index[name]

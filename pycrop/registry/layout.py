"""The NumPy dtypes that have the memory layout of the kernel's derived types."""

from __future__ import annotations

import functools
import math
import struct
from collections.abc import Callable
from typing import Any

import numpy as np

from pycrop.registry import REGISTRY
from pycrop.registry.schema import Field

SCALARS = {"real": np.float64, "single": np.float32, "integer": np.int32, "flag": np.bool_}


@functools.cache
def dtype_of(struct_name: str) -> np.dtype[np.void]:
    """Return the dtype of a structure. Its arrays have their dimensions reversed, as NumPy is row-major."""
    return np.dtype(
        [
            (field.name, SCALARS.get(field.type) or dtype_of(field.type), REGISTRY.extents(field)[::-1])
            for field in REGISTRY.structs[struct_name].stored_fields()
        ],
        align=True,
    )


def offset_of(struct_name: str, name: str) -> int:
    """Return the bytes from the start of a structure to one of its fields."""
    fields = dtype_of(struct_name).fields
    assert fields is not None
    return int(fields[name][1])


@functools.cache
def slots(struct_name: str) -> dict[str, tuple[Callable[..., None], int]]:
    """Return, for each field of a flat structure, a `struct.pack_into` of its elements and its offset."""
    return {
        field.name: (struct.Struct(f"={_format(field)}").pack_into, offset_of(struct_name, field.name))
        for field in REGISTRY.structs[struct_name].stored_fields()
    }


def _format(field: Field) -> str:
    return f"{math.prod(REGISTRY.extents(field))}{np.dtype(SCALARS[field.type]).char}"


@functools.cache
def packer(struct_name: str) -> Callable[..., bytes]:
    """Return a function that packs keyword arguments as a small flat structure, faster than NumPy would."""
    fields = REGISTRY.structs[struct_name].stored_fields()
    codes = "".join(map(_format, fields))
    pack = struct.Struct(f"={codes}{dtype_of(struct_name).itemsize - struct.calcsize('=' + codes)}x").pack
    order = [(field.name, bool(field.shape)) for field in fields]

    def packed(**values: Any) -> bytes:
        flat: list[Any] = []
        for name, is_array in order:
            if is_array:
                flat += values[name]
            else:
                flat.append(values[name])
        return pack(*flat)

    return packed

"""The NumPy dtypes that have the memory layout of the kernel's derived types."""

from __future__ import annotations

import functools
import math
import operator
import struct
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from pycrop.registry import REGISTRY
from pycrop.registry.schema import Field, Registry

SCALARS = {"real": np.float64, "single": np.float32, "integer": np.int32, "flag": np.bool_}


def make_dtype(registry: Registry, struct_name: str, nested: Callable[[str], np.dtype[np.void]]) -> np.dtype[np.void]:
    """Return the dtype of a structure. Its arrays have their dimensions reversed, as NumPy is row-major."""
    declared = registry.structs[struct_name]
    fields = declared.stored_fields()
    formats = [
        np.dtype((SCALARS.get(field.type) or nested(field.type), registry.extents(field)[::-1])) for field in fields
    ]
    layout: Any = {"names": [field.name for field in fields], "formats": formats}
    if declared.layered:
        layout["itemsize"] = sum(registry.padded_bytes(declared))
    dtype: np.dtype[np.void] = np.dtype(layout, align=True)
    return dtype


@functools.cache
def dtype_of(struct_name: str) -> np.dtype[np.void]:
    """Return the dtype of one of the main model's structures."""
    return make_dtype(REGISTRY, struct_name, dtype_of)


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


def reader(struct_name: str, array: str, name: str) -> Callable[[Any], Iterator[tuple[Any, ...]]]:
    """Return a function that yields, for each structure in a buffer, one field of each element of an array in it."""
    whole = dtype_of(struct_name)
    element, offset = whole[array].base, offset_of(struct_name, array)
    field = REGISTRY.structs[struct_name].fields[array]
    before = offset_of(field.type, name)
    codes = f"{before}x{element[name].char}{element.itemsize - before - element[name].itemsize}x"
    rest = whole.itemsize - offset - whole[array].itemsize
    return struct.Struct(f"={offset}x{codes * math.prod(REGISTRY.extents(field))}{rest}x").iter_unpack


@functools.cache
def packer(struct_name: str) -> Callable[..., bytes]:
    """Return a function that packs keyword arguments as a small flat structure, faster than NumPy would."""
    fields = REGISTRY.structs[struct_name].stored_fields()
    codes = "".join(map(_format, fields))
    pack = struct.Struct(f"={codes}{dtype_of(struct_name).itemsize - struct.calcsize('=' + codes)}x").pack
    in_order = operator.itemgetter(*(field.name for field in fields))
    arrays = [position for position, field in enumerate(fields) if field.shape][::-1]

    def packed(**values: Any) -> bytes:
        flat = list(in_order(values))
        for position in arrays:
            flat[position : position + 1] = flat[position]
        return pack(*flat)

    return packed

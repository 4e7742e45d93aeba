"""The registry's tables as objects.

The build loads this file by its path, before the package exists, so it imports the standard library alone.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

SCALAR_BYTES = {"real": 8, "single": 4, "integer": 4, "flag": 1}
# Arrays by layer start on a cache line, where vector loads are fastest.
CACHE_LINE = 64
LAYER_COUNTS = ("max_layers", "max_organic_layers")


class Field(NamedTuple):
    """One parameter, state or output. docs/architecture.md explains each key."""

    name: str
    doc: str
    type: str = "real"
    unit: str = ""
    shape: tuple[int | str, ...] = ()
    stics: str = ""
    aliases: tuple[str, ...] = ()
    # Options
    true_code: int = 1
    choices: tuple[str, ...] = ()
    first_code: int = 1
    enum: str = ""
    # Parameters
    default: Any = None
    min: float | None = None
    max: float | None = None
    above: float | None = None
    usual: tuple[float, ...] = ()
    when: tuple[str, ...] = ()
    optional: bool = False
    unused: bool = False
    # Outputs
    output: str = ""
    count: int = 0  # type: ignore[assignment]  # The key of the tables hides tuple.count.
    scale: float = 1.0
    scaled: Mapping[str, float] = {}
    both_plants: str = ""
    profile: bool = False
    elements: str = ""
    report: str = ""
    combine: str = "weighted"
    role: str = ""


class Struct(NamedTuple):
    """A Fortran derived type and its NumPy twin."""

    name: str
    role: str
    group: str
    doc: str
    fields: dict[str, Field]
    layered: frozenset[str]  # The arrays by layer, and the structures that hold some

    def held_fields(self) -> list[Field]:
        """Return the fields that the kernel holds, widest first so that no padding separates them."""
        held = [field for field in self.fields.values() if field.type != "text"]
        return sorted(held, key=lambda field: -SCALAR_BYTES.get(field.type, 8))

    def stored_fields(self) -> list[Field]:
        """Return them as they lie in memory, where the layered ones come first."""
        return sorted(self.held_fields(), key=lambda field: field.name not in self.layered)


class Enum(NamedTuple):
    """Named integers shared by Fortran and Python."""

    name: str
    prefix: str
    members: dict[str, dict[str, str]]
    first: int = 1
    open: bool = False
    size: str = ""

    def code(self, member: str) -> int:
        """Return the integer of a member."""
        return list(self.members).index(member) + self.first

    def member(self, code: int) -> str:
        """Return the member of an integer."""
        return list(self.members)[code - self.first]


class Registry:
    """All tables."""

    def __init__(self, tables: Mapping[str, Any]) -> None:
        self.enums = {name: Enum(name, **entry) for name, entry in tables["enums"].items()}
        self.sizes: dict[str, int] = tables["sizes"] | {e.size: len(e.members) for e in self.enums.values() if e.size}
        self.not_provided: dict[str, str] = tables["not_provided"]
        self.structs = {
            name: Struct(
                name,
                entry["role"],
                entry.get("group", ""),
                entry["doc"],
                {key: _field(key, keys) for key, keys in entry["fields"].items()},
                _layered(name, tables["structs"]),
            )
            for name, entry in tables["structs"].items()
        }

    def extents(self, field: Field) -> tuple[int, ...]:
        """Return a field's number of elements along each dimension, in Fortran order."""
        extents = []
        for dimension in field.shape:
            lower, _, upper = str(dimension).rpartition(":")
            extents.append(self._size(upper) - self._size(lower or "1") + 1)
        return tuple(extents)

    def padded_bytes(self, struct: Struct) -> tuple[int, int]:
        """Return the bytes that a layered structure's fields take, and the padding that fills its last cache line."""
        filled = self._measure(struct)[0]
        return filled, -filled % CACHE_LINE

    def _measure(self, struct: Struct) -> tuple[int, int]:
        """Return where a structure's last field ends, and its alignment, by the rules of C."""
        end, widest = 0, 1
        for field in struct.stored_fields():
            if (inner := self.structs.get(field.type)) is None:
                size = alignment = SCALAR_BYTES[field.type]
            else:
                size, alignment = self._measure(inner)
                size += -size % (CACHE_LINE if inner.layered else alignment)
            end += -end % alignment + size * math.prod(self.extents(field))
            widest = max(widest, alignment)
        return end, widest

    def _size(self, expression: str) -> int:
        return sum(int(term) if term.isdigit() else self.sizes[term] for term in expression.split("+"))


def _layered(name: str, structs: Mapping[str, Any]) -> frozenset[str]:
    return frozenset(
        key
        for key, keys in structs[name]["fields"].items()
        if keys.get("shape", [0])[0] in LAYER_COUNTS
        or (keys.get("type") in structs and _layered(keys["type"], structs))
    )


def _field(name: str, keys: Mapping[str, Any]) -> Field:
    frozen: dict[str, Any] = {key: tuple(value) if isinstance(value, list) else value for key, value in keys.items()}
    if "choices" in keys or "enum" in keys:
        frozen["type"] = "integer"
    return Field(name, **frozen)


def read_tables(folder: Path) -> dict[str, Any]:
    """Merge the TOML files of `folder`, refusing anything declared twice."""
    import tomllib  # Only the build needs it.

    tables: dict[str, Any] = {}
    for path in sorted(folder.glob("*.toml")):
        for section, entries in tomllib.loads(path.read_text(encoding="utf-8")).items():
            merged = tables.setdefault(section, {})
            if twice := merged.keys() & entries.keys():
                raise ValueError(f"{path.name}: {', '.join(sorted(twice))} is declared twice")
            merged.update(entries)
    return tables

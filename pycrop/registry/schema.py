"""The registry's tables as objects.

The build loads this file by its path, before the package exists, so it imports the standard library alone.
"""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

# Bytes of each scalar type. Structures are aligned on 8.
SCALAR_BYTES = {"real": 8, "single": 4, "integer": 4, "flag": 1}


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

    def stored_fields(self) -> list[Field]:
        """Return the fields that the kernel holds, widest first so that no padding separates them."""
        held = [field for field in self.fields.values() if field.type != "text"]
        return sorted(held, key=lambda field: -SCALAR_BYTES.get(field.type, 8))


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

    def _size(self, expression: str) -> int:
        return sum(int(term) if term.isdigit() else self.sizes[term] for term in expression.split("+"))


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

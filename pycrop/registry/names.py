"""Finding an entry by any of its names."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Generic, TypeVar

from pycrop.errors import InputError, suggestion

Entry = TypeVar("Entry")


class NameIndex(Generic[Entry]):
    """Entries by name: as spelt, or else in any letter case where that is unambiguous."""

    def __init__(self, kind: str) -> None:
        self._kind = kind
        self._exact: dict[str, Entry] = {}
        self._folded: dict[str, list[str]] = {}

    def add(self, name: str, entry: Entry) -> None:
        """Give `entry` one more name."""
        if self._exact.setdefault(name, entry) is not entry:
            raise ValueError(f"two {self._kind}s are named {name}")
        self._folded.setdefault(name.casefold(), []).append(name)

    def get(self, name: str) -> Entry | None:
        """Return the entry, or None if the name is unknown."""
        if name in self._exact:
            return self._exact[name]
        spellings = self._folded.get(name.strip().casefold(), [])
        if len({id(self._exact[spelling]) for spelling in spellings}) > 1:
            raise InputError(f"the {self._kind} name {name!r} is ambiguous: write {' or '.join(spellings)}")
        return self._exact[spellings[0]] if spellings else None

    def __getitem__(self, name: str) -> Entry:
        entry = self.get(name)
        if entry is None:
            raise InputError(f"unknown {self._kind} {name!r}{suggestion(name, self._exact)}")
        return entry

    def __iter__(self) -> Iterator[Entry]:
        return iter({id(entry): entry for entry in self._exact.values()}.values())

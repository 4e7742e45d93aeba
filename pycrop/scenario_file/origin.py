"""Where a scenario's tables come from, for messages and for finding files."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from pycrop.errors import InputError
from pycrop.files import StrPath, find_file


@dataclass(frozen=True)
class Origin:
    """A scenario file, or a call from Python, and the remarks made while reading it."""

    name: str = "scenario"
    folder: Path = Path()
    notes: list[str] = field(default_factory=list)

    def label(self, place: str) -> str:
        """Return what to call a table in messages."""
        return f"{self.name}: {place}" if place else self.name

    def error(self, place: str, message: str) -> InputError:
        """Return an error about a table."""
        return InputError(f"{self.label(place)}: {message}")

    @contextlib.contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Name the file and the table in any input error of the block that does not yet."""
        try:
            yield
        except InputError as error:
            if str(error).startswith(f"{self.name}: "):
                raise
            raise type(error)(f"{self.label(place)}: {error}") from None

    def file(self, name: StrPath) -> Path:
        """Return the path of a file that the scenario names."""
        return find_file(self.folder, str(name)) or self.folder / name

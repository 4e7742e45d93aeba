"""The files that an experiment reads: hashes tell a change before a resume, and stamps one during a run."""

from __future__ import annotations

import hashlib
import json
import os
from pathlib import Path
from typing import Any, NamedTuple

from pycrop.batch.outcome import BatchError
from pycrop.errors import InputError
from pycrop.files import find_file
from pycrop.weather.sources import _files


class Stamp(NamedTuple):
    """A file as it was when the batch started; `state` is its size and time, or None if it was absent."""

    path: str
    state: tuple[int, int] | None

    @classmethod
    def of(cls, path: Path) -> Stamp:
        """Return the stamp of a file as it is now."""
        try:
            status = path.stat()
        except (OSError, ValueError):
            return cls(str(path), None)
        return cls(str(path), (status.st_size, status.st_mtime_ns))

    def check(self) -> None:
        """Raise if the file is no longer as it was."""
        if Stamp.of(Path(self.path)) != self:
            raise BatchError(f"{self.path}: this file changed while the batch ran, or a worker cannot see it")


class Inputs:
    """The hash of each input, by a name that does not depend on where the experiment's folder is."""

    def __init__(self, folder: Path) -> None:
        self.hashes: dict[str, str] = {}
        self._folder = folder
        self._stamps: dict[Path, tuple[Stamp, ...]] = {}

    def add_tables(self, name: str, tables: Any) -> None:
        """Add parsed content, so that its comments and layout may change."""
        self.hashes[name] = hashlib.sha256(json.dumps(tables, default=str).encode()).hexdigest()

    def locate(self, name: Any, folder: Path | None = None) -> Path:
        """Return the full path of a file that the experiment, or a file in `folder`, names."""
        if not isinstance(name, str) or not name:
            raise InputError(f"expected the name of a file, in quotes, not {name!r}")
        folder = folder or self._folder
        return find_file(folder, name) or folder / name

    def add_file(self, path: Path) -> Stamp:
        """Add a file's bytes."""
        stamp = Stamp.of(path)
        try:
            with path.open("rb") as stream:
                digest = hashlib.file_digest(stream, "sha256").hexdigest()
        except (OSError, ValueError):
            digest = "unreadable"
        self.hashes[Path(os.path.relpath(path, self._folder)).as_posix()] = digest
        return stamp

    def add_weather(self, names: Any, folder: Path | None = None) -> tuple[Any, tuple[Stamp, ...]]:
        """Add the files of a series. Return its name or names as full paths, and their stamps."""
        paths = [self.locate(name, folder) for name in (names if isinstance(names, list) else [names])]
        for path in paths:
            if path not in self._stamps:
                self._stamps[path] = tuple(map(self.add_file, _files(path)))
        stamps = tuple(stamp for path in paths for stamp in self._stamps[path])
        return [str(path) for path in paths] if isinstance(names, list) else str(paths[0]), stamps

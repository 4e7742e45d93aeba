"""What var.mod, rap.mod and prof.mod ask for."""

from __future__ import annotations

import datetime as dt
import re
from pathlib import Path
from typing import NamedTuple

from pycrop.errors import InputError
from pycrop.files import find_file, read_text
from pycrop.registry import REGISTRY
from pycrop.registry.outputs import find_output


class ReportWishes(NamedTuple):
    """The rows and the columns of the report. `stages` are STICS's words."""

    dates: tuple[dt.date, ...] = ()
    stages: tuple[str, ...] = ()
    names: tuple[str, ...] = ()


class ProfileWishes(NamedTuple):
    """The profiles to write: on `dates`, or every `step` days from the day of the year of the first."""

    names: tuple[str, ...] = ()
    dates: tuple[dt.date, ...] = ()
    step: int = 0


class _Lines:
    """The lines of a file that are not blank. A file that is absent has none, and gets a note."""

    def __init__(self, folder: Path, name: str, notes: list[str]) -> None:
        self._name, self._notes = name, notes
        if (path := find_file(folder, name)) is None:
            notes.append(f"{name}: no such file, so it asks for no variable")
        lines = (line.strip(' \t\xa0";,') for line in (read_text(path).split("\n") if path else ()))
        self.left = [(rank, line) for rank, line in enumerate(lines, 1) if line]

    def text(self, expected: str) -> tuple[str, str]:
        """Return the place and the text of the next line."""
        if not self.left:
            raise InputError(f"{self._name}: it ends early; expected {expected}")
        rank, line = self.left.pop(0)
        return f"{self._name}, line {rank}", line

    def integer(self, expected: str, lowest: int = 0, highest: int = 99_999) -> int:
        place, line = self.text(expected)
        if not (re.fullmatch("[0-9]{1,9}", word := line.split()[0]) and lowest <= int(word) <= highest):
            raise InputError(f"{place}: it holds {line!r}; expected {expected}")
        return int(word)

    def date(self) -> dt.date:
        place, line = self.text("a date")
        try:
            day, month, year = map(int, re.split(r"[\s,;/]+", line)[:3])
            return dt.date(year, month, day)
        except (ValueError, OverflowError):
            raise InputError(f"{place}: it holds {line!r}; expected a day, a month and a year") from None

    def outputs(self) -> tuple[str, ...]:
        """Return the remaining lines that name an output. The others get a note."""
        names = []
        for _, name in self.left:
            try:
                find_output(name)
            except InputError as error:
                self._notes.append(f"{self._name}: {error}")
            else:
                names.append(name)
        return tuple(names)


def daily_names(folder: Path, notes: list[str]) -> tuple[str, ...]:
    """Read var.mod. A name that is there twice gives two columns."""
    return _Lines(folder, "var.mod", notes).outputs()


def report_wishes(folder: Path, notes: list[str]) -> ReportWishes:
    """Read rap.mod."""
    lines = _Lines(folder, "rap.mod", notes)
    if not lines.left:
        return ReportWishes()
    every_row = lines.integer("0 or 1") == 1
    lines.integer("the switch of the header")
    mode = lines.integer("1 (dates), 2 (stages) or 3 (both)", 1, 3)
    dates = tuple(lines.date() for _ in range(lines.integer("the number of dates") if mode != 2 else 0))
    count = lines.integer("the number of stages") if mode != 1 else 0
    stages = tuple(lines.text("a stage")[1].casefold() for _ in range(count))
    if not every_row:
        dates, stages = (), tuple(stage for stage in stages if stage == "fin")
    return ReportWishes(dates, stages, lines.outputs())


def profile_wishes(folder: Path, notes: list[str]) -> ProfileWishes:
    """Read prof.mod."""
    lines = _Lines(folder, "prof.mod", notes)
    if not lines.left:
        return ProfileWishes()
    periodic = lines.integer("1 (dates) or 2 (a step)", 1, 2) == 2
    place, line = lines.text("the names of profiles")
    names = []
    for name in dict.fromkeys(line.replace(",", " ").replace("(iz)", "").split()):  # Version 9 writes tsol(iz).
        try:
            find_output(name, profile=True)
        except InputError as error:
            if name not in REGISTRY.not_provided:
                raise InputError(f"{place}: {error}") from None
            notes.append(f"{place}: {error}")
        else:
            names.append(name)
    step = lines.integer("a step in days, at least 1", 1) if periodic else 0
    return ProfileWishes(tuple(names), tuple(lines.date() for _ in range(1 if periodic else len(lines.left))), step)

"""The library's data files, and finding things in them by name."""

from __future__ import annotations

import functools
import re
import tomllib
import unicodedata
from collections.abc import Collection
from pathlib import Path
from typing import Any

from pycrop.errors import InputError, suggestion

DATA = Path(__file__).with_name("data")


@functools.cache
def read_data(name: str) -> dict[str, Any]:
    """Return a data file's tables. Callers share them, and must not change them."""
    return tomllib.loads((DATA / name).read_text(encoding="utf-8"))


def plain_name(name: str) -> str:
    """Return a name in lower case, without accents, and with underscores between its words."""
    letters = (letter for letter in unicodedata.normalize("NFKD", str(name)) if not unicodedata.combining(letter))
    return re.sub(r"[\s_-]+", "_", "".join(letters).strip().casefold())


def known_name(kind: str, name: str, known: Collection[str]) -> str:
    """Return the entry of `known` that `name` spells, or raise with the nearest one."""
    if (plain := plain_name(name)) in known:
        return plain
    raise InputError(f"unknown {kind} {name!r}{suggestion(plain, known) or '; expected one of ' + ', '.join(known)}")

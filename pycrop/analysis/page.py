"""A report as one HTML page that needs no other file and runs no script."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import resources
from typing import NamedTuple

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from pycrop._version import __version__
from pycrop.analysis.formatting import as_text

_DOTS_PER_INCH = 130
_OPEN_ROWS = 25  # A longer table is folded.
_MOST_ROWS = 1000


class Picture(NamedTuple):
    """A figure, as a data address."""

    caption: str
    address: str


class Grid(NamedTuple):
    """A table, as text."""

    caption: str
    headings: list[tuple[str, str]]  # Name and unit
    numeric: list[bool]
    rows: list[tuple[str, ...]]
    folded: bool


@dataclass
class Section:
    """A heading, and the messages, pictures and tables under it."""

    title: str
    messages: Sequence[str] = ()
    pictures: list[Picture] = field(default_factory=list)
    grids: list[Grid] = field(default_factory=list)


def picture(figure: Figure, caption: str) -> Picture:
    """Render a figure. As pixels, it weighs the same for a century as for a year."""
    stream = io.BytesIO()
    with warnings.catch_warnings():
        # A name in a script that the font lacks is still legible in the tables.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        figure.savefig(stream, format="webp", dpi=_DOTS_PER_INCH, pil_kwargs={"quality": 88, "method": 2})
    return Picture(caption, f"data:image/webp;base64,{base64.b64encode(stream.getvalue()).decode()}")


def grid(table: pd.DataFrame, caption: str, units: Mapping[str, str] | None = None) -> Grid:
    """Format a table."""
    if len(table) > _MOST_ROWS:
        caption += f" (the first {_MOST_ROWS} of {len(table)} rows)"
    columns = [column for _, column in table[:_MOST_ROWS].items()]
    return Grid(
        caption,
        [(str(name), (units or {}).get(name, "")) for name in table.columns],
        [pd.api.types.is_numeric_dtype(column) for column in columns],
        list(zip(*(map(as_text, column.tolist()) for column in columns), strict=True)),
        len(table) > _OPEN_ROWS,
    )


def render(title: str, parts: Iterable[tuple[str, str, list[Section]]]) -> str:
    """Return the page. Each part has a name, a line that sums it up, and its sections; empty ones are left out."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    source = resources.files("pycrop.analysis").joinpath("templates/report.html").read_text(encoding="utf-8")
    filled = [
        (name, summary, [each for each in sections if each.messages or each.pictures or each.grids])
        for name, summary, sections in parts
    ]
    return environment.from_string(source).render(title=title, parts=filled, version=__version__)

"""Plain aligned text, one row a line, so that it can be searched and piped."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import click


def echo_columns(rows: Iterable[Sequence[str]], *, right_from: int | None = None, indent: str = "") -> None:
    """Print rows with their columns aligned: to the left, or to the right from one of them on."""
    table = list(rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        cells = (
            cell.ljust(width) if right_from is None or rank < right_from else cell.rjust(width)
            for rank, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        click.echo(indent + "  ".join(cells).rstrip())

"""Showing results, and writing them as tables."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pycrop.cli.columns import echo_columns
from pycrop.files import safe_cell

if TYPE_CHECKING:
    import pandas as pd

    from pycrop.engine.result import Result

TABLES = ("daily", "seasons", "balance", "events")
_TEXT_COLUMNS = ("name", "crop", "start", "harvest")
_DECIMALS = {"yield": 2, "biomass": 2, "drainage": 0, "leaching": 1, "n2o": 2}
_SHOWN_SEASONS = 40
_ROWS_AT_ONCE = 10_000


def print_warnings(results: Sequence[Result]) -> None:
    """Print each warning once, on the standard error."""
    owners: dict[str, list[str]] = {}
    for result in results:
        for message in result.warnings:
            owners.setdefault(message, []).append(result.scenario.name)
    for message, names in owners.items():
        prefix = f"{names[0]}: " if len(results) > 1 and len(names) == 1 and names[0] not in message else ""
        click.echo(f"warning: {prefix}{message}", err=True)


def print_seasons(results: Sequence[Result]) -> None:
    """Print a short table of the seasons."""
    from pycrop.engine.tables import SEASON_UNITS

    rows: list[list[str]] = []
    for result in results:
        columns = result._season_columns()
        texts = [
            [str(value).replace("NaT", "-") if name == "harvest" else str(value) for value in columns[name]]
            for name in _TEXT_COLUMNS
        ]
        numbers = [
            [f"{value:.{decimals}f}".replace("nan", "-") for value in columns[name]]
            for name, decimals in _DECIMALS.items()
        ]
        rows += map(list, zip(*texts, *numbers, strict=True))
    units = [""] * len(_TEXT_COLUMNS) + [SEASON_UNITS[name] for name in _DECIMALS]
    echo_columns([[*_TEXT_COLUMNS, *_DECIMALS], units, *rows[:_SHOWN_SEASONS]], right_from=len(_TEXT_COLUMNS))
    if len(rows) > _SHOWN_SEASONS:
        click.echo(f"... and {len(rows) - _SHOWN_SEASONS} more")


def write_tables(results: Sequence[Result], folder: Path, file_format: str) -> list[Path]:
    """Write the four tables as csv or parquet. With several results, a first column tells them apart."""
    paths = [folder / f"{name}.{file_format}" for name in TABLES]
    for name, path in zip(TABLES, paths, strict=True):
        table = _joined(results, name)
        if file_format == "parquet":
            table.to_parquet(path, index=False)
        else:
            write_csv(table, path)
    return paths


def _joined(results: Sequence[Result], name: str) -> pd.DataFrame:
    import pandas as pd

    tables: list[pd.DataFrame] = [getattr(result, name).reset_index(drop=name != "daily") for result in results]
    if len(results) == 1:
        return tables[0]
    with_intercrop = name == "daily" and any("plant" in table for table in tables)
    for result, table in zip(results, tables, strict=True):
        if with_intercrop and "plant" not in table:
            table.insert(1, "plant", 1)
            table.insert(2, "crop", result.scenario.seasons[0].crops[0].name)
        table.insert(0, "usm", result.scenario.name)
    joined = pd.concat([table for table in tables if len(table)] or tables, ignore_index=True)
    joined.attrs = {key: value for key, value in tables[0].attrs.items() if key != "input_hash"}
    return joined


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table without its index, with dates as YYYY-MM-DD and text that no spreadsheet will run."""
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(safe_cell(str(name)) for name in table.columns)
        for first in range(0, len(table), _ROWS_AT_ONCE):
            part = table.iloc[first : first + _ROWS_AT_ONCE]
            writer.writerows(zip(*(_cells(column) for _, column in part.items()), strict=True))


def _cells(column: pd.Series[Any]) -> list[Any]:
    values = column.to_numpy()
    if values.dtype.kind == "M":
        return [text.replace("NaT", "") for text in values.astype("datetime64[D]").astype(str).tolist()]
    cells: list[Any] = values.tolist()
    if values.dtype.kind == "O":
        cells = [safe_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    if column.hasnans:
        cells = ["" if missing else cell for cell, missing in zip(cells, column.isna(), strict=True)]
    return cells

"""`pycrop new`."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import click

from pycrop.errors import InputError
from pycrop.files import output_folder

_FILES = ("scenario.toml", "weather.csv")


def refuse_overwriting(folder: Path, names: Iterable[str]) -> None:
    """Raise if a folder already holds one of the files, which its owner may have edited."""
    for name in names:
        if (folder / name).exists() or (folder / name).is_symlink():
            raise InputError(f"{folder / name}: it exists already; choose another folder, or remove it first")


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
def new(folder: Path) -> None:
    """Write a commented scenario.toml and a synthetic weather.csv into DIR, to edit into your own field."""
    from pycrop import weather
    from pycrop.library.catalogue import DATA

    refuse_overwriting(folder, _FILES)
    with output_folder(folder) as scratch:
        (scratch / "scenario.toml").write_bytes((DATA / "starter.toml").read_bytes())
        weather.write_csv(weather.generate("oceanic", 2000, years=31, seed=1), scratch / "weather.csv")
    click.echo(
        f"Wrote {' and '.join(_FILES)} to {folder}\nNext: pycrop run {folder / _FILES[0]} --out {folder / 'results'}"
    )

"""`pycrop convert`."""

from __future__ import annotations

from pathlib import Path

import click

from pycrop.cli.new import refuse_overwriting
from pycrop.cli.options import PATH, ListCommand
from pycrop.errors import InputError
from pycrop.files import output_folder, safe_filename


@click.command(cls=ListCommand)
@click.argument("workspace", type=PATH)
@click.option("--usm", multiple=True, metavar="NAME...", help="The USMs to convert.")
@click.option("--successive", is_flag=True, help="Each USM continues the one before. Otherwise each gets a folder.")
@click.option("--plants", type=PATH, metavar="DIR", help="The folder of the workspace's plant files.")
@click.option("--out", type=PATH, metavar="DIR", required=True, help="Where to write.")
def convert(workspace: Path, usm: tuple[str, ...], successive: bool, plants: Path | None, out: Path) -> None:
    """Turn USMs of a STICS WORKSPACE into a scenario file and its weather, which give the same results."""
    from pycrop.loading import load_each
    from pycrop.scenario_file.writing import write_scenario

    scenarios = load_each(workspace, usm=usm, successive=successive, plant_folder=plants)
    folders = [safe_filename(scenario.name) if len(scenarios) > 1 else "" for scenario in scenarios]
    if len({folder.casefold() for folder in folders}) < len(folders):
        raise InputError("two of the USMs would share a folder; convert them one at a time")
    names: list[str] = []
    with output_folder(out) as scratch:
        for scenario, folder in zip(scenarios, folders, strict=True):
            (scratch / folder).mkdir(exist_ok=True)
            names += [str(path.relative_to(scratch)) for path in write_scenario(scenario, scratch / folder)]
        refuse_overwriting(out, names)
    click.echo(f"Wrote {', '.join(names) if len(names) <= 6 else f'{len(names)} files'} to {out}")

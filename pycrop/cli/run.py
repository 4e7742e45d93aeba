"""`pycrop run`."""

from __future__ import annotations

import warnings
from pathlib import Path

import click

from pycrop.cli.options import PATH, ListCommand, parse_settings, split_names
from pycrop.cli.results import print_seasons, print_warnings, write_tables
from pycrop.errors import InputError, PycropWarning
from pycrop.extras import require
from pycrop.files import output_folder


@click.command(cls=ListCommand)
@click.argument("source", type=PATH)
@click.option("--usm", multiple=True, metavar="NAME...", help="The USMs of a workspace to run.")
@click.option("--successive", is_flag=True, help="Each USM continues the one before.")
@click.option("--weather", type=PATH, metavar="FILE", help="Use this weather instead.")
@click.option("--overrides", type=PATH, metavar="FILE", help="Take parameter values from a file, as calibrate writes.")
@click.option("--set", "settings", multiple=True, metavar="NAME=VALUE...", help="Change parameters.")
@click.option("--outputs", multiple=True, metavar="NAME...", help="The daily outputs, by English or STICS name.")
@click.option("--model", metavar="NAME", help="stics (the default), sunflo, lnas, barros or apsim-phenology.")
@click.option("--plants", type=PATH, metavar="DIR", help="The folder of a workspace's plant files.")
@click.option(
    "--format",
    "file_format",
    type=click.Choice(["csv", "parquet", "sti"], case_sensitive=False),
    default="csv",
    show_default=True,
    help="Tables of days, seasons, balances and events; or STICS's daily files.",
)
@click.option("--out", type=PATH, metavar="DIR", help="Where to write. Without it, only the season table is printed.")
def run(
    source: Path,
    usm: tuple[str, ...],
    successive: bool,
    weather: Path | None,
    overrides: Path | None,
    settings: tuple[str, ...],
    outputs: tuple[str, ...],
    model: str | None,
    plants: Path | None,
    file_format: str,
    out: Path | None,
) -> None:
    """Simulate SOURCE: a scenario file, or the folder of a STICS workspace."""
    from pycrop.engine.simulate import simulate
    from pycrop.loading import load_each

    if file_format == "parquet":
        require("pyarrow", "parquet")
    changes = parse_settings(settings)
    scenarios = load_each(source, usm=usm, successive=successive, weather=weather, plant_folder=plants)
    if model is not None:
        scenarios = [scenario.with_model(model) for scenario in scenarios]
    if file_format == "sti" and scenarios[0].model != "stics":
        raise InputError(f"--format sti is for the main model; with {scenarios[0].model} use csv or parquet")
    if overrides is not None:
        from pycrop.analysis.overrides_file import with_overrides

        scenarios = with_overrides(scenarios, overrides)
    if changes:
        scenarios = [scenario.with_parameters(changes) for scenario in scenarios]
    with warnings.catch_warnings(action="ignore", category=PycropWarning):  # They are printed with the others.
        results = [simulate(scenario, split_names(outputs) or None) for scenario in scenarios]
    if out is not None:
        with output_folder(out) as scratch:
            if file_format == "sti":
                from pycrop.stics.daily_file import write_daily_files

                paths = write_daily_files(results, scratch)
            else:
                paths = write_tables(results, scratch, file_format)
    print_warnings(results)
    print_seasons(results)
    if out is not None:
        names = ", ".join(path.name for path in paths) if len(paths) <= 6 else f"{len(paths)} files"
        click.echo(f"\nWrote {names} to {out}")

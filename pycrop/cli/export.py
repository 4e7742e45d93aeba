"""`pycrop export`."""

from __future__ import annotations

from pathlib import Path

import click

from pycrop.cli.options import PATH, ListCommand, parse_settings


@click.command(cls=ListCommand)
@click.argument("source", type=PATH, required=False)
@click.option("--demo", is_flag=True, help="Export the built-in 30-year rotation, in place of SOURCE.")
@click.option("--usm", multiple=True, metavar="NAME...", help="The USMs of a workspace to export.")
@click.option("--successive", is_flag=True, help="Each USM continues the one before.")
@click.option("--weather", type=PATH, metavar="FILE", help="Use this weather instead.")
@click.option("--plants", type=PATH, metavar="DIR", help="The folder of a workspace's plant files.")
@click.option("--set", "settings", multiple=True, metavar="NAME=VALUE...", help="Change parameters.")
@click.option("--text", is_flag=True, help="Also write the text inputs of the STICS executable, in DIR/text.")
@click.option("--out", type=PATH, metavar="DIR", required=True, help="Where to write.")
def export(
    source: Path | None,
    demo: bool,
    usm: tuple[str, ...],
    successive: bool,
    weather: Path | None,
    plants: Path | None,
    settings: tuple[str, ...],
    text: bool,
    out: Path,
) -> None:
    """Write SOURCE, a scenario file or USMs of a workspace, as a workspace of STICS 10."""
    from pycrop.library import demo_scenario
    from pycrop.loading import load
    from pycrop.stics.export.workspace import SUCCESSIONS_FILE, export_workspace

    if demo == (source is not None):
        raise click.UsageError("give either SOURCE or --demo")
    if demo and (usm or successive or weather or plants):
        raise click.UsageError("--demo takes no --usm, --successive, --weather or --plants")
    if len(usm) > 1 and not successive:
        raise click.UsageError("add --successive to chain the USMs, or export them one at a time")
    if source:
        scenario = load(source, usm=usm, successive=successive, weather=weather, plant_folder=plants)
    else:
        scenario = demo_scenario()
    if settings:
        scenario = scenario.with_parameters(parse_settings(settings))
    for note in (*scenario.warnings, *export_workspace(scenario, out, text=text)):
        click.echo(f"warning: {note}", err=True)
    click.echo(f"Wrote a STICS workspace to {out}; {SUCCESSIONS_FILE} lists its USMs in the order in which to run them")

"""`pycrop evaluate`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from pycrop.cli import study
from pycrop.cli.options import PATH, ListCommand, split_names
from pycrop.files import output_folder


@click.command(cls=ListCommand)
@study.scenario_options
@study.observation_options
@click.option("--stics", is_flag=True, help="Compare with STICS's mod_s files, not with .obs files.")
@click.option("--variables", multiple=True, metavar="NAME...", help="Compare only these.")
@click.option("--out", type=PATH, metavar="DIR", help="Where to write the statistics and the pairs.")
def evaluate(variables: tuple[str, ...], out: Path | None, **options: Any) -> None:
    """Compare scenario files, or the USMs of a STICS workspace, with observations.

    Without --usm, every USM that has observations is run, each on its own.
    """
    from pycrop.analysis import evaluation

    scenarios = study.load_scenarios(options, observed_in=options["observations"])
    found = evaluation.evaluate(
        scenarios, study.load_observations(options, scenarios), variables=split_names(variables)
    )
    if out is not None:
        with output_folder(out) as scratch:
            tables = {"statistics": found.statistics, "overall": found.overall, "pairs": found.pairs}
            names = study.write_csvs(scratch, tables)
    study.print_notes(scenarios, found.notes)
    study.print_table(found.statistics)
    if len(found.statistics) > len(found.overall):
        study.print_table(found.overall, "Over all situations")
    if out is not None:
        click.echo(f"\nWrote {', '.join(names)} to {out}")

"""`pycrop sensitivity`."""

from __future__ import annotations

import contextlib
from pathlib import Path
from typing import Any

import click

from pycrop.cli import study
from pycrop.cli.options import PATH, ListCommand
from pycrop.files import output_folder


@click.command(cls=ListCommand)
@study.scenario_options
@study.trial_options
@click.option(
    "--targets",
    multiple=True,
    default=["yield"],
    show_default=True,
    metavar="NAME...",
    help="Season columns such as leaching or wheat.yield, or daily outputs with a summary such as lai:max.",
)
@click.option("--method", type=click.Choice(["morris", "sobol"]), default="morris", show_default=True)
@click.option("--samples", type=int, help="The default is 20 for Morris, and 512 for Sobol.")
@click.option("--out", type=PATH, metavar="DIR", help="Where to write the indices and the samples.")
def sensitivity(targets: tuple[str, ...], out: Path | None, **options: Any) -> None:
    """Rank parameters by their effect on the results of scenario files, or of the USMs of a STICS workspace."""
    from pycrop.analysis import sensitivity as analysis

    bounds = study.parse_bounds(options["vary"])
    scenarios = study.load_scenarios(options)
    design = {name: options[name] for name in ("method", "samples", "seed", "workers")}
    labels = [label.strip() for target in targets for label in target.split(",")]
    # The folder is opened first, so that a long analysis is not lost to a bad path.
    with contextlib.nullcontext() if out is None else output_folder(out) as scratch, study.progress_bar() as progress:
        found = analysis.sensitivity(scenarios, bounds, labels, progress=progress, **design)
        if scratch is not None:
            names = study.write_csvs(scratch, {"indices": found.indices, "samples": found.samples})
    study.print_notes(scenarios, found.notes)
    study.print_table(found.indices.drop(columns="used"))
    if out is not None:
        click.echo(f"\nWrote {', '.join(names)} to {out}")

"""`pycrop report`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from pycrop.cli import study
from pycrop.cli.options import PATH, ListCommand
from pycrop.cli.results import print_warnings
from pycrop.errors import InputError
from pycrop.files import output_file


@click.command(cls=ListCommand)
@study.scenario_options
@study.observation_options
@click.option(
    "--out",
    type=PATH,
    default="report.html",
    show_default=True,
    metavar="FILE",
    help="Where to write the page: an .html file, or a folder.",
)
def report(out: Path, **options: Any) -> None:
    """Write one HTML page on scenario files, on the USMs of a STICS workspace, or on the folder of a batch."""
    if out.is_dir() or not out.suffix:
        out /= "report.html"
    if out.suffix.casefold() not in (".html", ".htm"):
        raise InputError(f"{out}: expected a name that ends in .html")
    from pycrop.batch.store import MANIFEST

    is_batch = (options["sources"][0] / MANIFEST).is_file()
    with output_file(out) as scratch:
        scratch.write_text(_of_batch(options) if is_batch else _of_runs(options), encoding="utf-8", errors="replace")
    click.echo(f"Wrote {out}")


def _of_batch(options: dict[str, Any]) -> str:
    from pycrop.analysis.batch_report import batch_report
    from pycrop.batch.store import open_store

    folder, *others = options["sources"]
    if others or any(value not in (None, False, ()) for name, value in options.items() if name != "sources"):
        raise InputError(f"{folder} is the store of a batch; its report takes no other source, and no option but --out")
    store = open_store(folder)
    tables = (store.seasons, store.runs)
    return batch_report(folder.resolve().name, *tables, store.factors, store.units, store.total_runs)


def _of_runs(options: dict[str, Any]) -> str:
    from pycrop.analysis.run_report import run_report
    from pycrop.analysis.sources import files_in
    from pycrop.analysis.variables import without_warnings
    from pycrop.engine.simulate import simulate

    scenarios = study.load_scenarios(options)
    observed = options["observations"] or any(
        files_in(path, scenarios, []) for path in study.workspace_folders(options)
    )
    observations = study.load_observations(options, scenarios) if observed else None
    with without_warnings():
        results = {name: simulate(scenario, []) for name, scenario in scenarios.items()}
    print_warnings(list(results.values()))
    return run_report(results, observations, optional=not options["observations"])

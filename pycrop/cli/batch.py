"""`pycrop batch`."""

from __future__ import annotations

import time
import warnings
from pathlib import Path

import click
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn, TimeRemainingColumn

from pycrop.cli.options import PATH
from pycrop.errors import PycropWarning

SOME_FAILED = 1
INTERRUPTED = 130
LOG_SECONDS = 10  # Between lines of progress, where there is no terminal
SHOWN_ERRORS = 5


class _Display:
    """A progress bar on a terminal; elsewhere, as in the log of a job, a line now and then."""

    def __init__(self) -> None:
        console = Console(stderr=True)
        columns = (BarColumn(), MofNCompleteColumn(), TextColumn("{task.description}"))
        self.bar = Progress(
            *columns, TimeElapsedColumn(), TimeRemainingColumn(), console=console, disable=not console.is_terminal
        )
        self._logged: float | None = None
        self.failed = 0

    def __call__(self, done: int, total: int, failed: int) -> None:
        self.failed = failed
        failures = f", {failed} failed" if failed else ""
        if self._logged is None:
            if done:
                click.echo(f"Resuming: {done} of {total} runs are done", err=True)
            self._task = self.bar.add_task("", total=total, completed=done)
            self._logged = time.monotonic()
            self.bar.start()
        self.bar.update(self._task, completed=done, description=f"runs{failures}")
        if self.bar.disable and time.monotonic() - self._logged >= LOG_SECONDS:
            click.echo(f"{done} of {total} runs{failures}", err=True)
            self._logged = time.monotonic()

    def close(self) -> None:
        if not self.bar.disable:
            self.bar.stop()


@click.command()
@click.argument("experiment", type=PATH)
@click.option("--out", type=PATH, metavar="DIR", required=True, help="The store to write, or to resume.")
@click.option("--workers", type=click.IntRange(1), default=1, show_default=True, help="Processes on this machine.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the workers of this Dask scheduler instead.")
@click.option("--model", metavar="NAME", help="stics, sunflo, lnas, barros or apsim-phenology.")
def batch(experiment: Path, out: Path, workers: int, scheduler: str | None, model: str | None) -> None:
    """Run the EXPERIMENT file into a Parquet store. The same command resumes a batch that was stopped.

    The exit status is 1 if some runs failed, and 2 if the batch could not go on.
    """
    from pycrop.batch.running import run_experiment

    display = _Display()
    try:
        with warnings.catch_warnings(action="ignore", category=PycropWarning):  # The store holds them.
            store = run_experiment(experiment, out, workers=workers, scheduler=scheduler, model=model, progress=display)
    except KeyboardInterrupt:
        display.close()
        click.echo("Interrupted; the same command will resume the batch", err=True)
        raise click.exceptions.Exit(INTERRUPTED) from None
    finally:
        display.close()

    click.echo(f"{store.total_runs - display.failed} of {store.total_runs} runs succeeded; the results are in {out}")
    _report_masked_cells(out)
    if display.failed:
        errors = store.errors
        click.echo(f"{len(errors)} failed; each has its message in {out / 'runs'}:", err=True)
        for row in errors.drop_duplicates("error").head(SHOWN_ERRORS).to_dict("records"):
            levels = ", ".join(f"{name}={row[name]}" for name in store.factors)
            click.echo(f"  run {row['run']} ({levels}): {row['error']}", err=True)
        raise click.exceptions.Exit(SOME_FAILED)


def _report_masked_cells(out: Path) -> None:
    import pyarrow.parquet as pq

    from pycrop.batch.store import MASKED_CELLS

    if (path := out / MASKED_CELLS).exists() and (count := pq.read_metadata(path).num_rows):
        click.echo(f"{count} masked cell(s) of the grid were left out; they are listed in {path}")

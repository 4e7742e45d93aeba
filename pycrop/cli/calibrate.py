"""`pycrop calibrate`."""

from __future__ import annotations

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pycrop.cli import study
from pycrop.cli.options import PATH, ListCommand, parse_settings, split_names
from pycrop.errors import InputError
from pycrop.files import output_folder

if TYPE_CHECKING:
    import pandas as pd

    from pycrop.analysis.calibration import Calibration

_OVERRIDES = "overrides.toml"


@click.command(cls=ListCommand)
@study.scenario_options
@study.observation_options
@study.trial_options
@click.option("--variables", multiple=True, metavar="NAME...", help="Fit only these.")
@click.option("--sigma", multiple=True, metavar="NAME=VALUE...", help="The error that counts as 1, by variable.")
@click.option("--method", type=click.Choice(["evolution", "multistart"]), default="evolution", show_default=True)
@click.option("--folds", type=click.IntRange(2), help="Also cross-validate, with this many folds.")
@click.option("--max-trials", type=int, help="The most trials of one search. The default is 1000 a parameter.")
@click.option("--out", type=PATH, metavar="DIR", help=f"Where to write {_OVERRIDES} and the tables.")
def calibrate(out: Path | None, **options: Any) -> None:
    """Estimate parameters from the observations of scenario files, or of the USMs of a STICS workspace."""
    from pycrop.analysis import calibration

    bounds, sigma = study.parse_bounds(options["vary"]), _parse_sigma(options["sigma"])
    scenarios = study.load_scenarios(options, observed_in=options["observations"])
    observations = study.load_observations(options, scenarios)
    search = {name: options[name] for name in ("method", "folds", "max_trials", "seed", "workers")}
    variables = split_names(options["variables"])
    # The folder is opened first, so that a long search is not lost to a bad path.
    with contextlib.nullcontext() if out is None else output_folder(out) as scratch, study.progress_bar() as progress:
        found = calibration.calibrate(
            scenarios, observations, bounds, variables=variables, sigma=sigma, progress=progress, **search
        )
        tables = _tables(found)
        if scratch is not None:
            _save(found, options, scratch / _OVERRIDES)
            names = study.write_csvs(scratch, tables)
    study.print_notes(scenarios, found.notes)
    study.print_table(found.estimates)
    study.print_table(tables["fit"].drop(columns=["mean_observed", "mean_simulated"]), f"After {found.trials} trials")
    if out is not None:
        click.echo(f"\nWrote {', '.join([_OVERRIDES, *names])} to {out}")


def _parse_sigma(items: tuple[str, ...]) -> dict[str, float]:
    sigma = {}
    for item in items:
        name, _, value = item.partition("=")
        try:
            sigma[name.strip()] = float(value)
        except ValueError:
            raise InputError(f"--sigma {item}: expected NAME=VALUE, such as lai=0.3") from None
    return sigma


def _save(found: Calibration, options: dict[str, Any], path: Path) -> None:
    """Write the estimates after the values that they were fitted with, so that the one file gives the same runs."""
    from pycrop.analysis.overrides_file import combined, read_overrides, write_overrides

    values = {} if options["overrides"] is None else read_overrides(options["overrides"])
    for later in (parse_settings(options["settings"]), found.parameters):
        values = combined(values, later)
    write_overrides(path, values)


def _tables(found: Calibration) -> dict[str, pd.DataFrame]:
    import pandas as pd

    fits = {"initial": found.before, "calibrated": found.after, "cross-validated": found.cross_validation}
    overall = {name: fit.overall for name, fit in fits.items() if fit is not None}
    pairs = {name: fit.pairs for name, fit in fits.items() if fit is not None}
    tables = {"estimates": found.estimates, "correlation": found.correlation.reset_index()}
    for name, parts in (("fit", overall), ("pairs", pairs)):
        tables[name] = pd.concat(parts, names=["parameters"]).reset_index(level=0)
    return tables if found.fold_estimates is None else tables | {"folds": found.fold_estimates}

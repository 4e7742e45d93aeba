"""What evaluate, calibrate, sensitivity and report share: their options, inputs and tables."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from pycrop.cli.columns import echo_columns
from pycrop.cli.options import PATH, parse_settings
from pycrop.cli.results import write_csv
from pycrop.errors import InputError
from pycrop.files import find_file

if TYPE_CHECKING:
    import pandas as pd

    from pycrop.analysis.observations import Observations
    from pycrop.analysis.trials import Progress
    from pycrop.scenario.scenario import Scenario

Command = TypeVar("Command", bound=Callable[..., Any])


def _together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


scenario_options = _together(
    click.argument("sources", nargs=-1, required=True, type=PATH, metavar="SOURCE..."),
    click.option("--usm", multiple=True, metavar="NAME...", help="The USMs of a workspace."),
    click.option("--successive", is_flag=True, help="Each USM continues the one before."),
    click.option("--weather", type=PATH, metavar="FILE", help="Use this weather instead."),
    click.option("--model", metavar="NAME", help="stics (the default), sunflo, lnas, barros or apsim-phenology."),
    click.option("--plants", type=PATH, metavar="DIR", help="The folder of a workspace's plant files."),
    click.option("--overrides", type=PATH, metavar="FILE", help="Take parameter values from a file."),
    click.option("--set", "settings", multiple=True, metavar="NAME=VALUE...", help="Change parameters."),
)
observation_options = _together(
    click.option(
        "--observations",
        multiple=True,
        type=PATH,
        metavar="PATH...",
        help="Files or folders of observations. A workspace's own are the default.",
    ),
    click.option("--columns", multiple=True, metavar="OLD=NEW...", help="Rename their columns; OLD= drops one."),
    click.option("--dayfirst/--monthfirst", default=None, help="How to read a date such as 01/02/2004."),
    click.option("--decimal", type=click.Choice([".", ","]), help="Their decimal mark, where it is ambiguous."),
    click.option("--missing", multiple=True, metavar="CODE...", help="Other codes for no value."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
)
trial_options = _together(
    click.option("--vary", multiple=True, required=True, metavar="NAME=LOW:HIGH...", help="Parameters and bounds."),
    click.option("--seed", type=click.IntRange(0), default=0, show_default=True, help="Picks the random numbers."),
    click.option("--workers", type=click.IntRange(1), help="Threads. The default is one for each core."),
)


def _workspace_folder(source: Path) -> Path | None:
    if source.is_dir():
        return source if find_file(source, "usms.xml") else None
    return source.parent if source.suffix.casefold() == ".xml" else None


def load_scenarios(options: Mapping[str, Any], *, observed_in: Sequence[Path] | None = None) -> dict[str, Scenario]:
    """Load what `scenario_options` names.

    If no USM is named and `observed_in` is given, take those with a file in its folders, or else in their workspace.
    """
    from pycrop.analysis.overrides_file import with_overrides
    from pycrop.analysis.sources import by_name, observed_usms
    from pycrop.loading import load_each
    from pycrop.stics.workspace import Workspace

    scenarios = []
    for source in options["sources"]:
        usms = options["usm"]
        if observed_in is not None and not (usms or options["successive"]) and (folder := _workspace_folder(source)):
            known = Workspace(source).usm_names
            simulated = bool(options.get("stics"))
            folders = [path for path in observed_in or [folder] if path.is_dir()]
            usms = [usm for path in folders for usm in observed_usms(path, known, simulated=simulated)]
        chained, weather, plants = (options[name] for name in ("successive", "weather", "plants"))
        scenarios += load_each(source, usm=usms, successive=chained, weather=weather, plant_folder=plants)
    if options["model"] is not None:
        scenarios = [scenario.with_model(options["model"]) for scenario in scenarios]
    if options["overrides"] is not None:
        scenarios = with_overrides(scenarios, options["overrides"])
    if changes := parse_settings(options["settings"]):
        scenarios = [scenario.with_parameters(changes) for scenario in scenarios]
    return by_name(scenarios)


def workspace_folders(options: Mapping[str, Any]) -> list[Path]:
    """Return those of the sources that are STICS workspaces."""
    return [folder for source in options["sources"] if (folder := _workspace_folder(source))]


def load_observations(options: Mapping[str, Any], scenarios: Mapping[str, Scenario]) -> Observations:
    """Read what `observation_options` names, or else the observations of the workspace."""
    from pycrop.analysis.sources import gather

    if not (paths := options["observations"] or workspace_folders(options)):
        raise InputError("name the observations with --observations FILE")
    if odd := [item for item in options["columns"] if "=" not in item]:
        raise InputError(f"--columns {odd[0]}: expected OLD=NEW")
    columns = {old: new or None for old, _, new in (item.rpartition("=") for item in options["columns"])}
    reading = {name: options[name] for name in ("dayfirst", "decimal", "missing", "sheet")}
    return gather(paths, scenarios, simulated=bool(options.get("stics")), columns=columns, **reading)


def parse_bounds(items: Iterable[str]) -> dict[str, tuple[float, float]]:
    """Return the bounds that `--vary NAME=LOW:HIGH` gives."""
    bounds = {}
    for item in items:
        name, _, limits = (part.strip() for part in item.rpartition("="))
        try:
            low, high = map(float, limits.split(":"))
        except ValueError:
            raise InputError(f"--vary {item}: expected NAME=LOW:HIGH, such as stlevamf=200:400") from None
        if name in bounds:
            raise InputError(f"--vary names {name} twice")
        bounds[name] = (low, high)
    return bounds


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress | None]:
    """Count the trials on the standard error, if that is a terminal."""
    from rich import progress
    from rich.console import Console

    if not (console := Console(stderr=True)).is_terminal:
        yield None
        return
    columns = ("trials", progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn())
    with progress.Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def print_notes(scenarios: Mapping[str, Scenario], notes: Iterable[str]) -> None:
    """Print the warnings of the scenarios, then some notes, each once and on the standard error."""
    for message in dict.fromkeys([*(text for scenario in scenarios.values() for text in scenario.warnings), *notes]):
        click.echo(f"warning: {message}", err=True)


def print_table(table: pd.DataFrame, title: str = "") -> None:
    """Print a table whose text comes before its numbers."""
    from pycrop.analysis.formatting import as_text

    if "plant" in table and (table["plant"] == 1).all():
        table = table.drop(columns="plant")
    texts = [rank for rank, (_, column) in enumerate(table.items(), 1) if column.dtype.kind not in "fiub"]
    rows = zip(*(map(as_text, column.tolist()) for _, column in table.items()), strict=True)
    if title:
        click.echo(f"\n{title}")
    headings = ["rrmse %" if name == "rrmse" else name for name in table.columns]
    echo_columns([headings, *rows], right_from=max(texts, default=0))


def write_csvs(folder: Path, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """Write tables by name, and return the names of their files."""
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
    return [f"{name}.csv" for name in tables]

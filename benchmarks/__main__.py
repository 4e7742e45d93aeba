"""The command that runs the benchmarks and prints their tables as Markdown."""

from __future__ import annotations

import os
import platform
import re
import tempfile
from pathlib import Path

import click
import numpy as np

import pycrop
from benchmarks import analyses, batches, processes, rivals, runs
from benchmarks.timing import Options, Skipped
from pycrop.engine.kernel import kernel

SECTIONS = {
    "compare": ("Against other simulators", rivals.compare),
    "rotation": ("The demo rotation, summaries only", runs.rotation),
    "depth": ("Soil depth", runs.depth),
    "processes": ("The share of each process", processes.shares),
    "calibration": ("`with_parameters` and a new run", runs.calibration),
    "trials": ("The runs of a calibration or a sensitivity analysis", analyses.trials),
    "models": ("A season of each of the other models", runs.models),
    "startup": ("Starting up", runs.startup),
    "workers": ("One and two workers", batches.workers),
    "memory": ("Memory of a batch", batches.memory),
    "million": ("A million site-years", batches.million),
}


def _hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return (
        f"{named[1] if named else platform.machine()}, {os.cpu_count()} logical cores, {platform.system()}; "
        f"Python {platform.python_version()}, NumPy {np.__version__}, pycrop {pycrop.__version__} "
        f"(kernel build {kernel().__name__.rpartition('_')[2]}). Load average at the start: {os.getloadavg()[0]:.1f}."
    )


@click.command(epilog=f"Sections: {', '.join(SECTIONS)}.")
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)), metavar="[SECTION]...")
@click.option("--quick", is_flag=True, help="Little work and few rounds: rough figures.")
@click.option("--million", is_flag=True, help="Also run a million site-years.")
@click.option("--rounds", type=click.IntRange(1), help="Samples behind each median; 9, or 3 if quick.")
@click.option(
    "--stics",
    multiple=True,
    type=click.Path(exists=True, dir_okay=False, executable=True, path_type=Path),
    help="A STICS executable; repeat the option for several builds.",
)
@click.option(
    "--stics-input",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The folder of its text inputs, which is copied.",
)
@click.option(
    "--workspace",
    type=click.Path(path_type=Path),
    default="../shared/stics/workspace",
    show_default=True,
    help="STICS's example workspace, for the USM wheat.",
)
def main(
    sections: tuple[str, ...],
    quick: bool,
    million: bool,
    rounds: int | None,
    stics: tuple[Path, ...],
    stics_input: Path | None,
    workspace: Path,
) -> None:
    """Measure pycrop. Without a SECTION, all are run but the million site-years."""
    if bool(stics) != (stics_input is not None):
        raise click.UsageError("--stics and --stics-input go together")
    names = [*(sections or (name for name in SECTIONS if name != "million")), *["million"] * million]
    with tempfile.TemporaryDirectory(prefix="pycrop-benchmarks-") as scratch:
        options = Options(quick, rounds or (3 if quick else 9), stics, stics_input, workspace, Path(scratch))
        click.echo(f"{_hardware()} Medians of {options.rounds} alternating rounds{', quick mode' * quick}.")
        for title, section in map(SECTIONS.__getitem__, dict.fromkeys(names)):
            click.echo(f"\n### {title}\n")
            try:
                click.echo(section(options))
            except Skipped as reason:
                click.echo(f"Skipped: {reason}")


if __name__ == "__main__":
    main()

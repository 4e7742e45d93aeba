"""`pycrop demo`."""

from __future__ import annotations

import time
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pycrop.cli.columns import echo_columns
from pycrop.errors import InputError
from pycrop.files import output_file

if TYPE_CHECKING:
    from pycrop.engine.result import Result

# Column of the season table: its heading, unit, divisor and decimals.
_COLUMNS = {
    "yield": ("yield", "t/ha", 1, 1),
    "drainage": ("drainage", "mm", 1, 0),
    "leaching": ("leaching", "kg N/ha", 1, 1),
    "n2o": ("N2O", "kg N/ha", 1, 2),
    "soil_carbon": ("soil carbon", "t/ha", 1000, 1),
}
_PLOT_FORMATS = (".png", ".pdf", ".svg")


@click.command()
@click.option("--years", type=click.IntRange(2, 1000), default=30, show_default=True, help="Years to simulate.")
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True, help="Picks the synthetic weather.")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="pycrop-demo.png",
    show_default=True,
    metavar="FILE",
    help="Where to save the plot: a .png, .pdf or .svg file, or a folder.",
)
def demo(years: int, seed: int, out: Path) -> None:
    """Simulate a rotation from built-in crops, soil and weather; print its seasons and save a plot."""
    from pycrop.analysis.figures import OUTPUTS
    from pycrop.engine.simulate import simulate
    from pycrop.library import demo_scenario

    if out.is_dir() or not out.suffix:
        out /= "pycrop-demo.png"
    if out.suffix.casefold() not in _PLOT_FORMATS:
        raise InputError(f"{out}: expected a name that ends in {', '.join(_PLOT_FORMATS)}")
    scenario = demo_scenario(years, seed)
    started = time.perf_counter()
    result = simulate(scenario, OUTPUTS)
    seconds = time.perf_counter() - started
    with output_file(out) as scratch:
        figure = result.plot()
        figure.suptitle("A rotation on a silt loam, under synthetic oceanic weather")
        figure.savefig(scratch, dpi=120)
    _print_seasons(result)
    click.echo(f"\nSimulated {years} years in {1000 * seconds:.0f} ms. Yields are dry matter. The plot is in {out}")


def _print_seasons(result: Result) -> None:
    rows = [
        ["season", "start", "end", *(heading for heading, *_ in _COLUMNS.values())],
        ["", "", "", *(unit for _, unit, *_ in _COLUMNS.values())],
    ]
    for season in result.seasons.to_dict("records"):
        cells = {name: f"{season[name] / by:.{decimals}f}" for name, (*_, by, decimals) in _COLUMNS.items()}
        if not season["yield"]:
            cells["yield"] = "-"
        rows.append([season["name"], str(season["start"].date()), str(season["end"].date()), *cells.values()])
    echo_columns(rows, right_from=3)

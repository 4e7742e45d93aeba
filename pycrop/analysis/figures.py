"""The figures of a run."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pycrop.analysis import panels
from pycrop.analysis.drawing import GREY, RED, literal, time_panels, with_unit
from pycrop.analysis.evaluation import evaluate
from pycrop.analysis.panels import RunView
from pycrop.analysis.sources import Sources
from pycrop.analysis.variables import Array, daily_array, daily_variable
from pycrop.engine.result import Result
from pycrop.errors import InputError
from pycrop.registry.models import MAIN_MODEL, model_tables

Panel = tuple[float, Callable[[Axes], None]]  # Its height in inches, and what draws it

OUTPUTS = ("lai", "biomass", "soil_water", "leaching", "tile_leaching", "n2o", "soil_organic_carbon")
# Profile: its title, its unit in a 1 cm layer, what turns it into that, and its colours.
_MAPS = {
    "water": ("Water", "% by volume", 10, "YlGnBu"),
    "nitrate": ("Nitrate", "kg N/ha per cm", 1, "YlOrBr"),
    "temperature": ("Temperature", "degC", 1, "RdYlBu_r"),
}
_HEIGHT = 1.7


def plot(result: Result, outputs: Iterable[str] | str | None, observations: Sources | None) -> Figure:
    """Return the figure of `Result.plot`."""
    if not len(daily_array(result)):
        raise InputError(f"{result.scenario.name}: no day has been simulated yet, so there is nothing to plot")
    pairs = None if observations is None else evaluate(result, observations).pairs
    if outputs is None:
        view = RunView(result, OUTPUTS, pairs)
        chosen = [*crop_panels(view), *water_panels(view), *yearly_panels(view)]
        if not view.series:
            return plot(result, usual_outputs(result), observations)
    else:
        names = [outputs] if isinstance(outputs, str) else list(outputs)
        view = RunView(result, names, pairs)
        if absent := [daily_variable(result.scenario, name).name for name in names if name not in view.series]:
            raise InputError(f"{', '.join(absent)} was not recorded; name it in `outputs` when starting the Simulation")
        if not (chosen := line_panels(view, names)):
            raise InputError("there is no output to plot; name one, as in plot(['lai'])")
    figure = stacked(view, chosen, legend=outputs is None)
    figure.suptitle(literal(result.scenario.name, 100))
    return figure


def usual_outputs(result: Result) -> list[str]:
    """Return what to draw of a run that has none of the `OUTPUTS`."""
    model = result.scenario.model
    return list(result._daily_units or (() if model == MAIN_MODEL else model_tables(model).default_outputs))


def stacked(view: RunView, chosen: list[Panel], *, legend: bool = True, last_days: int | None = None) -> Figure:
    """Return panels on one axis of dates, for the whole run or for its last days."""
    last = view.dates.max()
    first = view.dates.min() if last_days is None else last - np.timedelta64(last_days - 1, "D")
    figure, axes = time_panels([height for height, _ in chosen], first, last)
    limits = axes[0].get_xlim()
    for panel, (_, draw) in zip(axes, chosen, strict=True):
        draw(panel)
    axes[0].set_xlim(limits)
    if legend:
        view.crop_legend(axes[0])
    figure.align_ylabels([panel for panel in axes if panel.get_ylabel()])
    return figure


def _panel(draw: Callable[..., None], view: RunView, **arguments: object) -> Panel:
    return _HEIGHT, functools.partial(draw, view=view, **arguments)


def timeline_panels(view: RunView) -> list[Panel]:
    """Return the crops and the events."""
    return [(0.5 + 0.22 * len(panels.timeline_rows(view)), functools.partial(panels.timeline, view=view))]


def crop_panels(view: RunView) -> list[Panel]:
    """Return leaf area and biomass, if anything grows."""
    titles = {"lai": "Leaf area index", "biomass": "Dry biomass"} if view.stands else {}
    return [_panel(panels.crop_series, view, name=name, title=titles[name]) for name in titles if name in view.series]


def water_panels(view: RunView) -> list[Panel]:
    """Return the soil's stock of water."""
    return [_panel(panels.line, view, name="soil_water", title="Soil water")] if "soil_water" in view.series else []


def line_panels(view: RunView, names: Iterable[str]) -> list[Panel]:
    """Return a plain curve of each of some outputs."""
    return [_panel(panels.line, view, name=name, title=literal(name)) for name in names]


def yearly_panels(view: RunView) -> list[Panel]:
    """Return those of yields, leaching, N2O and soil carbon that the model gives."""
    chosen = [_panel(panels.yields, view)] if len(view.harvests) else []
    if "leaching" in view.series:
        chosen.append(_panel(panels.losses, view, names=["leaching", "tile_leaching"], title="Leaching", colour=RED))
    if "n2o" in view.series:
        chosen.append(_panel(panels.losses, view, names=["n2o"], title="N₂O", colour=GREY))
    if "soil_organic_carbon" in view.series:
        chosen.append(_panel(panels.soil_carbon, view))
    return chosen


def map_panels(view: RunView) -> list[Panel]:
    """Return the depth-by-time maps of the profiles that can be had."""
    chosen: list[Panel] = []
    for name, (title, unit, factor, colours) in _MAPS.items():
        profile: pd.DataFrame | None = None
        with contextlib.suppress(InputError):  # The model has no layers, or a Simulation did not record them.
            profile = view.result.profile(name)
        if profile is not None:
            layers = factor * _within_soil(view, profile.to_numpy())
            options = {"label": with_unit(title, unit), "colour_map": colours, "clipped": name == "nitrate"}
            chosen.append((2.1, _panel(panels.depth_map, view, layers=layers, **options)[1]))
    return chosen


def _within_soil(view: RunView, layers: Array) -> Array:
    """Blank the layers below each season's own soil."""
    depths = np.array([sum(int(cm or 0) for cm in season.soil["thickness"]) for _, season, _ in view.stretches])
    return np.where(np.arange(layers.shape[1]) < depths[view.stretch_of_day, None], layers, np.nan)

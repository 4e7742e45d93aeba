"""The plot of `pycrop demo`."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pycrop.engine.result import Result

OUTPUTS = ("lai", "soil_water", "leaching", "n2o")
# Okabe and Ito's, safe for colour blindness
_CROP_COLOURS = ("#E69F00", "#999999", "#009E73", "#CC79A7", "#0072B2", "#D55E00")


def draw(result: Result) -> Figure:
    """Return the crops and the soil through the years, in five panels."""
    figure = Figure(figsize=(12, 10), layout="constrained")
    canopy, yields, water, losses, carbon = figure.subplots(5, sharex=True)
    daily, seasons = result.daily, result.seasons
    _draw_crops(result, canopy, yields)
    water.plot(daily.index, daily["soil_water"], color="#0072B2", linewidth=0.7)
    losses.plot(daily.index, np.cumsum(daily["leaching"]), color="#D55E00", label="nitrate leached")
    losses.plot(daily.index, np.cumsum(daily["n2o"]), color="black", label="N$_2$O emitted")
    losses.legend(loc="upper left", frameon=False)
    carbon.plot(seasons["end"], seasons["soil_carbon"] / 1000, color="#7B4B2A", marker=".")
    labels = {
        canopy: "Leaf area index",
        yields: "Dry yield (t/ha)",
        water: "Soil water (mm)",
        losses: "N lost so far (kg/ha)",
        carbon: "Soil carbon (t/ha)",
    }
    for panel, label in labels.items():
        panel.set_ylabel(label)
        panel.spines[["top", "right"]].set_visible(False)
        panel.margins(x=0.005)
    figure.align_ylabels()
    figure.suptitle("A rotation on a silt loam, under synthetic oceanic weather")
    return figure


def _draw_crops(result: Result, canopy: Axes, yields: Axes) -> None:
    seasons, lai = result.seasons, result.daily["lai"]
    cropped = seasons[seasons["name"] != "fallow"]
    for (name, rows), colour in zip(cropped.groupby("name", sort=False), _CROP_COLOURS, strict=False):
        for rank, (start, end) in enumerate(zip(rows["start"], rows["end"], strict=True)):
            days = lai[start:end]
            canopy.fill_between(days.index, days, color=colour, linewidth=0, label=None if rank else str(name))
        yields.bar(rows["end"], rows["yield"], width=150, color=colour)
    canopy.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=len(_CROP_COLOURS), frameon=False)

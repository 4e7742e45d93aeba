"""The figure of a comparison."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pycrop.engine.result import Result
from pycrop.registry.models import MODELS

# Okabe and Ito's, safe for colour blindness. A model has the same colour in every figure.
_COLOURS = dict(zip(MODELS, ("#000000", "#E69F00", "#0072B2", "#009E73", "#CC79A7"), strict=False))
_MARKERS = {"sowing": "|", "emergence": "^", "flowering": "o", "maturity": "s"}
_CURVES = {"lai": "Leaf area index", "biomass": "Dry shoots (t/ha)"}


def draw(table: pd.DataFrame, results: Mapping[str, Result]) -> Figure:
    """Return four panels for the rows of one season."""
    figure = Figure(figsize=(11, 7), layout="constrained")
    panels: dict[str, Any] = figure.subplot_mosaic([["stages", "yield"], ["lai", "biomass"]], height_ratios=(2, 3))
    rows = table[table["crop"] == table["crop"].iloc[0]].to_dict("records")
    _draw_stages(panels["stages"], rows)
    _draw_yields(panels["yield"], rows)
    for name, label in _CURVES.items():
        for row in rows:
            if name in (daily := _days_of(results[row["model"]], row)):
                panels[name].plot(daily.index, daily[name], color=_COLOURS[row["model"]], label=row["model"])
        panels[name].set_ylabel(label)
        panels[name].set_ylim(bottom=0)
        panels[name].sharex(panels["stages"])
    if panels["lai"].lines:
        panels["lai"].legend(frameon=False, loc="upper left")
    locator = dates.AutoDateLocator(minticks=4, maxticks=9)  # type: ignore[no-untyped-call]
    panels["stages"].xaxis.set_major_locator(locator)
    panels["stages"].xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))  # type: ignore[no-untyped-call]
    for panel in panels.values():
        panel.spines[["top", "right"]].set_visible(False)
    figure.suptitle(f"{rows[0]['crop']}, sown on {str(rows[0]['sowing'])[:10]}", parse_math=False)
    return figure


def _days_of(result: Result, row: Mapping[Any, Any]) -> pd.DataFrame:
    """Return the daily outputs of a row's crop, from sowing to maturity."""
    season = result.scenario.seasons[result.scenario.spin_up_seasons + row["season"] - 1]
    daily = result.daily
    if "crop" in daily:
        daily = daily[daily["crop"] == row["crop"]]
    first = pd.Timestamp(season.start) if pd.isna(row["sowing"]) else row["sowing"]
    last = pd.Timestamp(season.end) if pd.isna(row["maturity"]) else row["maturity"]
    days: pd.DataFrame = daily[(daily.index >= first) & (daily.index <= last)]
    return days


def _name_rows(panel: Axes, rows: list[dict[Any, Any]]) -> None:
    panel.set_yticks(range(len(rows)), [row["model"] for row in rows])
    panel.set_ylim(len(rows) - 0.5, -0.5)


def _draw_stages(panel: Axes, rows: list[dict[Any, Any]]) -> None:
    for position, row in enumerate(rows):
        reached = {stage: row[stage] for stage in _MARKERS if not pd.isna(row[stage])}
        colour = _COLOURS[row["model"]]
        panel.plot(list(reached.values()), [position] * len(reached), color=colour, linewidth=0.8)
        for stage, date in reached.items():
            panel.plot(date, position, marker=_MARKERS[stage], color=colour, markersize=8)
    keys = [Line2D([], [], marker=marker, color="grey", linewidth=0, label=stage) for stage, marker in _MARKERS.items()]
    panel.legend(
        handles=keys,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=5,
        frameon=False,
        handletextpad=0,
        columnspacing=0.8,
    )
    _name_rows(panel, rows)


def _draw_yields(panel: Axes, rows: list[dict[Any, Any]]) -> None:
    amounts = [0 if pd.isna(row["yield"]) else row["yield"] for row in rows]
    bars = panel.barh(range(len(rows)), amounts, height=0.5, color=[_COLOURS[row["model"]] for row in rows])
    panel.bar_label(
        bars, ["not simulated" if pd.isna(row["yield"]) else f"{row['yield']:.2f}" for row in rows], padding=3
    )
    panel.set_xlim(0, 1.12 * max(amounts) or 1)
    panel.set_xlabel("Dry yield (t/ha)")
    _name_rows(panel, rows)

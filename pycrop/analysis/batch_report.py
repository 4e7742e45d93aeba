"""The report on a batch: how its results are distributed, factor by factor."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from pycrop.analysis.drawing import BLUE, literal, new_figure, tidy, with_unit
from pycrop.analysis.page import Section, grid, picture, render

_PER_YEAR = {"drainage": "Drainage", "leaching": "Leaching", "n2o": "N₂O"}
_MOST_CROPS = 6
_MOST_LEVELS = 24
_CLASSES = 8  # For a number with more levels than that
_MOST_MESSAGES = 20
_PANELS_IN_A_ROW = 4
_QUANTILES = {"5 %": 0.05, "25 %": 0.25, "median": 0.5, "75 %": 0.75, "95 %": 0.95}
_CAPTION = (
    "Each run counts once: its mean yield of a crop, its losses per year, and its soil carbon on the last day. "
    "Boxes hold the middle half of the runs and their median; whiskers reach the 5th and 95th percentiles."
)


class _Measure(NamedTuple):
    """One number for each run that has it."""

    name: str
    unit: str
    by_run: pd.Series[float]


def batch_report(
    name: str, seasons: pd.DataFrame, runs: pd.DataFrame, factors: Sequence[str], units: Mapping[str, str], total: int
) -> str:
    """Return the page, from the tables of a store."""
    failed = runs[runs["error"].fillna("") != ""]
    warnings = [f"Only {len(runs)} of the {total} runs are done."] if len(runs) < total else []
    warnings += [f"{len(failed)} run(s) failed, and are left out of the distributions."] if len(failed) else []
    for verb, messages in (
        ("failed", failed["error"]),
        ("warned", runs["warnings"].dropna().str.split("\n").explode()),
    ):
        counts = messages[messages != ""].value_counts()
        warnings += [f"{count} run(s) {verb}: {message}" for message, count in counts[:_MOST_MESSAGES].items()]
        warnings += [f"... and {len(counts) - _MOST_MESSAGES} other messages"] * (len(counts) > _MOST_MESSAGES)
    sections = [Section("Warnings", warnings)]
    if measures := _measures(seasons, units, warnings):
        levels = runs.set_index("run")
        varying = [factor for factor in factors if levels[factor].nunique(dropna=False) > 1]
        sections += [_section(f"By {factor}", factor, levels[factor], measures) for factor in varying]
        sections += [] if varying else [_section("All runs", "", pd.Series("all", levels.index), measures)]
    summary = f"A batch of {total} runs; {len(runs) - len(failed)} have results."
    return render(name, [(name, summary, sections)])


def _measures(seasons: pd.DataFrame, units: Mapping[str, str], warnings: list[str]) -> list[_Measure]:
    """Sum each run up. A crop that fails in some seasons counts its zeros; one that never yields is left out."""
    yields = seasons.groupby("crop", sort=False)["yield"]
    crops = yields.size()[yields.max() > 0].sort_values(ascending=False, kind="stable").index
    if len(crops) > _MOST_CROPS:
        warnings.append(f"The yields of {', '.join(crops[_MOST_CROPS:])} are not shown.")
    measures = [
        _Measure(f"Yield of {crop}", units["yield"], seasons[seasons["crop"] == crop].groupby("run")["yield"].mean())
        for crop in crops[:_MOST_CROPS]
    ]
    once = seasons.drop_duplicates(["run", "season"])  # An intercrop has two rows.
    years = ((once["end"] - once["start"]).dt.days + 1).groupby(once["run"]).sum() / 365.25
    for column, title in _PER_YEAR.items():
        amounts = once[column] + (once[f"tile_{column}"].fillna(0) if f"tile_{column}" in once else 0)
        unit = f"{units[column].replace('kg/', 'kg N/')} a year"
        measures.append(_Measure(title, unit, amounts.groupby(once["run"]).sum(min_count=1) / years))
    measures.append(_Measure("Soil carbon", "t C/ha", once.groupby("run")["soil_carbon"].last() / 1000))
    return [measure._replace(by_run=measure.by_run.dropna()) for measure in measures if measure.by_run.notna().any()]


def _grouped(levels: pd.Series[Any], messages: list[str]) -> pd.Series[Any]:
    """Return the label of each run, as ordered categories that are few enough to draw."""
    numeric = levels.dtype.kind in "iuf"
    if numeric and levels.nunique() > _MOST_LEVELS:
        messages.append(f"Its {levels.nunique()} values are put in classes of about equal size.")
        classes = pd.qcut(levels, _CLASSES, precision=6, duplicates="drop")
        labels = classes.map(lambda span: f"{span.left:.6g} to {span.right:.6g}", na_action="ignore").astype(object)
    else:
        labels = levels.map(lambda level: f"{level:.12g}" if numeric else str(level), na_action="ignore")
    labels = labels.astype(object).fillna("(not set)")
    order = list(dict.fromkeys(labels[levels.sort_values().index] if numeric else labels))
    return labels.astype(pd.CategoricalDtype(order))


def _section(title: str, factor: str, levels: pd.Series[Any], measures: list[_Measure]) -> Section:
    messages: list[str] = []
    labels = _grouped(levels, messages)
    tables = []
    for measure in measures:
        groups = measure.by_run.groupby(labels.reindex(measure.by_run.index), observed=False)
        quantiles = {name: groups.quantile(share) for name, share in _QUANTILES.items()}
        tables.append(pd.DataFrame({"runs": groups.size(), "mean": groups.mean()} | quantiles).rename_axis("level"))
    if (count := len(tables[0])) > _MOST_LEVELS:
        messages.append(f"The figure shows the first {_MOST_LEVELS} of its {count} levels.")
    rows = -(-len(measures) // _PANELS_IN_A_ROW)
    figure = new_figure(rows * (0.9 + 0.27 * min(count, _MOST_LEVELS)))
    panels = figure.subplots(rows, min(len(measures), _PANELS_IN_A_ROW), sharey=True, squeeze=False)
    for panel, measure, table in zip(panels.flat, measures, tables, strict=False):
        _boxes(panel, table[:_MOST_LEVELS])
        panel.set_xlabel(with_unit(literal(measure.name), measure.unit))
    for panel in panels.flat[len(measures) :]:
        panel.remove()
    for panel in panels[:, 0]:
        panel.set_ylabel(literal(factor))
    keys = [(measure.name, measure.unit) for measure in measures]
    table = pd.concat(tables, keys=keys, names=["result", "unit"]).reset_index()
    return Section(title, messages, [picture(figure, _CAPTION)], [grid(table, "The numbers")])


def _boxes(axes: Axes, table: pd.DataFrame) -> None:
    rows = np.arange(len(table))
    axes.hlines(rows, table["5 %"], table["95 %"], color=BLUE, linewidth=1)
    axes.barh(rows, table["75 %"] - table["25 %"], 0.6, left=table["25 %"], color="#A6CEE3", zorder=2)
    axes.vlines(table["median"], rows - 0.3, rows + 0.3, color="black", linewidth=1.6, zorder=3)
    axes.set_yticks(rows, [literal(level) for level in table.index])
    axes.set_ylim(len(table) - 0.4, -0.6)
    axes.use_sticky_edges = False
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.locator_params(axis="x", nbins=4)
    tidy(axes)

"""The report on one run or several."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from pycrop.analysis import figures, panels
from pycrop.analysis.evaluation import Evaluation
from pycrop.analysis.figures import OUTPUTS, Panel, stacked
from pycrop.analysis.matching import compare
from pycrop.analysis.observations import Observations
from pycrop.analysis.page import Grid, Picture, Section, grid, picture, render
from pycrop.analysis.panels import RunView
from pycrop.analysis.variables import find_variable
from pycrop.engine.result import Result
from pycrop.errors import InputError
from pycrop.registry.models import MAIN_MODEL

_CLOSE_UP_FROM = 9 * 366  # days
_CLOSE_UP_YEARS = 5
_MOST_CURVES = 12


def run_report(
    results: Mapping[str, Result], observations: Observations | None = None, *, optional: bool = False
) -> str:
    """Return the page, with one part for each result. `optional` observations that do not fit are only noted."""
    pairs: dict[str, pd.DataFrame] = {}
    notes: list[str] = []
    if observations is not None:
        try:
            comparisons, notes = compare({name: result.scenario for name, result in results.items()}, observations)
        except InputError as error:
            if not optional:
                raise
            comparisons, notes = {}, [str(error)]
        pairs = {name: comparison.paired_with(results[name], notes) for name, comparison in comparisons.items()}
    parts = [(name, _summary(result), _sections(result, pairs.get(name), notes)) for name, result in results.items()]
    return render(", ".join(results), parts)


def _summary(result: Result) -> str:
    scenario = result.scenario
    span = f"{scenario.start} to {scenario.end}: {len(result.seasons['season'].unique())} season(s)"
    return f"{span}, simulated with the model {scenario.model}. Inputs {result.input_hash[:12]}."


def _sections(result: Result, pairs: pd.DataFrame | None, notes: list[str]) -> list[Section]:
    observed = {} if pairs is None else {name: find_variable(result.scenario, name) for name in pairs["variable"]}
    others = [name for name, variable in observed.items() if variable.daily and variable.name not in ("lai", "biomass")]
    own = [] if result.scenario.model == MAIN_MODEL else figures.usual_outputs(result)
    own = [name for name in own if name not in OUTPUTS]
    view = RunView(result, [*OUTPUTS, *others, *own], pairs)

    def shown(chosen: list[Panel], caption: str, legend: bool = True, last_days: int | None = None) -> list[Picture]:
        return [picture(stacked(view, chosen, legend=legend, last_days=last_days), caption)] if chosen else []

    growth = [*figures.timeline_panels(view), *figures.crop_panels(view)]
    crops = Section("Crops and events", pictures=shown(growth, "Each crop from sowing to harvest, and what was done."))
    if len(view.days) > _CLOSE_UP_FROM:
        crops.pictures += shown(growth, f"The last {_CLOSE_UP_YEARS} years.", last_days=_CLOSE_UP_YEARS * 365)
    crops.pictures += shown(figures.line_panels(view, own), "The model's other outputs.", legend=False)
    operations = result.events[result.events["event"] != "stage"]
    crops.grids = [grid(operations, "Operations", {"nitrogen": "kg/ha"})] if len(operations) else []

    fit = Section("Observations", notes)
    if pairs is not None:
        caption = "The other variables observed (dots) and simulated (line)."
        caption += f" These are the first {_MOST_CURVES} of {len(others)}." * (len(others) > _MOST_CURVES)
        fit.pictures = shown(figures.line_panels(view, others[:_MOST_CURVES]), caption, legend=False)
        fit.grids = [grid(Evaluation(pairs).statistics, "Simulated against observed", {"rrmse": "%"})]

    step = panels.days_per_column(view)
    caption = "The soil by depth and time" + (f", in means of {step} days." if step > 1 else ".")
    layered = figures.map_panels(view)
    soil = Section(
        "Soil", pictures=shown(layered, caption, False) or shown(figures.water_panels(view), "Water.", False)
    )
    caption = "What was harvested, lost and stored."
    caption += " Leaching includes tile drains." * ("tile_leaching" in view.series)
    caption += " Losses are by calendar year." * ("leaching" in view.series and len(view.days) > panels.SHORT_RUN)
    yearly = Section("Yields and losses", pictures=shown(figures.yearly_panels(view), caption))
    yearly.grids = [grid(result.seasons.dropna(axis=1, how="all"), "Seasons", result.units)]
    balances = Section("Balances", grids=_balances(result.balance))
    return [Section("Warnings", result.warnings), crops, fit, soil, yearly, balances]


def _balances(balance: pd.DataFrame) -> list[Grid]:
    """Return each balance over the whole run; lines that stayed at zero are left out."""
    grids = []
    for quantity, lines in balance.groupby("quantity", sort=False):
        by_role = {role: lines.loc[lines["role"] == role, "amount"].to_numpy() for role in ("initial", "final")}
        rows = []
        for (item, role), amounts in lines.groupby(["item", "role"], sort=False)["amount"]:
            if role == "final" and (carried := (by_role["initial"][1:] - by_role["final"][:-1]).sum()).round(6):
                rows.append(("change from the end of a season to the start of the next", "input", carried))
            amount = amounts.iloc[0] if role == "initial" else amounts.iloc[-1] if role == "final" else amounts.sum()
            if amount or role not in ("input", "output"):
                rows.append((str(item).replace("_", " "), str(role), amount))
        table = pd.DataFrame(rows, columns=["item", "role", "amount"])
        caption = f"{str(quantity).replace('_', ' ').capitalize()}, over the whole run"
        grids.append(grid(table, caption, {"amount": lines["unit"].iloc[0]}))
    return grids

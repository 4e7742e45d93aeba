"""The panels of a run's figures, each drawn on the axes that it is given."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from pycrop.analysis.drawing import BLUE, BROWN, GREEN, GREY, RED, colours_of, day_numbers, legend_above, with_unit
from pycrop.analysis.variables import Array, daily_array, daily_series, daily_variable, find_variable, stretches
from pycrop.engine.result import Result

SHORT_RUN = 3 * 366  # days; a longer run shows its losses by year
_MAP_COLUMNS = 1200
_LEAST_LOSS = 0.1  # kg N/ha; an axis of less would magnify rounding errors
_EVENT_COLOURS = {"irrigation": BLUE, "fertilisation": RED, "amendment": BROWN, "sowing": GREEN}
_FLOWERING = "flowering"


class Stand(NamedTuple):
    """A crop in the field, from its sowing to its harvest; a perennial stays to the end of its season."""

    crop: str
    plant: int
    plants: int
    first_day: float
    last_day: float


class RunView:
    """A result as its figures need it: daily series on one axis of days, and a colour for each crop."""

    def __init__(self, result: Result, outputs: Iterable[str], pairs: pd.DataFrame | None = None) -> None:
        self.result, self.scenario, self.pairs = result, result.scenario, pairs
        self.stretches = stretches(self.scenario)
        starts = np.array([season.start for _, season, _ in self.stretches], "datetime64[D]")
        lengths = [season.days for _, season, _ in self.stretches]
        count = len(daily_array(result))  # A Simulation may not have reached its end.
        self.stretch_of_day = np.repeat(np.arange(len(lengths)), lengths)[:count]
        self.dates = np.concatenate([start + np.arange(days) for start, days in zip(starts, lengths, strict=True)])[
            :count
        ]
        self.days = day_numbers(self.dates)
        self.series = {name: values[:count] for name, values in daily_series(result, outputs).items()}
        self.stands = list(self._stands())
        self.colours = colours_of(stand.crop for stand in self.stands)

    def _stands(self) -> Iterator[Stand]:
        rows = iter(self.result.seasons.to_dict("records"))
        for rank, (_, season, crops) in enumerate(self.stretches):
            for plant, crop in enumerate(crops):
                row = next(rows, {})
                sowing, harvest = (None if pd.isna(row.get(stage)) else row[stage] for stage in ("sowing", "harvest"))
                last = harvest if harvest and not crop.parameters["perennial"] else season.end
                if not crop.is_bare and np.datetime64(season.start) <= self.dates.max():
                    first_day, last_day = day_numbers([sowing or season.start, last])
                    yield Stand(crop.name, plant, len(crops), first_day, max(last_day, self._last_growth(rank, plant)))

    def _last_growth(self, rank: int, plant: int) -> float:
        """Return the last day of a season on which a crop gained biomass: one that is picked or cut grows on."""
        if "biomass" not in self.series:
            return -np.inf
        own = self.stretch_of_day == rank
        return float(self.days[own][1:][np.diff(self.series["biomass"][own, plant]) > 0].max(initial=-np.inf))

    @functools.cached_property
    def harvests(self) -> pd.DataFrame:
        """The rows of the season table that have a yield."""
        seasons = self.result.seasons
        return seasons[seasons["yield"] > 0] if "yield" in seasons else seasons[:0]

    def observed(self, name: str) -> pd.DataFrame:
        """Return the observations of a variable, whichever of its names they bear."""
        if self.pairs is None:
            return pd.DataFrame(columns=["date", "observed", "plant"])
        variable = find_variable(self.scenario, name)
        labels = [label for label in self.pairs["variable"].unique() if find_variable(self.scenario, label) == variable]
        return self.pairs[self.pairs["variable"].isin(labels)]

    def crop_legend(self, axes: Axes) -> None:
        """Name the crops' colours above a panel, and the mark of an observation."""
        entries: dict[str, Artist] = {name: Patch(color=colour) for name, colour in self.colours.items()}
        if self.pairs is not None:
            entries["observed"] = _dots(axes, np.array([]), np.array([]))
        legend_above(axes, entries)


def _dots(axes: Axes, days: Array, values: Array, colour: str = "white") -> Artist:
    style = {"markersize": 4.5, "markeredgecolor": "black", "markeredgewidth": 0.9, "markerfacecolor": colour}
    return axes.plot(days, values, "o", zorder=5, **style)[0]  # type: ignore[arg-type]


def _observations(axes: Axes, view: RunView, name: str) -> None:
    for plant, rows in view.observed(name).groupby("plant"):
        _dots(axes, day_numbers(rows["date"]), rows["observed"].to_numpy(), "white" if plant == 1 else "black")


def _label(axes: Axes, view: RunView, name: str, title: str) -> None:
    axes.set_ylabel(with_unit(title, daily_variable(view.scenario, name).unit))


def _fill_stands(axes: Axes, view: RunView, outlines: list[Array], alpha: float = 1.0) -> None:
    colours = [view.colours[stand.crop] for stand in view.stands]
    axes.add_collection(PolyCollection(outlines, facecolors=colours, linewidths=0, alpha=alpha))
    axes.autoscale_view(scalex=False)


def timeline_rows(view: RunView) -> dict[str, pd.DataFrame]:
    """Return the events of each row of the timeline: all operations, and of the stages, flowering."""
    events = view.result.events
    kinds = events["event"].where(events["event"] != "stage", events["detail"].where(events["detail"] == _FLOWERING))
    return {str(kind): rows for kind, rows in events.groupby(kinds, sort=False)}


def timeline(axes: Axes, view: RunView) -> None:
    """Draw each crop from its sowing to its harvest, over a row of marks for each kind of event."""
    rows = timeline_rows(view)
    bars = []
    for _, plant, plants, first, last in view.stands:
        top, bottom = -0.45 + 0.9 * plant / plants, -0.45 + 0.9 * (plant + 1) / plants
        bars.append(np.array([(first, top), (last + 1, top), (last + 1, bottom), (first, bottom)]))
    _fill_stands(axes, view, bars)
    weight = 1.6 if len(view.days) < 12 * 366 else 0.7
    for rank, (kind, events) in enumerate(rows.items(), 1):
        colour = _EVENT_COLOURS.get(kind, GREY)
        axes.vlines(day_numbers(events["date"]), rank - 0.3, rank + 0.3, color=colour, linewidth=weight)
    axes.set_yticks(range(len(rows) + 1), ["crop", *(kind.replace("_", " ") for kind in rows)])
    axes.set_ylim(len(rows) + 0.6, -0.6)


def crop_series(axes: Axes, view: RunView, name: str, title: str) -> None:
    """Fill a daily output of the crops, each in its colour, and add its observations."""
    values = view.series[name]
    outlines = []
    for stand in view.stands:  # After the harvest an output keeps its last value, though nothing stands.
        days = (view.days >= stand.first_day) & (view.days <= stand.last_day)
        curve = np.column_stack([view.days[days], values[days, stand.plant]])
        outlines.append(np.vstack([(stand.first_day, 0), curve, (min(stand.last_day, view.days.max()), 0)]))
    _fill_stands(axes, view, outlines, 1.0 if values.shape[1] == 1 else 0.65)
    _observations(axes, view, name)
    axes.set_ylim(bottom=0)
    _label(axes, view, name, title)


def line(axes: Axes, view: RunView, name: str, title: str, colour: str = BLUE) -> None:
    """Draw a daily output, dashed for the second species where it differs, and add its observations."""
    values = view.series[name]
    weight = 1.3 if len(view.days) <= SHORT_RUN else 0.7
    gaps = np.flatnonzero(np.diff(view.days) != 1) + 1  # Another model skips the seasons of other crops.
    axes.plot(*(np.insert(each, gaps, np.nan) for each in (view.days, values[:, 0])), color=colour, linewidth=weight)
    if values.shape[1] > 1:
        paired = np.array([len(each.crops) > 1 for each in view.stretches])[view.stretch_of_day]
        if (values[paired, 1] != values[paired, 0]).any():
            second = axes.plot(view.days, np.where(paired, values[:, 1], np.nan), "--", color=RED, linewidth=weight)
            axes.legend(second, ["second species"], loc="upper left", frameon=False)
    _observations(axes, view, name)
    _label(axes, view, name, title)


def yields(axes: Axes, view: RunView) -> None:
    """Draw a bar at each harvest; those of an intercrop stand side by side."""
    harvests = view.harvests
    width = np.clip(len(view.days) / 50, 4, 200)
    middles = day_numbers(harvests["harvest"].fillna(harvests["end"]) if "harvest" in harvests else harvests["end"])
    second = harvests["season"].duplicated().to_numpy()
    middles = np.minimum(middles, view.days[-1] - width / 2) - width * second
    axes.bar(middles, harvests["yield"], width, color=[view.colours.get(crop, GREY) for crop in harvests["crop"]])
    _observations(axes, view, "yield")
    axes.set_ylabel(with_unit("Dry yield", view.result.units["yield"]))


def losses(axes: Axes, view: RunView, names: list[str], title: str, colour: str) -> None:
    """Draw the sum of some daily losses of N: as it builds up through a short run, or else by calendar year."""
    daily = sum((view.series[name][:, 0] for name in names if name in view.series), np.zeros(len(view.days)))
    if len(daily) <= SHORT_RUN:
        axes.plot(view.days, np.cumsum(daily), color=colour)
        axes.set_ylabel(with_unit(f"{title}, so far", "kg N/ha"))
    else:
        # The bar of a year that the run only partly covers is as narrow as that part.
        _, year, lengths = np.unique(view.dates.astype("datetime64[Y]"), return_inverse=True, return_counts=True)
        axes.bar(np.bincount(year, view.days) / lengths, np.bincount(year, daily), 0.85 * lengths, color=colour)
        axes.set_ylabel(with_unit(title, "kg N/ha a year"))
    axes.set_ylim(0, max(axes.get_ylim()[1], _LEAST_LOSS))


def soil_carbon(axes: Axes, view: RunView) -> None:
    """Draw the carbon of the humus and its microbes."""
    axes.plot(view.days, view.series["soil_organic_carbon"][:, 0] / 1000, color=BROWN, linewidth=1.2)
    seen = view.observed("soil_organic_carbon")
    _dots(axes, day_numbers(seen["date"]), seen["observed"].to_numpy(float) / 1000)
    axes.set_ylabel(with_unit("Soil carbon", "t C/ha"))


def days_per_column(view: RunView) -> int:
    """Return how many days one column of a depth-by-time map averages."""
    return -(-int(np.ptp(view.days) + 1) // _MAP_COLUMNS)


def depth_map(axes: Axes, view: RunView, layers: Array, label: str, colour_map: str, *, clipped: bool = False) -> None:
    """Draw a profile (day, 1 cm layer) by depth and time. `clipped` keeps a few peaks from using up the scale."""
    step, start = days_per_column(view), view.days.min()
    column = (view.days - start).astype(int) // step
    counts = np.bincount(column)
    with np.errstate(invalid="ignore"):  # Days between two seasons stay blank.
        means = np.array([np.bincount(column, layer) for layer in layers.T]) / counts
    top = (np.nanquantile(means, 0.99) if clipped else 0) or None
    extent = (start, start + len(counts) * step, len(means), 0)
    image = axes.imshow(means, colour_map, aspect="auto", extent=extent, vmax=top, interpolation="antialiased")
    figure = axes.get_figure()
    assert figure is not None
    figure.colorbar(image, ax=axes, label=label, pad=0.01, aspect=12, extend="max" if top else "neither")
    axes.grid(False)
    axes.set_ylabel(with_unit("Depth", "cm", " "))

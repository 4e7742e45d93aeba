"""What all figures share. Nothing here touches pyplot or matplotlib's settings."""

from __future__ import annotations

import io
import itertools
from collections.abc import Iterable, Mapping

import numpy as np
from matplotlib import dates as mdates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's, safe for colour blindness, then some of Paul Tol's
COLOURS = ("#E69F00", "#56B4E9", "#009E73", "#CC79A7", "#0072B2", "#D55E00", "#999933", "#882255", "#332288", "#999999")
BLUE, RED, GREEN, BROWN, GREY = "#0072B2", "#D55E00", "#009E73", "#7B4B2A", "#555555"
WIDTH = 11.0  # inches
_LONGEST_NAME = 28
_LEGEND_CHARACTERS = 125  # In a row


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Let a notebook show the figure even though pyplot knows nothing of it."""
        stream = io.BytesIO()
        self.savefig(stream, format="png")
        return stream.getvalue()


def new_figure(height: float) -> Figure:
    """Return an empty figure of the usual width."""
    return _Figure(figsize=(WIDTH, height), layout="constrained")


def literal(text: object, longest: int = _LONGEST_NAME) -> str:
    """Return a user's text as a short label that matplotlib will not read as mathematics."""
    plain = " ".join("".join(letter if letter.isprintable() else " " for letter in str(text)).split())
    return (plain if len(plain) <= longest else f"{plain[: longest - 1]}…").replace("$", r"\$")


def with_unit(name: str, unit: str, separator: str = "\n") -> str:
    """Return an axis label. A pure number has the unit (-)."""
    shown = unit.replace("degC", "°C").replace("m2", "m²").replace("m3", "m³")
    return f"{name}{separator}({shown or '-'})"


def colours_of(names: Iterable[str]) -> dict[str, str]:
    """Give each name a colour, in the order in which they first come."""
    return dict(zip(dict.fromkeys(names), itertools.cycle(COLOURS)))


def tidy(axes: Axes) -> None:
    """Keep the frame light, and the numbers on the axis whole."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_axisbelow(True)
    axes.grid(axis="y", color="#E8E8E8", linewidth=0.6)
    formatter = axes.yaxis.get_major_formatter()
    if hasattr(formatter, "set_useOffset"):
        formatter.set_useOffset(False)


def legend_above(axes: Axes, entries: Mapping[str, Artist]) -> None:
    """Put a legend in rows above a panel."""
    if entries:
        labels = [literal(name) for name in entries]
        columns = _LEGEND_CHARACTERS // (max(map(len, labels)) + 6)
        axes.legend(
            list(entries.values()),
            [f" {label}" for label in labels],  # matplotlib hides a label that starts with an underscore.
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=columns,
            frameon=False,
            borderaxespad=0.1,
            borderpad=0.1,
            handletextpad=0.2,
            handlelength=1.2,
            columnspacing=1.2,
        )


def time_panels(heights: list[float], first: np.datetime64, last: np.datetime64) -> tuple[Figure, list[Axes]]:
    """Return panels, one above the other, that share an axis of dates. Their heights are in inches."""
    figure = new_figure(sum(heights) + 0.6)
    panels = list(figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0])
    locator = mdates.AutoDateLocator(minticks=4, maxticks=16)  # type: ignore[no-untyped-call]
    panels[-1].xaxis.set_major_locator(locator)
    panels[-1].xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    panels[-1].set_xlim(day_numbers(first), day_numbers(last) + 0.99)
    panels[-1].set_xlabel("Date")
    for panel in panels:
        tidy(panel)
    return figure, panels


def day_numbers(dates: object) -> np.typing.NDArray[np.float64]:
    """Return dates as the numbers that an axis of dates takes."""
    return np.asarray(mdates.date2num(np.asarray(dates, "datetime64[D]")))  # type: ignore[no-untyped-call]

"""Checks and warnings shared by the models that grow a crop from its emergence."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from pycrop.models.plot import Plot


def check_emergence(plot: Plot) -> None:
    """Raise if an observed emergence lies outside the crop's time in the field."""
    if (day := plot.forced("emergence")) is not None and not plot.sowing <= day <= plot.harvest:
        raise plot.error(f"the emergence on {plot.date(day)} must fall between the sowing and the harvest")


def require_order(plot: Plot, values: dict[str, Any], low: str, high: str, *, strict: bool = True) -> None:
    """Raise unless one parameter exceeds another; if not `strict`, they may also be equal."""
    if values[low] > values[high] or (strict and values[low] == values[high]):
        model, verb = plot.scenario.model, "exceed" if strict else "be at least"
        raise plot.error(f"{model}.{high} ({values[high]:g}) must {verb} {model}.{low} ({values[low]:g})")


def review_cycle(plot: Plot, stages: np.void, progress: str) -> Iterator[str]:
    """Warn of a crop that never emerged, or that was harvested unripe after some `progress`."""
    if not stages["emergence"]:
        yield f"{plot.label}: the crop had not emerged by its harvest on {plot.date(plot.harvest)}"
    elif not stages["maturity"]:
        yield f"{plot.label}: harvested on {plot.date(plot.harvest)}, before maturity ({progress})"

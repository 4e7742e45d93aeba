"""A scenario in the terms of APSIM-Wheat's phenology."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from pycrop.models.plot import Plot


def translate(plot: Plot) -> dict[str, Any]:
    """Return the water that the soil holds above its wilting point down to the seed; negative if it is drier."""
    layers = plot.layers
    available = (layers.initial_water - layers.wilting_point) / 10 * layers.bulk_density * (1 - layers.stones)
    return {"seedbed_water": float(available[: max(1, math.ceil(plot.crop.management["sowing_depth"]))].sum())}


def check(plot: Plot, values: dict[str, Any]) -> None:
    """Raise if the parameters contradict each other."""
    if not values["base_temperature"] < values["optimum_temperature"] < values["maximum_temperature"]:
        raise plot.error("its optimum_temperature must lie between its base_temperature and its maximum_temperature")


def review(plot: Plot, values: dict[str, Any], field: np.void) -> Iterator[str]:
    """Warn of a crop that died or never ripened."""
    stages = field["stages"]
    if stages["death"]:
        yield f"{plot.label}: {cause_of_death(plot, values, field)}"
    elif not stages["maturity"]:
        yield f"{plot.label}: harvested on {plot.date(plot.harvest)}, before apsim-phenology's maturity"


def cause_of_death(plot: Plot, values: dict[str, Any], field: np.void) -> str:
    """Say when and why a crop died."""
    cause = f"the seed found no water in {values['germination_limit']} days"
    if field["stages"]["germination"]:
        cause = f"sown too deep, it did not emerge within {values['emergence_limit']:g} degC.d"
    return f"the crop died on {plot.date(field['stages']['death'])}: {cause}"

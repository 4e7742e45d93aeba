"""A scenario in the terms of LNAS wheat."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from pycrop.models.plot import Plot
from pycrop.models.sown_crop import check_emergence, require_order, review_cycle
from pycrop.registry.models import model_tables


def translate(plot: Plot) -> dict[str, Any]:
    """Return the horizons that are open to roots, with their water by volume. Pebbles hold none."""
    layers, depth = plot.layers, plot.rooting_depth
    thickness = np.array([int(cm or 0) for cm in plot.season.soil["thickness"]])
    bases = np.minimum(np.cumsum(thickness * np.cumprod(thickness > 0)), depth)
    last = bases - 1  # A layer of each horizon
    per_cent = layers.bulk_density[last] * (1 - layers.stones[last]) / 100
    fill = layers.initial_water[last] / layers.field_capacity[last]
    given = plot.scenario.model_parameters.get("lnas", {})
    if fill.max() > 1 and "initial_fill" not in given:
        plot.notes.append("lnas cannot start above field capacity, and starts at it")
    if depth < len(layers.stones) and "thickness" not in given:
        plot.notes.append(f"lnas does not use the soil below the obstacle to roots at {depth} cm")
    return {
        "thickness": np.diff(bases, prepend=0).tolist(),
        "field_capacity": (layers.field_capacity[last] * per_cent).tolist(),
        "wilting_point": (layers.wilting_point[last] * per_cent).tolist(),
        "initial_fill": np.minimum(fill, 1).tolist(),
    }


def check(plot: Plot, values: dict[str, Any]) -> None:
    """Raise if the parameters contradict each other."""
    check_emergence(plot)
    require_order(plot, values, "base_temperature", "optimum_temperature")
    require_order(plot, values, "soil_base_temperature", "soil_optimum_temperature")
    require_order(plot, values, "grain_onset", "time_to_maturity")
    if (shared := values["root_allocation"] + values["leaf_allocation"]) > 1 + 1e-12:
        raise plot.error(f"lnas.root_allocation and lnas.leaf_allocation add up to {shared:g}; expected at most 1")
    deepest = model_tables("lnas").registry.sizes["max_layers"]
    if not 1 <= (depth := sum(values["thickness"])) <= deepest:
        raise plot.error(f"lnas.thickness adds up to {depth} cm; expected 1 to {deepest}")
    horizons = zip(values["thickness"], values["wilting_point"], values["field_capacity"], strict=True)
    for number, (thickness, dry, wet) in enumerate(horizons, 1):
        if thickness and not dry < wet <= 1:
            raise plot.error(
                f"in horizon {number}, lnas.field_capacity ({wet:g}) must exceed lnas.wilting_point ({dry:g}), "
                "and be at most 1"
            )


def review(plot: Plot, values: dict[str, Any], field: np.void) -> Iterator[str]:
    """Warn of a crop that did not complete its cycle."""
    progress = f"{field['season']['thermal_time']:.0f} of {values['time_to_maturity']:g} degC.d"
    yield from review_cycle(plot, field["stages"], progress)

"""A scenario in SUNFLO's terms."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from pycrop.errors import SimulationError
from pycrop.models.plot import Plot
from pycrop.registry.models import model_tables

_THINNEST_SUBSOIL = 10  # mm
_USUAL_NITROGEN = {"nitrogen_initial_1": 10.0, "nitrogen_initial_2": 20.0}  # kg/ha
_RISING = (
    ("time_to_floral_initiation", "time_to_flowering", "time_to_filling", "time_to_maturity"),
    ("base_temperature", "optimum_low", "optimum_high", "critical_temperature"),
    ("wilting_point_1", "field_capacity_1"),
    ("wilting_point_2", "field_capacity_2"),
)


def translate(plot: Plot) -> dict[str, Any]:
    """Return the surface layer and the subsoil that hold the same available water as the scenario's horizons."""
    known = {**model_tables("sunflo").defaults, **plot.scenario.model_parameters.get("sunflo", {})}
    layers, root_depth = plot.layers, known["root_depth"] or 10.0 * plot.rooting_depth
    base = max(1, min(round(min(root_depth, known["root_depth_max"]) / 10), len(layers.stones)))
    split = max(1, round(known["surface_layer_depth"] / 10))
    stones = float(layers.stones[:base].mean())
    values = {"root_depth": root_depth, "stone_content": stones}
    for suffix, part in (("1", slice(0, split)), ("2", slice(min(split, base - 1), base))):
        mass = layers.bulk_density[part]
        # SUNFLO has one stone content, so each layer's departure from it goes into the layer's density.
        fine = mass * (1 - layers.stones[part])
        wet, dry, now = (
            float(fine @ water[part] / fine.sum())
            for water in (layers.field_capacity, layers.wilting_point, layers.initial_water)
        )
        if now < dry * (1 - 1e-9) and known[f"water_initial_{suffix}"] is None:
            plot.notes.append("sunflo cannot start below the wilting point, and starts at it")
        values |= {
            f"field_capacity_{suffix}": wet,
            f"wilting_point_{suffix}": dry,
            f"soil_density_{suffix}": float(fine.mean()) / (1 - stones),
            f"water_initial_{suffix}": max(0.0, (now - dry) / (wet - dry)),
            f"nitrogen_initial_{suffix}": float(layers.initial_nitrogen[part].sum()),
        }
    # A rotation seldom states its mineral N, and would then sow every crop in a soil without any.
    if plot.season.link == "continued" and not layers.initial_nitrogen.any():
        values |= _USUAL_NITROGEN
        if any(known[name] is None for name in _USUAL_NITROGEN):
            plot.notes.append(
                "the scenario gives no initial mineral N, so sunflo starts from its own default "
                "(sunflo.nitrogen_initial_1 = 10 and sunflo.nitrogen_initial_2 = 20 kg/ha)"
            )
    return values


def check(plot: Plot, values: dict[str, Any]) -> None:
    """Raise if the parameters contradict each other."""
    for names in _RISING:
        for low, high in itertools.pairwise(names):
            if values[low] >= values[high]:
                raise plot.error(f"sunflo.{high} ({values[high]:g}) must exceed sunflo.{low} ({values[low]:g})")
    depth, surface = min(values["root_depth"], values["root_depth_max"]), values["surface_layer_depth"]
    if depth < surface + _THINNEST_SUBSOIL:
        raise plot.error(
            f"roots reach {depth:g} mm, which leaves no subsoil below sunflo.surface_layer_depth ({surface:g} mm)"
        )
    if plot.emergence and plot.emergence <= plot.sowing:
        raise plot.error(f"the emergence on {plot.date(plot.emergence)} must follow the sowing")


def review(plot: Plot, values: dict[str, Any], field: np.void) -> Iterator[str]:
    """Refuse a harvest before grain filling, for which the regressions have no value; warn of other doubts."""
    stages, season = field["stages"], field["season"]
    if not stages["filling"]:
        raise SimulationError(
            f"{plot.season.name}, {plot.date(plot.harvest)}: the harvest comes before grain filling "
            f"({season['thermal_time']:.0f} of {values['time_to_filling']:g} degC.d), so sunflo can give no yield"
        )
    if not stages["maturity"]:
        yield f"{plot.label}: harvested before maturity; sunflo's yield and oil regressions were fitted on ripe crops"
    if not (0 < season["harvest_index"] < 1 and 0 < season["oil_content"] < 100):
        yield f"{plot.label}: sunflo's harvest index or oil content left its possible range, and was bounded"
    if field["soil"]["waiting_fertiliser"] > 0:
        yield f"{plot.label}: a dose of fertiliser never met the 5 mm of water that sunflo needs to dissolve it"

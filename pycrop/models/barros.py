"""A scenario in the terms of Barros's land-use model."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from pycrop.models.plot import Plot
from pycrop.models.sown_crop import check_emergence, require_order, review_cycle
from pycrop.registry.models import model_tables

_PARTICLE_DENSITY = 2.6  # g/cm3, as in the thesis
# The squared logarithm of the suction (cm) at field capacity and at the wilting point.
_WET, _DRY = math.log(330) ** 2, math.log(15000) ** 2
_LEAST_AIR = 0.1  # At field capacity; below 0.08 the model would take a drained soil for waterlogged.
_DRIEST = 1e7  # cm
_ORGANS = ("root", "stem", "leaf", "storage")
_FLOW = ("saturated_conductivity", "conductivity_shape", "sorptivity", "transmission_rate")
_TWO_PART = ("wet_range_shape", "wet_range_limit", "dry_range_conductivity", "dry_range_exponent")
# Parameters that are not read while an option has a certain value.
_IDLE = {
    ("salinity", False): ("initial_salinity", "irrigation_salinity", "groundwater_salinity"),
    ("water_table", "none"): ("water_table_depth", "groundwater_salinity"),
    ("damage", "none"): ("damage_factor", "damage_start", "damage_end"),
    ("conductivity_curve", "smooth"): _TWO_PART,
    ("conductivity_curve", "two_part"): ("conductivity_shape",),
    ("fractioning", "dependent"): ("fraction_stages", *(f"{organ}_fractions" for organ in _ORGANS)),
}


@functools.lru_cache(maxsize=64)
def _retention_curve(air: float, available: float) -> tuple[float, float]:
    """Return the porosity and shape that give this much air at field capacity and this much available water."""
    low, high = 1e-6, 1.0
    for _ in range(50):
        shape = (low + high) / 2
        wet, dry = math.exp(-shape * _WET), math.exp(-shape * _DRY)
        low, high = (shape, high) if (wet - dry) * air > (1 - wet) * available else (low, shape)
    return air / (1 - wet), shape


def translate(plot: Plot) -> dict[str, Any]:
    """Return the seed rate, the roots' depths, and one uniform soil for the horizons that the roots reach."""
    given = plot.scenario.model_parameters.get("barros", {})
    known = {**model_tables("barros").defaults, **given}
    deepest = given.get("max_rooting_depth") or min(known["max_rooting_depth"], plot.rooting_depth)
    layers = plot.layers
    rooted = slice(0, round(deepest))
    fine, density = 1 - layers.stones[rooted], layers.bulk_density[rooted]
    wet, dry, now = (
        float(np.mean(water[rooted] * density * fine)) / 100
        for water in (layers.field_capacity, layers.wilting_point, layers.initial_water)
    )
    pores = float(np.mean((1 - density / _PARTICLE_DENSITY) * fine))
    # The curve cannot hold much more available water than air with a porosity below 1.
    porosity, shape = _retention_curve(max(pores - wet, _LEAST_AIR, wet - dry), wet - dry)
    saturation = math.exp(-shape * _DRY) + (now - dry) / porosity
    log_suction = math.sqrt(-math.log(min(saturation, 1)) / shape) if saturation > 0 else math.inf
    return {
        "seed_rate": plot.crop.management["sowing_density"] * known["seed_mass"] / 100,
        "max_rooting_depth": deepest,
        "initial_root_zone": min(known["initial_root_zone"], deepest / 2),
        "porosity": porosity,
        "retention_shape": shape,
        "initial_suction": _DRIEST if log_suction >= math.log(_DRIEST) else math.exp(log_suction),
    }


def check(plot: Plot, values: dict[str, Any]) -> None:
    """Raise if the parameters contradict each other."""
    check_emergence(plot)
    require_order(plot, values, "min_sla", "max_sla", strict=False)
    require_order(plot, values, "damage_start", "damage_end")
    require_order(plot, values, "initial_surface_water", "surface_capacity", strict=False)
    if 2 * values["initial_root_zone"] > values["max_rooting_depth"]:
        raise plot.error(
            f"barros.max_rooting_depth ({values['max_rooting_depth']:g}) must be at least twice "
            f"barros.initial_root_zone ({values['initial_root_zone']:g})"
        )
    if values["water_table"] != "none" and values["water_table_depth"] is None:
        raise plot.error(f"barros.water_table is {values['water_table']}, which needs barros.water_table_depth")
    if (damage := values["damage"]) in ("water", "leaf_growth") and values["damage_factor"] > 1:
        raise plot.error(f"barros.damage_factor is {values['damage_factor']:g}; expected at most 1 for {damage}")
    stages = values["fraction_stages"]
    if any(low >= high for low, high in itertools.pairwise(stages)):
        raise plot.error(f"barros.fraction_stages is {list(stages)}; expected rising values")
    for stage, *fractions in zip(stages, *(values[f"{organ}_fractions"] for organ in _ORGANS), strict=True):
        if abs(sum(fractions) - 1) > 0.05:
            raise plot.error(f"the fractions of the four organs add up to {sum(fractions):g} at {stage:g}; expected 1")


def review(plot: Plot, values: dict[str, Any], field: np.void) -> Iterator[str]:
    """Warn of what was assumed or left unused, and of a crop that did not complete its cycle."""
    yield from _assumptions(plot.scenario.model_parameters.get("barros", {}), values)
    stages, season, sums = field["stages"], field["season"], field["sums"]
    if stages["frost_death"]:
        yield f"{plot.label}: frost killed the crop on {plot.date(stages['frost_death'])}"
    else:
        yield from review_cycle(plot, stages, f"after {season['growing_days']:.0f} days of growth")
    if sums["unused_irrigation"] and values["production_situation"] == "water_limited":
        yield (
            f"{plot.label}: barros does not use {10 * sums['unused_irrigation']:g} mm of irrigation "
            "given before emergence or after the end of growth"
        )
    if sums["windless_days"] and values["pet_source"] == "thesis":
        yield "barros takes a wind of 2 m/s where the weather has none"
    if (target := values["target_yield"]) is not None and 1000 * target > season["yield"]:
        yield (
            f"{plot.label}: barros.target_yield ({target:g} t/ha) is out of reach; "
            f"the nutrient requirement is that of the simulated {season['yield'] / 1000:.2f} t/ha"
        )


def _assumptions(given: Any, values: dict[str, Any]) -> Iterator[str]:
    if values["production_situation"] == "potential":
        yield "barros keeps no water or salt balance at potential production: soil, rain and irrigation have no effect"
    else:
        if "initial_suction" not in given:
            yield "barros starts at emergence from the scenario's initial water; the weather before does not change it"
        if borrowed := [name for name in _FLOW if name not in given]:
            yield f"the scenario has no {', '.join(borrowed)} for barros, which takes those of the thesis's loam"
    if not given.keys() & {"monthly_open_water", "open_water_ratio"}:
        yield f"barros takes open-water evaporation as {values['open_water_ratio']:g} times the reference"
    if "control_yield" not in given:
        yield "without barros.control_yield, the fertiliser requirements are those of a soil that supplies nothing"
    for (option, value), names in _IDLE.items():
        if values[option] == value and (idle := [name for name in names if name in given]):
            yield f"barros does not use {', '.join(idle)} with {option} = {str(value).lower()}"

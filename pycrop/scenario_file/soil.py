"""`[soil]`: horizons, with what was not measured left to the pedotransfer function."""

from __future__ import annotations

from typing import Any

from pycrop.errors import InputError
from pycrop.library import soils
from pycrop.library.catalogue import known_name
from pycrop.scenario.parameters import Parameters
from pycrop.scenario.season import default_parameters
from pycrop.scenario_file.origin import Origin
from pycrop.scenario_file.schema import SoilTable, Texture
from pycrop.scenario_file.settings import Setting, applied, read_settings

SOIL_GROUPS = ("soil", "initial_soil")
DEPTH = 120  # cm
TOPSOIL_ORGANIC_MATTER, SUBSOIL_ORGANIC_MATTER = 2.0, 0.5  # %
CARBON_IN_ORGANIC_MATTER = 0.58
# STICS leaves these off; without them a field emits no N2O.
_DEFAULTS = {"gradual_nitrification": True, "denitrifying": True}


def read_soil(table: SoilTable, origin: Origin, run: list[Setting]) -> tuple[Parameters, Parameters]:
    """Return the soil and its initial state. `run` holds the settings of `[parameters]`, which come last."""
    label = origin.label("soil")
    settings = read_settings(table.overrides, origin, "soil", SOIL_GROUPS, SoilTable.model_fields)
    for rank, horizon in enumerate(table.horizons or (), 1):
        settings += _horizon_settings(horizon, rank, origin)
    thickness = [0.0] * 5 if table.horizons else _standard_horizons(table.depth or DEPTH)
    given = _DEFAULTS | {"thickness": thickness, "clay": table.clay}
    soil = applied(Parameters("soil", given, source=label), settings + run)
    count = next((rank for rank, cm in enumerate(soil["thickness"]) if not cm), 5)
    if table.horizons and count < len(table.horizons):
        raise origin.error(f"soil.horizons[{count + 1}]", "thickness is missing; expected a positive number of cm")
    depth = sum(soil["thickness"][:count])
    if table.depth not in (None, depth):
        raise origin.error("soil", f"depth is {table.depth} cm, but the horizons add up to {depth:g} cm")

    horizons = [*(table.horizons or ()), *[Texture()] * 5][:count]
    derived = _topsoil(table, horizons[0] if horizons else Texture(), soil, origin)
    topsoil_matter = derived.pop("organic_matter")
    estimated = []
    for rank, horizon in enumerate(horizons, 1):
        with origin.at(f"soil.horizons[{rank}]" if table.horizons else "soil"):
            matter = SUBSOIL_ORGANIC_MATTER if horizon.organic_matter is None else horizon.organic_matter
            if values := _hydraulics(soil, rank, horizon, table, topsoil_matter if rank == 1 else matter, origin):
                derived |= values
                estimated.append(str(rank))
    if estimated:
        origin.notes.append(f"hydraulic properties of horizon {', '.join(estimated)} estimated after {soils.SOURCE}")
    set_by_user = {setting.parameter.field.name for setting in settings + run}
    for name in {"humus_depth", "evaporation_depth", "denitrification_depth"} - set_by_user:
        derived[name] = min(soil[name], depth)
    initial = applied(Parameters("initial_soil", source=label), settings + run)
    return soil.replace(derived, source=label), initial


def _standard_horizons(depth: int) -> list[float]:
    return [min(depth, 30), min(max(depth - 30, 0), 30), max(depth - 60, 0), 0, 0]


def _horizon_settings(horizon: Texture, rank: int, origin: Origin) -> list[Setting]:
    place = f"soil.horizons[{rank}]"
    settings = read_settings(horizon.overrides, origin, place, SOIL_GROUPS, Texture.model_fields)
    for setting in settings:
        if not setting.parameter.field.shape or setting.key.endswith((")", "]")):
            raise origin.error(place, f"{setting.key} is not a property of one horizon; set it under [soil]")
    return [setting._replace(key=f"{setting.key}({rank})") for setting in settings]


def _sand_and_clay(*tables: Texture) -> tuple[float | None, float | None]:
    """Return the sand and the clay of the first table that gives each, as a number or by a texture class."""
    sand = clay = None
    for table in reversed(tables):
        if table.texture is not None:
            sand, clay = soils.TEXTURES[known_name("texture", table.texture, soils.TEXTURES)]
        sand = sand if table.sand is None else table.sand
        clay = clay if table.clay is None else table.clay
    return sand, clay


def _topsoil(table: SoilTable, top: Texture, soil: Parameters, origin: Origin) -> dict[str, Any]:
    """Return the clay, organic N and organic matter of the topsoil; each of the last two gives the other."""
    with origin.at("soil"):
        clay = _sand_and_clay(top, table)[1] if soil["clay"] is None else soil["clay"]
        if clay is None:
            raise InputError("clay is missing; give the topsoil's clay (%) or its texture")
    cn_ratio = soil["soil_cn_ratio"] or 1 / default_parameters("general")["new_humus_nc"]
    nitrogen_share = CARBON_IN_ORGANIC_MATTER / cn_ratio
    matter, nitrogen = top.organic_matter, soil["organic_nitrogen"]
    matter = table.organic_matter if matter is None else matter
    if matter is None and nitrogen is None:
        matter = TOPSOIL_ORGANIC_MATTER
        origin.notes.append(f"the topsoil's organic matter is not given, and is taken as {matter:g} %")
    matter = nitrogen / nitrogen_share if matter is None else matter
    nitrogen = matter * nitrogen_share if nitrogen is None else nitrogen
    return {"clay": clay, "organic_nitrogen": nitrogen, "organic_matter": matter}


def _hydraulics(
    soil: Parameters, rank: int, horizon: Texture, table: SoilTable, matter: float, origin: Origin
) -> dict[str, float]:
    """Return estimates of the hydraulic properties that a horizon lacks."""
    sand, clay = _sand_and_clay(horizon, table)
    lacking = [name for name in soils.Hydraulics._fields if soil[name][rank - 1] is None]
    if not lacking:
        return {}
    if sand is None or clay is None:
        raise InputError(f"{lacking[0]} is missing; give it, or a texture, or sand and clay from which to estimate it")
    if clay > soils.MOST_CLAY or matter > soils.MOST_ORGANIC_MATTER:
        origin.notes.append(
            f"horizon {rank} lies outside the range of the pedotransfer function "
            f"({soils.MOST_CLAY:g} % clay, {soils.MOST_ORGANIC_MATTER:g} % organic matter)"
        )
    estimate = soils.pedotransfer(sand, clay, matter, soil["bulk_density"][rank - 1])
    return {f"{name}({rank})": getattr(estimate, name) for name in lacking}

"""Rules on the soil and the site."""

from __future__ import annotations

from pycrop.errors import InputError
from pycrop.scenario.validation.rules import GROUND_RULES, PARAMETER_RULES
from pycrop.scenario.validation.view import FIELDS, View

MAX_DEPTH = 1000  # cm
_PARTICLE_DENSITY = 2.66  # g/cm3
_LEAST_MACROPORES = 2.0  # mm
_SNOW = tuple(name for name, field in FIELDS.items() if "snow" in field.when and name != "snow_model")


def check_profile(view: View) -> None:
    """Check the thicknesses, on which every other check of a horizon rests."""
    thickness, count = view["thickness"], view.horizons
    if count == 0 or (count < len(thickness) and thickness[count] is None and any(thickness[count:])):
        raise (
            view.missing("thickness", element=count)
            if thickness[count] is None
            else view.fault("thickness", "at least 1 cm", 0)
        )
    for horizon, cm in enumerate(thickness):
        if cm and cm < 1:
            raise view.fault("thickness", "at least 1 cm", horizon)
    if (total := sum(int(cm or 0) for cm in thickness)) > MAX_DEPTH:
        raise InputError(
            f"{view.source('thickness')}: {view.spelt('thickness')} adds up to {total} cm; expected at most {MAX_DEPTH}"
        )
    if any(thickness[count:]):
        view.remark(f"{view.state('thickness', count)}, so the horizons below it are not used")


@GROUND_RULES.reading("field_capacity", "wilting_point")
def _horizons_hold_water(view: View) -> None:
    for horizon in range(view.horizons):
        for name in ("field_capacity", "wilting_point"):
            if view[name][horizon] < 1:
                raise view.fault(name, "at least 1: it is a percentage of the dry soil, not a fraction", horizon)
        if view["field_capacity"][horizon] <= view["wilting_point"][horizon]:
            raise view.fault(
                "field_capacity", f"more than {view.cite('wilting_point', 'field_capacity', horizon)}", horizon
            )


@GROUND_RULES.reading("pebbles", "pebble_type")
def _pebbles_have_a_type(view: View) -> None:
    for horizon in range(view.horizons if view["stony"] else 0):
        if view["pebbles"][horizon] and not view["pebble_type"][horizon]:
            pebbles = view.cite("pebbles", "pebble_type", horizon)
            raise view.fault("pebble_type", f"1 to 10, as {pebbles}", horizon)


def _horizon(view: View, horizon: int) -> tuple[float, float]:
    """Return the bulk density (g/cm3) and the water at field capacity (cm3/cm3), pebbles included."""
    share = view["pebbles"][horizon] / 100 if view["stony"] else 0.0
    kind = view["pebble_type"][horizon] - 1 if share else 0
    pebbles, earth = share * view["pebble_density"][kind], (1 - share) * view["bulk_density"][horizon]
    water = pebbles * view["pebble_field_capacity"][kind] + earth * view["field_capacity"][horizon]
    return pebbles + earth, water / 100


_HORIZON = ("bulk_density", "field_capacity", "pebbles", "pebble_type", "pebble_density", "pebble_field_capacity")


@GROUND_RULES.reading(*_HORIZON, "wilting_point")
def _pores_have_room(view: View) -> None:
    for horizon in range(view.horizons):
        density, water = _horizon(view, horizon)
        if not 0 < water < 1 or density >= _PARTICLE_DENSITY:
            raise InputError(
                f"{view.state('field_capacity', horizon)} and {view.cite('bulk_density', 'field_capacity', horizon)}: "
                f"no horizon can weigh {density:.3g} g/cm3 and hold {water:.0%} of water by volume"
            )
        if not view["macropores"]:
            continue
        if view["cracks"]:
            room = 0.5 * water * (1 - view["wilting_point"][horizon] / view["field_capacity"][horizon])
        else:
            room = 1 - density / _PARTICLE_DENSITY - water
        if (capacity := room * 10 * int(view["thickness"][horizon])) <= _LEAST_MACROPORES:
            raise InputError(
                f"{view.state('macropores')}, but horizon {horizon + 1} has room for {max(capacity, 0):.2g} mm above "
                f"field capacity; expected more than {_LEAST_MACROPORES:g}: lower "
                f"{view.spelt('bulk_density', horizon)} or {view.spelt('field_capacity', horizon)}"
            )


@GROUND_RULES.reading(*_HORIZON, "clay")
def _topsoil_can_dry(view: View) -> None:
    density, water = _horizon(view, 0)
    if view["clay"] / 1500 * density >= water:  # The air-dry water content follows the clay.
        raise view.fault(
            "field_capacity", f"more than the air-dry content that {view.cite('clay', 'field_capacity')} gives", 0
        )


@GROUND_RULES.reading("infiltrability", "drain_depth", "impermeable_depth", "drain_spacing", "drain_distance")
def _drains_can_flow(view: View) -> None:
    if not view["tile_drains"]:
        return
    if not view["macropores"]:
        raise view.conflict("tile_drains", "macropores", "drains take their water from macropores")
    for horizon in range(2, view.horizons - 1):  # The model lifts the first two to 0.001 mm/d.
        if view["infiltrability"][horizon] <= 0:
            raise view.fault("infiltrability", "more than 0 above the last horizon of a drained soil", horizon)
    if view["drain_depth"] > view.depth:
        raise view.fault("drain_depth", f"at most the depth of the soil, {view.depth} cm")
    if view["impermeable_depth"] < int(view["drain_depth"]):
        raise view.fault("impermeable_depth", f"at least {view.cite('drain_depth', 'impermeable_depth')}")
    if view["local_water_table"] and view["drain_distance"] > view["drain_spacing"] / 2:
        raise view.fault("drain_distance", f"at most half of {view.cite('drain_spacing', 'drain_distance')}")


@GROUND_RULES.reading()
def _options_that_need_macropores(view: View) -> None:
    for name in ("cracks", "capillary_rise"):
        if view[name] and not view["macropores"]:
            view.remark(f"{view.state(name)}, which has no effect with {view.cite('macropores', name)}")


@GROUND_RULES.reading("capillary_rate", "infiltrability")
def _capillary_rise_stays(view: View) -> None:
    if not (view["capillary_rise"] and view["macropores"]):
        return
    if 0 < (view["capillary_rate"] or 0) <= (view["infiltrability"][view.horizons - 1] or 0):
        view.remark(
            f"{view.state('capillary_rate')}, which does not exceed the last horizon's {view.spelt('infiltrability')}: "
            "the water that rises leaves again on the same day, and counts as drainage"
        )


@PARAMETER_RULES.reading("fertiliser_depth", "irrigation_depth")
def _inputs_land_in_the_soil(view: View) -> None:
    for name in ("fertiliser_depth", "irrigation_depth"):
        depth = view.get(name)
        # The model lifts buried irrigation to 50 cm.
        if depth and (min(depth, 50) if name == "irrigation_depth" else depth) > view.depth:
            raise view.fault(name, f"at most the depth of the soil, {view.depth} cm")


@PARAMETER_RULES.reading()
def _structure_changes_need_two_horizons(view: View) -> None:
    for name in ("tillage_loosens", "compacts_two_horizons"):
        if view[name] and view.horizons < 2 and view.active(name):
            raise InputError(
                f"{view.state(name)}, which needs a soil of two horizons; {view.source('thickness')} has one"
            )


@GROUND_RULES.reading("soil_roughness", "reference_height")
def _wind_is_measured_above_the_soil(view: View) -> None:
    if view["soil_roughness"] >= view["reference_height"]:
        raise view.fault("soil_roughness", f"less than {view.cite('reference_height', 'soil_roughness')}")


@GROUND_RULES.reading(*_SNOW)
def _snow_is_possible(view: View) -> None:
    if not view["snow"] or not any(view[name] for name in _SNOW):  # All zeros stand for the defaults.
        return
    if view["all_snow_temperature"] >= view["all_rain_temperature"]:
        raise view.fault(
            "all_snow_temperature", f"less than {view.cite('all_rain_temperature', 'all_snow_temperature')}"
        )
    for name in ("fresh_snow_density", "insulating_snow_depth"):
        if view[name] <= 0:
            raise view.fault(name, "more than 0")

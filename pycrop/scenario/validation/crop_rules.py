"""Rules on a crop, its initial state and the way it is grown."""

from __future__ import annotations

from pycrop.errors import InputError
from pycrop.registry import REGISTRY
from pycrop.scenario.validation.rules import PARAMETER_RULES
from pycrop.scenario.validation.view import UNSOWN, Condition, View

_STAGES = list(REGISTRY.enums["stage"].members)
# The stages that each of these parameters may name.
_ALLOWED_STAGES = {
    "initial_stage": (*UNSOWN, "dormant", "emergence", "juvenile_end", "leaf_peak", "filling", "senescence"),
    "automatic_cut_stage": ("juvenile_end", "leaf_peak", "senescence", "leaf_end"),
}
# Two settings that exclude each other, and why.
_CONFLICTS = (
    (("cold_requirement", "dormancy"), ("perennial", False), "only a perennial lies dormant"),
    (("initial_stage", "dormant"), ("cold_requirement", "none"), "nothing would end the dormancy"),
    (("repeated_picking", True), ("indeterminate", False), "a determinate crop ripens all at once"),
    (("fruit_thinning", True), ("indeterminate", False), "only an indeterminate crop is thinned"),
    (("sheltered", True), ("snow", True), "snow on a shelter is not simulated"),
    (("plastic_mulch", True), ("crop_residues", "whole_crop"), "residues cannot lie on plastic"),
    (("plastic_mulch", True), ("crop_residues", "stubble_share"), "residues cannot lie on plastic"),
    (("plastic_mulch", True), ("crop_residues", "prunings"), "residues cannot lie on plastic"),
)
# A setting, and the optional parameters that it reads.
_DRYING = ("time_to_drying", "drying_rate", "warm_drying_rate", "green_fruit_water")
_NEEDS = (
    (("harvest_rule", "water"), _DRYING),
    (("harvest_rule", "sugar"), (*_DRYING, "sugar_rate")),
    (("harvest_rule", "oil"), (*_DRYING, "oil_rate")),
    (("uses_ground_cover", False), ("leaf_inflexion", "leaf_nitrogen_sensitivity")),
    (("seedling_frost", True), ("phyllochron",)),
    (("hourly_budbreak", True), ("budbreak_base_temperature", "budbreak_max_temperature")),
    (("sowing_decision", True), ("drill_wetness_depth",)),
    (("harvest_decision", True), ("harvester_wetness_depth",)),
    (("traffic_compacts", True), ("drill_wetness_depth", "harvester_wetness_depth")),
)


def _is_set(view: View, name: str, value: str | bool) -> bool:
    return view.values[name] == value and view.holds(Condition(name, value, True))


@PARAMETER_RULES.reading()
def _stages_make_sense(view: View) -> None:
    for name, allowed in _ALLOWED_STAGES.items():
        if view.cropped and view.get(name) not in (None, *allowed):
            raise view.fault(name, f"one of {', '.join(view.shown(name, stage) for stage in allowed)}")
    if view.get("irrigation_window") == "stages":
        first, last = "irrigation_first_stage", "irrigation_last_stage"
        for name in (first, last):
            if view[name] in ("none", "dormant"):
                raise view.missing(name, "irrigation_window")
        if _comes_before(view[last], view[first]):
            raise view.fault(last, f"a stage that follows {view.cite(first, last)}")


def _comes_before(stage: str, other: str) -> bool:
    """Tell whether a stage always precedes another. Those of the leaves and of the fruit run side by side."""
    leaves, fruit = ("leaf_peak", "senescence", "leaf_end"), ("flowering", "filling", "setting_end", "drying")
    return _STAGES.index(stage) < _STAGES.index(other) and not (stage in leaves and other in fruit)


@PARAMETER_RULES.reading()
def _options_agree(view: View) -> None:
    for first, second, why in _CONFLICTS:
        if _is_set(view, *first) and _is_set(view, *second):
            raise view.conflict(first[0], second[0], why)
    if view.cropped and view["daily_root_deposition"] and not view["true_root_density"]:
        raise view.conflict("daily_root_deposition", "true_root_density", "a standard root profile sheds no roots")
    if view.cropped and view["hourly_development"] and view["develops_on_crop_temperature"]:
        raise view.conflict("hourly_development", "develops_on_crop_temperature", "there is no hourly crop temperature")


@PARAMETER_RULES.reading(*dict.fromkeys(name for _, names in _NEEDS for name in names))
def _options_have_their_parameters(view: View) -> None:
    for setting, names in _NEEDS if view.cropped else ():
        if _is_set(view, *setting):
            for name in names:
                if view[name] is None:
                    raise view.missing(name, setting[0])


@PARAMETER_RULES.reading("drying_rate")
def _fruit_reaches_its_harvest_water(view: View) -> None:
    if not view.cropped or view["mown"] or view.get("repeated_picking") or view["harvest_rule"] != "water":
        return
    if view["drying_rate"] * (1 if view["harvest_when_dry"] else -1) <= 0:
        view.remark(
            f"{view.state('drying_rate')}, so the fruit does not move towards the water content that "
            f"{view.cite('harvest_when_dry', 'drying_rate')} waits for"
        )


@PARAMETER_RULES.reading()
def _water_demand_has_a_source(view: View) -> None:
    if not view.is_first:
        return
    if view["pet_method"] == "resistive" and not view["resistive_water_demand"]:
        cause = next((name for name in ("uses_ground_cover", "sheltered") if view[name]), "resistive_water_demand")
        if cause != "sheltered":  # A shelter derives its own evapotranspiration from radiation.
            raise view.conflict("pet_method", cause, "nothing would give the potential evapotranspiration")
    if view["resistive_water_demand"] and view["pet_method"] != "resistive":
        view.remark(
            f"{view.state('resistive_water_demand')}, so the evapotranspiration of "
            f"{view.cite('pet_method', 'resistive_water_demand')} drives nothing"
        )


@PARAMETER_RULES.reading()
def _intercrop_is_possible(view: View) -> None:
    if not view.intercropped:
        return
    wanted: dict[str, str | bool] = {"sheltered": False, "uses_ground_cover": False}
    if view.is_first:
        wanted |= {"pet_method": "resistive", "resistive_water_demand": True, "row_planting": True}
    for name, value in wanted.items():
        if view[name] != value:
            raise view.fault(name, f"{view.shown(name, value)} in an intercrop")
    if not view.cropped:
        raise InputError(f"{view.source('species')}: a bare soil cannot be one of the two crops of an intercrop")
    if view.sets["general"]["automatic_fertilisation"]:
        view.remark(f"{view.state('automatic_fertilisation')}, which has no effect in an intercrop")


_ROWS = ("row_spacing", "row_orientation", "row_extinction", "row_shape_ratio", "base_height")


@PARAMETER_RULES.reading(*_ROWS)
def _rows_have_a_shape(view: View) -> None:
    if view.get("row_geometry"):
        for name in _ROWS:
            if view[name] == 999:  # STICS's older mark of a missing value
                raise view.missing(name, "row_geometry")
        if view["row_shape_ratio"] == 0:
            raise view.fault("row_shape_ratio", "another value than 0")


@PARAMETER_RULES.reading("initial_root_depth", "initial_root_density", "initial_grain")
def _established_crop_has_roots(view: View) -> None:
    if view.sown or not view.cropped or view.carried:
        return
    wanted = {"initial_root_depth": view["initial_root_depth"]}
    if view["initial_stage"] == "senescence":
        wanted["initial_grain"] = view["initial_grain"]
    for name, value in wanted.items():
        if value <= 0:
            raise view.fault(name, f"more than 0, as {view.cite('initial_stage', name)}")
    if view["true_root_density"] and not any(view["initial_root_density"][: view.horizons]):
        name = "initial_root_density"
        reasons = f"{view.cite('initial_stage', name)} and {view.cite('true_root_density', name)}"
        raise view.fault(name, f"more than 0 in some horizon, as {reasons}", 0)


@PARAMETER_RULES.reading("sowing_depth")
def _seed_lies_in_the_soil(view: View) -> None:
    if view.sown and view["sowing_depth"] != 999 and view["sowing_depth"] > view.depth:
        raise view.fault("sowing_depth", f"at most the depth of the soil, {view.depth} cm")


@PARAMETER_RULES.reading("automatic_cut_height", "base_height", "max_height")
def _automatic_cuts_reach_the_crop(view: View) -> None:
    height = view.get("automatic_cut_height") if view.cropped else None
    if height is not None and height - view["base_height"] >= view["max_height"]:
        raise view.fault("automatic_cut_height", f"less than {view.cite('max_height', 'automatic_cut_height')}")

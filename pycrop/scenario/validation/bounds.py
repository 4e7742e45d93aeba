"""Pairs of parameters that bound a range."""

from __future__ import annotations

from pycrop.scenario.validation.rules import GROUND_RULES, PARAMETER_RULES
from pycrop.scenario.validation.view import GROUP_OF, View

# The model divides by the width of these ranges. Reversed, they get a remark, as STICS runs them.
_DIVISORS = (
    ("growth_min_temperature", "growth_lower_optimum"),
    ("germination_base_temperature", "plateau_temperature"),
    ("no_setting_supply", "full_setting_supply"),
    ("no_leaf_supply", "full_leaf_supply"),
    ("seedling_biomass", "dilution_onset"),
    ("tilled_root_depth", "half_root_depth"),
    ("full_fixation_nitrate", "no_fixation_nitrate"),
    ("min_mineralisation_moisture", "best_mineralisation_moisture"),
    ("min_nitrification_moisture", "best_nitrification_moisture"),
    ("min_volatilisation_ph", "max_volatilisation_ph"),
    ("min_nitrification_ph", "max_nitrification_ph"),
    ("all_n2o_ph", "no_n2o_ph"),
    ("low_denitrification_carbon", "high_denitrification_carbon"),
    ("nitrification_temperature_1", "nitrification_temperature_2"),
    ("nitrification_temperature_3", "nitrification_temperature_4"),
    ("wilting_potential", "field_capacity_potential"),
)
# These may have no width.
_RANGES = (
    ("growth_upper_optimum", "growth_max_temperature"),
    ("poor_layer_nitrogen", "rich_layer_nitrogen"),
    ("firm_soil_density", "hard_soil_density"),
    ("base_temperature", "plateau_temperature"),
    ("budbreak_base_temperature", "budbreak_max_temperature"),
    ("leaf_base_temperature", "leaf_plateau_temperature"),
    ("growth_lower_optimum", "growth_upper_optimum"),
    ("emergence_loss_start", "emergence_loss_end"),
    ("min_specific_leaf_area", "max_specific_leaf_area"),
    ("min_leaf_density", "max_leaf_density"),
    ("base_height", "max_height"),
    ("filling_min_temperature", "filling_max_temperature"),
    ("seedling_frost_90", "seedling_frost_10"),
    ("juvenile_frost_90", "juvenile_frost_10"),
    ("adult_frost_90", "adult_frost_10"),
    ("flower_frost_90", "flower_frost_10"),
    ("late_root_ceiling", "early_root_ceiling"),
    ("min_irrigation_dose", "max_irrigation_dose"),
)


def _declare(low: str, high: str, *, divides: bool) -> None:
    @(GROUND_RULES if GROUP_OF[low] == "general" else PARAMETER_RULES).reading(low, high)
    def ordered(view: View) -> None:
        lower, upper = view.values[low], view.values[high]
        if lower is None or upper is None or lower < upper or not (view.active(low) and view.active(high)):
            return
        if lower > upper:
            view.remark(f"{view.state(low)}, above {view.cite(high, low)}; both are used as given")
        elif divides:
            raise view.fault(low, f"less than {view.cite(high, low)}")


for _pair in _DIVISORS + _RANGES:
    _declare(*_pair, divides=_pair in _DIVISORS)


@PARAMETER_RULES.reading("base_photoperiod", "saturating_photoperiod")
def _photoperiods_differ(view: View) -> None:
    """Either may be the longer: that is what tells a long-day plant from a short-day one."""
    if view["base_photoperiod"] == view["saturating_photoperiod"] and view.active("base_photoperiod"):
        raise view.fault(
            "base_photoperiod", f"another value than {view.cite('saturating_photoperiod', 'base_photoperiod')}"
        )


@PARAMETER_RULES.reading("heat_stop_temperature", "plateau_temperature", "leaf_plateau_temperature")
def _heat_stops_growth_above_its_plateau(view: View) -> None:
    stop = view.get("heat_stop_temperature")
    if stop is None or stop >= 100:
        return
    if view["plateau_temperature"] >= stop:
        raise view.fault(
            "plateau_temperature", f"less than {view.cite('heat_stop_temperature', 'plateau_temperature')}"
        )
    if view["leaf_plateau_temperature"] == stop:
        name = "leaf_plateau_temperature"
        raise view.fault(name, f"less than {view.cite('heat_stop_temperature', name)}")


@PARAMETER_RULES.reading("budbreak_base_temperature", "best_budbreak_temperature", "budbreak_max_temperature")
def _wang_engel_curve_has_a_peak(view: View) -> None:
    best = view.get("best_budbreak_temperature")
    if best is None:
        return
    low, high = "budbreak_base_temperature", "budbreak_max_temperature"
    for name in (low, high):
        if view[name] is None:
            raise view.missing(name, "wang_engel_budbreak")
    if not view[low] < best < view[high]:
        name = "best_budbreak_temperature"
        raise view.fault(name, f"a value between {view.cite(low, name)} and {view.cite(high, name)}")

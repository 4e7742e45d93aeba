"""Checks of a scenario. What is impossible raises an InputError; what is unusual gets a remark."""

from __future__ import annotations

from collections.abc import Iterator

from pycrop.errors import InputError
from pycrop.registry.parameters import Parameter, parameter_index
from pycrop.scenario.season import Crop, Season
from pycrop.scenario.validation import bounds, crop_rules, season_rules, sequence, soil_rules, values
from pycrop.scenario.validation.rules import GROUND_RULES, PARAMETER_RULES, SEASON_RULES
from pycrop.scenario.validation.view import CONDITIONS, FIELDS, View, view_key

__all__ = ["check_changes", "check_seasons", "is_active"]

# Importing these modules declares their rules.
_RULE_MODULES = (bounds, crop_rules, season_rules, soil_rules)


def is_active(name: str, season: Season, crop: Crop | None = None) -> bool:
    """Tell whether the options in force make the model read a parameter, for a crop or else for the first."""
    return View(season, crop or season.crops[0], {}).active(parameter_index()[name].field.name)


def _views(seasons: tuple[Season, ...], remarks: dict[str, None]) -> Iterator[tuple[View, bool, Season, Crop]]:
    """Yield the view of each crop of each season, and whether it is met for the first time."""
    views: dict[tuple[int, ...], View] = {}
    for season in seasons:
        for crop in season.crops:
            key = view_key(season, crop)
            if is_new := key not in views:
                views[key] = View(season, crop, remarks)
            yield views[key], is_new, season, crop


def check_seasons(seasons: tuple[Season, ...], spin_up_seasons: int) -> tuple[str, ...]:
    """Raise on the first impossible input, and return remarks on the unusual ones."""
    remarks: dict[str, None] = {}
    sequence.check_sequence(seasons, spin_up_seasons, remarks)
    grounds: set[tuple[int, ...]] = set()
    for view, is_new, season, crop in _views(seasons, remarks):
        if is_new:
            ground = (id(season.soil), id(season.general), id(season.site))
            if ground not in grounds:
                soil_rules.check_profile(view)
            values.check_all_values(view)
            for rule in () if ground in grounds else GROUND_RULES.all:
                rule(view)
            grounds.add(ground)
            for rule in PARAMETER_RULES.all:
                rule(view)
        for season_rule in SEASON_RULES.all:
            season_rule(view, season, crop)
    sequence.check_soils(seasons)
    return tuple(remarks)


def check_changes(seasons: tuple[Season, ...], changed: list[Parameter]) -> tuple[str, ...]:
    """Check seasons that were sound before `changed` were set."""
    names = list(dict.fromkeys(parameter.field.name for parameter in changed))
    if "linked_years" in names:
        _require_same_links(seasons)
    everything = "thickness" in names or any(values.is_switch(parameter.field) for parameter in changed)
    remarks = dict.fromkeys(check_seasons(seasons, 0) if everything else ())
    rules = GROUND_RULES.concerned_by(names) + PARAMETER_RULES.concerned_by(names)
    rules_by_season = SEASON_RULES.concerned_by(names)
    idle, views = names, []
    for view, is_new, season, crop in _views(seasons, remarks):
        if is_new:
            views.append(view)
            idle = [name for name in idle if not view.active(name)]
        if is_new and not everything:
            values.check_values(view, names)
            for rule in rules:
                rule(view)
        for season_rule in rules_by_season:
            season_rule(view, season, crop)
    if "humus_depth" in names:
        sequence.check_soils(seasons)
    for name in idle:
        remarks[_without_effect(name, next((view for view in views if view.cropped), views[0]))] = None
    return tuple(remarks)


def _without_effect(name: str, view: View) -> str:
    """Say that the model does not read a changed parameter, and which option is the cause."""
    switch = name
    while unmet := [term.name for term in CONDITIONS.get(switch, ()) if not view.holds(term)]:
        if view.active(switch := unmet[0]):
            break
    cause = f" with {view.cite(switch, switch)}" if switch != name and switch in FIELDS and view.active(switch) else ""
    return f"changing {view.spelt(name)} has no effect: the model does not read it{cause}"


def _require_same_links(seasons: tuple[Season, ...]) -> None:
    for season in seasons:
        if season.link == ("reset_year" if season.general["linked_years"] else "linked_year"):
            spelt = season.general._origin("linked_years")[1]
            raise InputError(f"{spelt} cannot be changed once the years of {season.name} are read; set it in the files")

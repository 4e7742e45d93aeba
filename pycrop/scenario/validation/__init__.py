"""Checks of a scenario. What is impossible raises an InputError; what is unusual gets a remark."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from pycrop.errors import InputError
from pycrop.registry.parameters import Parameter, parameter_index
from pycrop.scenario.season import Crop, Season
from pycrop.scenario.validation import bounds, crop_rules, season_rules, sequence, soil_rules, values
from pycrop.scenario.validation.rules import GROUND_RULES, PARAMETER_RULES, SEASON_RULES
from pycrop.scenario.validation.view import CONDITIONS, FIELDS, Unusual, View, view_key

__all__ = ["Remarks", "check_changes", "check_mode", "check_seasons", "is_active"]

# Importing these modules declares their rules.
_RULE_MODULES = (bounds, crop_rules, season_rules, soil_rules)


class Remarks(NamedTuple):
    """What the checks have to say: the unusual inputs, and a text for each parameter changed to no effect."""

    unusual: Unusual
    idle: dict[str, str]


def is_active(name: str, season: Season, crop: Crop | None = None) -> bool:
    """Tell whether the options in force make the model read a parameter, for a crop or else for the first."""
    return View(season, crop or season.crops[0], {}).active(parameter_index()[name].field.name)


def _views(seasons: tuple[Season, ...], remarks: Unusual) -> Iterator[tuple[View, bool, Season, Crop]]:
    """Yield the view of each crop of each season, and whether it is met for the first time."""
    views: dict[tuple[int, ...], View] = {}
    for season in seasons:
        for crop in season.crops:
            key = view_key(season, crop)
            if is_new := key not in views:
                views[key] = View(season, crop, remarks)
            yield views[key], is_new, season, crop


def check_seasons(seasons: tuple[Season, ...], spin_up_seasons: int) -> Remarks:
    """Raise on the first impossible input, and return remarks on the unusual ones."""
    unusual: Unusual = {}
    sequence.check_sequence(seasons, spin_up_seasons, unusual)
    grounds: set[tuple[int, ...]] = set()
    for view, is_new, season, crop in _views(seasons, unusual):
        if is_new:
            ground = (id(season.soil), id(season.general), id(season.site))
            if ground not in grounds:
                soil_rules.check_profile(view)
            values.check_all_values(view)
            GROUND_RULES.run(() if ground in grounds else GROUND_RULES.all, view)
            grounds.add(ground)
            PARAMETER_RULES.run(PARAMETER_RULES.all, view)
        SEASON_RULES.run(SEASON_RULES.all, view, season, crop)
    sequence.check_soils(seasons)
    return Remarks(unusual, {})


def check_mode(seasons: tuple[Season, ...], stics_compatible: bool) -> None:
    """Refuse what STICS runs to an absurd result, unless its faults are asked for."""
    if stics_compatible:
        return
    for season in seasons:
        for crop in season.crops:
            if not crop.parameters["hourly_development"]:
                continue
            view = View(season, crop, {})
            if view.cropped and view.get("leaf_cohorts"):
                raise view.conflict("hourly_development", "leaf_cohorts", "leaves would die as they appear")


def check_changes(seasons: tuple[Season, ...], changed: list[Parameter], before: Remarks) -> Remarks:
    """Check seasons that were sound before `changed` were set, and bring the remarks made on them up to date."""
    names = list(dict.fromkeys(parameter.field.name for parameter in changed))
    if "linked_years" in names:
        _require_same_links(seasons)
    if (
        "thickness" in names
        or any(values.is_switch(parameter.field) for parameter in changed)
        or any(name in basis for basis in before.unusual.values() for name in names)
    ):
        unusual = check_seasons(seasons, 0).unusual
        views = [view for view, is_new, *_ in _views(seasons, {}) if is_new]
    else:
        unusual = dict(before.unusual)
        views = _check_numbers(seasons, names, unusual)
    idle = [name for name in (*before.idle, *names) if not any(view.active(name) for view in views)]
    cited = next((view for view in views if view.cropped), views[0])
    return Remarks(unusual, {name: _without_effect(name, cited) for name in idle})


def _check_numbers(seasons: tuple[Season, ...], names: list[str], unusual: Unusual) -> list[View]:
    """Run only the checks that read one of `names`, and return the distinct views."""
    of_ground, of_parameters = GROUND_RULES.concerned_by(names), PARAMETER_RULES.concerned_by(names)
    of_season = SEASON_RULES.concerned_by(names)
    views = []
    for view, is_new, season, crop in _views(seasons, unusual):
        if is_new:
            views.append(view)
            values.check_values(view, names)
            GROUND_RULES.run(of_ground, view)
            PARAMETER_RULES.run(of_parameters, view)
        SEASON_RULES.run(of_season, view, season, crop)
    if "humus_depth" in names:
        sequence.check_soils(seasons)
    return views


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

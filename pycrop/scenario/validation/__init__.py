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

__all__ = ["Recheck", "Remarks", "check_mode", "check_seasons", "is_active"]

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
            view.fetch_all()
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


class Recheck:
    """The checks that a sound scenario needs again once some parameters are set, whatever their values.

    Attributes
    ----------
    reshapes
        The parameters include a switch, or the soil's thicknesses.
    stand_alone
        They are numbers that no rule reads and no remark rests on, so only their own ranges matter.
    quiet_remarks
        The remarks if none of these numbers is unusual; None until some values have passed.
    """

    def __init__(self, changed: list[Parameter], before: Remarks, *, compatible: bool) -> None:
        self._names = names = list(dict.fromkeys(parameter.field.name for parameter in changed))
        self._before, self._compatible = before, compatible
        self.reshapes = "thickness" in names or any(values.is_switch(parameter.field) for parameter in changed)
        self._in_full = self.reshapes or any(name in basis for basis in before.unusual.values() for name in names)
        self._of_ground, self._of_parameters = GROUND_RULES.concerned_by(names), PARAMETER_RULES.concerned_by(names)
        self._of_season = SEASON_RULES.concerned_by(names)
        self.stand_alone = not (self._in_full or self._of_ground or self._of_parameters or self._of_season)
        self.quiet_remarks: Remarks | None = None

    def __call__(self, seasons: tuple[Season, ...]) -> Remarks:
        """Check the changed seasons, and bring the remarks made on them up to date."""
        if self._in_full:
            if "linked_years" in self._names:
                _require_same_links(seasons)
            remarks = Remarks(check_seasons(seasons, 0).unusual, self._idle_in(seasons))
            check_mode(seasons, self._compatible)
            return remarks
        self._check_numbers(seasons, unusual := dict(self._before.unusual))
        if self.quiet_remarks is None:  # Switches alone decide what is idle.
            self.quiet_remarks = Remarks(self._before.unusual, self._idle_in(seasons))
        return Remarks(unusual, self.quiet_remarks.idle)

    def _check_numbers(self, seasons: tuple[Season, ...], unusual: Unusual) -> None:
        """Run only the checks that read one of the parameters."""
        for view, is_new, season, crop in _views(seasons, unusual):
            if is_new:
                values.check_values(view, self._names)
                GROUND_RULES.run(self._of_ground, view)
                PARAMETER_RULES.run(self._of_parameters, view)
            SEASON_RULES.run(self._of_season, view, season, crop)
        if "humus_depth" in self._names:
            sequence.check_soils(seasons)

    def _idle_in(self, seasons: tuple[Season, ...]) -> dict[str, str]:
        views = [view for view, is_new, *_ in _views(seasons, {}) if is_new]
        idle = [name for name in (*self._before.idle, *self._names) if not any(view.active(name) for view in views)]
        cited = next((view for view in views if view.cropped), views[0])
        return {name: _without_effect(name, cited) for name in idle}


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

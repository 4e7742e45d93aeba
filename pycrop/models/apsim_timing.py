"""APSIM-Wheat's stages as forced stages of the main model, which then fits leaf growth to the phases' lengths."""

from __future__ import annotations

import datetime as dt
import math

import numpy as np

from pycrop.errors import InputError
from pycrop.models import apsim_phenology
from pycrop.models.plot import NOT_FORCED, Plot
from pycrop.models.run import KernelCall, recorder_for, values_for
from pycrop.registry.models import model_tables
from pycrop.scenario.overrides import unchecked_copy
from pycrop.scenario.scenario import Scenario
from pycrop.scenario.season import Crop, Season

NAME = "apsim-phenology"
_LAST_DAY = 731  # That the main model can force
# Each stage comes on the first day at or past this stage of APSIM. 4.9 is the start of stem elongation, 5.6 booting.
_EQUIVALENTS = {"emergence": 3, "juvenile_end": 4.9, "leaf_peak": 5.6, "flowering": 6, "filling": 7, "maturity": 9}
_LEFT_TO_THE_SCENARIO = ("senescence", "leaf_end", "harvest")


def timed_seasons(scenario: Scenario) -> tuple[Season, ...]:
    """Return the seasons, with stage dates for each crop whose `phenology` is "apsim"."""
    scenario = unchecked_copy(scenario, model=NAME)
    seasons = list(scenario.seasons)
    for rank, season in enumerate(seasons):
        crops = [_timed(scenario, rank, crop) if _follows_apsim(crop) else crop for crop in season.crops]
        seasons[rank] = unchecked_copy(season, crops=tuple(crops))
    return tuple(seasons)


def _follows_apsim(crop: Crop) -> bool:
    return crop.parameters["phenology"] == "apsim" and not crop.is_bare


def _timed(scenario: Scenario, rank: int, crop: Crop) -> Crop:
    season = scenario.seasons[rank]
    if obstacle := _obstacle(crop):
        raise InputError(f'{season.name} (from {season.start}): phenology = "apsim" {obstacle}')
    plot = Plot(scenario, rank, crop)
    if observed := [stage for stage in _EQUIVALENTS if plot.forced(stage) is not None]:
        raise plot.error(f'forced_{observed[0]} is given, but phenology = "apsim" sets that stage; drop one of the two')
    dates = {f"forced_{stage}": day + season.day_of(season.start) - 1 for stage, day in _stage_days(plot).items()}
    if not crop.management["forced_stages"]:
        dates |= {f"forced_{stage}": NOT_FORCED for stage in _LEFT_TO_THE_SCENARIO}
    return unchecked_copy(crop, management=crop.management.replace({"forced_stages": True, **dates}))


def _obstacle(crop: Crop) -> str:
    if str(crop.parameters["species"]).casefold() not in model_tables(NAME).species:
        return f'is for wheat, not for {crop.name}; name the crop, as in "wheat.phenology"'
    if crop.initial["initial_stage"] not in (None, "none", "sowing"):
        return "needs a crop that is sown within its season"
    if crop.management["sowing_decision"]:
        return "needs a fixed sowing day; turn sowing_decision off"
    return "cannot go with a forced leaf area" if crop.forced_lai is not None else ""


def _stage_days(plot: Plot) -> dict[str, int]:
    """Run APSIM from a moist seedbed, past the harvest and the season's end if the crop is late."""
    model, parameters, season = model_tables(NAME), plot.crop.parameters, plot.season
    usual = "sunbrook" if parameters["cold_requirement"] == "vernalisation" else "hartog"
    values = values_for(model, plot, apsim_phenology, cultivar=usual) | {"seedbed_water": math.inf}
    # The main model's wheats are mostly calibrated with grain filling from flowering on.
    equivalents = _EQUIVALENTS | ({} if parameters["flowering_to_filling"] else {"filling": 6})
    longest = min(season.weather._usable_rows(season.start), plot.day(_LAST_DAY))
    for days in (min(season.days, longest), longest):
        plot.season = unchecked_copy(season, end=season.start + dt.timedelta(days - 1))
        plot.harvest = 0
        call = KernelCall(model, plot, values, recorder_for(NAME, ("stage",)))
        call()
        if call.field["stages"]["death"]:
            raise plot.error(apsim_phenology.cause_of_death(plot, values, call.field))
        reached = np.searchsorted(call.daily[:, 0], list(equivalents.values())) + 1
        if reached[-1] <= days:
            return dict(zip(equivalents, reached.tolist(), strict=True))
    missed = next(stage for stage, day in zip(equivalents, reached, strict=True) if day > days)
    raise plot.error(f"{missed} is not reached by {plot.season.end}; give more weather, or an earlier {NAME}.cultivar")

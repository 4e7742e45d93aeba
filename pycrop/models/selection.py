"""What a model takes from a scenario, and a word on everything that it leaves."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from pycrop.errors import InputError
from pycrop.models.plot import Plot
from pycrop.registry.models import ModelTables
from pycrop.registry.parameters import GROUPS
from pycrop.scenario.events import Event, Fertilisation, Irrigation
from pycrop.scenario.scenario import Scenario
from pycrop.scenario.season import Crop, default_parameters

SEEDBED_DAYS = 30  # Water and fertiliser given to the fallow this long before a season count for it.
# Options of the main model that change what happens in the field.
_OPTIONS = {
    "management": (
        *("sowing_decision", "automatic_irrigation", "irrigation_nitrate", "harvest_rule", "harvest_decision"),
        *("mown", "plastic_mulch", "sheltered", "topping", "leaf_removal", "fruit_thinning", "destroyed"),
        *("tillage_loosens", "traffic_compacts"),
    ),
    "soil": ("bare_runoff", "macropores", "cracks", "tile_drains", "capillary_rise"),
    "general": ("automatic_fertilisation", "water_stress", "nitrogen_stress", "snow"),
    "site": ("co2_effect",),
}
_FORCED = [name for name in GROUPS["management"].fields if name.startswith("forced_") and name != "forced_stages"]


class Dose(NamedTuple):
    """An irrigation or a fertilisation that the model can use: on a day, or that many days after a stage."""

    event: Irrigation | Fertilisation
    stage: str | None
    day: int
    amount: float  # Gross mm, or kg N/ha


class Selection:
    """The seasons of a scenario that a model simulates, each with its doses; and what it cannot use."""

    def __init__(self, scenario: Scenario, model: ModelTables) -> None:
        self._scenario, self._model = scenario, model
        self._stages = {name for _, struct in model.parts("stages") for name in struct.fields}
        self._unused: dict[str, None] = {}
        self._taken: set[tuple[int, int]] = set()
        self.plots = list(self._plots())
        if not self.plots:
            reported = scenario.seasons[scenario.spin_up_seasons :]
            crops = dict.fromkeys(crop.name for season in reported for crop in season.crops)
            raise InputError(
                f"{scenario.name}: {model.name} simulates {model.crop} from its sowing, and no season sows any; "
                f"the scenario has {', '.join(crops)}"
            )
        self.doses = [list(self._doses(plot)) for plot in self.plots]
        self._note_fallows()
        for plot in self.plots:
            self._unused |= dict.fromkeys(self._options(plot))

    @property
    def notes(self) -> Iterator[str]:
        """The warnings."""
        if self._unused:
            yield f"{self._model.name} does not use: {'; '.join(self._unused)}"
        if "soil" in self._model.uses and any(p.season.link in ("continued", "linked_year") for p in self.plots):
            yield (
                f"{self._model.name} does not carry the soil from one season to the next: "
                f"each season of {self._model.crop} starts from the scenario's initial state"
            )

    def _knows(self, crop: Crop) -> bool:
        return str(crop.parameters["species"]).casefold() in self._model.species

    def _plots(self) -> Iterator[Plot]:
        scenario = self._scenario
        if scenario.spin_up_seasons:
            self._unused["the spin-up"] = None
        for rank in range(scenario.spin_up_seasons, len(scenario.seasons)):
            crops = [crop for crop in scenario.seasons[rank].crops if not crop.is_bare]
            sown = (c for c in crops if self._knows(c) and c.initial["initial_stage"] in (None, "none", "sowing"))
            chosen = next(sown, None)
            for crop in crops:
                if crop is chosen:
                    yield Plot(scenario, rank, crop)
                elif chosen:
                    self._unused[f"{crop.name} in a mixture ({chosen.name} grows alone)"] = None
                else:
                    self._unused[f"the seasons of {crop.name}{' that start after sowing' * self._knows(crop)}"] = None

    def _dose(self, event: Event, crop: Crop, plot: Plot) -> Dose | None:
        kind = event._kind
        if not isinstance(event, Irrigation | Fertilisation) or kind not in self._model.uses:
            self._unused[{"amendment": "organic inputs"}.get(kind, kind)] = None
            return None
        if isinstance(event, Irrigation):
            amount = event.water
        else:
            amount = event.nitrogen or (event.share or 0) * (crop.management["total_fertiliser"] or 0) / 100
        if event.date is not None:
            return Dose(event, None, (event.date - plot.season.start).days + 1, amount)
        if event.stage in self._stages:
            return Dose(event, event.stage, event.days_after, amount)
        self._unused[f"{kind} timed by {f'the stage {event.stage}' if event.stage else 'thermal time'}"] = None
        return None

    def _doses(self, plot: Plot) -> Iterator[Dose]:
        before = self._scenario.seasons[plot.rank - 1]
        if plot.season.link == "continued" and plot.rank and before.crops[0].is_bare:
            for event in before.crops[0].events:
                if event.date and (plot.season.start - event.date).days <= SEEDBED_DAYS:
                    self._taken.add((plot.rank - 1, id(event)))
                    if dose := self._dose(event, before.crops[0], plot):
                        plot.notes.append(
                            f"{self._model.name} gives the {event._kind} of the {SEEDBED_DAYS} days "
                            "before a season on its first day"
                        )
                        yield dose._replace(day=1)
        for crop in plot.season.crops:
            for event in crop.events:
                if isinstance(event, Irrigation) and crop.management["automatic_irrigation"]:
                    self._unused["dated irrigation, which automatic irrigation replaces"] = None
                elif dose := self._dose(event, crop, plot):
                    if dose.stage or 1 <= dose.day <= plot.season.days:
                        yield dose
                    else:
                        self._unused["operations outside their season"] = None

    def _note_fallows(self) -> None:
        for rank, season in enumerate(self._scenario.seasons):
            crop = season.crops[0]
            if crop.is_bare and any((rank, id(event)) not in self._taken for event in crop.events):
                self._unused["operations on fallows"] = None

    def _options(self, plot: Plot) -> Iterator[str]:
        season, crop, uses = plot.season, plot.crop, self._model.uses
        sets = {"management": crop.management, "soil": season.soil, "general": season.general, "site": season.site}
        for group, names in _OPTIONS.items():
            defaults = default_parameters(group)
            for name in names:
                if (value := sets[group][name]) not in (None, defaults[name]) and name not in uses:
                    yield f"{name} = {str(value).lower()}"
        for name in _FORCED:
            if name not in (*uses, "forced_harvest") and plot.forced(name.removeprefix("forced_")) is not None:
                yield name
        if crop.forced_lai is not None:
            yield "the forced leaf area"
        # Crop parameters belong to the main model; those of a plant file pass without a word, a user's do not.
        for name, (source, spelling) in crop.parameters._origins.items():
            if name != "species" and source != crop.parameters.source:
                yield f"{spelling}, a crop parameter of the main model"

"""Changing a standing crop. What later days derive from a state is scaled with it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from pycrop.engine.state import as_number
from pycrop.errors import InputError
from pycrop.registry import REGISTRY

_MOST_LAI = 20.0
_MOST_BIOMASS = 200.0  # t/ha
_MOST_NITROGEN_CONTENT = 0.1
_LEAST = 1e-6
_GRAIN_SCALE = 100  # The kernel holds grain in g/m2.
_ORGANS = (
    "vegetative_biomass",
    "green_leaf_biomass",
    "yellow_leaf_biomass",
    "leaf_biomass",
    "stem_biomass",
    "envelope_biomass",
    "temporary_reserve",
    "unassigned_biomass",
)
_NITROGEN_POOLS = tuple(f"{organ}_nitrogen" for organ in ("leaf", "stem", "structural", "reserve", "vegetative"))


def _scale(record: Any, names: tuple[str, ...], factor: float) -> None:
    for name in names:
        record[name] *= factor


class StandingCrop:
    """One species, from 1, of a `field_state`, between its emergence and its harvest."""

    def __init__(self, field: Any, plant: int) -> None:
        self._soil = field["soil"]
        self._plant = field["plants"][plant - 1]
        self._crop = self._plant["crop"]
        # An intercrop has a sunlit part, a shaded part and their blend; a sole crop has the first alone.
        self._parts = self._plant["shoots"][: self._plant["whole"]]
        self._whole = self._parts[-1]
        self._saved = field["plant_reports"][plant - 1]["crop"]["saved"]  # Harvest reads the yield from here.
        day = field["now"]["day"]
        if field["bare"]:
            raise InputError("the soil is bare")
        if not 0 < self._day_of("emergence") <= day:
            raise InputError("the crop has not emerged" if day else "the crop's first day has not been simulated")
        harvested = 0 < self._day_of("harvest") <= day and not self._plant["management"]["picked"]
        if harvested or day >= self._plant["development"]["destruction"]:
            raise InputError("the crop has been harvested or destroyed")

    def _day_of(self, stage: str) -> int:
        return int(self._plant["development"]["on"][REGISTRY.enums["stage"].code(stage) - 1])

    @staticmethod
    def _factor(new: float, old: float, what: str) -> float:
        if old <= 0:
            raise InputError(f"the crop has no {what} to scale")
        return float(new / old)

    def set_lai(self, given: object) -> None:
        """Scale the living cohorts too, so that exactly this area is left to die."""
        if self._crop["uses_ground_cover"]:
            canopy, cover = self._plant["canopy"], as_number(given, 0, 1, "(this crop's lai is its ground cover)")
            self._parts["senescence_leaf_area"] *= self._factor(cover, canopy["ground_cover"], "green leaves")
            canopy["ground_cover"] = cover
            return
        lai = as_number(given, 0, _MOST_LAI, "m2/m2")
        factor = self._factor(lai, self._whole["leaf_area"], "green leaves")
        _scale(self._parts, ("leaf_area", "leaf_death", "net_leaf_loss", "senescence_leaf_area"), factor)
        self._whole["leaf_area"] = lai
        for cohorts in self._plant["cohorts"]:
            cohorts["area"][cohorts["last_dead"] + 1 if cohorts["dying"] else 0 :] *= factor
        if not self._plant["cohorts"]["dying"].all():  # The initial leaves die with the first cohort.
            self._plant["initial"]["initial_lai"] *= factor
        self._scale_leaf_shares(factor)

    def _scale_leaf_shares(self, factor: float) -> None:
        """Without perennial reserves leaf mass follows leaf area, and so must the mass of each cohort."""
        if not self._crop["perennial_reserves"]:
            shares = self._plant["cohorts"]["leaf_share"]
            shares[...] = np.minimum(1, shares * factor)

    def set_shoot_biomass(self, given: object, underground: float = 0) -> None:
        """Scale the vegetative organs and the past growth that sets the grain number; grain and N stay."""
        grain = np.minimum(self._parts["attached_grain"] / _GRAIN_SCALE, self._parts["biomass"])
        biomass = as_number(given, underground + grain[-1] + _LEAST, _MOST_BIOMASS, "t/ha") - underground
        factor = self._factor(biomass - grain[-1], self._whole["biomass"] - grain[-1], "shoots")
        gain = (factor - 1) * (self._parts["biomass"] - grain)
        self._parts["nitrogen_content"] *= self._whole["biomass"] / biomass
        for name in ("biomass", "gross_biomass", "dilution_biomass"):
            self._parts[name] += gain
        self._whole["biomass"] = self._saved["biomass"] = biomass
        _scale(self._parts, _ORGANS, factor)
        _scale(self._plant["forage"], ("living_stubble", "yellow_stubble", "yellow_regrowth"), factor)
        self._plant["cohorts"]["growth"] *= factor
        self._scale_leaf_shares(1 / factor)

    def set_biomass(self, given: object) -> None:
        """Change the shoots alone; the perennial organs stay."""
        self.set_shoot_biomass(given, self._whole["perennial_biomass"])

    def set_shoot_nitrogen(self, given: object, underground: float = 0) -> None:
        """Scale the N of every organ, and book the difference."""
        most = 1000 * _MOST_NITROGEN_CONTENT * self._whole["biomass"]
        nitrogen = as_number(given, underground + _LEAST, underground + most, "kg/ha") - underground
        factor = self._factor(nitrogen, self._whole["nitrogen"], "nitrogen")
        stock = self._plant["shoots"]["nitrogen"][:2]
        before = stock.sum()
        _scale(self._parts, ("nitrogen", "nitrogen_content", *_NITROGEN_POOLS), factor)
        _scale(self._plant["harvest"], ("grain_nitrogen_stock", "grain_nitrogen_percent"), factor)
        _scale(self._saved, ("grain_nitrogen", "grain_nitrogen_percent", "nitrogen_content"), factor)
        self._whole["nitrogen"] = self._saved["nitrogen"] = nitrogen
        self._plant["ledger"]["set_by_user"] += stock.sum() - before

    def set_crop_nitrogen(self, given: object) -> None:
        """Change the shoots alone; the perennial organs stay."""
        self.set_shoot_nitrogen(given, self._whole["perennial_nitrogen"])

    def set_grain_biomass(self, given: object) -> None:
        """Move mass between the grain and the rest of the shoots. Grains that would be too heavy become more."""
        species = REGISTRY.enums["species"]
        if self._crop["indeterminate"] or self._crop["species"] in (species.code("beet"), species.code("forage")):
            raise InputError("only the grain of a determinate crop can be set, not fruit, tubers or forage")
        grain = _GRAIN_SCALE * as_number(given, 0, self._whole["biomass"], "t/ha")
        factor = self._factor(grain, self._whole["grain"], "grain")
        parts = self._parts
        parts["vegetative_biomass"] -= (factor - 1) * parts["attached_grain"] / _GRAIN_SCALE
        _scale(parts, ("grain", "attached_grain", "grain_mass"), factor)
        parts["grain_number"] = np.maximum(parts["grain_number"], parts["grain"] / self._crop["max_grain_mass"])
        parts["grain_mass"] = np.minimum(parts["grain_mass"], self._crop["max_grain_mass"])
        self._whole["grain"] = grain
        self._saved["grain"] = grain / _GRAIN_SCALE
        if factor > 0:
            self._plant["harvest"]["grain_nitrogen_percent"] /= factor
            self._saved["grain_nitrogen_percent"] /= factor

    def set_root_depth(self, given: object) -> None:
        """Move the root front. Roots that the model holds layer by layer cannot be taken back."""
        roots = self._plant["roots"]
        shallowest = self._plant["management"]["sowing_depth"]
        note = "cm"
        if self._crop["true_root_density"]:
            shallowest, note = roots["root_depth"], "cm (with true_root_density the front can only go down)"
        deepest = min(self._soil["parameters"]["root_obstacle_depth"], self._soil["profile"]["depth"])
        depth = as_number(given, max(1, shallowest), deepest, note)
        roots["free_depth"] += depth - roots["root_depth"]
        roots["root_depth"] = depth
        roots["deepest_root_depth"] = max(roots["deepest_root_depth"], depth)

    def set_plant_density(self, given: object) -> None:
        """Change the plants that grow from now on; leaf area and biomass stay."""
        canopy, density = self._plant["canopy"], as_number(given, _LEAST, 1e5, "1/m2")
        self._plant["development"]["emerged_density"] *= self._factor(density, canopy["plant_density"], "plants")
        canopy["equivalent_density"] += density - canopy["plant_density"]
        canopy["plant_density"] = density


CROP_SETTERS: dict[str, Callable[[StandingCrop, object], None]] = {
    "lai": StandingCrop.set_lai,
    "biomass": StandingCrop.set_biomass,
    "shoot_biomass": StandingCrop.set_shoot_biomass,
    "crop_nitrogen": StandingCrop.set_crop_nitrogen,
    "shoot_nitrogen": StandingCrop.set_shoot_nitrogen,
    "grain_biomass": StandingCrop.set_grain_biomass,
    "root_depth": StandingCrop.set_root_depth,
    "plant_density": StandingCrop.set_plant_density,
}

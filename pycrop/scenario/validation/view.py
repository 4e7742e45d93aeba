"""All the parameters that bear on one crop of one season, and which of them are in use."""

from __future__ import annotations

import functools
import re
from collections.abc import Collection
from typing import Any, NamedTuple

from pycrop.errors import InputError
from pycrop.registry.parameters import GROUPS, to_stics
from pycrop.scenario.parameters import Parameters
from pycrop.scenario.season import BARE, Crop, Season

FIELDS = {name: field for struct in GROUPS.values() for name, field in struct.fields.items()}
GROUP_OF = {name: group for group, struct in GROUPS.items() for name in struct.fields}
CROP_GROUPS = ("crop", "initial_crop")
UNSOWN = ("none", "sowing")

# A bare soil has no crop to describe, but these still choose how it evaporates.
_READ_WHEN_BARE = ("species", "resistive_water_demand", "uses_ground_cover")
_SWITCHED_OFF_BY_GROUND_COVER = ("resistive_water_demand", "intercepts_rain", "mown", "energy_balance", "row_geometry")
OVERRIDDEN = frozenset((*_SWITCHED_OFF_BY_GROUND_COVER, "automatic_fertilisation"))
# Parameters that a second switch puts to use too, whatever their own conditions.
ALSO_READ_WITH = {"leaf_plateau_time": "uses_ground_cover", "senescence_time": "uses_ground_cover"}

# The text of each remark, and the parameters whose change may make it untrue. So may a change of any switch.
Unusual = dict[str, Collection[str]]


class Condition(NamedTuple):
    """One term of a parameter's `when`: the value of `name` is `value`, or is not."""

    name: str
    value: str | bool
    equal: bool


def _condition(text: str) -> Condition:
    if match := re.fullmatch(r"(\w+)(!?)=(\w+)", text):
        return Condition(match[1], match[3], not match[2])
    return Condition(text.removeprefix("!"), not text.startswith("!"), True)


CONDITIONS = {name: tuple(map(_condition, field.when)) for name, field in FIELDS.items()}


def view_key(season: Season, crop: Crop) -> tuple[int, ...]:
    """Return what two crops have in common if the same View serves both."""
    return (
        id(crop.parameters),
        id(crop.management),
        id(crop.initial),
        id(season.site),
        id(season.soil),
        id(season.general),
        id(season.initial_soil),
        len(season.crops),
        crop is season.crops[0],
        season.link in ("continued", "linked_year"),
    )


class _Values(dict[str, Any]):
    """Values that are fetched from their group when first read, as checking one change reads only a few."""

    sets: dict[str, Parameters]

    def __missing__(self, name: str) -> Any:
        value = self[name] = self.sets[GROUP_OF[name]][name]
        return value


class View:
    """Values by English name, as they stand once the options have overridden one another.

    `cropped` and `sown` are among them. `remarks` collects what is unusual.
    """

    def __init__(self, season: Season, crop: Crop, remarks: Unusual) -> None:
        self.sets: dict[str, Parameters] = {
            "crop": crop.parameters,
            "general": season.general,
            "management": crop.management,
            "site": season.site,
            "soil": season.soil,
            "initial_crop": crop.initial,
            "initial_soil": season.initial_soil,
        }
        for group, parameters in self.sets.items():
            if not isinstance(parameters, Parameters) or parameters.group != group:
                raise InputError(f"{season.name}: expected the {group} parameters, not {parameters!r}")
        self.values = values = _Values()
        values.sets = self.sets
        self.remarks = remarks
        self.reading: Collection[str] = ()  # The parameters that the check under way reads
        self.intercropped = len(season.crops) > 1
        self.is_first = crop is season.crops[0]
        self.carried = season.link in ("continued", "linked_year")
        self.cropped = values["cropped"] = values["species"] != BARE
        self.sown = values["sown"] = self.cropped and values["initial_stage"] in UNSOWN
        if values["uses_ground_cover"]:
            values.update(dict.fromkeys(_SWITCHED_OFF_BY_GROUND_COVER, False))
        if values["sheltered"]:
            values["resistive_water_demand"] = False
        if self.intercropped:
            values.update(row_geometry=True, automatic_fertilisation=False)
        self._active = {"cropped": True, "sown": True}

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def fetch_all(self) -> None:
        """Fetch every value at once, which is quicker if most will be read."""
        settled = dict(self.values)
        for parameters in self.sets.values():
            self.values.update(parameters._values)
        self.values.update(settled)

    @functools.cached_property
    def horizons(self) -> int:
        """The number of horizons in use: those before the first without thickness."""
        return next((rank for rank, cm in enumerate(self.values["thickness"]) if not cm), len(self.values["thickness"]))

    @functools.cached_property
    def depth(self) -> int:
        """The depth of the soil, cm."""
        return sum(map(int, self.values["thickness"][: self.horizons]))

    def active(self, name: str) -> bool:
        """Tell whether the model reads a parameter."""
        active = self._active.get(name)
        if active is None:
            active = self._active[name] = self._is_active(name)
        return active

    def _is_active(self, name: str) -> bool:
        group = GROUP_OF[name]
        if FIELDS[name].unused or (self.carried and group == "initial_soil"):
            return False
        if not self.cropped and group in CROP_GROUPS:
            return name == "species" or (name in _READ_WHEN_BARE and self.values[name] is not None)
        return all(map(self.holds, CONDITIONS[name])) or (
            name in ALSO_READ_WITH and self.get(ALSO_READ_WITH[name]) is True
        )

    def holds(self, condition: Condition) -> bool:
        """Tell whether a condition is met, by a parameter that is itself in use."""
        value = self.values[condition.name]
        if value is None or (value == condition.value) != condition.equal:
            return False
        return self.active(condition.name) and (self.cropped or condition.name not in _READ_WHEN_BARE)

    def get(self, name: str) -> Any:
        """Return a value if the model reads it, else None."""
        value = self.values[name]
        return value if value is not None and self.active(name) else None

    def source(self, name: str) -> str:
        """Return where a value came from."""
        return self.sets[GROUP_OF[name]]._origin(name)[0]

    def spelt(self, name: str, element: int | None = None) -> str:
        """Return a parameter's name as its source has it; `element` counts from 0."""
        spelling = self.sets[GROUP_OF[name]]._origin(name)[1]
        return spelling if element is None else f"{spelling}({element + 1})"

    def shown(self, name: str, value: Any) -> str:
        """Return a value as the source of a parameter would spell it."""
        if isinstance(value, bool | str) and self.spelt(name).casefold() != name:
            value = to_stics(FIELDS[name], value)
        return (
            str(value).lower() if isinstance(value, bool) else f"{value:g}" if isinstance(value, float) else str(value)
        )

    def _given(self, name: str, element: int | None) -> str:
        value = self.sets[GROUP_OF[name]][name]
        value = value if element is None else value[element]
        return "not set" if value is None else self.shown(name, value)

    def state(self, name: str, element: int | None = None) -> str:
        """Return "source: name is value"."""
        return f"{self.source(name)}: {self.spelt(name, element)} is {self._given(name, element)}"

    def cite(self, name: str, beside: str, element: int | None = None) -> str:
        """Return "name = value" for a message about the parameter `beside`, with its source if that is another."""
        place = "" if self.source(name) == self.source(beside) else f" ({self.source(name)})"
        return f"{self.spelt(name, element)} = {self._given(name, element)}{place}"

    def fault(self, name: str, expected: str, element: int | None = None) -> InputError:
        """Return the error for a value that cannot be."""
        return InputError(f"{self.state(name, element)}; expected {expected}")

    def conflict(self, name: str, other: str, why: str) -> InputError:
        """Return the error for two settings that exclude each other."""
        return InputError(f"{self.state(name)}, which cannot go with {self.cite(other, name)}: {why}")

    def missing(self, name: str, needed_by: str = "", element: int | None = None) -> InputError:
        """Return the error for a parameter without a value; `needed_by` is the option that reads it."""
        if self.intercropped and needed_by == "row_geometry":
            reason = "; an intercrop needs it"
        else:
            reason = f"; {self.cite(needed_by, name)} needs it" if needed_by in FIELDS else ""
        unset = " or -999" if self.sets[GROUP_OF[name]].stics_names else ""
        meaning = FIELDS[name].doc.partition(";")[0]
        return InputError(f"{self.source(name)}: {self.spelt(name, element)} is missing{unset}{reason} [{meaning}]")

    def remark(self, text: str) -> None:
        """Note something unusual."""
        self.remarks[text] = self.reading

"""Field operations."""

from __future__ import annotations

import dataclasses
import datetime as dt
import math
import numbers
from dataclasses import dataclass
from typing import ClassVar

from pycrop.errors import InputError, suggestion
from pycrop.registry import REGISTRY
from pycrop.weather.days import as_date

_ANY = (0.0, 1e5)


@dataclass(frozen=True, kw_only=True)
class Event:
    """An operation and its timing: one of `date`, `stage` and `thermal_time`, or none for `Simulation.apply`.

    Attributes
    ----------
    date
        The day of the operation.
    stage, days_after
        A stage of the crop, such as "flowering", and the days to wait once it is reached.
    thermal_time
        Development units since emergence; for a cut, since the cut before.
    """

    date: dt.date | None = None
    stage: str | None = None
    days_after: int = 0
    thermal_time: float | None = None

    _limits: ClassVar[dict[str, tuple[float, float]]] = {}

    def __post_init__(self) -> None:
        if sum(timing is not None for timing in (self.date, self.stage, self.thermal_time)) > 1:
            raise self._error("give only one of date, stage and thermal_time")
        if self.date is not None:
            self._set("date", self._as_date(self.date))
        if self.stage is not None:
            self._set("stage", self._as_member("stage", "stage", self.stage))
            if self.stage in ("none", "dormant"):
                raise self._error(f"{self.stage} is not a stage that a crop reaches")
        elif self.days_after:
            raise self._error("days_after needs a stage")
        optional = {field.name for field in dataclasses.fields(self) if field.default is None}
        for name, (low, high) in ({"days_after": (0, 731), "thermal_time": (-1e5, 1e6)} | self._limits).items():
            value = getattr(self, name)
            number = value if isinstance(value, numbers.Real) and not isinstance(value, bool) else math.nan
            if not (low <= float(number) <= high or (value is None and name in optional)):
                raise self._error(f"{name} is {value!r}; expected a number from {low:g} to {high:g}")

    @property
    def _kind(self) -> str:
        """Its name in files, messages and the kernel's `event_kind`."""
        return type(self).__name__.lower()

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _error(self, message: str) -> InputError:
        return InputError(f"{self._kind}{f' on {self.date}' if self.date else ''}: {message}")

    def _as_date(self, given: object) -> dt.date:
        try:
            return as_date(given, "date")
        except InputError as error:
            raise self._error(str(error)) from None

    def _as_member(self, enum_name: str, name: str, given: object) -> str:
        """Return the member of an enumeration that a word or a STICS code stands for."""
        enum = REGISTRY.enums[enum_name]
        word = str(given).strip().casefold().replace(" ", "_").replace("-", "_")
        for member, keys in enum.members.items():
            if word in (member, keys.get("stics", str(enum.code(member)))):
                return member
        raise self._error(
            f"{name} is {given!r}; expected one of {', '.join(enum.members)}{suggestion(word, enum.members)}"
        )


@dataclass(frozen=True, kw_only=True)
class Irrigation(Event):
    """An irrigation of `water` mm, before losses."""

    water: float

    _limits: ClassVar = {"water": (0.0, 2000.0)}


@dataclass(frozen=True, kw_only=True)
class Fertilisation(Event):
    """A dose of mineral fertiliser: `nitrogen` in kg N/ha, or a `share` in per cent of `total_fertiliser`."""

    nitrogen: float | None = None
    share: float | None = None
    fertiliser: str | int = "ammonium_nitrate"

    _limits: ClassVar = {"nitrogen": (0.0, 5000.0), "share": (0.0, 1000.0)}

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.nitrogen is None) == (self.share is None):
            raise self._error("give either nitrogen (kg N/ha) or share (%)")
        self._set("fertiliser", self._as_member("fertiliser", "fertiliser", self.fertiliser))


@dataclass(frozen=True, kw_only=True)
class Amendment(Event):
    """An organic input spread on the surface: manure, slurry, compost, straw. Only tillage buries it.

    Attributes
    ----------
    amount
        Fresh mass, t/ha.
    residue_type
        How it decays: straw, green, manure, compost, sludge, vinasse, horn, prunings, or STICS's number (1 to 21).
    carbon
        C in the dry matter, %.
    cn_ratio
        C over organic N; 0 takes the middle of the type's range.
    mineral_nitrogen
        Ammonium N in the fresh matter, %.
    water
        Water in the fresh matter, %.
    """

    amount: float
    residue_type: str | int = "straw"
    carbon: float = 42.0
    cn_ratio: float = 0.0
    mineral_nitrogen: float = 0.0
    water: float = 0.0

    _limits: ClassVar = {
        "amount": (0.0, 2000.0),
        "carbon": (0.0, 100.0),
        "cn_ratio": _ANY,
        "mineral_nitrogen": (0.0, 100.0),
        "water": (0.0, 99.99),
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.residue_type != REGISTRY.sizes["residue_types"]:
            buried = isinstance(self.residue_type, int) and 11 <= self.residue_type <= 20
            given = int(self.residue_type) - 10 if buried else self.residue_type
            self._set("residue_type", self._as_member("residue_type", "residue_type", given))


@dataclass(frozen=True, kw_only=True)
class Tillage(Event):
    """A tillage to `depth` cm. Residues end up below `burial_depth`, unless `automatic_burial_depth` is on."""

    depth: float
    burial_depth: float = 0.0

    _limits: ClassVar = {"depth": (0.0, 1000.0), "burial_depth": (0.0, 1000.0)}


@dataclass(frozen=True, kw_only=True)
class Cut(Event):
    """A cut or a grazing of a forage, by date or by thermal time.

    Attributes
    ----------
    height
        Height of the stubble, m. Without it, `lai` and `biomass` (t/ha) say what is left.
    nitrogen, fertiliser
        Fertiliser given the next day, kg N/ha.
    exported_share
        Share of the cut that leaves the field.
    grazed
        Animals return dung and urine, if the general parameter `grazing` is on.
    min_biomass
        Least harvestable mass, t/ha; the cut waits for it.
    """

    height: float | None = None
    lai: float = 0.0
    biomass: float = 0.0
    nitrogen: float = 0.0
    fertiliser: str | int = "ammonium_nitrate"
    exported_share: float = 1.0
    grazed: bool = False
    min_biomass: float = 0.0

    _limits: ClassVar = {
        "height": (0.0, 10.0),
        "lai": (0.0, 20.0),
        "biomass": (0.0, 100.0),
        "nitrogen": (0.0, 5000.0),
        "exported_share": (0.0, 1.0),
        "min_biomass": (0.0, 100.0),
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.stage is not None:
            raise self._error(
                "a cut is given by date or thermal_time; for cuts at a stage set cut_schedule to automatic"
            )
        self._set("fertiliser", self._as_member("fertiliser", "fertiliser", self.fertiliser))


@dataclass(frozen=True, kw_only=True)
class Thinning(Event):
    """The removal of `inflorescences` from each plant of an indeterminate crop."""

    inflorescences: float

    _limits: ClassVar = {"inflorescences": _ANY}

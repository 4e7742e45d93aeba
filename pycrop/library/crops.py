"""The built-in crops."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, Literal

from pycrop.library.catalogue import DATA, known_name, plain_name, read_data
from pycrop.scenario.parameters import Parameters

SYNONYMS = {
    "alfalfa": "lucerne",
    "canola": "rapeseed",
    "corn": "maize",
    "grapevine": "vine",
    "linseed": "flax",
    "oilseed_rape": "rapeseed",
    "soya": "soybean",
    "spring_barley": "barley",
    "sugar_cane": "sugarcane",
    "sugarbeet": "sugar_beet",
    "winter_wheat": "wheat",
}
_TABLES = ("management", "established", "first_year", "intercrop", "cut")


@dataclass(frozen=True, kw_only=True)
class LibraryCrop:
    """A crop of the library, in one of its varieties.

    Attributes
    ----------
    status
        What STICS says of its parameters: validated, or prototype.
    example_dates
        A sowing day and a last day, as MM-DD, that suit it north of the equator.
    management
        How it is grown unless a scenario says otherwise.
    established
        Its state on the first day, if it does not start from seed.
    first_year, intercrop
        The parameters that differ in the year of planting, and in a mixture.
    cut
        What a cut leaves of a forage.
    """

    name: str
    title: str
    kind: Literal["annual", "cover", "forage", "perennial"]
    status: Literal["validated", "prototype"]
    source: str
    note: str
    example_dates: tuple[str, str]
    variety: str
    varieties: tuple[str, ...]
    parameters: Parameters = field(repr=False)
    management: Mapping[str, Any] = field(repr=False)
    established: Mapping[str, Any] = field(repr=False)
    first_year: Mapping[str, Any] = field(repr=False)
    intercrop: Mapping[str, Any] = field(repr=False)
    cut: Mapping[str, Any] = field(repr=False)


@functools.cache
def crop_names() -> tuple[str, ...]:
    """Return the names of the built-in crops."""
    return tuple(sorted(path.stem for path in (DATA / "crops").glob("*.toml")))


def crop(name: str, variety: str | None = None) -> LibraryCrop:
    """Return a built-in crop, in its default variety unless another is named.

    Examples
    --------
    >>> crop("wheat", "Arminda").parameters["stlevamf"]
    275.0
    """
    name = known_name("crop", SYNONYMS.get(plain_name(name), name), crop_names())
    data = read_data(f"crops/{name}.toml")
    chosen = data["default_variety"] if variety is None else variety
    return _crop(name, known_name(f"{name} variety", chosen, data["varieties"]))


@functools.cache
def _crop(name: str, variety: str) -> LibraryCrop:
    data = read_data(f"crops/{name}.toml")
    values = data["parameters"] | data["varieties"][variety]
    tables: dict[str, Any] = {key: MappingProxyType(data.get(key, {})) for key in _TABLES}
    return LibraryCrop(
        name=name,
        note=data.get("note", ""),
        example_dates=tuple(data["example_dates"]),
        variety=variety,
        varieties=tuple(data["varieties"]),
        parameters=Parameters("crop", values, source=f"library crop {name} ({variety})"),
        **{key: data[key] for key in ("title", "kind", "status", "source")},
        **tables,
    )

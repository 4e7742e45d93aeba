"""Organic products by name."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from pycrop.library.catalogue import known_name, read_data
from pycrop.scenario.events import Amendment

_COMPOSITION = ("residue_type", "carbon", "cn_ratio", "mineral_nitrogen", "water")


@dataclass(frozen=True, kw_only=True)
class Product:
    """A manure, a compost or another organic input. Its values are indicative, and those of an `Amendment`."""

    name: str
    title: str
    residue_type: str
    carbon: float
    cn_ratio: float
    mineral_nitrogen: float
    water: float

    @property
    def nitrogen(self) -> float:
        """Organic and mineral N, kg per tonne of fresh product."""
        return (100 - self.water) * self.carbon / self.cn_ratio / 10 + 10 * self.mineral_nitrogen

    def amendment(self, amount: float, **more: Any) -> Amendment:
        """Return the spreading of `amount` t/ha, fresh; `more` holds its timing and any measured value."""
        return Amendment(amount=amount, **({key: getattr(self, key) for key in _COMPOSITION} | more))


def product_names() -> tuple[str, ...]:
    """Return the names of the built-in organic products."""
    return tuple(read_data("products.toml"))


def product(name: str) -> Product:
    """Return a built-in organic product."""
    name = known_name("product", name, product_names())
    return Product(name=name, **read_data("products.toml")[name])

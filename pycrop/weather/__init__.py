"""Weather series, their readers and the generator."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pycrop.weather.change import apply_deltas, with_co2
    from pycrop.weather.climate import Climate
    from pycrop.weather.generator import generate
    from pycrop.weather.normals import CLIMATES
    from pycrop.weather.reading import read_weather
    from pycrop.weather.series import Weather
    from pycrop.weather.writing import write_csv

_HOMES = {
    "CLIMATES": "normals",
    "Climate": "climate",
    "Weather": "series",
    "apply_deltas": "change",
    "generate": "generator",
    "read_weather": "reading",
    "with_co2": "change",
    "write_csv": "writing",
}

__all__ = ["CLIMATES", "Climate", "Weather", "apply_deltas", "generate", "read_weather", "with_co2", "write_csv"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pycrop.weather' has no attribute {name!r}")
    return getattr(importlib.import_module(f"pycrop.weather.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)

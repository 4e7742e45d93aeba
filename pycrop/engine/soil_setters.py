"""Changing the soil's water, mineral nitrogen and temperature, with the balances kept."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycrop.engine.state import as_number
from pycrop.errors import InputError
from pycrop.registry.outputs import Output

PROFILES = ("water", "nitrate", "ammonium", "temperature")
BY_HORIZON = ("horizon_moisture", "horizon_water", "horizon_nitrate", "horizon_ammonium")

_LEDGERS = {"water": "water_ledger", "nitrate": "nitrogen_ledger", "ammonium": "nitrogen_ledger"}
_MOST_NITROGEN = 5000.0  # kg/ha
_TEMPERATURES = (-60.0, 70.0)  # degC

Layers = NDArray[np.float64]


def set_profile(soil: Any, output: Output, given: object) -> None:
    """Replace every 1 cm layer of a profile."""
    layers = slice(int(soil["profile"]["depth"]))
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.zeros(0)
    if values.shape != (layers.stop,) or values.dtype.kind not in "fiu":
        raise InputError(f"expected {layers.stop} numbers, one for each cm of soil")
    if output.name == "water":
        driest, *_, wettest = _water_marks(soil, layers)
        low, high = driest, wettest
    else:
        limits = _TEMPERATURES if output.name == "temperature" else (0.0, _MOST_NITROGEN)
        now = soil["layers"][output.name][layers]
        low, high = np.minimum(now, limits[0]), np.maximum(now, limits[1])
    for z in np.flatnonzero(~((low <= values) & (values <= high))):
        raise InputError(f"layer {z + 1} is {values[z]:g}; expected {low[z]:.6g} to {high[z]:.6g} {output.unit}")
    _write(soil, output.name, layers, values.astype(np.float64))


def set_horizon(soil: Any, output: Output, given: object) -> None:
    """Give a horizon a new total, keeping the shape of its profile as far as possible."""
    name, _, number = output.name.removesuffix(")").partition("(")
    profile, index = soil["profile"], int(number) - 1
    if index >= profile["horizons"]:
        raise InputError(f"this soil has {profile['horizons']} horizon(s)")
    thickness, bottom = int(profile["horizon_thickness"][index]), int(profile["bottom"][index])
    layers = slice(bottom - thickness, bottom)
    if name in ("horizon_moisture", "horizon_water"):
        mm_per_unit = profile["horizon_density"][index] * thickness / 10 if name == "horizon_moisture" else 1.0
        _set_horizon_water(soil, layers, given, mm_per_unit, output.unit)
        return
    pool, total = name.removeprefix("horizon_"), as_number(given, 0, _MOST_NITROGEN, output.unit)
    shape = np.maximum(soil["layers"][pool][layers], 0)
    shape = shape if shape.sum() > 0 else np.ones(thickness)
    _write(soil, pool, layers, total * (shape / shape.sum()))


def _water_marks(soil: Any, layers: slice) -> list[Layers]:
    """Return the profiles through which layers pass from air-dry to saturated, the present one among them."""
    now, wilting, capacity, pores = (
        soil["layers"][name][layers] for name in ("water", "wilting", "capacity", "pore_space")
    )
    air_dry = np.minimum(max(soil["profile"]["air_dry"], 1e-6), wilting)
    drier = [np.minimum(now, mark) for mark in (air_dry, wilting, capacity)]
    wetter = [np.maximum(now, mark) for mark in (capacity, np.maximum(capacity, pores))]
    return [*drier, now.copy(), *wetter]


def _set_horizon_water(soil: Any, layers: slice, given: object, mm_per_unit: float, unit: str) -> None:
    """No layer passes field capacity, or the wilting point, until all of them are there."""
    marks = _water_marks(soil, layers)
    in_macropores = soil["layers"]["macropore_water"][layers].sum()
    low, high = ((mark.sum() + in_macropores) / mm_per_unit for mark in (marks[0], marks[-1]))
    target = min(as_number(given, low, high, unit) * mm_per_unit - in_macropores, marks[-1].sum())
    drier, wetter = next(pair for pair in itertools.pairwise(marks) if target <= pair[1].sum())
    span = wetter.sum() - drier.sum()
    _write(soil, "water", layers, drier + (wetter - drier) * ((target - drier.sum()) / span if span > 0 else 0))


def _write(soil: Any, pool: str, layers: slice, values: Layers) -> None:
    if pool in _LEDGERS:
        soil[_LEDGERS[pool]]["set_by_user"] += (values - soil["layers"][pool][layers]).sum()
    soil["layers"][pool][layers] = values

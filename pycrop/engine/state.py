"""Reading any output straight from the kernel's state."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycrop.engine.run import Run
from pycrop.errors import InputError
from pycrop.registry.outputs import Output, find_output, output_index, profile_index

_STORAGE = {"real": np.float64, "integer": np.int32, "flag": np.bool_}


def find_variable(name: str) -> Output:
    """Return the output, or else the profile, of that name."""
    if not isinstance(name, str):
        raise InputError(f"an output's name must be text, not {name!r}")
    if found := output_index().get(name) or profile_index().get(name):
        return found
    return find_output(name)  # It says why there is none.


def check_plant(plant: int, count: int, season: str) -> None:
    """Refuse a species, from 1, that a season does not have."""
    if isinstance(plant, bool) or not isinstance(plant, numbers.Integral) or not 1 <= plant <= count:
        raise InputError(f"plant is {plant!r}; expected {'1 or 2' if count == 2 else '1'} in {season}")


def read_variable(run: Run, output: Output, plant: int) -> float | NDArray[np.float64]:
    """Return an output of one species, from 1; a profile is a copy of its layers."""
    field: Any = run.field
    if output.is_profile:
        return _stored(run, output, plant, int(field["soil"]["profile"]["depth"])).astype(np.float64)
    plants = range(1, field["plant_count"] + 1) if output.both_plants else (plant,)
    return sum(output.scale * float(_stored(run, output, each, 1)[0]) for each in plants)


def _stored(run: Run, output: Output, plant: int, count: int) -> NDArray[Any]:
    field: Any = run.field
    whole = int(field["plants"]["whole"][plant - 1])
    offset = output.offset + (plant - 1) * output.plant_stride + (whole - 1) * output.part_stride
    return np.frombuffer(run.state.data, _STORAGE[output.storage], count, offset)


def as_number(given: object, low: float, high: float, unit: str) -> float:
    """Return a number that the user gave, if it lies within its limits."""
    if isinstance(given, np.ndarray) and given.size == 1:
        given = given.item()
    if isinstance(given, bool) or not isinstance(given, numbers.Real):
        raise InputError(f"the value is {given!r}; expected one number")
    if not low <= given <= high:  # type: ignore[operator]
        raise InputError(f"the value is {given}; expected {low:.6g} to {high:.6g} {unit}".rstrip())
    return float(given)

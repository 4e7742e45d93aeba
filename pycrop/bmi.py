"""The Basic Model Interface of CSDMS, version 2. It needs the extra `bmi`."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pycrop.engine.plan import plan_of
from pycrop.engine.simulation import Simulation
from pycrop.errors import InputError, PycropError, suggestion
from pycrop.extras import require
from pycrop.loading import load
from pycrop.scenario.events import Fertilisation, Irrigation

if TYPE_CHECKING:
    from bmipy import Bmi
else:
    Bmi = require("bmipy", "bmi").Bmi

__all__ = ["PycropBmi"]

Array = NDArray[Any]
_FIELD, _LAYERS = 0, 1  # Grids
_LAYER_THICKNESS = 0.01  # m
_NOT_INITIALIZED = "the model is not initialized: call initialize with a scenario file"


class _Variable(NamedTuple):
    output: str
    units: str  # As UDUNITS spells them
    settable: bool = False
    grid: int = _FIELD
    scale: float = 1.0  # From pycrop's unit


_OUTPUTS = {
    "crop__leaf-area_index": _Variable("lai", "m2 m-2", True),
    "crop_shoot__mass-per-area_density": _Variable("shoot_biomass", "t ha-1", True),
    "crop_shoot_nitrogen__mass-per-area_density": _Variable("shoot_nitrogen", "kg ha-1", True),
    "crop_grain__mass-per-area_density": _Variable("grain_biomass", "t ha-1", True),
    "crop_root__depth": _Variable("root_depth", "cm", True),
    "crop_plant__count-per-area_density": _Variable("plant_density", "m-2", True),
    "crop_nitrogen__nutrition_index": _Variable("nitrogen_nutrition_index", "1"),
    "crop_water__stress_index": _Variable("stomatal_index", "1"),
    "crop_water__transpiration_volume_flux": _Variable("transpiration", "mm d-1"),
    "soil_surface_water__evaporation_volume_flux": _Variable("soil_evaporation", "mm d-1"),
    "soil_surface_water__runoff_volume_flux": _Variable("runoff", "mm d-1"),
    "soil_profile_bottom_water__drainage_volume_flux": _Variable("drainage", "mm d-1"),
    "soil_profile_bottom_nitrate-as-nitrogen__leaching_mass_flux": _Variable("leaching", "kg ha-1 d-1"),
    "soil_nitrous-oxide-as-nitrogen__emission_mass_flux": _Variable("n2o", "kg ha-1 d-1"),
    "soil_water__volume_fraction": _Variable("water", "m3 m-3", True, _LAYERS, 0.1),
    "soil_layer_nitrate-as-nitrogen__mass-per-area_density": _Variable("nitrate", "kg ha-1", True, _LAYERS),
    "soil_layer_ammonium-as-nitrogen__mass-per-area_density": _Variable("ammonium", "kg ha-1", True, _LAYERS),
    "soil__temperature": _Variable("temperature", "degC", True, _LAYERS),
}
# These are applied on the next day, and then return to 0.
_IRRIGATION = "irrigation_water__volume_flux"
_FERTILISER = "fertilizer_nitrogen__application_mass_flux"
_VARIABLES = _OUTPUTS | {
    _IRRIGATION: _Variable("", "mm d-1", True),
    _FERTILISER: _Variable("", "kg ha-1 d-1", True),
}
_INPUTS = tuple(name for name, variable in _VARIABLES.items() if variable.settable)


def _variable(name: str) -> _Variable:
    if name not in _VARIABLES:
        raise InputError(f"unknown variable {name!r}{suggestion(str(name), _VARIABLES)}")
    return _VARIABLES[name]


def _operation(name: str, amount: float) -> Irrigation | Fertilisation:
    return Irrigation(water=amount) if name == _IRRIGATION else Fertilisation(nitrogen=amount)


class PycropBmi(Bmi):
    """A field whose configuration file is a scenario file. Time is in days from its start.

    Grid 0 is the field, and grid 1 its 1 cm layers from the surface down. Crop variables are the first species'.
    """

    def __init__(self) -> None:
        self._field: Simulation | None = None
        self._values: dict[str, Array] = {}
        self._shown: dict[str, Array] = {}  # To tell what was written through a pointer
        self._time = 0

    @property
    def simulation(self) -> Simulation:
        """The field, for its `result()` and its other outputs."""
        if self._field is None:
            raise PycropError(_NOT_INITIALIZED)
        return self._field

    def initialize(self, config_file: str) -> None:
        """Read a scenario file, and run its spin-up."""
        self._field, self._time = Simulation(load(config_file)), 0
        self._values = {name: np.zeros(self.get_grid_size(each.grid)) for name, each in _VARIABLES.items()}
        self._show()

    def update(self) -> None:
        """Simulate one day."""
        self._take_pointer_writes()
        operations = [_operation(name, self._values[name].item()) for name in (_IRRIGATION, _FERTILISER)]
        for name, operation in zip((_IRRIGATION, _FERTILISER), operations, strict=True):
            if self._values[name].item():
                self.simulation.apply(operation)
                self._values[name][:] = 0
        self._step(1)

    def update_until(self, time: float) -> None:
        """Simulate the whole days up to a time."""
        if not self._time <= time <= self.get_end_time():
            raise InputError(f"the time is {time}; expected {self._time} to {self.get_end_time():g} days")
        if days := math.floor(time) - self._time:
            self.update()
            self._step(days - 1)

    def finalize(self) -> None:
        """Let go of the field."""
        self._field, self._values, self._shown, self._time = None, {}, {}, 0

    def _step(self, days: int) -> None:
        self.simulation.step(days)
        self._time += days
        self._show()

    def _show(self) -> None:
        for name, variable in _OUTPUTS.items():
            # Tillage may deepen the soil, and traffic shorten it; the grid stays.
            values = np.atleast_1d(self.simulation[variable.output])[: len(self._values[name])]
            self._values[name][:] = 0
            self._values[name][: len(values)] = variable.scale * values
            self._shown[name] = self._values[name].copy()

    def _take_pointer_writes(self) -> None:
        written = {
            name: self.get_value_ptr(name).copy()
            for name in _OUTPUTS
            if (self.get_value_ptr(name) != self._shown[name]).any()
        }
        try:
            for name, values in written.items():
                self._set_state(name, values)
        finally:
            if written:
                self._show()

    def _set_state(self, name: str, values: Array) -> None:
        variable = _OUTPUTS[name]
        if not variable.settable:
            raise InputError(f"{name} is an output alone; it cannot be set")
        if variable.grid == _FIELD:
            self.simulation[variable.output] = values.item()
            return
        layers = self.simulation[variable.output]
        changed = np.flatnonzero((values != self._shown[name])[: len(layers)])  # The others keep their bits.
        layers[changed] = values[changed] / variable.scale
        self.simulation[variable.output] = layers

    def get_value_ptr(self, name: str) -> Array:
        """Return an array that follows a variable. What is written to it is set at the next update."""
        _variable(name)
        if not self._values:
            raise PycropError(_NOT_INITIALIZED)
        return self._values[name]

    def get_value(self, name: str, dest: Array) -> Array:
        """Copy a variable into `dest`."""
        dest[...] = self.get_value_ptr(name)
        return dest

    def get_value_at_indices(self, name: str, dest: Array, inds: Array) -> Array:
        """Copy some elements of a variable into `dest`."""
        dest[...] = self.get_value_ptr(name)[inds]
        return dest

    def set_value(self, name: str, src: Array) -> None:
        """Set an input variable."""
        self.set_value_at_indices(name, np.arange(self.get_value_ptr(name).size), src)

    def set_value_at_indices(self, name: str, inds: Array, src: Array) -> None:
        """Set some elements of an input variable."""
        self._take_pointer_writes()
        values = self.get_value_ptr(name).copy()
        try:
            values[np.ravel(inds)] = np.reshape(src, np.size(inds))
        except (IndexError, TypeError, ValueError):
            raise InputError(f"{name} has {values.size} element(s); expected one number for each that is set") from None
        if name in _OUTPUTS:
            self._set_state(name, values)
            self._show()
        else:
            _operation(name, values.item())  # It checks the amount.
            self._values[name][:] = values

    def get_component_name(self) -> str:
        """Return "pycrop"."""
        return "pycrop"

    def get_input_item_count(self) -> int:
        """Return the number of variables that can be set."""
        return len(_INPUTS)

    def get_output_item_count(self) -> int:
        """Return the number of variables that the model computes."""
        return len(_OUTPUTS)

    def get_input_var_names(self) -> tuple[str, ...]:  # type: ignore[override]
        """Return the variables that can be set."""
        return _INPUTS

    def get_output_var_names(self) -> tuple[str, ...]:  # type: ignore[override]
        """Return the variables that the model computes."""
        return tuple(_OUTPUTS)

    def get_var_grid(self, name: str) -> int:
        """Return 1 for a profile, else 0."""
        return _variable(name).grid

    def get_var_type(self, name: str) -> str:
        """Return "float64"."""
        return str(self.get_value_ptr(name).dtype)

    def get_var_units(self, name: str) -> str:
        """Return the units as UDUNITS spells them."""
        return _variable(name).units

    def get_var_itemsize(self, name: str) -> int:
        """Return the bytes of one element."""
        return self.get_value_ptr(name).itemsize

    def get_var_nbytes(self, name: str) -> int:
        """Return the bytes of all the elements."""
        return self.get_value_ptr(name).nbytes

    def get_var_location(self, name: str) -> str:
        """Return "node"."""
        _variable(name)
        return "node"

    def get_start_time(self) -> float:
        """Return 0, the start of the scenario's first reported day."""
        return 0.0

    def get_current_time(self) -> float:
        """Return the days simulated since the start."""
        return float(self._time)

    def get_end_time(self) -> float:
        """Return the days that the scenario reports."""
        scenario = self.simulation.scenario
        return float(sum(season.days for season in scenario.seasons[scenario.spin_up_seasons :]))

    def get_time_units(self) -> str:
        """Return "d"."""
        return "d"

    def get_time_step(self) -> float:
        """Return one day."""
        return 1.0

    def get_grid_rank(self, grid: int) -> int:
        """Return 0 for the field and 1 for its layers."""
        if grid not in (_FIELD, _LAYERS):
            raise InputError(f"the grid is {grid!r}; expected {_FIELD} or {_LAYERS}")
        return int(grid == _LAYERS)

    def get_grid_size(self, grid: int) -> int:
        """Return 1 for the field, and the depth of the soil in cm for its layers."""
        return plan_of(self.simulation.scenario).depth if self.get_grid_rank(grid) else 1

    def get_grid_type(self, grid: int) -> str:
        """Return "scalar" or "uniform_rectilinear"."""
        return "uniform_rectilinear" if self.get_grid_rank(grid) else "scalar"

    def get_grid_shape(self, grid: int, shape: Array) -> Array:
        """Give the number of layers."""
        shape[: self.get_grid_rank(grid)] = self.get_grid_size(grid)
        return shape

    def get_grid_spacing(self, grid: int, spacing: Array) -> Array:
        """Give the thickness of a layer, m."""
        spacing[: self.get_grid_rank(grid)] = _LAYER_THICKNESS
        return spacing

    def get_grid_origin(self, grid: int, origin: Array) -> Array:
        """Give the depth of the middle of the first layer, m."""
        origin[: self.get_grid_rank(grid)] = _LAYER_THICKNESS / 2
        return origin

    def get_grid_x(self, grid: int, x: Array) -> Array:
        """Give the depth of the middle of each layer, m: BMI calls the only axis of a grid x."""
        if not self.get_grid_rank(grid):
            raise NotImplementedError("a scalar grid has no coordinates")
        x[...] = _LAYER_THICKNESS * (np.arange(self.get_grid_size(grid)) + 0.5)
        return x

    def get_grid_node_count(self, grid: int) -> int:
        """Return the size of the grid."""
        return self.get_grid_size(grid)

    def _does_not_apply(self, *arguments: Any, **keywords: Any) -> Any:
        """Raise NotImplementedError, as BMI asks of the functions for other kinds of grid."""
        raise NotImplementedError("pycrop's grids are structured, and have one axis at most")

    get_grid_y = get_grid_z = get_grid_edge_count = get_grid_face_count = _does_not_apply
    get_grid_edge_nodes = get_grid_face_edges = get_grid_face_nodes = get_grid_nodes_per_face = _does_not_apply

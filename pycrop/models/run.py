"""Running the seasons of a scenario through one of the other models."""

from __future__ import annotations

import functools
import hashlib
import importlib
from collections.abc import Iterable
from typing import Any, NamedTuple, Protocol, cast

import numpy as np
from numpy.typing import NDArray

from pycrop.engine.kernel import kernel
from pycrop.errors import SimulationError
from pycrop.models.plot import Plot
from pycrop.models.selection import Dose, Selection
from pycrop.registry.models import ModelTables, model_tables, shared_tables
from pycrop.registry.parameters import expected_range, to_kernel
from pycrop.registry.schema import SCALAR_BYTES
from pycrop.scenario.events import Irrigation
from pycrop.scenario.scenario import Scenario

Values = dict[str, Any]


class Translator(Protocol):
    """What the module of each model in this package provides."""

    def translate(self, plot: Plot) -> Values:
        """Return the parameters that follow from the scenario. Those that the user set for the model win over them."""

    def check(self, plot: Plot, values: Values) -> None:
        """Raise `plot.error` if the parameters contradict each other."""

    def review(self, plot: Plot, values: Values, field: np.void) -> Iterable[str]:
        """Return warnings about the season's final state, or raise if it is no result."""


class SeasonRun(NamedTuple):
    """What is kept of one season."""

    rank: int  # In the scenario, from 0
    crop: str
    field: NDArray[np.uint8]  # The model's final state
    daily: NDArray[np.float64]
    doses: list[Dose]  # Those given, each on its day


class ModelRun(NamedTuple):
    """What is kept of a scenario."""

    names: tuple[str, ...]
    seasons: list[SeasonRun]
    notes: tuple[str, ...]
    digest: str


def run_model(scenario: Scenario, outputs: tuple[str, ...] | None) -> ModelRun:
    """Run each season that holds the crop of the scenario's model."""
    model = model_tables(scenario.model)
    translator = cast(Translator, importlib.import_module(f"pycrop.models.{model.stem}"))
    selection = Selection(scenario, model)
    notes = list(selection.notes)
    if outputs is None:
        outputs = _usual_outputs(scenario, model, notes)
    recorder = recorder_for(model.name, outputs)
    digest = hashlib.sha256(model.name.encode())
    seasons = []
    for plot, doses in zip(selection.plots, selection.doses, strict=True):
        values = values_for(model, plot, translator)
        call = KernelCall(model, plot, values, recorder)
        season = _with_doses(call, plot, doses)
        notes += translator.review(plot, values, call.field)
        notes += plot.notes
        _require_numbers(plot, season, outputs, call.field)
        digest.update(b"".join([str(plot.season.start).encode(), *(array.tobytes() for array in call.inputs)]))
        seasons.append(season)
    return ModelRun(outputs, seasons, tuple(dict.fromkeys(notes)), digest.hexdigest())


def _usual_outputs(scenario: Scenario, model: ModelTables, notes: list[str]) -> tuple[str, ...]:
    """Return the scenario's own list if the model has all of it; otherwise what it has of it, and its standard set."""
    if scenario.outputs is None:
        return model.default_outputs
    known = {name: output.field.name for name in scenario.outputs if (output := model.outputs.get(name))}
    if not (lacking := [name for name in scenario.outputs if name not in known]):
        return tuple(known)
    more = f" and {len(lacking) - 5} more" if len(lacking) > 5 else ""
    notes.append(f"{model.name} has no output {', '.join(lacking[:5])}{more}; its standard outputs are recorded")
    return (*known, *(name for name in model.default_outputs if name not in known.values()))


def values_for(model: ModelTables, plot: Plot, translator: Translator, cultivar: str = "") -> Values:
    """Return the defaults, then the cultivar's values, the scenario's and the user's, each winning over the last."""
    given = plot.scenario.model_parameters.get(model.name, {})
    cultivar = given.get("cultivar") or cultivar or model.defaults.get("cultivar") or ""
    derived = {name: value for name, value in translator.translate(plot).items() if name not in given}
    for name, value in derived.items():
        if not model.fields[name].shape and (expected := expected_range(model.fields[name], value)):
            raise plot.error(f"the scenario gives {model.name}.{name} = {value:g}; expected {expected}")
    values = {**model.defaults, **model.cultivars.get(cultivar, {}), **derived, **given}
    translator.check(plot, values)
    return values


class _Recorder(NamedTuple):
    control: NDArray[np.uint8]
    places: NDArray[np.int32]  # The offset and the width in bytes of each output
    scales: NDArray[np.float64]


@functools.lru_cache(maxsize=64)
def recorder_for(name: str, outputs: tuple[str, ...]) -> _Recorder:
    """Return what tells the kernel which model to run, and what to record."""
    model, shared = model_tables(name), shared_tables()
    found = [model.outputs[output] for output in outputs]
    control = np.zeros(1, shared.dtype("model_control"))
    control["model"] = shared.registry.enums["model"].code(model.stem)
    control["outputs"] = len(found)
    control["state_bytes"] = model.dtype(f"{model.stem}_field").itemsize
    places = [number for output in found for number in (output.offset, SCALAR_BYTES[output.field.type])]
    scales = np.array([output.field.scale for output in found])
    return _Recorder(control.view(np.uint8), np.array([*places, 0], np.int32), scales)


class KernelCall:
    """One season's buffers. Calling it runs the season from its start."""

    def __init__(self, model: ModelTables, plot: Plot, values: Values, recorder: _Recorder) -> None:
        season, management, shared = plot.season, plot.crop.management, shared_tables()
        self.model, self._recorder = model, recorder
        self._parameters = _packed(model, values)
        self._season = np.zeros(1, shared.dtype("model_season"))
        for name, value in {
            "latitude": season.site["latitude"],
            "sowing_depth": 10 * management["sowing_depth"],
            "density": management["sowing_density"],
            "days": season.days,
            "sowing": plot.sowing,
            "emergence": plot.emergence if "forced_emergence" in model.uses else 0,
            "harvest": plot.harvest,
        }.items():
            self._season[name] = value
        self.days = np.zeros(season.days, shared.dtype("model_day"))
        dates = np.datetime64(season.start) + np.arange(season.days)
        self.days["day_of_year"] = (dates - dates.astype("datetime64[Y]")).astype(int) + 1
        first = (season.start - season.weather.start).days
        weather = season.weather._table[first : first + season.days].reshape(-1)
        site = np.frombuffer(season.site._packed, np.uint8)
        kernel().prepare_model_days(self._season.view(np.uint8), site, weather, self.days.view(np.uint8))
        self.state = np.zeros(model.dtype(f"{model.stem}_field").itemsize, np.uint8)
        self._daily = np.zeros(season.days * len(recorder.scales) + 1)
        self.inputs = tuple(array.view(np.uint8) for array in (self._season, self.days, self._parameters))

    def __call__(self) -> None:
        """Run the season."""
        self.state[:] = 0
        kernel().run_model(self._recorder.control, *self.inputs, self._recorder.places, self.state, self._daily)

    @property
    def field(self) -> np.void:
        """The model's state."""
        field: np.void = self.state.view(self.model.dtype(f"{self.model.stem}_field"))[0]
        return field

    @property
    def daily(self) -> NDArray[np.float64]:
        """The outputs by day, in their units."""
        return self._daily[:-1].reshape(len(self.days), len(self._recorder.scales)) * self._recorder.scales


def _packed(model: ModelTables, values: Values) -> NDArray[np.void]:
    layout = model.dtype(f"{model.stem}_parameters")
    row = tuple(
        values[field.name] if field.shape and values[field.name] is not None else to_kernel(field, values[field.name])
        for field in map(model.fields.__getitem__, layout.names or ())
    )
    return np.array([row], layout)


def _with_doses(call: KernelCall, plot: Plot, doses: list[Dose]) -> SeasonRun:
    """Run a season. A dose timed by a stage needs that stage's day, so the season runs again for each such stage."""
    given: list[Dose] = []
    due, waiting = [dose for dose in doses if not dose.stage], [dose for dose in doses if dose.stage]
    while True:
        for dose in due:
            if isinstance(dose.event, Irrigation):
                call.days["irrigation"][dose.day - 1] += dose.amount * plot.crop.management["irrigation_efficiency"]
            else:
                call.days["fertiliser"][dose.day - 1] += dose.amount
        given += due
        call()
        if not waiting:
            break
        # A stage is seen at the end of its day, so what hangs on it comes the next day at the earliest.
        stages = call.field["stages"]
        days = [stages[d.stage] + max(d.day, d.stage != "sowing") if stages[d.stage] else np.inf for d in waiting]
        if (first := min(days)) > len(call.days):
            plot.notes.append(f"{plot.label}: an operation timed by the stage {waiting[0].stage} never came due")
            break
        due = [dose._replace(day=int(first)) for dose, day in zip(waiting, days, strict=True) if day == first]
        waiting = [dose for dose, day in zip(waiting, days, strict=True) if day != first]
    return SeasonRun(plot.rank, plot.crop.name, call.state, call.daily, given)


def _require_numbers(plot: Plot, season: SeasonRun, names: tuple[str, ...], field: np.void) -> None:
    cause = f"is not a number; some parameter of {plot.scenario.model} is far outside its physical range"
    if not np.isfinite(season.daily).all():
        day, column = np.argwhere(~np.isfinite(season.daily))[0]
        raise SimulationError(f"{plot.season.name}, {plot.date(day + 1)}: {names[column]} {cause}")
    if not np.isfinite(field["season"].tolist()).all():
        raise SimulationError(f"{plot.label}: a total of the season {cause}")

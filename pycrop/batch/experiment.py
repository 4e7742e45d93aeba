"""Experiment files: factors crossed over a base scenario."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from pycrop.batch.building import Base
from pycrop.batch.factors import Factor, Level, flattened, read_factor
from pycrop.batch.grid import Grid
from pycrop.batch.inputs import Inputs, Stamp
from pycrop.batch.run_list import read_run_list
from pycrop.batch.settings import Setting, spelt
from pycrop.engine.tables import Columns
from pycrop.errors import InputError
from pycrop.files import StrPath, read_toml
from pycrop.registry.models import MAIN_MODEL, model_name
from pycrop.scenario_file.origin import Origin
from pycrop.scenario_file.schema import Number, Table, Values, Whole, validated

FORMAT = 1
MOST_RUNS = 10**10


class _GridTable(Table):
    file: Any
    variables: dict[str, str] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    wind_height: Number = 10.0


class _ExperimentFile(Table):
    format: Literal[1]
    base: Any
    outputs: list[str] = Field(default_factory=list)
    model: str | None = None
    factors: Values = Field(default_factory=dict)
    runs: str | None = None
    labels: list[str] = Field(default_factory=list)
    grid: _GridTable | None = None
    runs_per_chunk: Annotated[Whole, Field(ge=1, le=100_000)] | None = None


@dataclass(frozen=True)
class Experiment:
    """The runs of an experiment, numbered from 0. The last factor varies fastest."""

    base: Base
    factors: list[Factor]
    outputs: tuple[str, ...]
    models: list[str]
    runs_per_chunk: int | None
    hashes: dict[str, str]
    stamps: tuple[Stamp, ...]  # The base scenario's weather
    masked_cells: Columns

    @property
    def size(self) -> int:
        """The number of runs."""
        return math.prod(factor.size for factor in self.factors)

    def run(self, number: int) -> Level:
        """Return the levels of one run, as one."""
        levels = [Level((), (), self.stamps)]
        for factor in reversed(self.factors):
            number, index = divmod(number, factor.size)
            levels.append(factor.level(index))
        return Level.joined(levels[::-1])


def read_experiment(path: StrPath, model: str | None = None) -> Experiment:
    """Read an experiment file, and hash all that it names. `model` replaces the base scenario's."""
    origin = Origin(str(path), Path(path).absolute().parent)
    tables = read_toml(path)
    if type(version := tables.get("format")) is int and version > FORMAT:
        raise origin.error("", f"format is {version}, and this release of pycrop reads up to {FORMAT}; upgrade pycrop")
    if "base" not in tables and tables.keys() & {"rotation", "seasons"}:
        raise origin.error("", 'this is a scenario; an experiment names one, as in base = "scenario.toml"')
    file = validated(_ExperimentFile, tables, origin)
    inputs = Inputs(origin.folder)
    inputs.add_tables("the experiment file", tables)
    with origin.at("base"):
        base, stamps = _read_base(file.base, origin, inputs)
    factors = _read_factors(file, origin, inputs)
    masked: Columns = {}
    if file.grid is not None:
        with origin.at("grid"):
            cells, arguments, masked = _read_grid(file.grid, inputs)
        base = base._replace(grid=arguments)
        factors.insert(0, cells)
    with origin.at(""):
        _check_overlaps(factors)
        models = _settle_models(base, factors, model or file.model)
    inputs.add_tables("the model", models)
    # Runs that share their weather, and then all but their parameters, follow each other.
    factors.sort(key=lambda f: (not any(s.picks_weather for s in f.examples), all(s.comes_late for s in f.examples)))
    outputs = tuple(dict.fromkeys(file.outputs))
    experiment = Experiment(base, factors, outputs, models, file.runs_per_chunk, inputs.hashes, stamps, masked)
    if experiment.size > MOST_RUNS:
        raise origin.error("factors", f"they make {experiment.size:,} runs; expected {MOST_RUNS:,} at most")
    return experiment


def _read_base(given: Any, origin: Origin, inputs: Inputs) -> tuple[Base, tuple[Stamp, ...]]:
    if isinstance(given, dict):
        name, folder, tables = origin.label("base"), origin.folder, dict(given)
    else:
        path = inputs.locate(given)
        if path.is_dir():
            raise InputError(f"{given} is a folder; `pycrop convert` turns STICS USMs into a scenario file")
        name, folder, tables = given, path.parent, read_toml(path)
    inputs.add_tables("the base scenario", tables)
    stamps: list[Stamp] = []
    for key, inner in (("weather", "file"), ("soil", "texture")):  # A name may stand for these tables.
        if not isinstance(tables.get(key, {}), dict):
            tables[key] = {inner: tables[key]}
    for source in sorted(tables.get("weather", {}).keys() & {"file", "fit"}):
        stamps += inputs.add_weather(tables["weather"][source], folder)[1]
    for season in tables["seasons"] if isinstance(tables.get("seasons"), list) else ():
        if isinstance(season, dict) and "weather" in season:
            stamps += inputs.add_weather(season["weather"], folder)[1]
    return Base(name, folder, tables, None), tuple(dict.fromkeys(stamps))


def _read_factors(file: _ExperimentFile, origin: Origin, inputs: Inputs) -> list[Factor]:
    factors, named = [], {}
    for name, given in flattened(file.factors):
        with origin.at(f"factors.{name}"):
            factors.append(read_factor(name, given, inputs))
        if isinstance(given, dict) and factors[-1].columns[name] == "string":
            named[name] = factors[-1]
    if file.runs is None:
        if file.labels:
            raise origin.error("", "labels are columns of the table that `runs` names, and there is none")
        return factors
    with origin.at("runs"):
        path = inputs.locate(file.runs)
    listed, picked = read_run_list(path, file.labels, named, inputs)
    return [listed, *(factor for factor in factors if factor.name not in picked)]


def _read_grid(table: _GridTable, inputs: Inputs) -> tuple[Factor, dict[str, Any], Columns]:
    """Return the cells as a factor, the arguments that open the grid, and its masked cells."""
    paths = [inputs.locate(name) for name in (table.file if isinstance(table.file, list) else [table.file])]
    stamps = tuple(map(inputs.add_file, paths))
    arguments = {"source": paths, "variables": table.variables, "units": table.units, "wind_height": table.wind_height}
    grid = Grid(paths, variables=table.variables, units=table.units, wind_height=table.wind_height)
    try:
        masked = grid.masked()
    finally:
        grid.close()
    cells, latitudes, longitudes = np.flatnonzero(~masked), grid.latitudes, grid.longitudes
    if not len(cells):
        raise InputError(f"all {len(masked)} cells are masked")

    def level(index: int) -> Level:
        cell = int(cells[index])
        latitude = float(latitudes[cell])
        settings = (Setting(("weather", "cell"), cell), Setting(("site", "latitude"), latitude))
        return Level((cell, latitude, float(longitudes[cell])), settings, stamps)

    columns = {"cell": "int64", "latitude": "float64", "longitude": "float64"}
    left_out = {"cell": np.flatnonzero(masked), "latitude": latitudes[masked], "longitude": longitudes[masked]}
    return Factor("the grid", columns, len(cells), level, level(0).settings), arguments, left_out


def _check_overlaps(factors: list[Factor]) -> None:
    """Refuse two factors that set the same thing: one of them would label runs that it does not change."""
    for first, second in itertools.combinations(factors, 2):
        subjects = {setting.subject for setting in first.examples}
        for setting in second.examples:
            if setting.subject in subjects:
                raise InputError(f"both {first.name} and {second.name} set {spelt(setting.subject)}")
        if shared := set(map(str.casefold, first.columns)) & set(map(str.casefold, second.columns)):
            raise InputError(f"both {first.name} and {second.name} give a column named {min(shared)}")


def _settle_models(base: Base, factors: list[Factor], chosen: str | None) -> list[str]:
    """Put the `chosen` model in the base scenario, and return every model that a run may use."""
    default = base.tables["model"] = model_name(chosen or base.tables.get("model", MAIN_MODEL))
    for factor in factors:
        if models := [setting.value for setting in factor.examples if setting.place == ("model",)]:
            if chosen:
                raise InputError(f"the model is {chosen}, but {factor.name} also sets it")
            levels = map(factor.level, range(factor.size))
            complete = all(any(setting.place == ("model",) for setting in level.settings) for level in levels)
            return list(dict.fromkeys(models if complete else [default, *models]))
    return [default]

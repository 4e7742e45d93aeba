"""From a base scenario and a run's settings to its scenario, in the process that runs it."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from pycrop.batch.grid import Grid
from pycrop.batch.settings import PARAMETERS, Setting, patched
from pycrop.errors import InputError, PycropError
from pycrop.scenario.parameters import Parameters
from pycrop.scenario.scenario import Scenario
from pycrop.scenario_file.origin import Origin
from pycrop.scenario_file.reading import read_tables
from pycrop.scenario_file.schema import RotationFile, validated
from pycrop.scenario_file.settings import applied, read_settings
from pycrop.scenario_file.site import _series, read_series
from pycrop.weather.series import Weather

KEPT_WEATHER_YEARS = 200  # About 100 kB each, with what the checks derive from them
KEPT_SCENARIO_YEARS = 100

Kept = TypeVar("Kept")


class Base(NamedTuple):
    """The base scenario's tables and where they came from, and the arguments of the `Grid` if there is one."""

    name: str
    folder: Path
    tables: dict[str, Any]
    grid: dict[str, Any] | None


class _Memo(Generic[Kept]):
    """The values last used, or the errors that stood for them, up to a total weight."""

    def __init__(self, limit: int, weight: Callable[[Kept], int]) -> None:
        self._limit, self._weight, self._total = limit, weight, 0
        self._kept: OrderedDict[str, tuple[Kept | PycropError, int]] = OrderedDict()

    def get(self, key: object, make: Callable[[], Kept]) -> Kept:
        if (name := repr(key)) not in self._kept:
            try:
                made = make()
                self._kept[name] = made, self._weight(made)
            except PycropError as error:
                self._kept[name] = type(error)(str(error)), 366
            self._total += self._kept[name][1]
            while self._total > self._limit and len(self._kept) > 1:
                self._total -= self._kept.popitem(last=False)[1][1]
        self._kept.move_to_end(name)
        value = self._kept[name][0]
        if isinstance(value, PycropError):
            raise type(value)(str(value))
        return value


class Builder:
    """Makes scenarios. Runs that have the same weather share one series, which is read or generated once."""

    def __init__(self, base: Base) -> None:
        self._base = base
        self._grid: Grid | None = None
        self._lock = threading.Lock()
        self._weathers: _Memo[Weather] = _Memo(366 * KEPT_WEATHER_YEARS, len)
        self._scenarios: _Memo[Scenario] = _Memo(
            366 * KEPT_SCENARIO_YEARS, lambda scenario: len(scenario.seasons[0].weather)
        )

    def close(self) -> None:
        """Close the files of the grid."""
        if self._grid is not None:
            self._grid.close()

    def scenario(self, settings: Sequence[Setting]) -> Scenario:
        """Return the base scenario with settings made."""
        early = [setting for setting in settings if not setting.comes_late]
        with self._lock:
            scenario = self._scenarios.get(early, lambda: self._build(early))
        if changes := {str(place[1]): value for place, value in settings if place[0] == PARAMETERS}:
            scenario = scenario.with_parameters(changes)
        for place, value in settings:
            if place == ("model",):
                scenario = scenario.with_model(value)
        return scenario

    def _build(self, settings: Sequence[Setting]) -> Scenario:
        tables, origin = patched(self._base.tables, settings), Origin(self._base.name, self._base.folder)
        weather: Weather | None = None
        if "cell" in tables.get("weather", {}):
            cell = tables["weather"].pop("cell")
            weather = self._weathers.get(cell, lambda: self._cell(cell))
        if "seasons" in tables:
            given = tables.pop("weather", {})
            if given.keys() - {"file"}:
                raise InputError(f"{origin.name} lists its seasons, so of its weather only the file can be changed")
            if given:
                weather = self._weathers.get(given, lambda: read_series(given["file"], origin, None, {}))
        elif weather is None:
            weather = self._series(validated(RotationFile, tables, origin), origin)
        return read_tables(tables, origin, weather)

    def _cell(self, cell: int) -> Weather:
        self._grid = self._grid or Grid(**self._base.grid or {})
        return self._grid.weather(cell)

    def _series(self, file: RotationFile, origin: Origin) -> Weather:
        stated = {key: value for key, value in (file.site | file.parameters).items() if key.casefold() == "latitude"}
        latitude = applied(Parameters("site"), read_settings(stated, origin, "site", ("site",)))["latitude"]
        source = {key: value for key, value in file.weather if key not in ("deltas", "co2")}
        period = (file.start, file.spin_up, file.years) if file.weather.file is None else None
        with origin.at("weather"):
            return self._weathers.get((source, latitude, period), lambda: _series(file, origin, latitude))

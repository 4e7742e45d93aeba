"""Writing any scenario as a file that lists its seasons, and that reads back to the same numbers."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import tomli_w

from pycrop import weather as weathers
from pycrop.library.catalogue import plain_name
from pycrop.scenario.parameters import Parameters
from pycrop.scenario.scenario import Scenario
from pycrop.scenario.season import Crop, Season, default_parameters
from pycrop.scenario_file.operations import event_table
from pycrop.scenario_file.schema import FORMAT
from pycrop.weather.series import Weather

FILE_NAME = "scenario.toml"
_HEADING = """\
# Run it with: pycrop run scenario.toml --out results
# Each season names its sets of parameters. A set holds what differs from the defaults; "" is a value left unset.
"""


def write_scenario(scenario: Scenario, folder: Path) -> list[Path]:
    """Write scenario.toml and its weather files into a folder, and return their paths."""
    writer = _Writer()
    tables: dict[str, Any] = {"format": FORMAT, "name": scenario.name, "stics_compatible": scenario.stics_compatible}
    if scenario.spin_up_seasons:
        tables["spin_up_seasons"] = scenario.spin_up_seasons
    if scenario.model != "stics":
        tables["model"] = scenario.model
    if scenario.model_parameters:
        tables["models"] = scenario.model_parameters
    if scenario.outputs is not None:
        tables["outputs"] = list(scenario.outputs)
    tables |= {"seasons": [writer.season(season) for season in scenario.seasons], "sets": writer.sets}
    (folder / FILE_NAME).write_text(_HEADING + tomli_w.dumps(tables), encoding="utf-8")
    for name, weather in writer.weathers.values():
        weathers.write_csv(weather, folder / name)
    return [folder / FILE_NAME, *(folder / name for name, _ in writer.weathers.values())]


class _Writer:
    """Names each object once, so that what the seasons share is shared again when the file is read."""

    def __init__(self) -> None:
        self.sets: dict[str, dict[str, dict[str, Any]]] = {}
        self.weathers: dict[int, tuple[str, Weather]] = {}
        self._names: dict[int, str] = {}

    def season(self, season: Season) -> dict[str, Any]:
        file_name = f"weather-{len(self.weathers) + 1}.csv" if self.weathers else "weather.csv"
        return {
            **{key: getattr(season, key) for key in ("name", "start", "end", "link", "two_years")},
            "weather": self.weathers.setdefault(id(season.weather), (file_name, season.weather))[0],
            **{
                key: self._set(getattr(season, key), season.name) for key in ("site", "soil", "general", "initial_soil")
            },
            "crops": [self._crop(crop) for crop in season.crops],
        }

    def _crop(self, crop: Crop) -> dict[str, Any]:
        return {
            "name": crop.name,
            **{key: self._set(getattr(crop, key), crop.name) for key in ("parameters", "management", "initial")},
            "events": [event_table(event) for event in crop.events],
            **({} if crop.forced_lai is None else {"forced_lai": list(crop.forced_lai)}),
        }

    def _set(self, values: Parameters, owner: str) -> str:
        if id(values) not in self._names:
            named = self.sets.setdefault(values.group, {})
            name = plain_name(owner)
            while name in named:
                name = f"{name}_{len(named) + 1}"
            defaults = default_parameters(values.group)
            named[name] = {key: _written(value) for key, value in values.items() if value != defaults[key]}
            self._names[id(values)] = name
        return self._names[id(values)]


def _written(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_written(item) for item in value]
    return "" if value is None else value

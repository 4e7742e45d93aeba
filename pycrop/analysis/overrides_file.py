"""Files of parameter values, as calibration writes them and `pycrop run --overrides` reads them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import tomli_w

from pycrop.errors import InputError
from pycrop.files import StrPath, output_file, read_toml
from pycrop.registry.models import find_model
from pycrop.scenario.parameters import parse_key
from pycrop.scenario.scenario import Scenario

FORMAT = 1


def write_overrides(path: StrPath, values: Mapping[str, Any]) -> None:
    """Write parameter values, to their last digit."""
    text = tomli_w.dumps({"format": FORMAT, "parameters": dict(values)})
    with output_file(path) as scratch:
        scratch.write_text(f"# Use it with: pycrop run ... --overrides FILE\n{text}", encoding="utf-8")


def read_overrides(path: StrPath) -> dict[str, Any]:
    """Return the parameter values of a file of overrides, for `Scenario.with_parameters`."""
    tables = read_toml(path)
    version = tables.get("format")
    if type(version) is int and version > FORMAT:
        raise InputError(f"{path}: format is {version}, and this release reads up to {FORMAT}; upgrade pycrop")
    if version != FORMAT or set(tables) != {"format", "parameters"} or not isinstance(tables["parameters"], dict):
        raise InputError(f"{path}: expected the line `format = {FORMAT}`, then a table [parameters] and nothing else")
    return dict(_flattened(tables["parameters"]))


def _flattened(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads wheat.stlevamf as a table within a table."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def combined(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """Return one set of values that does what two do in turn.

    Within one set, a value for a crop wins over a value for all; so where the latter comes later, the former must go.
    """

    def is_replaced(key: str) -> bool:
        scope, _, name = key.rpartition(".")
        if key in later or not scope or find_model(scope):
            return key in later
        parameter, _, element = parse_key(name)
        for_all = (parse_key(other) for other in later if "." not in other)
        return any(other is parameter and rank in (None, element) for other, _, rank in for_all)

    return {key: value for key, value in earlier.items() if not is_replaced(key)} | dict(later)


def scopes(scenario: Scenario) -> set[str]:
    """Return the names of a scenario's seasons and crops."""
    seasons = scenario.seasons
    return {season.name for season in seasons} | {crop.name for season in seasons for crop in season.crops}


def concerns(key: str, scenario: Scenario) -> bool:
    """Tell whether a key is for every crop, for a model, or for a crop or a season that the scenario has."""
    scope = key.rpartition(".")[0].casefold()
    return not scope or find_model(scope) is not None or scope in map(str.casefold, scopes(scenario))


def with_overrides(scenarios: Sequence[Scenario], path: StrPath) -> list[Scenario]:
    """Apply a file of overrides. A value for one crop or season needs it in only one of the scenarios."""
    values = read_overrides(path)
    strays = {key for key in values if not any(concerns(key, scenario) for scenario in scenarios)}
    try:
        return [
            scenario.with_parameters({k: value for k, value in values.items() if k in strays or concerns(k, scenario)})
            for scenario in scenarios
        ]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None

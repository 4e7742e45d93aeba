"""Parameters as a scenario file sets them: of any group, under any name, and in layers."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from pycrop.errors import InputError, suggestion
from pycrop.registry.parameters import Parameter, parameter_index
from pycrop.scenario.parameters import Parameters, parse_key
from pycrop.scenario_file.origin import Origin
from pycrop.scenario_file.year_days import YearDay

# Parameters that a rotation derives from its own keys.
_DERIVED = {
    "sowing_day": "sowing",
    "last_harvest_day": "harvest",
    "destroyed": "destruction",
    "destruction_day": "destruction",
    "variety": "variety",
}


class Setting(NamedTuple):
    """One parameter's value, as spelt, and the table that gave it. A day of the year may be a `YearDay`."""

    key: str
    parameter: Parameter
    value: Any
    source: str


def find_parameter(key: str, own_keys: Collection[str] = ()) -> Parameter:
    """Return the parameter that a key names, or raise with the nearest name, the table's `own_keys` included."""
    try:
        return parse_key(key)[0]
    except InputError:
        if not own_keys or not isinstance(key, str):
            raise
        parameter_index().get(key)  # An ambiguous name has a message of its own.
        names = [name for _, field in parameter_index() for name in (field.name, field.stics)]
        raise InputError(f"unknown key {key!r}{suggestion(key, [*own_keys, *names])}") from None


def read_settings(
    values: Mapping[str, Any], origin: Origin, place: str, groups: Collection[str], own_keys: Collection[str] = ()
) -> list[Setting]:
    """Return a table's parameters, which must belong to `groups`."""
    settings = []
    with origin.at(place):
        for key, value in values.items():
            parameter = find_parameter(key, own_keys)
            group, field = parameter
            if field.name in _DERIVED:
                raise InputError(f"{key} cannot be set in a rotation; give the crop's `{_DERIVED[field.name]}`")
            if group not in groups:
                home = "[soil]" if group.endswith("soil") else "[parameters]"
                raise InputError(f"{key} is one of the {group} parameters; set it under {home}")
            if field.unit == "day" and isinstance(value, str) and "-" in value[1:]:
                try:
                    value = YearDay.parse(value)
                except ValueError as error:
                    raise InputError(f"{key} is {value!r}; {error}") from None
                if group != "management":
                    value = value.next_from(1)  # The year 1 is not a leap year.
            settings.append(Setting(key, parameter, value, origin.label(place)))
    return settings


def by_scope(values: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Sort `[parameters]` by the crop that each names before a dot; "" holds those of the whole run."""
    scopes: dict[str, dict[str, Any]] = {"": {}}
    for key, value in values.items():
        if isinstance(value, dict):  # TOML reads an unquoted dotted key as a table.
            scopes.setdefault(key.casefold(), {}).update(value)
        else:
            scope, _, name = key.rpartition(".")
            scopes.setdefault(scope.casefold(), {})[name] = value
    return scopes


def applied(base: Parameters, settings: Iterable[Setting]) -> Parameters:
    """Return `base` with the settings of its group, the later over the earlier. Days of the year are left out."""
    layers: list[tuple[str, dict[str, Any]]] = []
    for key, parameter, value, source in settings:
        if parameter.group == base.group and not isinstance(value, YearDay):
            if not layers or layers[-1][0] != source or key in layers[-1][1]:
                layers.append((source, {}))
            layers[-1][1][key] = value
    for source, values in layers:
        base = base.replace(values, source=source)
    return base


def year_days(settings: Iterable[Setting]) -> dict[str, YearDay]:
    """Return the parameters whose last setting is a day of the year."""
    last = {setting.parameter.field.name: setting.value for setting in settings}
    return {name: value for name, value in last.items() if isinstance(value, YearDay)}

"""Each parameter on its own: whether it is there, possible and usual."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from pycrop.registry.parameters import GROUPS, expected_range
from pycrop.registry.schema import Field
from pycrop.scenario.parameters import Parameters
from pycrop.scenario.validation.view import ALSO_READ_WITH, CONDITIONS, CROP_GROUPS, FIELDS, OVERRIDDEN, View

_LISTED = 4
_BY_HORIZON = ("max_horizons",)
# Optional parameters, and the outputs that mean nothing without them.
_OUTPUTS_THAT_NEED = {
    "phyllochron": "leaf numbers",
    **dict.fromkeys(("green_leaf_water", "yellow_leaf_water", "stem_water", "reserve_water"), "fresh masses"),
    **dict.fromkeys(("green_fruit_water", "time_to_drying", "drying_rate", "warm_drying_rate"), "fresh masses"),
}


def _usual(field: Field) -> tuple[float, ...]:
    """Return the usual range. Tables by type have none, as their spare rows are zeros."""
    return field.usual if field.usual and field.shape in ((), _BY_HORIZON) else (-math.inf, math.inf)


def _quiet_range(field: Field) -> tuple[float, float]:
    """Return the range in which a value calls for no word at all."""
    lows = (_usual(field)[0], field.min, None if field.above is None else math.nextafter(field.above, math.inf))
    highs = (_usual(field)[1], field.max)
    return max(low for low in lows if low is not None), min(high for high in highs if high is not None)


def is_switch(field: Field) -> bool:
    """Tell whether a parameter chooses something, and is no quantity."""
    return bool(field.type in ("flag", "text") or field.choices or field.enum)


QUIET_RANGES = {name: _quiet_range(field) for name, field in FIELDS.items() if not is_switch(field)}


class _Screen:
    """Picks out of a group the few values that need a closer look, whatever the options."""

    def __init__(self, fields: Iterable[Field]) -> None:
        fields = [field for field in fields if not field.unused]
        self._switches = [field.name for field in fields if is_switch(field)]
        ranges = [(field, (field.name, *QUIET_RANGES[field.name])) for field in fields if not is_switch(field)]
        self._numbers = [limits for field, limits in ranges if not field.shape]
        self._arrays = [limits for field, limits in ranges if field.shape]
        self._spare = {field.name for field in fields if field.optional} - _OUTPUTS_THAT_NEED.keys()

    def __call__(self, parameters: Parameters) -> list[str]:
        values = parameters._values
        names = [name for name in self._switches if values[name] is None]
        names += [name for name, low, high in self._numbers if (x := values[name]) is None or not low <= x <= high]
        names += [
            name for name, low, high in self._arrays if None in (x := values[name]) or min(x) < low or max(x) > high
        ]
        return [name for name in names if values[name] is not None or name not in self._spare]


_SCREENS = {group: _Screen(struct.fields.values()) for group, struct in GROUPS.items()}


def _switched_off(name: str, values: dict[str, Any]) -> bool:
    """Tell whether the options of a parameter's own group are enough to keep it out of use."""
    for switch, wanted, equal in () if name in ALSO_READ_WITH else CONDITIONS[name]:
        if switch not in values or switch in OVERRIDDEN:
            continue
        if values[switch] is None or (values[switch] == wanted) != equal or _switched_off(switch, values):
            return True
    return False


def _suspects(parameters: Parameters) -> list[str]:
    """Return the names that may be in use and whose value is missing, impossible or unusual."""
    if (names := parameters.__dict__.get("_suspects")) is None:  # Parameters never change, so once is enough.
        found = _SCREENS[parameters.group](parameters)
        names = parameters.__dict__["_suspects"] = [n for n in found if not _switched_off(n, parameters._values)]
    return names


def check_all_values(view: View) -> None:
    """Check every parameter on its own."""
    sets = [values for group, values in view.sets.items() if view.cropped or group not in CROP_GROUPS]
    check_values(view, [name for parameters in sets for name in _suspects(parameters)])


def check_values(view: View, names: Iterable[str]) -> None:
    """Raise if one of these parameters is in use and missing or impossible; remark on the unusual ones."""
    unusual: dict[str, list[str]] = {}
    lacking: dict[tuple[str, str], list[str]] = {}
    view.reading = remarked = set[str]()
    for name in filter(view.active, names):
        field, given = FIELDS[name], view.values[name]
        if field.shape == _BY_HORIZON:
            given = given[: view.horizons]
        for element, value in enumerate(given) if field.shape else [(None, given)]:
            if value is None:
                if not field.optional:
                    options = [term.name for term in CONDITIONS[name] if view.holds(term)]
                    raise view.missing(name, options[-1] if options else ALSO_READ_WITH.get(name, ""), element)
                if name in _OUTPUTS_THAT_NEED:
                    lacking.setdefault((view.source(name), _OUTPUTS_THAT_NEED[name]), []).append(view.spelt(name))
                    remarked.add(name)
            elif expected := expected_range(field, value):
                raise view.fault(name, f"{expected} {field.unit}".rstrip(), element)
            elif not is_switch(field) and value != field.default:
                low, high = _usual(field)
                if not low <= value <= high:
                    text = f"{view.spelt(name, element)} = {value:g} (usually {low:g} to {high:g})"
                    unusual.setdefault(view.source(name), []).append(text)
                    remarked.add(name)
    for source, texts in unusual.items():
        more = f", and {len(texts) - _LISTED} more" if len(texts) > _LISTED else ""
        view.remark(f"{source}: unusual, but used as given: {', '.join(texts[:_LISTED])}{more}")
    for (source, outputs), spellings in lacking.items():
        view.remark(f"{source}: without {', '.join(spellings)}, the {outputs} in the outputs mean nothing")

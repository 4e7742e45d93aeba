"""The parameters: their names, and what counts as a value of each."""

from __future__ import annotations

import functools
import math
from typing import Any, NamedTuple

from pycrop.errors import InputError, suggestion
from pycrop.registry import REGISTRY
from pycrop.registry.names import NameIndex
from pycrop.registry.schema import Field

Scalar = float | int | bool | str | None
Value = Scalar | tuple[Scalar, ...]

UNSET = -999  # STICS's mark of a parameter whose option is off
LARGEST = 1e9
GROUPS = {struct.group: struct for struct in REGISTRY.structs.values() if struct.role == "parameters"}
_FLAG_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Parameter(NamedTuple):
    """A parameter and the group that holds it."""

    group: str
    field: Field


@functools.cache
def parameter_index() -> NameIndex[Parameter]:
    """Return the parameters by their English and STICS names."""
    index: NameIndex[Parameter] = NameIndex("parameter")
    for group, struct in GROUPS.items():
        for field in struct.fields.values():
            parameter = Parameter(group, field)
            for name in filter(None, (field.name, field.stics, *field.aliases)):
                index.add(name, parameter)
    return index


def to_scalar(field: Field, given: Any, name: str) -> Scalar:
    """Convert one value as a user or a file gave it under `name`. None stands for "not set".

    A switch takes true or false, or under its STICS name STICS's code. A choice takes its word or its code.
    """
    if isinstance(given, str):
        given = given.strip()
    if given is None or given == "":
        return None
    if field.type == "text":
        return str(given)
    if field.enum:
        return _to_member(field, str(given), name)
    if field.type == "flag":
        return _to_flag(field, given, name)
    if field.choices:
        return _to_choice(field, given, name)
    number = _to_number(given, name)
    if number == UNSET:
        return None
    return int(number) if field.type == "integer" else number


def _to_number(given: Any, name: str) -> float:
    try:
        number = math.nan if isinstance(given, bool) else float(given)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not abs(number) <= LARGEST:
        raise InputError(f"{name} is {given!r}; expected a number between {-LARGEST:g} and {LARGEST:g}")
    return number


def _to_flag(field: Field, given: Any, name: str) -> bool | None:
    word = str(given).casefold()
    if word in _FLAG_WORDS:
        return _FLAG_WORDS[word]
    # STICS's codes mean yes in some switches and no in others, so the English name does not take them.
    if name.casefold() == field.name:
        raise InputError(f"{name} is {given!r}; expected true or false")
    code = _to_number(given, name)
    if code not in (1, 2, UNSET):
        raise InputError(f"{name} is {given!r}; expected 1 or 2")
    return None if code == UNSET else code == field.true_code


def _to_choice(field: Field, given: Any, name: str) -> str | None:
    codes = dict(enumerate(field.choices, field.first_code))
    if (word := str(given).casefold()) in field.choices:
        return word
    try:
        return None if float(given) == UNSET else codes[{float(code): code for code in codes}[float(given)]]
    except (KeyError, TypeError, ValueError, OverflowError):
        expected = ", ".join(f"{choice} ({code})" for code, choice in codes.items())
        raise InputError(f"{name} is {given!r}; expected one of {expected}") from None


def _to_member(field: Field, given: str, name: str) -> str | None:
    enum = REGISTRY.enums[field.enum]
    word = given.casefold()
    if word in ("null", str(UNSET)):
        return None
    for member, keys in enum.members.items():
        if word in (member, keys.get("stics")):
            return keys["stics"] if enum.open else member
    if enum.open:
        return given
    stics_words = name.casefold() != field.name
    words = [keys["stics"] if stics_words else member for member, keys in enum.members.items()]
    raise InputError(f"{name} is {given!r}; expected one of {', '.join(words)}{suggestion(given, words)}")


def to_kernel(field: Field, value: Scalar) -> float | int | bool:
    """Return the number that stands for a value in the kernel."""
    if field.enum:
        enum = REGISTRY.enums[field.enum]
        return next((enum.code(m) for m, keys in enum.members.items() if value in (m, keys["stics"])), 0)
    if field.choices:
        return field.choices.index(value) + field.first_code if isinstance(value, str) else 0
    if value is None:
        return False if field.type == "flag" else UNSET
    assert not isinstance(value, str)
    return value


def to_stics(field: Field, value: Scalar) -> float | int | str:
    """Return a value as STICS's files spell it."""
    if value is None:
        return "null" if field.enum else UNSET
    if field.enum:
        return REGISTRY.enums[field.enum].members.get(str(value), {}).get("stics", value)
    if field.type == "flag":
        return field.true_code if value else 3 - field.true_code
    return value if field.type == "text" else to_kernel(field, value)


def expected_range(field: Field, value: Scalar) -> str:
    """Return what was expected if `value` is physically impossible, else an empty string."""
    if isinstance(value, str) or value is None:
        return ""
    if field.above is not None and value <= field.above:
        return f"more than {field.above:g}"
    if field.min is not None and value < field.min:
        return f"at least {field.min:g}"
    if field.max is not None and value > field.max:
        return f"at most {field.max:g}"
    return ""

"""A frozen set of parameter values."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pycrop.errors import InputError
from pycrop.registry import REGISTRY
from pycrop.registry.layout import dtype_of, slots
from pycrop.registry.parameters import GROUPS, Parameter, Value, parameter_index, to_kernel, to_scalar
from pycrop.registry.schema import Field

_ELEMENT = re.compile(r"(.+?)\s*[(\[]\s*(\d{1,6})\s*[)\]]")
_SNOW = tuple(name for name, field in GROUPS["site"].fields.items() if "snow" in field.when and name != "snow_model")


@functools.lru_cache(maxsize=4096)
def parse_key(key: str) -> tuple[Parameter, str, int | None]:
    """Split a key such as `HCCF(2)` into its parameter, its name as spelt and its element, from 1."""
    if not isinstance(key, str):
        raise InputError(f"a parameter's name must be text, not {key!r}")
    match = _ELEMENT.fullmatch(key) if key.endswith((")", "]")) else None
    name, element = (match[1], int(match[2])) if match else (key, None)
    return parameter_index()[name], name, element


@functools.cache
def _defaults(group: str) -> dict[str, Any]:
    return {
        name: _converted(field, name, field.default, None, None) if field.default is not None or field.shape else None
        for name, field in GROUPS[group].fields.items()
    }


def _converted(field: Field, name: str, given: Any, element: int | None, old: Any) -> Value:
    """Return a parameter's new value. A list sets the leading elements of an array, and one number all of them."""
    listed = isinstance(given, (list, tuple)) or (isinstance(given, np.ndarray) and given.ndim > 0)
    if not field.shape:
        if listed or element is not None:
            raise InputError(f"{name} takes one value")
        return to_scalar(field, given, name)
    size = REGISTRY.extents(field)[0]
    values = list(old or [None] * size)
    if element is not None:
        if not 1 <= element <= size:
            raise InputError(f"{name}({element}) does not exist; {name} has elements 1 to {size}")
        values[element - 1] = to_scalar(field, given, name)
    elif listed:
        if len(given) > size:
            raise InputError(f"{name} has {len(given)} values; expected at most {size}")
        values[: len(given)] = [to_scalar(field, item, name) for item in given]
    elif field.name == "thickness" and any(values):
        values = [to_scalar(field, given, name) if thickness else thickness for thickness in values]
    else:
        values = [to_scalar(field, given, name)] * size
    return tuple(values)


class Parameters(Mapping[str, Any]):
    """The values of one group of parameters, by English or STICS name. It never changes once made.

    Parameters
    ----------
    group
        site, soil, initial_soil, general, crop, management or initial_crop.
    values
        Values by any of their names. The others take their default, or None if there is none.
    source
        What to call the set in messages, such as a file name.
    stics_names
        Messages use STICS's names, not the English ones.
    """

    def __init__(
        self, group: str, values: Mapping[str, Any] | None = None, *, source: str = "", stics_names: bool = False
    ) -> None:
        if group not in GROUPS:
            raise InputError(f"unknown group of parameters {group!r}; expected one of {', '.join(GROUPS)}")
        self.group = group
        self.source = source or group
        self.stics_names = stics_names
        # A set holds only what differs from the one it comes from: copying hundreds of values would slow calibration.
        self._inherited, self._inherited_origins = _defaults(group), dict[str, tuple[str, str]]()
        self._changed_in, self._spelt = "", dict[str, str]()
        try:
            self._own = self._read(values or {})[0]
        except InputError as error:
            raise InputError(f"{self.source}: {error}") from None

    def _read(self, values: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
        """Return new values, and their names as spelt, by English name."""
        own: dict[str, Any] = {}
        spelt = {}
        for key, given in values.items():
            (group, field), name, element = parse_key(key)
            if group != self.group:
                raise InputError(f"{name} belongs to the {group} parameters, not to the {self.group} parameters")
            english = field.name
            old = own.get(english, self._inherited[english]) if field.shape else None
            own[english], spelt[english] = _converted(field, name, given, element, old), name
        return own, spelt

    def replace(self, changes: Mapping[str, Any], *, source: str = "") -> Parameters:
        """Return a copy with some values changed; `source` says where they come from, for messages."""
        copy = object.__new__(Parameters)
        copy.group, copy.source, copy.stics_names = self.group, self.source, self.stics_names
        copy._inherited, copy._inherited_origins, copy._changed_in = self._values, self._origins, source
        try:
            copy._own, copy._spelt = copy._read(changes)
        except InputError as error:
            raise InputError(f"{source}: {error}" if source else str(error)) from None
        copy._packed = copy._filled(self._packed, copy._own)
        return copy

    @functools.cached_property
    def _values(self) -> dict[str, Any]:
        return self._inherited | self._own

    @functools.cached_property
    def _origins(self) -> dict[str, tuple[str, str]]:
        source = self._changed_in or f"{self.source}, as changed"
        return self._inherited_origins | {name: (source, spelling) for name, spelling in self._spelt.items()}

    def __getitem__(self, name: str) -> Any:
        if name not in self._inherited:
            parameter = parameter_index().get(name)
            if parameter is None or parameter.group != self.group:
                raise KeyError(name)
            name = parameter.field.name
        return self._own[name] if name in self._own else self._inherited[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._inherited)

    def __len__(self) -> int:
        return len(self._inherited)

    def __repr__(self) -> str:
        return f"<Parameters of the {self.group}: {self.source}>"

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in self.__dict__.items() if key not in ("_packed", "_values", "_origins")}

    def _origin(self, name: str) -> tuple[str, str]:
        """Return where a value came from, and its name there."""
        return self._origins.get(name) or (
            self.source,
            (self.stics_names and GROUPS[self.group].fields[name].stics) or name,
        )

    def _filled(self, packed: bytes, values: dict[str, Any]) -> bytes:
        """Return a packed structure with some values written over it."""
        struct = GROUPS[self.group]
        record, places = bytearray(packed), slots(struct.name)
        for name, value in values.items():
            if name not in places:  # Text stays out of the kernel.
                continue
            write, offset = places[name]
            if type(value) is float:
                write(record, offset, value)
            elif type(value) is tuple:
                write(record, offset, *[to_kernel(struct.fields[name], item) for item in value])
            else:
                write(record, offset, to_kernel(struct.fields[name], value))
        if self.group == "site":
            # The pack runs for its outputs even with snow off. As in STICS, all zeros stand for the defaults.
            given = any(self[name] for name in _SNOW)
            for name in _SNOW:
                (write, offset), value = places[name], self[name]
                write(record, offset, value if given and value is not None else struct.fields[name].default)
        return bytes(record)

    @functools.cached_property
    def _packed(self) -> bytes:
        """The kernel's structure, as bytes."""
        defaults = _defaults(self.group)
        given = {name: value for name, value in self._values.items() if value is not defaults[name]}
        return self._filled(_packed_defaults(self.group), given)


@functools.cache
def _packed_defaults(group: str) -> bytes:
    return Parameters(group)._filled(bytes(dtype_of(GROUPS[group].name).itemsize), _defaults(group))

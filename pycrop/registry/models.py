"""The tables of the other models. Each is a registry of its own, so that no name collides with the main model's."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from pycrop.errors import InputError, suggestion
from pycrop.registry.layout import make_dtype
from pycrop.registry.names import NameIndex
from pycrop.registry.parameters import Scalar, expected_range, to_scalar
from pycrop.registry.schema import Field, Registry, Struct

MAIN_MODEL = "stics"
MODELS = (MAIN_MODEL, "sunflo", "lnas", "barros", "apsim-phenology")
_SPELLINGS = {spelling: name for name in MODELS for spelling in (name, name.replace("-", "_"))}


def other_models() -> list[ModelTables]:
    """Return the tables of every model but the main one."""
    from pycrop.registry._model_tables import MODEL_TABLES

    return [model_tables(name) for name in MODELS if name.replace("-", "_") in MODEL_TABLES]


def find_model(given: str) -> str | None:
    """Return the model that a word stands for, if any."""
    return _SPELLINGS.get(given.strip().casefold())


def model_name(given: object) -> str:
    """Return the model that a word stands for, or raise."""
    if name := find_model(str(given)):
        return name
    raise InputError(f"model is {given!r}; expected one of {', '.join(MODELS)}{suggestion(str(given), MODELS)}")


class ModelOutput(NamedTuple):
    """A value that can be recorded each day, and its bytes from the start of the model's field."""

    field: Field
    offset: int


class Tables:
    """The structures of one file of tables/models."""

    def __init__(self, stem: str) -> None:
        from pycrop.registry._model_tables import MODEL_TABLES

        if stem not in MODEL_TABLES:
            raise InputError(f"the model {stem} is not part of this build")
        self.stem = stem
        self._file = MODEL_TABLES[stem]
        self.registry = Registry(self._file)
        self._dtypes: dict[str, np.dtype[np.void]] = {}

    def dtype(self, struct: str) -> np.dtype[np.void]:
        """Return the dtype that has the layout of a structure."""
        if struct not in self._dtypes:
            self._dtypes[struct] = make_dtype(self.registry, struct, self.dtype)
        return self._dtypes[struct]


class ModelTables(Tables):
    """One model's parameters, cultivars and outputs.

    Attributes
    ----------
    title, crop, species
        What it is, the crop that it simulates, and that crop's codes in the main model.
    uses
        The operations and options of a scenario that it takes into account.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name.replace("-", "_"))
        about = self._file["model"]
        self.name = name
        self.title: str = about["title"]
        self.crop: str = about["crop"]
        self.species: list[str] = about["species"]
        self.uses: list[str] = about["uses"]
        self.default_outputs: tuple[str, ...] = tuple(about["outputs"])
        self.cultivars: dict[str, dict[str, Any]] = self._file["cultivars"]
        self.fields = self.registry.structs[f"{self.stem}_parameters"].fields
        self.parameters: NameIndex[Field] = NameIndex(f"{name} parameter")
        for field in self.fields.values():
            for spelling in (field.name, *field.aliases):
                self.parameters.add(spelling, field)
        self.defaults = {field.name: field.default for field in self.fields.values()}

    def parts(self, role: str) -> Iterator[tuple[str, Struct]]:
        """Yield the parts of the model's field that have a role, each with its name in the field."""
        for part in self.registry.structs[f"{self.stem}_field"].fields.values():
            if (struct := self.registry.structs.get(part.type)) and struct.role == role:
                yield part.name, struct

    @functools.cached_property
    def outputs(self) -> NameIndex[ModelOutput]:
        """The daily outputs by all their names."""
        index: NameIndex[ModelOutput] = NameIndex(f"{self.name} output")
        places: Any = self.dtype(f"{self.stem}_field").fields
        for part, struct in self.parts("state"):
            layout, start = places[part][:2]
            for field in (field for field in struct.fields.values() if not field.shape):
                output = ModelOutput(field, start + layout.fields[field.name][1])
                for spelling in filter(None, (field.name, f"{self.name}.{field.name}", field.stics, *field.aliases)):
                    index.add(spelling, output)
        return index

    def checked(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """Return values as a user gave them, converted and under their English names, or raise."""
        checked: dict[str, Any] = {}
        for key, given in changes.items():
            field, name = self.parameters[str(key)], f"{self.name}.{key}"
            if not field.shape:
                checked[field.name] = self._scalar(field, given, name)
                continue
            size = self.registry.extents(field)[0]
            if not isinstance(given, list | tuple | np.ndarray) or np.shape(np.array(given, object)) != (size,):
                raise InputError(f"{name} is {given!r}; expected a list of {size} values")
            checked[field.name] = tuple(self._scalar(field, item, name) for item in given)
        return checked

    def _scalar(self, field: Field, given: Any, name: str) -> Scalar:
        try:
            value = to_scalar(field, given, field.name)
        except InputError as error:
            raise InputError(name + str(error).removeprefix(field.name)) from None
        if value is None:
            raise InputError(f"{name} is {given!r}; expected a value")
        if field.name == "cultivar":
            value = str(value).casefold()
            if value not in self.cultivars:
                known = ", ".join(self.cultivars)
                raise InputError(f"{name} is {given!r}; expected one of {known}{suggestion(value, self.cultivars)}")
        if field.type == "integer" and not field.choices and value != float(given):
            raise InputError(f"{name} is {given!r}; expected a whole number")
        if expected := expected_range(field, value):
            raise InputError(f"{name} is {given!r}; expected {expected} {field.unit}".rstrip())
        return value


@functools.cache
def shared_tables() -> Tables:
    """Return the structures that all the models share."""
    return Tables("model")


@functools.cache
def model_tables(name: str) -> ModelTables:
    """Return the tables of a model other than the main one."""
    return ModelTables(name)

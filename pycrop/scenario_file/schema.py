"""The tables of a scenario file, format 1. A table that allows extra keys reads them as parameters."""

from __future__ import annotations

import contextlib
import datetime as dt
import numbers
import reprlib
import typing
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from pycrop.errors import suggestion
from pycrop.scenario.season import Link
from pycrop.scenario_file.origin import Origin
from pycrop.scenario_file.year_days import YearDay

FORMAT = 1
MOST_YEARS = 10_000
LONGEST_STAND = 200  # years


def _date(given: Any) -> dt.date:
    with contextlib.suppress(ValueError):
        if isinstance(given, dt.date):
            return dt.date(given.year, given.month, given.day)
        if isinstance(given, str):
            return dt.date.fromisoformat(given.strip())
    raise ValueError("expected a date, as YYYY-MM-DD")


def _whole(given: Any) -> Any:
    """Let NumPy's integers, and 30.0, pass for whole numbers."""
    if isinstance(given, bool):
        return given
    return int(given) if isinstance(given, numbers.Integral) or (type(given) is float and given.is_integer()) else given


def _first_day(given: Any) -> dt.date:
    year = _whole(given)
    return dt.date(year, 1, 1) if type(year) is int and 1 <= year <= dt.MAXYEAR else _date(given)


def _named(key: str) -> BeforeValidator:
    """Let a name stand for a table that holds nothing else."""
    return BeforeValidator(lambda given: {key: given} if isinstance(given, str) else given)


Date = Annotated[dt.date, BeforeValidator(_date)]
Day = Annotated[YearDay, BeforeValidator(YearDay.parse)]
Whole = Annotated[int, Field(strict=True), BeforeValidator(_whole)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Percent = Annotated[Number, Field(ge=0, le=100)]
Flag = Annotated[bool, Field(strict=True)]
Values = dict[str, Any]


class Table(BaseModel):
    """A table whose keys are all known."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, arbitrary_types_allowed=True)

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict) and cls.model_config["extra"] == "forbid":
            for key in given:
                if key not in cls.model_fields:
                    hint = suggestion(str(key), cls.model_fields) or f"; expected {', '.join(cls.model_fields)}"
                    raise KeyProblem(f"unknown key {key!r}{hint}")
        return given


class KeyProblem(ValueError):  # noqa: N818
    """A fault of a table's keys, whose message needs no value beside it."""


class OpenTable(Table):
    """A table whose other keys are parameters."""

    model_config = ConfigDict(extra="allow")

    @property
    def overrides(self) -> Values:
        """The keys that are not the table's own."""
        return self.model_extra or {}


class WeatherTable(Table):
    """`[weather]`."""

    file: Any = None  # From Python, also a DataFrame or a Weather
    climate: str | None = None
    normals: Values | None = None
    fit: Any = None
    seed: Whole | None = None
    options: Values = {}
    deltas: Values = {}
    co2: Any = None


class Texture(OpenTable):
    """What the pedotransfer function reads."""

    texture: str | None = None
    sand: Percent | None = None
    clay: Percent | None = None
    organic_matter: Percent | None = None


class SoilTable(Texture):
    """`[soil]`."""

    depth: Annotated[Whole, Field(ge=1, le=1000)] | None = None
    horizons: Annotated[list[Texture], Field(min_length=1, max_length=5)] | None = None


class Species(OpenTable):
    """A crop of the library."""

    crop: str
    variety: str | None = None
    name: str | None = None
    harvest: Day | None = None


class Entry(Species):
    """One `[[rotation]]`."""

    sowing: Day | None = None
    destruction: Day | None = None
    until: Day | None = None
    years: Annotated[Whole, Field(ge=1, le=LONGEST_STAND)] = 1
    established: Flag = False
    companion: Annotated[Species, _named("crop")] | None = None
    events: list[Any] = []


class Header(Table):
    """The keys of both forms of file."""

    format: Literal[1] = 1
    name: str | None = None
    model: str = "stics"
    models: dict[str, Values] = {}
    stics_compatible: Flag = False
    outputs: list[str] | None = None
    parameters: Values = {}


class RotationFile(Header):
    """A rotation written once and repeated."""

    start: Annotated[dt.date, BeforeValidator(_first_day)] | None = None
    years: Annotated[Whole, Field(ge=1, le=MOST_YEARS)] | None = None
    spin_up: Annotated[Whole, Field(ge=0, le=MOST_YEARS)] = 0
    site: Values = {}
    weather: Annotated[
        WeatherTable, BeforeValidator(lambda given: given if isinstance(given, dict) else {"file": given})
    ] = WeatherTable()
    soil: Annotated[SoilTable, _named("texture")]
    rotation: list[Entry]


class CropTable(Table):
    """One `[[seasons.crops]]`. A set of parameters is given by its name under `[sets]`."""

    name: str = "bare soil"
    parameters: str | None = None
    management: str | None = None
    initial: str | None = None
    events: list[Any] = []
    forced_lai: list[Number] | None = None


class SeasonTable(Table):
    """One `[[seasons]]`."""

    name: str
    start: Date
    end: Date
    link: Link | None = None
    two_years: Flag = True
    weather: str
    site: str
    soil: str
    general: str | None = None
    initial_soil: str | None = None
    crops: Annotated[list[CropTable], Field(min_length=1, max_length=2)] = [CropTable()]


class SeasonsFile(Header):
    """Every season written out."""

    spin_up_seasons: Annotated[Whole, Field(ge=0)] = 0
    sets: dict[str, dict[str, Values]]
    seasons: Annotated[list[SeasonTable], Field(min_length=1)]


Model = TypeVar("Model", bound=Table)
_EXPECTED = {
    "model_type": "a table",
    "dict_type": "a table",
    "list_type": "a list",
    "string_type": "text, in quotes",
    "int_type": "a whole number",
    "float_type": "a number",
    "bool_type": "true or false",
}


def validated(model: type[Model], tables: Values, origin: Origin) -> Model:
    """Return the tables as a model, or raise on the first fault."""
    try:
        return model.model_validate(tables)
    except ValidationError as error:
        raise origin.error(*_explained(error.errors()[0])) from None


def _explained(fault: ErrorDetails) -> tuple[str, str]:
    """Return the place and the cause of a fault. The items of a list count from 1."""
    parts: list[str] = []
    for step in fault["loc"]:
        if isinstance(step, int) and parts:
            parts[-1] += f"[{step + 1}]"
        else:
            parts.append(str(step))
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, KeyProblem) or not parts:
        return ".".join(parts), str(cause or fault["msg"])
    place, key = ".".join(parts[:-1]), parts[-1]
    if fault["type"] == "missing":
        near = suggestion(key, map(str, typing.cast(Values, fault["input"])))
        return place, f"{key} is missing{near.replace('did you mean', 'is it misspelt as')}"
    if fault["type"] in _EXPECTED:
        cause = f"expected {_EXPECTED[fault['type']]}"
    wording = str(cause or fault["msg"]).replace("Input should be", "expected")
    given = fault["input"]
    shown = given.isoformat() if isinstance(given, dt.date | dt.time) else reprlib.repr(given)
    return place, f"{key} is {shown}; {wording[0].lower()}{wording[1:]}"

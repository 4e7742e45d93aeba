"""The factors of an experiment and their levels."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pycrop.batch.inputs import Inputs, Stamp
from pycrop.batch.settings import Setting, settings_of
from pycrop.errors import InputError

Label = str | int | float | bool | None


class Level(NamedTuple):
    """One level of a factor, or of several together: its value in each column, what it sets, and the files it reads."""

    labels: tuple[Label, ...]
    settings: tuple[Setting, ...]
    stamps: tuple[Stamp, ...] = ()

    @classmethod
    def joined(cls, levels: Sequence[Level]) -> Level:
        """Return several levels as one."""
        return cls(
            tuple(label for level in levels for label in level.labels),
            tuple(setting for level in levels for setting in level.settings),
            tuple(stamp for level in levels for stamp in level.stamps),
        )


class Factor(NamedTuple):
    """Levels that are made when they are asked for.

    Attributes
    ----------
    columns
        The Arrow type of each column that it adds to the store.
    examples
        Settings that show everything that any level sets, and every model.
    """

    name: str
    columns: dict[str, str]
    size: int
    level: Callable[[int], Level]
    examples: tuple[Setting, ...]


def make_level(labels: tuple[Label, ...], values: Iterable[tuple[str, Any]], inputs: Inputs) -> Level:
    """Return the level that gives keys these values. Its weather files are added to `inputs`."""
    settings: list[Setting] = []
    stamps: list[Stamp] = []
    for setting in itertools.chain.from_iterable(itertools.starmap(settings_of, values)):
        if setting.place in (("weather", "file"), ("weather", "fit")):
            paths, found = inputs.add_weather(setting.value)
            setting = Setting(setting.place, paths)
            stamps += found
        settings.append(setting)
    return Level(labels, tuple(settings), tuple(stamps))


def examples_of(levels: Iterable[Level]) -> tuple[Setting, ...]:
    """Return one setting for each place that some level sets, and for each model."""
    settings = (setting for level in levels for setting in level.settings)
    return tuple({(each.place, each.place == ("model",) and each.value): each for each in settings}.values())


def column_type(values: Iterable[Any]) -> str:
    """Return the Arrow type that holds all these values; None fits any."""
    kinds = {float if type(value) is int and abs(value) >= 2**63 else type(value) for value in values} - {type(None)}
    if kinds and kinds <= {int, float}:
        return "int64" if kinds == {int} else "float64"
    return "bool" if kinds == {bool} else "string"


def as_label(value: Any, kind: str) -> Label:
    """Return a value as a column of that type holds it."""
    return None if value is None else str(value) if kind == "string" else float(value) if kind == "float64" else value


def flattened(table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield the factors of `[factors]`. TOML reads `maize.sowing_density = [8, 10]` as a table of one list."""
    for name, given in table.items():
        if (
            isinstance(given, dict)
            and given
            and all(_is_range(item) or _is_plain_list(item) for item in given.values())
        ):
            yield from ((f"{name}.{key}", item) for key, item in given.items())
        else:
            yield name, given


def _is_plain_list(given: Any) -> bool:
    return isinstance(given, list) and bool(given) and not any(isinstance(item, dict) for item in given)


def _is_range(given: Any) -> bool:
    return isinstance(given, dict) and "from" in given and "to" in given


def read_factor(name: str, given: Any, inputs: Inputs) -> Factor:
    """Return a factor: a list or a range of values for the key `name`, or a table of named levels."""
    if _is_range(given):
        return _range_factor(name, given, inputs)
    if not isinstance(given, list | dict) or not given:
        raise InputError(f"it is {given!r}; expected a list of values, {{ from = 1, to = 9 }}, or a table of levels")
    if isinstance(given, dict):
        kind, levels = "string", [_named_level(name, label, item, inputs) for label, item in given.items()]
    else:
        if any(isinstance(item, dict) for item in given):
            raise InputError(f"a level that is a table needs a name: write it under [factors.{name}]")
        kind = column_type(given)
        levels = [make_level((as_label(item, kind),), [(name, item)], inputs) for item in given]
        seen = set()
        for level in levels:
            if level.labels in seen:
                raise InputError(f"{level.labels[0]!r} is there twice")
            seen.add(level.labels)
    return Factor(name, {name: kind}, len(levels), levels.__getitem__, examples_of(levels))


def _named_level(name: str, label: str, given: Any, inputs: Inputs) -> Level:
    # The factors that are named after a table of the scenario may give that table directly.
    direct = not isinstance(given, dict) or (name in ("soil", "weather", "deltas") and name not in given)
    try:
        return make_level((label,), [(name, given)] if direct and given != {} else given.items(), inputs)
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


def _range_factor(name: str, given: dict[str, Any], inputs: Inputs) -> Factor:
    if given.keys() - {"from", "to", "step"} or any(type(value) is not int for value in given.values()):
        raise InputError("a range has the whole numbers from, to and step, and nothing else; list other values")
    if given.get("step", 1) < 1 or not 0 <= given["to"] - given["from"] < 2**62:
        raise InputError("a range goes upwards, by a step of 1 or more")
    values = range(given["from"], given["to"] + 1, given.get("step", 1))
    examples = make_level((), [(name, values[0])], inputs).settings

    def level(index: int) -> Level:
        return Level((values[index],), (Setting(examples[0].place, values[index]),))

    return Factor(name, {name: "int64"}, len(values), level, examples)

"""What a program may rely on. Each name has a list of facts: a later release may add to them, and must keep them all.

After adding to the surface, record it with `python tests/test_public_surface.py`, which refuses to drop a promise.
"""

import dataclasses
import importlib
import inspect
import json
import re
import sys
from pathlib import Path

import click
import pytest

import pycrop
from pycrop.cli.main import main
from pycrop.standin import main as standin

PINNED = Path(__file__).parent / "fixtures" / "public-surface.json"
MODULES = ("pycrop", "pycrop.batch", "pycrop.bmi", "pycrop.library", "pycrop.weather")
# Users are handed these and never make them, so their members are promised, and their homes and constructors are not.
HANDED_OUT = {
    "Calibration": "analysis.calibration",
    "Comparison": "models.comparison",
    "Crop": "scenario.season",
    "Evaluation": "analysis.evaluation",
    "Hydraulics": "library.soils",
    "LibraryCrop": "library.crops",
    "Observations": "analysis.observations",
    "Parameters": "scenario.parameters",
    "Product": "library.products",
    "Result": "engine.result",
    "Results": "batch.many",
    "Season": "scenario.season",
    "Sensitivity": "analysis.sensitivity",
    "Store": "batch.store",
}
# What only the readers and `pycrop describe` use.
UNPROMISED = re.compile(r"LibraryCrop\.(cut|established|example_dates|first_year|intercrop|note|status|title)")
OPERATORS = ("__contains__", "__enter__", "__getitem__", "__iter__", "__len__", "__setitem__")


def signature_facts(function):
    facts = ["callable"]
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for position, each in enumerate(parameters, 1):
        if each.name.startswith("_"):
            continue
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            facts.append(each.kind.description)
            continue
        if each.kind != each.KEYWORD_ONLY:
            facts.append(f"#{position} {each.name}")
        if each.kind != each.POSITIONAL_ONLY:
            facts.append(f"keyword {each.name}")
        facts.append(f"needs {each.name}" if each.default is each.empty else f"{each.name}={each.default!r}")
    return facts


def documented_attributes(cls):
    section = (inspect.getdoc(cls) or "").partition("Attributes\n----------\n")[2].partition("\n\n")[0]
    return [name for line in re.findall(r"^\w+(?:, \w+)*$", section, re.MULTILINE) for name in line.split(", ")]


def members(name, cls):
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    own = [key for base in cls.__mro__ if base.__module__.startswith("pycrop") for key in vars(base)]
    for key in (*fields, *documented_attributes(cls), *own):
        if key in OPERATORS:
            yield f"{name}.{key}", ["callable"]
        elif not key.startswith("_") and not UNPROMISED.fullmatch(f"{name}.{key}"):
            value = getattr(cls, key, None)
            is_method = inspect.isfunction(value) or inspect.ismethod(value)
            yield f"{name}.{key}", signature_facts(value) if is_method else ["attribute"]


def python_surface():
    for module in map(importlib.import_module, MODULES):
        for key in module.__all__:
            name, value = f"{module.__name__}.{key}", getattr(module, key)
            if not callable(value):
                yield name, ["attribute"]
            elif isinstance(value, type) and issubclass(value, Exception):
                yield name, [f"is {base.__name__}" for base in value.__mro__[1:-2]]
            elif key in HANDED_OUT:
                yield name, ["class"]
            else:
                yield name, signature_facts(value)
                yield from members(key, value) if isinstance(value, type) else ()
    for key in vars(pycrop.weather.generate("oceanic", 2000, 1)):
        yield from [(f"Weather.{key}", ["attribute"])] * (not key.startswith("_"))
    for key, home in HANDED_OUT.items():
        yield from members(key, getattr(importlib.import_module(f"pycrop.{home}"), key))


def command_facts(command):
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    for each in command.params:
        for flag in [f"#{arguments.index(each) + 1}"] if each in arguments else each.opts + each.secondary_opts:
            is_flag = getattr(each, "is_flag", False)
            yield flag if is_flag else f"{flag} VALUE"
            yield from [f"{flag} VALUE..."] * (each.multiple or each.nargs == -1)
            yield from [f"needs {flag}"] * each.required
            yield from (f"{flag} {choice}" for choice in getattr(each.type, "choices", ()))
            if not is_flag and isinstance(each.default, str | int | float):
                yield f"{flag}={each.default}"


def surface():
    context = click.Context(main)
    commands = {f"pycrop {name}": main.get_command(context, name) for name in main.list_commands(context)}
    found = {f"$ {name}": list(command_facts(command)) for name, command in ({"pycrop": main} | commands).items()}
    found["$ pycrop-stics"] = sorted(set(re.findall(r"(?<= )--?[a-z][a-z-]*", standin._HELP)))
    return found | dict(python_surface())


def broken_promises(old, new):
    broken = [f"{name} is gone" for name in old if name not in new]
    for name in sorted(old.keys() & new.keys()):
        lost, gained = ([fact for fact in a[name] if fact not in b[name]] for a, b in ((old, new), (new, old)))
        broken += [f"{name} lost {fact}" for fact in lost if not fact.startswith("needs ")]
        broken += [f"{name} now {fact}" for fact in gained if fact.startswith("needs ")]
    return broken


def test_every_promise_is_kept():
    assert broken_promises(json.loads(PINNED.read_text()), surface()) == []


@pytest.mark.parametrize(
    ("later", "breaks"),
    [
        (lambda a, b=1, d=0, *, c=2, e=3: None, False),
        (lambda a=0, b=1, c=2: None, False),
        (lambda x, b=1, *, c=2: None, True),
        (lambda a, d=0, b=1, *, c=2: None, True),
        (lambda a, *, b=1, c=2: None, True),
        (lambda a, b=5, *, c=2: None, True),
        (lambda a, b=1: None, True),
        (lambda a, b=1, *, c=2, e: None, True),
    ],
)
def test_only_additions_pass(later, breaks):
    old = {"f": signature_facts(lambda a, b=1, *, c=2: None)}
    assert bool(broken_promises(old, {"f": signature_facts(later)})) == breaks
    assert broken_promises(old, {"g": old["f"]}) == ["f is gone"]


def test_every_lazy_name_is_declared():
    assert set(pycrop._HOMES) <= set(pycrop.__all__) == set(dir(pycrop))


if __name__ == "__main__":
    now = surface()
    if PINNED.exists() and (broken := broken_promises(json.loads(PINNED.read_text()), now)):
        sys.exit("\n".join(broken))
    PINNED.write_text("{\n" + ",\n".join(f'"{name}": {json.dumps(now[name])}' for name in sorted(now)) + "\n}\n")

"""The reference pages of the manual, as Markdown, from the registry, the command line and the docstrings."""

from __future__ import annotations

import functools
import importlib
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence

import click

import pycrop
from pycrop.cli.describe import parameter_card, shown_bounds
from pycrop.cli.main import main
from pycrop.registry import REGISTRY
from pycrop.registry.models import MAIN_MODEL, MODELS, model_tables
from pycrop.registry.outputs import Output, output_index, profile_index
from pycrop.registry.parameters import GROUPS, Parameter
from pycrop.registry.schema import Field

_SIGNS = {"initial": "+", "input": "+", "output": "-", "final": "-"}
_RANK = re.compile(r"\(\d+\)$")


def _text(words: str) -> str:
    return re.sub(r"([\\`*_\[\]|])", r"\\\1", words).replace("<", "&lt;")


def _code(*names: str) -> str:
    return ", ".join(f"`{name}`" for name in names if name)


def _anchored(name: str) -> str:
    return f"`{name}`{{#{name}}}"


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a table without its empty columns."""
    columns = [column for column in zip(heading, *rows, strict=True) if any(column[1:])]
    first, *rest = (f"| {' | '.join(row)} |" for row in zip(*columns, strict=True))
    return "\n".join([first, "|" + " --- |" * len(columns), *rest])


def _page(*blocks: str) -> str:
    return "\n\n".join(blocks) + "\n"


def _title(group: str) -> str:
    return group.replace("_", " ").capitalize()


def _parameter_row(group: str, field: Field) -> list[str]:
    card = dict(parameter_card(Parameter(group, field))[1])
    limits = [f"{card['values']} values" * bool(card["values"]), card["takes"], card["possible"]]
    limits.append(f"usually {card['usual']}" * bool(card["usual"]))
    meaning = [card["meaning"], f"Used if {card['used if']}" * bool(card["used if"]), card["note"].capitalize()]
    return [
        f"{_anchored(field.name)}<br>{_text(card['STICS'])}",
        _text(card["unit"]),
        _text(card["default"]),
        _text("; ".join(filter(None, limits))),
        _text(". ".join(filter(None, meaning))),
    ]


def parameters() -> str:
    """Return the parameters of the main model, by group."""
    blocks = [
        "# Parameters",
        "Each answers to its English name and to its name in STICS, given below it. A value beyond the limits is an "
        "error, and one outside the usual range a warning. The numbers in brackets are the codes of STICS. A "
        "parameter without a default comes from the library or from your files.",
    ]
    for group, struct in sorted(GROUPS.items()):
        rows = [_parameter_row(group, field) for field in struct.fields.values()]
        heading = ("Name", "Unit", "Default", "Limits", "Meaning")
        blocks += [f"## {_title(group)} parameters", _text(struct.doc), _table(heading, rows)]
    return _page(*blocks)


def _output_rows(outputs: Iterable[Output]) -> Iterator[list[str]]:
    """Yield a row for each output, with the elements of an array on one."""
    for stem, group in itertools.groupby(outputs, lambda output: _RANK.sub("", output.name)):
        first, *others = group
        ranks = f"(1 to {len(others) + 1})" if others else ""
        stics = ", ".join(name.replace("(1)", ranks) if others else name for name in first.stics)
        yield [f"{_anchored(stem)} {ranks}<br>{_text(stics)}", _text(first.unit), _text(first.doc)]


def outputs() -> str:
    """Return the daily outputs by topic, the profiles, and the outputs of STICS that are not provided."""
    heading = ("Name", "Unit", "Meaning")
    blocks = [
        "# Outputs",
        "Ask for one by its English name or by its name in STICS, given below it. An element of an array takes its "
        "number in brackets: `horizon_water(2)`.",
    ]
    by_topic = itertools.groupby(sorted(output_index(), key=lambda output: output.topic), lambda output: output.topic)
    for topic, members in by_topic:
        blocks += [f"## {_title(topic)} {{#topic-{topic}}}", _table(heading, _output_rows(members))]
    profiles = [
        [f"{_code(profile.name)}<br>{_text(', '.join(profile.stics))}", _text(profile.unit), _text(profile.doc)]
        for profile in profile_index()
    ]
    missing = [[_code(name), _text(reason)] for name, reason in REGISTRY.not_provided.items()]
    return _page(
        *blocks,
        "## Profiles",
        "`result.profile(name)` gives these by day and by 1 cm layer.",
        _table(heading, profiles),
        "## Not provided",
        _table(("Name in STICS", "Why"), missing),
    )


def balances() -> str:
    """Return the lines of the balances."""
    blocks = [
        "# Balances",
        "`result.balance` has these lines for each season, and a `residual`: their sum with the signs shown. Lines "
        "marked (STICS) come from its [faults and conventions](../stics-differences.md).",
    ]
    for struct in (struct for struct in REGISTRY.structs.values() if struct.role == "balance"):
        rows = [[_code(line.name), _SIGNS[line.role], line.unit, _text(line.doc)] for line in struct.fields.values()]
        blocks += [f"## {_title(struct.group)}", _text(struct.doc), _table(("Line", "Sign", "Unit", "Meaning"), rows)]
    return _page(*blocks)


def _model_row(field: Field) -> list[str]:
    limits = filter(None, (*field.choices, shown_bounds(field)))
    default = "" if field.default is None else str(field.default).lower().strip("()")
    names = f"{_code(field.name)}<br>{_text(', '.join(filter(None, (field.stics, *field.aliases))))}"
    return [names, _text(field.unit), _text(default), _text(", ".join(limits)), _text(field.doc)]


def other_models() -> str:
    """Return the parameters and outputs of the other models."""
    heading = ("Name", "Unit", "Default", "Limits", "Meaning")
    blocks = ["# Names of the other models", "Prefix a parameter with its model, as in `sunflo.cultivar`."]
    for name in (name for name in MODELS if name != MAIN_MODEL):
        tables = model_tables(name)
        blocks += [f"## {name}", _text(f"{tables.title}."), "### Parameters"]
        blocks += [_table(heading, map(_model_row, tables.fields.values())), "### Outputs"]
        blocks.append(_table(heading, (_model_row(output.field) for output in tables.outputs)))
    return _page(*blocks)


def _help(command: click.Command, name: str) -> str:
    context = click.Context(command, info_name=name, terminal_width=100, max_content_width=100)
    return f"```text\n{command.get_help(context)}\n```"


def command_line() -> str:
    """Return the help of every command."""
    blocks = ["# Command line", "Bad input is reported alone, and the exit status is 2.", _help(main, "pycrop")]
    context = click.Context(main)
    for name in main.list_commands(context):
        if command := main.get_command(context, name):
            blocks += [f"## {name}", _help(command, f"pycrop {name}")]
    return _page(*blocks)


# Classes that functions return. Users never import them.
RETURNED = (
    "batch.many.Results",
    "batch.store.Store",
    "analysis.evaluation.Evaluation",
    "analysis.calibration.Calibration",
    "analysis.sensitivity.Sensitivity",
    "models.comparison.Comparison",
)


def python_api() -> str:
    """Return the directives from which mkdocstrings writes the public names: functions, classes, then errors."""
    public = {name: getattr(pycrop, name) for name in pycrop.__all__ if not name.startswith("_")}

    def rank(name: str) -> tuple[bool, bool]:
        is_class = isinstance(public[name], type)
        return is_class, is_class and issubclass(public[name], Exception)

    names = sorted(public, key=rank)
    for package in ("weather", "library", "batch"):
        declared = importlib.import_module(f"pycrop.{package}").__all__
        names += [f"{package}.{name}" for name in declared if name not in public and not name.isupper()]
    return _page("# Python API", *(f"::: pycrop.{name}" for name in (*names, *RETURNED)))


@functools.cache
def entries() -> dict[str, tuple[str, str]]:
    """Return the page that has each parameter and daily output, and its meaning with its unit."""
    pages: dict[str, Iterable[Output | Field]] = {
        "outputs.md": output_index(),
        "parameters.md": (field for struct in GROUPS.values() for field in struct.fields.values()),
    }
    return {
        _RANK.sub("", entry.name): (page, entry.doc + f", in {entry.unit}" * bool(entry.unit))
        for page, members in pages.items()
        for entry in members
    }


PAGES: dict[str, Callable[[], str]] = {
    "parameters.md": parameters,
    "outputs.md": outputs,
    "balances.md": balances,
    "other-models.md": other_models,
    "command-line.md": command_line,
    "python.md": python_api,
}

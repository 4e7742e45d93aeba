"""`pycrop describe`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import click

from pycrop import library
from pycrop.cli.columns import echo_columns
from pycrop.cli.list import KINDS
from pycrop.errors import InputError, suggestion
from pycrop.library import soils
from pycrop.library.catalogue import plain_name
from pycrop.library.crops import SYNONYMS, LibraryCrop
from pycrop.registry import REGISTRY
from pycrop.registry.models import MAIN_MODEL, find_model, model_tables
from pycrop.registry.outputs import output_index, profile_index
from pycrop.registry.parameters import GROUPS, Parameter, parameter_index
from pycrop.registry.schema import Field
from pycrop.scenario.season import default_parameters

Card = tuple[str, list[tuple[str, str]]]  # A title, and labelled lines

_SOURCES = {
    "soils": f"{soils.SOURCE}; a topsoil, with water in % of dry mass",
    "fertilisers": "STICS 10.5 (INRAE), general parameters",
    "products": "indicative values; use an analysis of your own product if there is one",
    "climates": "rounded, illustrative normals; not the record of a station",
}


@click.command()
@click.argument("name")
@click.argument("variety", required=False)
def describe(name: str, variety: str | None) -> None:
    """Explain a crop, variety, soil, fertiliser, product, climate, model, parameter or output, by any NAME of it."""
    cards = [_crop(library.crop(name, variety))] if variety else _cards(name)
    if not cards:
        raise InputError(f"nothing is named {name!r}{suggestion(name, _all_names())}")
    for rank, (title, lines) in enumerate(cards):
        click.echo("\n" * bool(rank) + title)
        echo_columns([line for line in lines if line[1]], indent="  ")


def _cards(name: str) -> list[Card]:
    return [*_library_cards(name), *_model_cards(name), *_other_model_cards(name)]


def _all_names() -> Iterator[str]:
    for rows in KINDS.values():
        heading, *lines = rows()
        for line in lines:
            yield line[0]
            if heading[1] in ("STICS", "variety"):
                yield from line[1].split()


def _shown(value: Any) -> str:
    if isinstance(value, tuple | list):
        return ", ".join(map(_shown, value))
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def _library_cards(name: str) -> Iterator[Card]:
    plain = plain_name(name)
    for crop in map(library.crop, library.crop_names()):
        if crop.name == SYNONYMS.get(plain, plain):
            yield _crop(crop)
        elif plain in crop.varieties:
            yield _variety(library.crop(crop.name, plain), crop)
    for kind, source in _SOURCES.items():
        heading, *rows = KINDS[kind]()
        for row in rows:
            if row[0] == plain:
                yield f"{plain}: {heading[0]}", [*zip(heading[1:], row[1:], strict=True), ("source", source)]


def _values(values: Mapping[str, Any], prefix: str = "") -> list[tuple[str, str]]:
    lines = []
    for key, value in values.items():
        field = parameter_index()[key].field
        if value is not None:
            lines.append((f"{prefix}{key} ({field.stics})", f"{_shown(value)} {field.unit}".strip()))
    return lines


def _crop(crop: LibraryCrop) -> Card:
    defaults = default_parameters("crop")
    end = "destruction" if crop.kind in ("cover", "forage") else "harvest"
    return f"{crop.name}: {crop.title}, variety {crop.variety}", [
        ("kind", crop.kind),
        ("status", crop.status),
        ("source", crop.source),
        ("note", crop.note),
        ("varieties", ", ".join(crop.varieties)),
        ("example", f'sowing = "{crop.example_dates[0]}", {end} = "{crop.example_dates[1]}"'),
        ("a cut leaves", ", ".join(f"{key} = {_shown(value)}" for key, value in crop.cut.items())),
        *_values(crop.management),
        *_values(crop.established),
        *_values(crop.first_year, "first year: "),
        *_values(crop.intercrop, "in a mixture: "),
        *_values({key: value for key, value in crop.parameters.items() if value != defaults[key]}),
    ]


def _variety(crop: LibraryCrop, default: LibraryCrop) -> Card:
    differences = {key: value for key, value in crop.parameters.items() if value != default.parameters[key]}
    if crop.variety == default.variety:
        return f"{crop.variety}: the default variety of {crop.name}", [("see", f"pycrop describe {crop.name}")]
    return f"{crop.variety}: variety of {crop.name}, as it differs from {default.variety}", _values(differences)


def _model_cards(name: str) -> Iterator[Card]:
    folded = name.strip().casefold()
    for parameter in parameter_index():
        field = parameter.field
        if folded in (known.casefold() for known in (field.name, field.stics, *field.aliases)):
            yield parameter_card(parameter)
    for kind, index in (("daily output", output_index()), ("profile", profile_index())):
        try:
            outputs = [found] if (found := index.get(name)) else []
        except InputError:  # Two names that differ only in letter case
            outputs = []
        for output in index:
            stems = (known.casefold().partition("(")[0] for known in (output.name, *output.stics))
            if folded in stems and output not in outputs:
                outputs.append(output)
        for output in outputs:
            lines = [("meaning", output.doc), ("STICS", ", ".join(output.stics)), ("unit", output.unit)]
            yield f"{output.name}: {kind}", lines
    for known, reason in REGISTRY.not_provided.items():
        if known.casefold() == folded:
            yield f"{known}: a STICS output that pycrop does not provide", [("why", reason)]


def _other_model_cards(name: str) -> Iterator[Card]:
    scope, dot, rest = name.partition(".")
    if (found := find_model(scope)) == MAIN_MODEL and not dot:
        yield f"{found}: the main model", [("see", "pycrop list crops | parameters | outputs")]
    if found is None or found == MAIN_MODEL:
        return
    model = model_tables(found)
    if not dot:
        lines = [("what", model.title), ("crop", model.crop), ("cultivars", ", ".join(model.cultivars))]
        yield f"{found}: model", [*lines, ("see", f"pycrop list parameters {found}; pycrop list outputs {found}")]
    if field := model.parameters.get(rest):
        lines = [("meaning", field.doc), ("also", ", ".join(field.aliases)), ("unit", field.unit)]
        takes = ", ".join(model.cultivars if field.name == "cultivar" else field.choices)
        lines += [("takes", takes), ("default", _shown(field.default)), ("possible", shown_bounds(field))]
        yield f"{found}.{field.name}: parameter", lines
    columns = {name: field for _, part in model.parts("season") for name, field in part.fields.items()}
    output = model.outputs.get(rest)
    for kind, field in (("daily output", output.field if output else None), ("season column", columns.get(rest))):
        if field:
            lines = [("meaning", field.doc), ("also", ", ".join(field.aliases)), ("unit", field.unit)]
            yield f"{found}.{field.name}: {kind}", lines


def shown_bounds(field: Field) -> str:
    """Return the limits of a parameter, in words."""
    bounds = {"more than": field.above, "at least": field.min, "at most": field.max}
    return ", ".join(f"{word} {bound:g}" for word, bound in bounds.items() if bound is not None)


def parameter_card(parameter: Parameter) -> Card:
    """Return what there is to know about a parameter of the main model."""
    group, field = parameter
    return f"{field.name}: {group} parameter", [
        ("meaning", field.doc),
        ("STICS", ", ".join(filter(None, (field.stics, *field.aliases)))),
        ("unit", field.unit),
        ("takes", _choices(field)),
        ("values", str(REGISTRY.extents(field)[0]) if field.shape else ""),
        ("default", _shown(field.default)),
        ("possible", shown_bounds(field)),
        ("usual", " to ".join(f"{bound:g}" for bound in field.usual)),
        ("used if", " and ".join(condition.replace("!", "not ", condition[0] == "!") for condition in field.when)),
        ("note", "it has no effect on the results" * field.unused),
        ("group", GROUPS[group].doc),
    ]


def _choices(field: Field) -> str:
    if field.type == "flag":
        return f"true (STICS: {field.true_code}) or false ({3 - field.true_code})"
    if field.enum:
        return ", ".join(f"{member} ({keys['stics']})" for member, keys in REGISTRY.enums[field.enum].members.items())
    return ", ".join(f"{choice} ({code})" for code, choice in enumerate(field.choices, field.first_code))

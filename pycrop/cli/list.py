"""`pycrop list`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import click

from pycrop import library
from pycrop.cli.columns import echo_columns
from pycrop.errors import InputError
from pycrop.library.catalogue import known_name, plain_name
from pycrop.registry import REGISTRY
from pycrop.registry.models import MAIN_MODEL, other_models
from pycrop.registry.outputs import Output, output_index, profile_index
from pycrop.registry.parameters import parameter_index
from pycrop.scenario.season import default_parameters
from pycrop.scenario_file.soil import TOPSOIL_ORGANIC_MATTER

Rows = Iterator[tuple[str, ...]]  # The first is the heading.


def _crops() -> Rows:
    yield "crop", "what", "kind", "status", "varieties"
    for crop in map(library.crop, library.crop_names()):
        yield crop.name, crop.title, crop.kind, crop.status, str(len(crop.varieties))


def _varieties() -> Rows:
    yield "crop", "variety", ""
    for crop in map(library.crop, library.crop_names()):
        for variety in crop.varieties:
            yield crop.name, variety, "default" * (variety == crop.variety)


def _soils() -> Rows:
    yield "soil", "sand (%)", "clay (%)", "field capacity (%)", "wilting point (%)", "bulk density (g/cm3)"
    for name, (sand, clay) in library.TEXTURES.items():
        wet, dry, density = library.pedotransfer(sand, clay, TOPSOIL_ORGANIC_MATTER)
        yield name, f"{sand:g}", f"{clay:g}", f"{wet:.1f}", f"{dry:.1f}", f"{density:.2f}"


def _fertilisers() -> Rows:
    yield "fertiliser", "STICS type", "ammonium share", "greatest share volatilised"
    general = default_parameters("general")
    for rank, name in enumerate(REGISTRY.enums["fertiliser"].members):
        yield (
            name,
            str(rank + 1),
            *(f"{general[f'fertiliser_{key}'][rank]:g}" for key in ("ammonium", "volatilisation")),
        )


def _products() -> Rows:
    yield "product", "what (indicative values)", "decays as", "water (%)", "C/N", "N (kg/t)", "ammonium N (kg/t)"
    for item in map(library.product, library.product_names()):
        numbers = (item.water, item.cn_ratio, round(item.nitrogen, 1), 10 * item.mineral_nitrogen)
        yield item.name, item.title, item.residue_type, *(f"{number:g}" for number in numbers)


def _climates() -> Rows:
    import numpy as np

    from pycrop.weather import CLIMATES

    yield "climate", "latitude", "mean temperature (degC)", "rain (mm/year)"
    for name, climate in CLIMATES.items():
        mean = np.mean([climate.tmin, climate.tmax])
        yield name, f"{climate.latitude:g}", f"{mean:.1f}", f"{np.sum(climate.rain):.0f}"


def _parameters() -> Rows:
    yield "parameter", "STICS", "group", "unit", "meaning"
    for group, field in parameter_index():
        yield field.name, field.stics, group, field.unit, field.doc
    for model in other_models():
        for field in model.fields.values():
            yield f"{model.name}.{field.name}", "", model.name, field.unit, field.doc


def _outputs() -> Rows:
    yield from _recorded("output", output_index())
    for model in other_models():
        for field, _ in model.outputs:
            yield f"{model.name}.{field.name}", field.stics, field.unit, field.doc


def _models() -> Rows:
    yield "model", "crop", "what"
    yield MAIN_MODEL, "any", "STICS 10.5: soil and crop through whole rotations"
    for model in other_models():
        yield model.name, model.crop, model.title


def _recorded(heading: str, outputs: Iterable[Output]) -> Rows:
    yield heading, "STICS", "unit", "meaning"
    for output in outputs:
        yield output.name, " ".join(output.stics), output.unit, output.doc


KINDS: dict[str, Callable[[], Rows]] = {
    "crops": _crops,
    "varieties": _varieties,
    "soils": _soils,
    "fertilisers": _fertilisers,
    "products": _products,
    "climates": _climates,
    "models": _models,
    "parameters": _parameters,
    "outputs": _outputs,
    "profiles": lambda: _recorded("profile", profile_index()),
}


@click.command(name="list", epilog=f"KIND is one of {', '.join(KINDS)}.")
@click.argument("kind", required=False)
@click.argument("word", required=False)
def command(kind: str | None, word: str | None) -> None:
    """List what pycrop knows of one KIND, or only the lines that hold WORD. Without a KIND, list the crops."""
    heading, *rows = KINDS[known_name("kind", kind or "crops", KINDS)]()
    if word is not None:
        rows = [row for row in rows if any(plain_name(word) in plain_name(cell) for cell in row)]
        if not rows:
            raise InputError(f"none of the {kind} matches {word!r}")
    echo_columns([heading, *rows])
    if kind is None:
        click.echo(f"\nAlso: pycrop list {' | '.join(list(KINDS)[1:])}\nFor details: pycrop describe NAME")

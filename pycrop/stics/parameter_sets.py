"""Records turned into sets of parameters."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any

from pycrop.errors import InputError
from pycrop.registry import REGISTRY
from pycrop.registry.parameters import GROUPS, parameter_index, to_scalar
from pycrop.registry.schema import Field
from pycrop.scenario.parameters import Parameters
from pycrop.stics import layouts
from pycrop.stics.records import Record, Values, python_spelling

# The general parameters that param_newform.xml holds. The others are in param_gen.xml.
NEW_FORMALISMS = frozenset(entry.name for entry in layouts.in_order(layouts.NEW_FORMALISMS))
# Names that are no parameters: they lay out a file, or tell how to read it.
_LAYOUT = (
    "codetycailloux", "codetypeng", "codetypres", "codedateappH2O", "codedateappN", "codefracappN", "code_acti_reserve",
)  # fmt: skip
# The snow block of a station or of an initial state may be left out.
_SNOW_BLOCKS = {
    "site": tuple(field.stics for field in GROUPS["site"].fields.values() if "snow" in field.when),
    "initial_soil": ("Sdepth0", "Sdry0", "Swet0", "ps0"),
}


class ParameterSets:
    """Makes the Parameters of records, once each, so that seasons share them.

    Attributes
    ----------
    notes
        What was ignored.
    """

    def __init__(self, notes: list[str]) -> None:
        self.notes = notes
        self._made: dict[tuple[Any, ...], Parameters] = {}
        self._bad_codes: dict[str, dict[str, str]] = {}

    def of(self, group: str, record: Record) -> Parameters:
        """Return the parameters of a station, a soil, a management or an initial state."""
        if (group, record) not in self._made:
            self._made[group, record] = self._make(group, record.source, record.values)
        return self._made[group, record]

    def crop(self, plant: Record, management: Record) -> Parameters:
        """Return the parameters of a species, with the variety that a management file picks."""
        bare = plant.optional("codeplante").casefold() == "snu"
        if not plant.varieties and not bare:
            raise InputError(f"{plant.source}: it holds no variety")
        rank = 1 if bare else management.integer("variete", 1, 10_000)
        if not bare and rank > len(plant.varieties):
            raise InputError(
                f"{management.source}: variete is {rank}; expected 1 to {len(plant.varieties)}, "
                f"the varieties of {plant.source}"
            )
        if (plant, rank) not in self._made:
            variety = plant.varieties[rank - 1][1] if plant.varieties else {}
            self._made[plant, rank] = self._make("crop", plant.source, plant.values | variety)
        return self._made[plant, rank]

    def general(self, general: Record | None, new_formalisms: Record | None) -> Parameters:
        """Return the general parameters. Those of a file that is absent take the values of STICS 10.5."""
        if (general, new_formalisms) not in self._made:
            made = Parameters("general", source="the default general parameters", stics_names=True)
            others = {field.stics for field in GROUPS["general"].fields.values()} - NEW_FORMALISMS
            for record, expected in ((general, others), (new_formalisms, NEW_FORMALISMS)):
                if record is not None:
                    values = self._values("general", record.source, record.values, expected)
                    made = made.replace(values, source=record.source)
            self._made[general, new_formalisms] = made
        return self._made[general, new_formalisms]

    def bad_codes(self, parameters: Parameters) -> Iterator[tuple[str, str]]:
        """Yield the switches that were left unset as their code means nothing, each with a message.

        Real files hold such codes under options that are off, where they do no harm.
        """
        for source, messages in self._bad_codes.items():
            for name, message in messages.items():
                if name in parameters._values and parameters._origin(name)[0] == source:
                    yield name, message

    def _make(self, group: str, source: str, values: Values) -> Parameters:
        expected = {field.stics for field in GROUPS[group].fields.values() if field.stics}
        if values.keys().isdisjoint(snow := _SNOW_BLOCKS.get(group, ())):
            expected -= set(snow)
        return Parameters(group, self._values(group, source, values, expected), source=source, stics_names=True)

    def _values(self, group: str, source: str, values: Values, expected: Collection[str]) -> dict[str, Any]:
        """Return a file's values by STICS name. What it should hold and lacks is None, never a default."""
        found: dict[str, Any] = {}
        unknown = []
        for name, texts in values.items():
            parameter = parameter_index().get(name)
            if parameter is not None and parameter.group == group and parameter.field.stics:
                field = parameter.field
                found[field.stics] = self._value(field, source, [python_spelling(text) for text in texts])
            elif name not in _LAYOUT:
                unknown.append(name)
        if unknown:
            self.notes.append(f"{source}: ignored, as STICS 10.5 does not read them there: {', '.join(unknown)}")
        return dict.fromkeys(sorted(expected)) | found

    def _value(self, field: Field, source: str, texts: list[str]) -> Any:
        if field.shape:
            return texts + [None] * (REGISTRY.extents(field)[0] - len(texts))
        if len(set(texts)) > 1:
            raise InputError(f"{source}: {field.stics} is given twice, as {texts[0]} and as {texts[-1]}")
        if field.type == "flag" or field.choices or field.enum:
            try:
                to_scalar(field, texts[0], field.stics)
            except InputError as error:
                self._bad_codes.setdefault(source, {})[field.name] = f"{source}: {error}"
                return None
        return texts[0]

"""Sets of parameters as the XML documents of STICS."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from pycrop.registry.parameters import GROUPS, UNSET, parameter_index, to_stics
from pycrop.registry.schema import Field
from pycrop.scenario.parameters import Parameters
from pycrop.scenario.season import Crop
from pycrop.stics import layouts
from pycrop.stics.export.operations import Operations, Row
from pycrop.stics.records import TABLE_COLUMNS

Texts = dict[str, list[str]]

# Real numbers in pycrop that STICS refuses with decimals.
_WHOLE = ("jvc", "jvcmini", "eau_mini_decisemis", "Qtot_N")
_TYPOLOGIES = ("codetycailloux", "codetypeng", "codetypres")
_STAGES_OR_NULL = ("stage_start_irrigauto", "stage_end_irrigauto")
_TABLE_TITLES = {
    "irrigation": "water inputs",
    "fertiliser": "mineral nitrogen inputs",
    "dated cuts": "cutting management",
    "thermal cuts": "cutting management",
    "thinning": "thinning management",
}


def spelt(value: Any) -> str:
    """Return a value with all its digits, and a whole number with no point, which any field of STICS accepts."""
    return value if isinstance(value, str) else repr(float(value)).removesuffix(".0")


def _text(field: Field, value: Any) -> str:
    if value is None and (field.type == "flag" or field.choices):  # An option must have one of its codes.
        value = field.choices[0] if field.choices else False
    if value is None and field.shape:  # Unused horizons
        value = field.default or 0
    if field.stics in _STAGES_OR_NULL and value == "none":
        value = None
    return spelt(round(value) if field.stics in _WHOLE and value is not None else to_stics(field, value))


def _texts(parameters: Parameters, **codes: Any) -> Texts:
    texts = {}
    for name, field in GROUPS[parameters.group].fields.items():
        texts[field.stics] = [_text(field, item) for item in (parameters[name] if field.shape else [parameters[name]])]
    return texts | {name: [spelt(code)] for name, code in codes.items()}


def _add(parent: Element, tag: str, text: Any = None, **attributes: Any) -> Element:
    node = SubElement(parent, tag, {name: spelt(value) for name, value in attributes.items()})
    node.text = None if text is None else spelt(text)
    return node


def _root(tag: str) -> Element:
    return Element(tag, version="10.0")


class _Writer:
    """Lays out values. Each time that a name occurs, it takes its next element."""

    def __init__(self, texts: Texts, tables: Mapping[str, list[Row]] | None = None) -> None:
        self._texts: dict[str, Iterator[str]] = {name: iter(values) for name, values in texts.items()}
        self._tables = tables or {}

    def sections(self, parent: Element, layout: dict[str, str], tag: str = "formalisme") -> Element:
        for heading, description in layout.items():
            self.entries(_add(parent, tag, nom=heading), layouts.entries(description))
        return parent

    def entries(self, parent: Element, entries: Iterable[layouts.Entry]) -> None:
        for entry in entries:
            if entry.is_table:
                self._table(parent, entry.name)
            elif entry.branches:
                self._option(parent, entry)
            else:
                self._parameter(parent, entry.name)

    def _option(self, parent: Element, entry: layouts.Entry) -> None:
        field = parameter.field if (parameter := parameter_index().get(entry.name)) else None
        title = field.doc if field else entry.name
        option = _add(parent, "option", choix=next(self._texts[entry.name]), nom=title, nomParam=entry.name)
        words = dict(enumerate(field.choices, field.first_code)) if field else {}
        if field and field.type == "flag":
            words = {field.true_code: "yes", 3 - field.true_code: "no"}
        for code, branch in enumerate(entry.branches, 1):
            self.entries(_add(option, "choix", code=code, nom=words.get(code, code)), branch)

    def _parameter(self, parent: Element, name: str) -> None:
        field = parameter_index()[name].field
        if field.type == "text" or field.enum:
            attributes: dict[str, Any] = {"format": "character"}
        else:
            attributes = {"format": "real" if field.type == "real" and name not in _WHOLE else "integer"}
            attributes |= dict(zip(("min", "max"), field.usual, strict=False))
        _add(parent, "param", next(self._texts[name]), **attributes, nom=name)

    def _table(self, parent: Element, name: str) -> None:
        columns, rows = TABLE_COLUMNS[name], self._tables[name]
        table = _add(parent, "ta", nb_interventions=len(rows), nom=_TABLE_TITLES.get(name, "interventions"))
        _add_row(_add(table, "ta_entete", nb_colonnes=len(columns)), dict.fromkeys(columns))
        for row in rows:
            _add_row(_add(table, "intervention", nb_colonnes=len(columns)), dict(zip(columns, row, strict=True)))


def _add_row(parent: Element, cells: Mapping[str, Any]) -> None:
    for column, value in cells.items():
        _add(parent, "colonne", value, nom=column)


def serialised(root: Element) -> str:
    """Return the text of a document."""
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def general_documents(general: Parameters) -> tuple[Element, Element]:
    """Return param_gen.xml and param_newform.xml."""
    writer = _Writer(_texts(general, **dict.fromkeys(_TYPOLOGIES, 1)))
    return (
        writer.sections(_root("fichierpar"), layouts.GENERAL),
        writer.sections(_root("fichierparamgen"), layouts.NEW_FORMALISMS),
    )


def station_document(site: Parameters) -> Element:
    """Return a station file."""
    return _Writer(_texts(site)).sections(_root("fichiersta"), layouts.STATION)


def plant_document(parameters: Parameters, variety: str) -> Element:
    """Return a plant file with one variety."""
    writer = _Writer(_texts(parameters))
    root = writer.sections(_root("fichierplt"), layouts.SPECIES)
    varieties = _add(_add(root, "formalisme", nom="cultivar parameters"), "tv", nb_varietes=1, nom="genotypes")
    writer.sections(_add(varieties, "variete", nom=variety), layouts.VARIETY, "formalismev")
    return root


def management_document(management: Parameters, operations: Operations) -> Element:
    """Return a management file, which picks the first variety."""
    writer = _Writer(_texts(management, variete=1, **operations.switches), operations.tables)
    return writer.sections(_root("fichiertec"), layouts.MANAGEMENT)


def soil_element(soil: Parameters, name: str) -> Element:
    """Return one soil of sols.xml."""
    node, texts = Element("sol", nom=name), _texts(soil)
    _Writer(texts).entries(node, layouts.entries(layouts.SOIL))
    _add_row(_add(node, "tableau_entete", nb_colonnes=len(layouts.HORIZON)), dict.fromkeys(layouts.HORIZON))
    for rank, row in enumerate(zip(*(texts[column] for column in layouts.HORIZON), strict=True), 1):
        table = _add(node, "tableau", nb_colonnes=len(row), nom=f"layer {rank}")
        _add_row(table, dict(zip(layouts.HORIZON, row, strict=True)))
    return node


def _add_plain(parent: Element, names: Iterable[str], texts: Texts) -> None:
    for name in names:
        values = ["0" if text == str(UNSET) else text for text in texts[name]]
        node = _add(parent, name, values[0] if len(values) == 1 else None)
        for rank, value in enumerate(values if len(values) > 1 else (), 1):
            _add(node, "horizon", value, nh=rank)


def initial_document(soil: Parameters, crops: Sequence[Crop]) -> Element:
    """Return an initial file."""
    root = _root("initialisations")
    _add(root, "nbplantes", len(crops))
    for rank, crop in enumerate([*crops, Crop()][:2], 1):
        plant, texts = _add(root, "plante", dominance=rank), _texts(crop.initial)
        _add_plain(plant, layouts.INITIAL_PLANT, texts)
        code = 1 if crop.parameters["perennial_reserves"] else 2
        option = _add(plant, "option", choix=code, nom="Perennial reserves", nomParam="code_acti_reserve")
        for code, (word, names) in enumerate(zip(("yes", "no"), layouts.INITIAL_RESERVES, strict=True), 1):
            _add_plain(_add(option, "choix", code=code, nom=word), names, texts)
        _add_plain(plant, ["densinitial"], texts)
    _add_plain(_add(root, "sol"), layouts.INITIAL_PROFILES, _texts(soil))
    _add_plain(_add(root, "snow"), layouts.INITIAL_SNOW, _texts(soil))
    return root


def usm_element(name: str, entries: Mapping[str, Any], plants: Sequence[Mapping[str, str]]) -> Element:
    """Return one USM of usms.xml."""
    usm = Element("usm", nom=name)
    for tag, value in entries.items():
        _add(usm, tag, value)
    for rank, files in enumerate([*plants, {}][:2], 1):
        plant = _add(usm, "plante", dominance=rank)
        for tag in ("fplt", "ftec", "flai", "fobs"):
            _add(plant, tag, files.get(tag, "null"))
    return usm


def listing(tag: str, children: Iterable[Element]) -> Element:
    """Return usms.xml or sols.xml."""
    root = _root(tag)
    root.extend(children)
    return root

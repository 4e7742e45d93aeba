"""The XML files of a workspace, read into records."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from pycrop.errors import InputError
from pycrop.files import read_text
from pycrop.stics.records import TABLE_COLUMNS, Record, Values, table_row

# The text is decoded already, so the encoding that the declaration names no longer holds.
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")
# The first letters of a table's first column tell which table it is; julapI is at times spelt with an L.
_TABLE_OF_HEADER = {columns[0][:6].casefold(): table for table, columns in TABLE_COLUMNS.items()} | {
    "julapl": "irrigation"
}


def parse(path: Path, root_tag: str) -> Element:
    """Return the root of an XML file, which must be `root_tag`."""
    text = _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), read_text(path))
    try:
        root: Element = fromstring(text)
    except ParseError as error:
        line, column = error.position
        raise InputError(
            f"{path.name}, line {line}, column {column + 1}: this is not valid XML: {ErrorString(error.code)}"
        ) from None
    except DefusedXmlException:
        raise InputError(f"{path.name}: it declares XML entities, which STICS files never do; remove them") from None
    if root.tag != root_tag:
        raise InputError(f"{path.name}: its root element is <{root.tag}>; expected <{root_tag}>")
    return root


def _text(node: Element) -> str:
    return (node.text or "").strip()


def _attribute(node: Element, name: str) -> str:
    return node.get(name, "").strip()


def _named_values(nodes: Iterable[Element]) -> Values:
    values: Values = {}
    for node in nodes:
        if node.tag == "param":
            values.setdefault(_attribute(node, "nom"), []).append(_text(node))
        elif node.tag == "option":
            values.setdefault(_attribute(node, "nomParam"), []).append(_attribute(node, "choix"))
    return values


def _leaves(nodes: Iterable[Element]) -> Values:
    """Return the values of plain elements, by tag; a profile gives one for each horizon."""
    values: Values = {}
    for node in nodes:
        if horizons := node.findall("horizon"):
            values.setdefault(node.tag, []).extend(_text(horizon) for horizon in _ranked(horizons, "nh"))
        elif node.tag != "horizon" and not len(node):
            values.setdefault(node.tag, []).append(_text(node))
    return {tag: texts for tag, texts in values.items() if tag not in ("choix", "option")}


def _ranked(nodes: list[Element], attribute: str) -> list[Element]:
    """Return nodes in the order of the numbers that they bear, if they bear any."""
    return sorted(nodes, key=lambda node: _attribute(node, attribute).zfill(3))


def parameter_record(root: Element, source: str) -> Record:
    """Return a file of parameters: general, station, plant or management."""
    varieties = list(root.iter("variete"))
    within_varieties = {id(node) for variety in varieties for node in variety.iter()}
    return Record(
        source,
        _named_values(node for node in root.iter() if id(node) not in within_varieties),
        dict(_table(table, source) for table in root.iter("ta")),
        tuple((_attribute(variety, "nom"), _named_values(variety.iter())) for variety in varieties),
    )


def _table(table: Element, source: str) -> tuple[str, list[dict[str, str]]]:
    first = _attribute(next(table.iter("colonne"), table), "nom")
    if (name := _TABLE_OF_HEADER.get(first[:6].casefold())) is None:
        raise InputError(f"{source}: unknown table of operations, whose first column is {first!r}")
    columns = TABLE_COLUMNS[name]
    spelt = {column.casefold(): column for column in columns}
    rows = []
    for rank, row in enumerate(table.findall("intervention"), 1):
        cells = row.findall("colonne")
        texts = [_text(cell) for cell in cells]
        by_position = table_row(name, texts, f"{source}, row {rank} of the {name} table")
        # STICS goes by position. Where the names are all known, they say what the user meant.
        names = [spelt.get(_attribute(cell, "nom").casefold(), "") for cell in cells]
        rows.append(dict(zip(names, texts, strict=True)) if set(names) == set(columns) else by_position)
    return name, rows


def by_name(root: Element, tag: str) -> dict[str, list[Element]]:
    """Return the USMs or the soils of a file by name. A name may have been used twice."""
    found: dict[str, list[Element]] = {}
    for node in root.findall(tag):
        found.setdefault(_attribute(node, "nom"), []).append(node)
    return found


def soil_record(soil: Element, source: str) -> Record:
    """Return one soil of sols.xml."""
    values = _named_values(soil.iter())
    horizons = [{_attribute(cell, "nom"): _text(cell) for cell in table} for table in soil.iter("tableau")]
    for name in dict.fromkeys(name for horizon in horizons for name in horizon):
        values[name] = [horizon.get(name, "") for horizon in horizons]
    return Record(source, values)


def usm_records(usm: Element, source: str) -> tuple[Record, list[Record]]:
    """Return one USM of usms.xml, and the file names of each of its plants."""
    plants = _ranked(usm.findall("plante"), "dominance")
    return Record(source, _leaves(usm)), [
        Record(f"{source}, plant {rank}", _leaves(plant)) for rank, plant in enumerate(plants, 1)
    ]


def initial_records(root: Element, source: str) -> tuple[Record, list[Record]]:
    """Return the initial state of the soil and the snow, and that of each plant."""
    soil = _leaves(node for part in ("sol", "snow") for node in root.iterfind(f"{part}//*"))
    return Record(source, soil), [
        Record(
            source if rank == 1 else f"{source}, plant {rank}", _leaves(plant.iterfind(".//*")) | _named_values(plant)
        )
        for rank, plant in enumerate(_ranked(root.findall("plante"), "dominance"), 1)
    ]

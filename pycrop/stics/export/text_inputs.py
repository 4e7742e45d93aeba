"""The documents of a workspace flattened into the text inputs of the STICS executable."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from xml.etree.ElementTree import Element

from pycrop.stics import layouts
from pycrop.stics.pair_files import ROW_COUNT, VARIETY_NAME


def _joined(nodes: Iterable[Element]) -> str:
    return " ".join(node.text or "" for node in nodes)


def _pairs(root: Element) -> Iterator[str]:
    for node in root.iter():
        match node.tag:
            case "param":
                yield from (node.attrib["nom"], node.text or "")
            case "option":
                yield from (node.attrib["nomParam"], node.attrib["choix"])
            case "variete":
                yield from (VARIETY_NAME, node.attrib["nom"])
            case "ta":
                yield from (ROW_COUNT, node.attrib["nb_interventions"])
            case "intervention":
                yield from (" ".join(cell.attrib["nom"] for cell in node), _joined(node))


def _soil_lines(soil: Element) -> list[str]:
    lines = [
        f"{soil.attrib['nom']} {_joined(soil.iterfind('param'))}",
        " ".join(option.attrib["choix"] for option in soil.iterfind("option")),
        _joined(soil.iterfind("option/choix/param")),
        *map(_joined, soil.iterfind("tableau")),
    ]
    return [f"1 {line}" for line in lines]


def _initial_lines(root: Element) -> Iterator[str]:
    yield from (":nbplantes:", root.findtext("nbplantes", ""))
    for plant in root.iterfind("plante"):
        yield from (":plante:", *(plant.findtext(name, "") for name in layouts.INITIAL_PLANT))
        yield from _pairs(plant)
        yield from (node.text or "" for node in plant.iterfind("option/choix/*"))
        yield from (":densinitial:", _joined(plant.iterfind("densinitial/*")))
    for name in layouts.INITIAL_PROFILES:
        yield from (f":{name}:", _joined(root.iterfind(f"sol/{name}/*")))
    yield ":snow:"
    for name in layouts.INITIAL_SNOW:
        yield from (name, root.findtext(f"snow/{name}", ""))


def text_inputs(
    usm: Element, soil: Element, documents: Mapping[str, Element], texts: Mapping[str, str], *, continued: bool
) -> dict[str, str]:
    """Return the content of each text input of a USM, from the XML `documents` and other `texts` of its workspace."""
    header = {node.tag: node.text or "" for node in usm}
    stem = header["fclim1"].rpartition(".")[0]
    first, last = (int(header[key].rpartition(".")[2]) for key in ("fclim1", "fclim2"))
    forced = header["codesimul"] == "1"
    header |= {"nom": usm.attrib["nom"], "codesimul": "feuille" if forced else "culture", "codoptim": "0"}
    header |= {"codesuite": str(int(continued)), "numsol": "1", "nbans": str(last - first + 1)}
    lines: dict[str, Iterable[str]] = {
        "tempopar.sti": _pairs(documents["param_gen.xml"]),
        "tempoparv6.sti": _pairs(documents["param_newform.xml"]),
        "station.txt": _pairs(documents[header["fstation"]]),
        "ficini.txt": _initial_lines(documents[header["finit"]]),
        "param.sol": _soil_lines(soil),
    }
    copied = ["var.mod", "rap.mod", "prof.mod"]
    for rank, plant in enumerate(usm.findall("plante")[: int(header["nbplantes"])], 1):
        header |= {f"{node.tag}{rank}": node.text or "" for node in plant}
        lines[f"ficplt{rank}.txt"] = _pairs(documents["plant/" + header[f"fplt{rank}"]])
        lines[f"fictec{rank}.txt"] = _pairs(documents[header[f"ftec{rank}"]])
        copied += [header[f"flai{rank}"]] * forced
    lines["new_travail.usm"] = [f":{name}\n{header[name]}" for name in layouts.USM.split() if name in header]
    return (
        {name: "\n".join(content) + "\n" for name, content in lines.items()}
        | {"climat.txt": "".join(texts[f"{stem}.{year:04}"] for year in range(first, last + 1))}
        | {name: texts[name] for name in copied}
    )

"""The manual names only what exists, and leaves out no fault, parameter or balance line."""

import importlib.util
import re
from pathlib import Path

import pytest

from pycrop.registry import REGISTRY
from pycrop.registry.outputs import output_index, profile_index
from pycrop.registry.parameters import GROUPS, parameter_index

ROOT = Path(__file__).parents[2]
DIFFERENCES = ROOT / "docs/stics-differences.md"
PROCESSES = sorted((ROOT / "docs/processes").glob("*.md"))
BALANCE_LINES = [line for s in REGISTRY.structs.values() if s.role == "balance" for line in s.fields.values()]


def stics_names():
    """Return the names in STICS of each English name; the elements of an array go by the array's."""
    names = {}
    for parameter in parameter_index():
        names.setdefault(parameter.field.name, set()).update((parameter.field.stics, *parameter.field.aliases))
    for output in (*output_index(), *profile_index()):
        names.setdefault(output.name.partition("(")[0], set()).update(output.stics)
    return names


STICS_NAMES = stics_names()
KNOWN = {
    *STICS_NAMES,
    *(line.name for line in BALANCE_LINES),
    *(member for enum in REGISTRY.enums.values() for member in enum.members),
    *(choice for parameter in parameter_index() for choice in parameter.field.choices),
    "stics_compatible",
}


def unknown_names(text):
    """Return the unknown words in backticks, and those with an underscore in the equations."""
    equations = "\n".join(re.findall(r"^```text\n(.*?)^```", text, re.DOTALL | re.MULTILINE))
    names = re.findall(r"`([a-z]\w*)(?:\(\d+\))?`", text) + re.findall(r"[a-z0-9]+(?:_[a-z0-9]+)+", equations)
    return sorted(set(names) - KNOWN)


def test_a_misspelt_name_is_found():
    text = "`clay`, `clai`, `horizon_water(2)`\n```text\nx = leaf_lifespan leaf_life\n```\n"
    assert unknown_names(text) == ["clai", "leaf_life"]


@pytest.mark.parametrize("page", [*PROCESSES, DIFFERENCES], ids=lambda page: page.stem)
def test_names_are_in_the_registry(page):
    text = page.read_text(encoding="utf-8")
    assert unknown_names(text) == []
    pairs = re.findall(r"`(\w+)`\s\[([\w()]+)\](?!\()", text)
    assert [(name, stics) for name, stics in pairs if stics not in STICS_NAMES[name]] == []


@pytest.mark.parametrize("page", PROCESSES, ids=lambda page: page.stem)
def test_sources_exist(page):
    sources = re.findall(r"`([\w/]+\.f90)`", page.read_text(encoding="utf-8"))
    assert sources
    assert [source for source in sources if not (ROOT / "src_fortran" / source).is_file()] == []


def test_each_fault_has_its_line():
    table = DIFFERENCES.read_text(encoding="utf-8").partition("| Fault |")[2].partition("\n\n")[0]
    assert sorted(re.findall(r"^\| `(\w+)` \|", table, re.MULTILINE)) == sorted(REGISTRY.enums["fault"].members)


def test_each_balance_line_that_comes_from_stics_is_explained():
    text = DIFFERENCES.read_text(encoding="utf-8")
    names = {line.name for line in BALANCE_LINES if line.doc.endswith("(STICS)")}
    assert names
    assert [name for name in names if f"`{name}`" not in text] == []


def test_the_reference_has_every_parameter_and_output_once():
    spec = importlib.util.spec_from_file_location("reference_pages", ROOT / "tools/reference_pages.py")
    pages = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(pages)
    expected = {
        pages.parameters: [name for struct in GROUPS.values() for name in struct.fields],
        pages.outputs: {output.name.partition("(")[0] for output in output_index()},
    }
    for write, names in expected.items():
        assert sorted(re.findall(r"^\| `(\w+)`\{#", write(), re.MULTILINE)) == sorted(names)
    assert "| `clay`{#clay}<br>argi | % |  | at least 0, at most 100; usually 0 to 80 |" in pages.parameters()

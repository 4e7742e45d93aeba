"""Write the Fortran types and the Python tables of the other models: one module for each file of tables/models.

Usage: generate_model_types.py TYPES.f90 TABLES.py DEPFILE
"""

from __future__ import annotations

import sys
import tomllib
import zlib
from pathlib import Path

from generate_types import REGISTRY, declarations, load_schema, write_depfile

FOLDER = REGISTRY / "tables" / "models"


def main(types: str, tables: str, depfile: str) -> None:
    """Write the files."""
    schema = load_schema()
    paths = sorted(FOLDER.glob("*.toml"))
    empty: dict[str, object] = {"enums": {}, "sizes": {}, "not_provided": {}, "cultivars": {}}
    models = {path.stem: empty | tomllib.loads(path.read_text(encoding="utf-8")) for path in paths}
    lines = ["! Generated from pycrop/registry/tables/models."]
    for name, model in models.items():
        module = f"pycrop_{name}_types"
        lines += [f"module {module}", *declarations(schema.Registry(model)), f"end module {module}"]
    # Meson makes the users of any module of a file depend on its last one, so that one must change with all the others.
    checksum = zlib.crc32("".join(lines).encode()) >> 1
    lines += ["module pycrop_model_checksum", f"integer, parameter :: checksum = {checksum}", "end module"]
    Path(types).write_text("\n".join(lines) + "\n", encoding="utf-8")
    Path(tables).write_text(f"MODEL_TABLES = {models!r}\n", encoding="utf-8")
    write_depfile(depfile, types, [FOLDER, *paths])


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Write the Fortran types and the Python tables from the registry. The build runs this; its output is not committed.

Usage: generate_types.py TYPES.f90 TABLES.py [DEPFILE]
"""

from __future__ import annotations

import importlib.util
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pycrop.registry.schema import Field, Registry, Struct

REGISTRY = Path(__file__).resolve().parents[1] / "pycrop" / "registry"
SCALARS = {
    "real": "real(c_double)",
    "single": "real(c_float)",
    "integer": "integer(c_int)",
    "flag": "logical(c_bool)",
}
BLENDS = {
    "weighted": "share(1)*sunlit%{0} + share(2)*shaded%{0}",
    "sum": "sunlit%{0} + shaded%{0}",
    "min": "merge(min(sunlit%{0}, shaded%{0}), sunlit%{0}, understorey)",
    "mean": "merge((sunlit%{0} + shaded%{0})/2, sunlit%{0}, understorey)",
}


def load_schema() -> Any:
    """Import schema.py without importing the package, which is not built yet."""
    spec = importlib.util.spec_from_file_location("schema", REGISTRY / "schema.py")
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules["schema"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def constants(registry: Registry) -> Iterator[tuple[str, int]]:
    """Yield the sizes, the members of enumerations and the choices of options."""
    yield from registry.sizes.items()
    for enum in registry.enums.values():
        for member, keys in enum.members.items():
            yield keys.get("constant", enum.prefix + member), enum.code(member)
    for struct in registry.structs.values():
        for field in struct.fields.values():
            for code, choice in enumerate(field.choices, field.first_code):
                yield f"{field.name}_{choice}", code


def in_dependency_order(registry: Registry) -> list[Struct]:
    """Return the structures, each after those that it holds."""
    ordered: dict[str, Struct] = {}

    def visit(struct: Struct) -> None:
        for field in struct.fields.values():
            if field.type in registry.structs:
                visit(registry.structs[field.type])
        ordered.setdefault(struct.name, struct)

    for struct in registry.structs.values():
        visit(struct)
    return list(ordered.values())


def declaration(field: Field) -> str:
    """Return one component, which starts at zero."""
    shape = f"({', '.join(map(str, field.shape))})" if field.shape else ""
    if field.type not in SCALARS:
        return f"type({field.type}) :: {field.name}{shape} = {field.type}()"
    return f"{SCALARS[field.type]} :: {field.name}{shape} = {'.false.' if field.type == 'flag' else 0}"


def blend_routine(shoots: Struct) -> Iterator[str]:
    """Yield the routine that forms an intercrop's whole plant from its parts, by each field's `combine` rule."""
    yield "pure subroutine blend_shoots(sunlit, shaded, share, understorey, whole)"
    yield "   type(shoot_state), intent(in) :: sunlit, shaded"
    yield "   real(c_double), intent(in) :: share(2)"
    yield "   logical, intent(in) :: understorey"
    yield "   type(shoot_state), intent(inout) :: whole"
    for field in shoots.fields.values():
        if field.type != "real":
            yield f"   whole%{field.name} = sunlit%{field.name}"
        elif field.combine != "own":
            yield f"   whole%{field.name} = {BLENDS[field.combine].format(field.name)}"
    yield "end subroutine blend_shoots"


def declarations(registry: Registry) -> Iterator[str]:
    """Yield the constants and types of a module."""
    yield "use, intrinsic :: iso_c_binding, only: c_bool, c_double, c_float, c_int"
    yield "implicit none (type, external)"
    yield "private :: c_bool, c_double, c_float, c_int"
    for name, value in constants(registry):
        yield f"integer, parameter :: {name} = {value}"
    for struct in in_dependency_order(registry):
        yield f"type, bind(c) :: {struct.name}"
        yield from (f"   {declaration(field)}" for field in struct.stored_fields())
        if struct.layered and (padding := registry.padded_bytes(struct)[1]):
            yield f"   logical(c_bool) :: cache_padding({padding}) = .false."
        yield f"end type {struct.name}"


def fortran(registry: Registry) -> Iterator[str]:
    """Yield the lines of the module."""
    yield "! Generated from pycrop/registry/tables."
    yield "module pycrop_types"
    yield from declarations(registry)
    yield "contains"
    yield from blend_routine(registry.structs["shoot_state"])
    yield "end module pycrop_types"


def write_depfile(depfile: str, target: str, tables: list[Path]) -> None:
    """Tell the build which files a target is made from."""
    escaped = " ".join(str(path).replace(" ", "\\ ") for path in (REGISTRY / "schema.py", *tables))
    Path(depfile).write_text(f"{target}: {escaped}\n", encoding="utf-8")


def main(types: str, tables: str, depfile: str = "") -> None:
    """Write the files."""
    schema = load_schema()
    merged = schema.read_tables(REGISTRY / "tables")
    Path(types).write_text("\n".join(fortran(schema.Registry(merged))) + "\n", encoding="utf-8")
    # As a module the tables load from bytecode, some twenty times faster than from TOML.
    Path(tables).write_text(f"TABLES = {merged!r}\n", encoding="utf-8")
    if depfile:
        write_depfile(depfile, types, [REGISTRY / "tables", *sorted((REGISTRY / "tables").glob("*.toml"))])


if __name__ == "__main__":
    main(*sys.argv[1:])

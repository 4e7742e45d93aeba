"""The stored checkpoint and list of fields of the current format. To write them again:

    python tests/checkpoint_fixture.py

A released format is frozen: raise checkpoint.FORMAT, add its migration, and then run this.
"""

import sys
from pathlib import Path

from stepped_fields import field_on

import pycrop
from pycrop.engine.checkpoint import FORMAT
from pycrop.registry import REGISTRY

LAST_RELEASED_FORMAT = 2
FIXTURES = Path(__file__).parent / "fixtures"
FIELD_LIST = FIXTURES / f"checkpoint-{FORMAT}-fields.txt"
DATE = "2000-11-25"
DOSE = pycrop.Fertilisation(date="2001-04-15", nitrogen=40)


def stored_fields():
    """Return a line for each stored field, and for each enumeration whose codes the state may hold."""
    lines, waiting = set(), ["field_state", "season_summary", "log_entry"]
    enums = {"fault", "fertiliser", "residue_type"}  # Held as plain integers, or as positions in an array
    while waiting:
        struct = REGISTRY.structs[waiting.pop()]
        for field in struct.stored_fields():
            facts = (field.type, field.unit, *map(str, field.shape), *field.choices)
            lines.add(f"{struct.name}.{field.name} {' '.join(filter(None, facts))}")
            enums |= {field.enum} - {""}
            waiting += [field.type] * (field.type in REGISTRY.structs)
    return sorted(lines | {f"enum {name} {' '.join(REGISTRY.enums[name].members)}" for name in enums})


if __name__ == "__main__":
    if FORMAT <= LAST_RELEASED_FORMAT:
        sys.exit(f"format {FORMAT} is released: raise FORMAT and add a migration in pycrop/engine/checkpoint.py")
    field = field_on("wheat", DATE, outputs=["lai", "soil_water"])
    field.apply(DOSE)
    field.save(FIXTURES / f"checkpoint-{FORMAT}.zip")
    FIELD_LIST.write_text("\n".join(stored_fields()) + "\n", encoding="utf-8")

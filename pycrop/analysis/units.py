"""Converting the units in which field measurements come."""

from __future__ import annotations

import re
import unicodedata

# Each family's units, and their worth in the first.
_FAMILIES = (
    {"kg/ha": 1, "t/ha": 1000, "Mg/ha": 1000, "dt/ha": 100, "q/ha": 100, "g/ha": 0.001, "g/m2": 10, "kg/m2": 10_000},
    {"mm": 1, "cm": 10, "m": 1000},
    {"": 1, "-": 1, "m2/m2": 1},
    {"m3/m3": 1, "cm3/cm3": 1},
    {"degc": 1, "°c": 1, "c": 1},
    {"day": 1, "d": 1, "days": 1, "doy": 1},
)
_SUBSTANCE = re.compile(
    r"(?:(?<=[ k]g)|(?<=^[gt])|(?<=[Md][gt])) ?(?:N-[A-Z][A-Z0-9]+|[A-Z0-9]+-N|N|C|DM|MS)\b"
)  # Not NO3 or N2O, which weigh more


def _plain(unit: str) -> str:
    """Spell "kg N ha-1 d-1" as "kg/ha": a daily flux has the same number with and without its "per day"."""
    text = unicodedata.normalize("NFKC", unit.replace("Â", "")).replace("\N{MINUS SIGN}", "-").strip("()[] ")
    text = _SUBSTANCE.sub("", text.replace("^", ""))
    text = re.sub(r"[ .·]+([a-z]+)-(\d)", lambda power: f"/{power[1]}{power[2].strip('1')}", text)
    text = re.sub(r"/(d|day|j)$", "", text.replace(" ", ""))
    return text if text == "Mg/ha" else text.casefold()


def conversion(stated: str, wanted: str) -> float | None:
    """Return what turns values in the `stated` unit, if there is one, into the `wanted` one; None if nothing does."""
    source, target = _plain(stated), _plain(wanted)
    if not stated or source == target:
        return 1.0
    for family in _FAMILIES:
        if source in family and target in family:
            return float(family[source]) / float(family[target])
    return None

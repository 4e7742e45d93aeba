"""What a weather file says of its station."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass

from pycrop.errors import WeatherError
from pycrop.tabular import words

_NUMBER = r"[-+]?\d{1,5}(?:[.,]\d+)?"
_LINK = r"\.?(?: ?[(\[][^()\[\]]{0,20}[)\]])?[\s=:;,\"']{0,12}"
_LATITUDE = re.compile(
    rf"\blat(?:itude)?(?: ?[,/] ?lon(?:g|gitude)?(?=\s?[:=]))?{_LINK}(?P<before>[NS] ?)?(?P<degrees>{_NUMBER})"
    r"(?:(?:[°º] ?| )(?P<minutes>[0-5]?\d(?:\.\d+)?)"
    r"(?:['\u2032] ?(?:(?P<seconds>[\d.]{1,6})(?:\"|''|\u2033))?|(?= ?[NS]\b)))?"
    r"(?: ?(?:[°º]|deg(?:rees)?)? ?(?P<after>N|S|north|south|nord|sud)\b)?",
    re.IGNORECASE,
)
_THOUSANDS = re.compile(r",(?=\d{3}$)")
_ALTITUDE = re.compile(
    rf"\b(?:altitude|alt|elevation|elev)(?: from MERRA[^=]{{0,99}})?{_LINK}(?P<value>{_NUMBER})", re.IGNORECASE
)
_MISSING = (-99.0, -99.9, -999.0, -999.9, -9999.0)


@dataclass
class Site:
    """A station; None marks what is not known."""

    latitude: float | None = None
    altitude: float | None = None
    wind_height: float | None = None
    angstrom: tuple[float, float] | None = None


def known(value: float) -> float | None:
    """Return a number of a header, or None for a missing-value code."""
    return None if value in _MISSING or value != value else value


def labelled(preamble: list[str]) -> str:
    """Return the lines above a table as one text, in which a row of labels over a row of values is "label = value"."""
    lines = [line[:2000].replace("\u2212", "-") for line in preamble if line.strip()]
    pairs = []
    for upper, lower in itertools.pairwise(lines):
        separator = next((mark for mark in "\t;," if mark in upper), None)
        labels, values = upper.split(separator), lower.split(separator)
        if (
            len(labels) > 1
            and not re.search(r"\d", upper)
            and any(words(x)[:1] in (["lat"], ["latitude"]) for x in labels)
        ):
            pairs += [f"{label.strip()} = {value.strip()}" for label, value in zip(labels, values, strict=False)]
    return " | ".join(pairs + lines)


def setting(text: str, name: str) -> float | None:
    """Return the number that follows a name."""
    found = re.search(rf"\b{name}{_LINK}({_NUMBER})", text, re.IGNORECASE)
    return known(_float(found[1])) if found else None


def site_in(text: str, source: str) -> Site:
    """Return the latitude and the altitude that the text above a table gives."""
    site = Site()
    if found := _LATITUDE.search(text):
        degrees = _float(found["degrees"])
        seconds = found["seconds"] or "0"
        if not re.fullmatch(_NUMBER, seconds):
            raise WeatherError(f"{source}: {found[0]!r} is not a latitude")
        size = abs(degrees) + _float(found["minutes"] or "0") / 60 + _float(seconds) / 3600
        south = found["degrees"].startswith("-") or (found["before"] or found["after"] or "").lower().startswith("s")
        site.latitude = known(-size if south else size)
    if found := _ALTITUDE.search(text):
        site.altitude = known(_float(_THOUSANDS.sub("", found["value"])))
        if site.altitude and re.search(r"\b(ft|feet)\b", f"{found[0]} {text[found.end() :][:5]}", re.IGNORECASE):
            site.altitude *= 0.3048
    return site


def _float(text: str) -> float:
    return float(text.replace(",", "."))

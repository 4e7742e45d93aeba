"""Recognising the columns of a weather table from their names."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from pycrop.errors import WeatherError, suggestion
from pycrop.tabular import Table, words
from pycrop.weather.units import QUANTITIES, UNITS, Unit, find_unit, unit_names


def _extreme(short: str, letter: str) -> str:
    ends = (short, f"{short}i", f"{short}imum", f"{short}imale", f"{short}ima")
    stems = ("t", "temp", "temperature", "temperatur", "temperatura", "tair", "ta", "t2m", "tas", "tmp", "tmpr")
    return " ".join(f"{stem}{end} {end}{stem}" for stem in stems for end in ends) + f" t{letter} tm{letter} tmm{letter}"


_HUMIDITY = ("rh", "rhum", "hr", "hum", "humidity", "relativehumidity", "relhum", "humidite", "humiditerelative")

# Names in lower case without punctuation. Those after a bar give way to any other column of the same meaning.
_NAMES = {
    "date": "date dates datum fecha yyyymmdd aaaammjj yyyyddd yyyydoy obsdate messdatum weatherdate "
    "| datetime time timestamp validtime data index",
    "year": "year yr yyyy annee an ian jahr ano anno jaar | yy y",
    "month": "month mo mon mois monat mes mese maand | mm m",
    "day": "day dy dd jour jo tag dia giorno dag dayofmonth dom | d",
    "day_of_year": "doy dayofyear dayoftheyear yday jday jul julian julianday jourj jourjulien daynumber | jd",
    "tmin": _extreme("min", "n") + " | min minimum low lowtemp lowtemperature",
    "tmax": _extreme("max", "x") + " | max maximum high hightemp hightemperature",
    "rain": "rain rainfall precipitation precipitations precip prec prcp ppt pr rr pluie pluies pluviometrie pluvio "
    "prectotcorr niederschlag regen lluvia precipitacion pioggia neerslag rainfallamount precipitationflux "
    "| prectot pp tp",
    "radiation": "radiation rad radn srad rs rg irrad irradiation irradiance solar solarrad solarradiation "
    "globalradiation globalsolarradiation globalrad solarirradiance shortwaveradiation allskysfcswdwn rsds ssrd ghi "
    "rayonnement rayonnementglobal glot globalstrahlung strahlung radiacion radiacionsolar solarexposure "
    "globalsolarexposure solarradiationflux | sr",
    "pet": "pet etp et0 eto etref refet etpp etpmon potentialevapotranspiration referenceevapotranspiration "
    "referenceet potentialet et0faoevapotranspiration evapotranspirationpotentielle | evapotranspiration etpgrille",
    "wind": "wind windspeed windspd wspd ws wnd u2 u10 wind2 wind10 ws2 ws10 "
    "vent vitessevent ffm sfcwind windrun windgeschwindigkeit viento | v",
    "vapour_pressure": "vapourpressure vaporpressure vap vp vapr ea tpm tsvm actualvapourpressure "
    "actualvaporpressure pressionvapeur tensionvapeur dampfdruck",
    "co2": "co2 dco2 co2concentration carbondioxide",
    "sunshine": "sunshine sun sunh sunhours sunshinehours sunshineduration ssd inst insolation dureeinsolation "
    "sonnenscheindauer ensoleillement",
    "humidity": " ".join(_HUMIDITY) + " um hurs luftfeuchte humedad",
    "humidity_min": " ".join(f"{name}min min{name} minimum{name}" for name in _HUMIDITY) + " un rhn",
    "humidity_max": " ".join(f"{name}max max{name} maximum{name}" for name in _HUMIDITY) + " ux rhx",
    "dew_point": "dewpoint dewp dew tdew t2mdew dewpointtemperature dewpointtemp pointrosee taupunkt | td",
    "latitude": "latitude lat",
    "altitude": "altitude elevation elev alt alti",
}
_MEANINGS = {
    name: (meaning, rank)
    for meaning, names in _NAMES.items()
    for rank, group in enumerate(names.split("|"))
    for name in group.split()
}
_FILLERS = frozenset({"daily", "air", "sum", "total", "mean", "avg", "average", "moyen", "moyenne", "at", "de", "du"})
_HEIGHT = re.compile(r"(?<![\d.,/])(\d{1,2}(?:[.,]\d)?) ?m(?![a-z/\d²^]|[ .-]?(?:s\b|[-2]))", re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[{]")
_CUSTOMARY = {"glot": "J/cm2", "inst": "min", "windrun": "km/d"}
_CUSTOMARY_HEIGHTS = {"ffm": 10.0, "sfcwind": 10.0, "u10": 10.0, "wind10": 10.0, "ws10": 10.0}


@dataclass(frozen=True)
class Heading:
    """What a column's name says."""

    meaning: str
    rank: int = 0  # the lowest wins among the columns of one meaning
    unit: Unit | None = None  # None if none is stated
    unknown_unit: str = ""
    height: float | None = None  # of an anemometer, m
    index: int = -1


@functools.lru_cache(maxsize=256)
def recognise(name: str) -> Heading | None:
    """Return the meaning and the unit of a column, from a name such as "Wind speed at 10 m (km/h)"."""
    height = _HEIGHT.search(name)
    metres = float(height[1].replace(",", ".")) if height else None
    if metres and metres > 0.2 and (found := _recognise(_HEIGHT.sub(" ", name), metres)):
        return found
    return _recognise(name, None)


def _recognise(name: str, height: float | None) -> Heading | None:
    name = name.replace("Â", "")  # what a wrong code page puts before ° and ²
    tokens = [word for word in words(name) if word not in _FILLERS]
    before_bracket = len([word for word in words(_BRACKETS.split(name)[0]) if word not in _FILLERS])
    for count in range(min(len(tokens), 6), 0, -1):
        alias, rest = "".join(tokens[:count]), " ".join(tokens[count:])
        if alias not in _MEANINGS:
            continue
        meaning, rank = _MEANINGS[alias]
        if meaning not in UNITS:
            if not rest or count == before_bracket or rest in ("m", "deg", "utc"):
                return Heading(meaning, rank)
            continue
        height = (height or _CUSTOMARY_HEIGHTS.get(alias)) if meaning == "wind" else None
        unit = find_unit(meaning, rest or _CUSTOMARY.get(alias, ""))
        if unit or not rest:
            return Heading(meaning, 2 * rank + (height not in (None, 2)), unit, height=height)
        if count == before_bracket:
            return Heading(meaning, 9, unknown_unit=name[len(_BRACKETS.split(name)[0]) :], height=height)
    return _recognise_joined("".join(tokens)) if len(tokens) == 1 else None


def _recognise_joined(word: str) -> Heading | None:
    """Read a name and a unit written as one word, such as TminC or RainMM."""
    for cut in range(min(len(word) - 1, 20), 3, -1):
        meaning, rank = _MEANINGS.get(word[:cut], ("", 0))
        # Of one letter, only C is safe: RAINM might be a mean, TMINF a flag.
        if meaning in UNITS and (len(word) - cut > 1 or word[cut:] == "c") and (unit := find_unit(meaning, word[cut:])):
            return Heading(meaning, 2 * rank + 4, unit)
    return None


def meaning_of(name: object, option: str) -> str:
    """Return the quantity or part of a date that a user's name stands for."""
    found = recognise(str(name))
    if found is None:
        hint = suggestion(str(name), _NAMES) or f"; expected {', '.join(_NAMES)}"
        raise WeatherError(f"`{option}` names {name!r}, which is not a weather column{hint}")
    return found.meaning


def same_name(first: object, second: object) -> bool:
    """Tell whether two names differ only in case, accents and punctuation."""
    return words(str(first)) == words(str(second))


def identify(table: Table, columns: Mapping[str, str | None], units: Mapping[str, str]) -> dict[str, Heading]:
    """Return the column of each meaning that a table holds, after the user's `columns` and `units`."""
    chosen = _chosen(table, columns)
    taken = {heading.index for heading in chosen.values() if heading}
    candidates: dict[str, list[Heading]] = {}
    for index, name in enumerate(table.header):
        if index not in taken and len(name) < 200 and (found := recognise(name)) and found.meaning not in chosen:
            candidates.setdefault(found.meaning, []).append(replace(found, index=index))
    headings = {meaning: heading for meaning, heading in chosen.items() if heading}
    for meaning, rivals in candidates.items():
        best, *others = sorted(rivals, key=lambda heading: heading.rank)
        for other in others:
            if other.rank == best.rank and table.column(other.index) != table.column(best.index):
                raise WeatherError(
                    f"{header_place(table)}: both {table.header[best.index]!r} and {table.header[other.index]!r} "
                    f"could be {meaning}; choose one with `columns`"
                )
        headings[meaning] = best
    stated = {}
    for name, text in units.items():
        named = [meaning for meaning, found in headings.items() if same_name(table.header[found.index], name)]
        stated[named[0] if named else meaning_of(name, "units")] = str(text)
    if idle := stated.keys() - (headings.keys() & QUANTITIES.keys()):
        raise WeatherError(f"{table.source}: `units` names {min(idle)}, but no such quantity is read from it")
    return {
        meaning: _with_unit(table, heading, stated.get(meaning)) if meaning in UNITS else heading
        for meaning, heading in headings.items()
    }


def header_place(table: Table) -> str:
    """Return where the header is, for a message."""
    return f"{table.source}, {table.line_word} {table.header_line}" if table.header_line else table.source


def _chosen(table: Table, columns: Mapping[str, str | None]) -> dict[str, Heading | None]:
    chosen: dict[str, Heading | None] = {}
    for key, name in columns.items():
        if name is None:
            chosen[meaning_of(key, "columns")] = None
            continue
        if name in _NAMES and key not in _NAMES and _indices(table, key):  # written the way of DataFrame.rename
            key, name = name, key
        meaning, indices = meaning_of(key, "columns"), _indices(table, name)
        if len(indices) != 1:
            hint = suggestion(str(name), table.header) if not indices else ""
            raise WeatherError(f"{header_place(table)}: there is no {'single ' * bool(indices)}column {name!r}{hint}")
        written = table.header[indices[0]]
        heading = recognise(written)
        if heading is None or heading.meaning != meaning:
            stem = _BRACKETS.split(written)[0]
            heading = recognise(f"{meaning} {written[len(stem) :]}") or Heading(meaning)
            if meaning in UNITS and heading.unit is None:
                endings = (find_unit(meaning, " ".join(words(stem)[start:])) for start in range(1, len(words(stem))))
                heading = replace(heading, unit=next(filter(None, endings), None))
        chosen[meaning] = replace(heading, meaning=meaning, index=indices[0])
    return chosen


def _indices(table: Table, name: object) -> list[int]:
    """Return the columns of that name: as written, or else in another case, or else without their unit."""
    return (
        [k for k, written in enumerate(table.header) if written == str(name)]
        or [k for k, written in enumerate(table.header) if same_name(written, name)]
        or [k for k, written in enumerate(table.header) if same_name(_BRACKETS.split(written)[0], name)]
    )


def _with_unit(table: Table, heading: Heading, stated: str | None) -> Heading:
    """Settle a column's unit: the user's, else that in its name, under it, or in a legend above the table."""
    name = table.header[heading.index]
    if stated is None and heading.unit:
        return heading
    text = stated if stated is not None else heading.unknown_unit or _unit_beside(table, heading)
    if stated is None and not words(text):
        return heading
    unit = find_unit(heading.meaning, text)
    if unit is None:
        raise WeatherError(
            f"{header_place(table)}: the unit {text!r} of {name!r} is not known; "
            f"with `units`, give {heading.meaning} one of {unit_names(heading.meaning)}"
        )
    return replace(heading, unit=unit)


def _unit_beside(table: Table, heading: Heading) -> str:
    if table.units and words(table.units[heading.index]):
        return table.units[heading.index]
    name = words(table.header[heading.index])
    for line in table.preamble:
        if name and words(line[:200])[: len(name)] == name:
            for text in re.findall(r"\(([^()]*)\)", line):
                if find_unit(heading.meaning, text):
                    return str(text)
    return ""

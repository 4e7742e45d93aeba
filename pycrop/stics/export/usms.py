"""The files of a workspace, built USM by USM."""

from __future__ import annotations

import dataclasses
import datetime as dt
import re
import unicodedata
from collections.abc import Sequence
from xml.etree.ElementTree import Element, tostring

from pycrop import library
from pycrop.errors import InputError
from pycrop.scenario.parameters import Parameters
from pycrop.scenario.season import Crop, Season
from pycrop.stics.chaining import RETURNED_RESIDUES
from pycrop.stics.export import documents
from pycrop.stics.export.operations import operations_of
from pycrop.weather.series import Weather

_LAST_DAY = 731
_MAX_DEPTH = 300  # cm
_MAX_DERIVED_PET_DAYS = 30
_NAME_LENGTH = 16  # With its number and ending, a file's name stays within what STICS keeps.
_LAI_HEADER_LINES = 8


def plain_name(text: str) -> str:
    """Return a name that STICS can read: no blank, slash or accent."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9]+", "_", letters).strip("_")[:_NAME_LENGTH] or "unnamed"


class Files:
    """A workspace in memory. Equal content is written once.

    Attributes
    ----------
    documents, texts
        XML files and plain files, by path.
    soils, usms
        The entries of sols.xml and usms.xml, by name.
    """

    def __init__(self, notes: list[str]) -> None:
        self.documents: dict[str, Element] = {}
        self.texts: dict[str, str] = {}
        self.soils: dict[str, Element] = {}
        self.usms: dict[str, Element] = {}
        self._notes = notes
        self._paths: dict[bytes, str] = {}
        self._weathers: dict[Weather, str] = {}

    def add_usm(self, name: str, years: Sequence[Season], before: Season | None) -> None:
        """Add a USM of one season, or of several years; it continues the season `before`, if there is one."""
        season, last = years[0], years[-1]
        place = f"{season.name} (from {season.start})"
        if season.day_of(season.end) > _LAST_DAY or season.end.year > season.start.year + 1:
            raise InputError(f"{place}: it ends on {season.end}; in STICS a season spans at most two calendar years")
        two_years = _loads_two_years(years)
        first_year, last_year = season.start.year, last.start.year + two_years
        stem = self._weather(season.weather, range(first_year, last_year + 1))
        crops = [_runnable(crop, season) for crop in season.crops]
        forced = [crop.forced_lai is not None for crop in crops]
        if any(forced) != all(forced):
            raise InputError(f"{place}: only one of its crops has a forced LAI; STICS forces both or neither")
        if any(forced):
            self._notes.append("the executable of STICS 10.5.0 crashes on a forced LAI")
        entries = {
            "datedebut": season.day_of(season.start),
            "datefin": season.day_of(season.end),
            "finit": self._document("field", "_ini.xml", documents.initial_document(season.initial_soil, crops)),
            "nomsol": self._soil(season.soil),
            "fstation": self._document("site", "_sta.xml", documents.station_document(self._site(years))),
            "fclim1": f"{stem}.{first_year:04}",
            "fclim2": f"{stem}.{last_year:04}",
            "culturean": 2 if two_years else 1,
            "nbplantes": len(crops),
            "codesimul": int(any(forced)),
        }
        previous = [before.crops[: rank + 1][-1] if before else None for rank in range(len(crops))]
        plants = [self._plant(crop, season, earlier) for crop, earlier in zip(crops, previous, strict=True)]
        self.usms[name] = documents.usm_element(name, entries, plants)

    def _document(self, stem: str, ending: str, root: Element) -> str:
        if (content := tostring(root)) not in self._paths:
            taken = {path.casefold() for path in self.documents}
            names = (f"{stem}{f'_{rank}' * (rank > 1)}{ending}" for rank in range(1, len(taken) + 2))
            self._paths[content] = next(name for name in names if name.casefold() not in taken)
            self.documents[self._paths[content]] = root
        return self._paths[content]

    def _soil(self, soil: Parameters) -> str:
        if (depth := sum(int(cm or 0) for cm in soil["thickness"])) > _MAX_DEPTH:
            raise InputError(f"{soil.source}: the soil is {depth} cm deep; STICS holds at most {_MAX_DEPTH}")
        node = documents.soil_element(soil, "")
        name = self._paths.setdefault(tostring(node), f"soil{len(self.soils) + 1}")
        node.set("nom", name)
        self.soils[name] = node
        return name

    def _site(self, years: Sequence[Season]) -> Parameters:
        """Return the site; STICS derives only a few days of PET unless it is told to."""
        site, weather, span = years[0].site, years[0].weather, (years[0].start, years[-1].end)
        if site["pet_method"] != "given" or len(weather._missing_days("pet", *span)) <= _MAX_DERIVED_PET_DAYS:
            return site
        method = "priestley_taylor" if weather._missing_days("wind", *span) else "penman"
        self._notes.append(f"where the weather lacks PET, the station has it computed on every day ({method})")
        return site.replace({"pet_method": method})

    def _weather(self, weather: Weather, years: range) -> str:
        stem = self._weathers.setdefault(weather, f"weather{len(self._weathers) + 1 if self._weathers else ''}")
        for year in years:
            if (name := f"{stem}.{year:04}") not in self.texts:
                self.texts[name] = _weather_year(weather, stem, year)
        return stem

    def _plant(self, crop: Crop, season: Season, before: Crop | None) -> dict[str, str]:
        name = plain_name(crop.name)
        after_residues = before is not None and before.management["crop_residues"] in RETURNED_RESIDUES
        operations = operations_of(crop, season, after_residues=after_residues)
        plant = self._document(f"plant/{name}", "_plt.xml", documents.plant_document(crop.parameters, name))
        files = {
            "fplt": plant.removeprefix("plant/"),
            "ftec": self._document(name, "_tec.xml", documents.management_document(crop.management, operations)),
        }
        if crop.forced_lai is not None:
            files["flai"] = f"forced{len(self.texts)}.lai"
            days = enumerate(crop.forced_lai, season.day_of(season.start))
            rows = [f"{rank} {day} {documents.spelt(lai)}\n" for rank, (day, lai) in enumerate(days, 1)]
            self.texts[files["flai"]] = "header\n" * _LAI_HEADER_LINES + "".join(rows)
        return files


def _loads_two_years(years: Sequence[Season]) -> bool:
    """Tell whether `culturean` must be 2. Within one calendar year it matters only to a perennial."""
    season = years[-1]
    if any(year.end.year > year.start.year for year in years):
        return True
    matters = len(years) > 1 or any(crop.parameters["perennial"] for crop in season.crops)
    return season.two_years and matters and season.weather.end.year > season.start.year


def _runnable(crop: Crop, season: Season) -> Crop:
    """Return a crop with values for what STICS checks although no equation uses it."""
    if crop.management["sowing_day"] is None:
        unsown = {"sowing_day": season.day_of(season.start), "sowing_density": crop.management["sowing_density"] or 0}
        crop = dataclasses.replace(crop, management=crop.management.replace(unsown))
    if crop.is_bare and crop.parameters["perennial"] is None:
        parameters = library.crop("wheat").parameters.replace({"species": crop.parameters["species"]})
        crop = dataclasses.replace(crop, parameters=parameters)
    return crop


def _weather_year(weather: Weather, station: str, year: int) -> str:
    first, last = max(weather.start, dt.date(year, 1, 1)), min(weather.end, dt.date(year, 12, 31))
    rows = weather._table[(first - weather.start).days : (last - weather.start).days + 1].tolist()
    dates = (first + dt.timedelta(day) for day in range(len(rows)))
    return "".join(
        f"{station} {year:04} {date.month} {date.day} {date.timetuple().tm_yday} {' '.join(map(repr, row))}\n"
        for date, row in zip(dates, rows, strict=True)
    )

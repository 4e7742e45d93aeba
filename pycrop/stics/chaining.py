"""USMs turned into seasons, and chained into a scenario."""

from __future__ import annotations

import calendar
import dataclasses
import datetime as dt
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pycrop.errors import InputError, WeatherError
from pycrop.scenario.parameters import Parameters
from pycrop.scenario.scenario import Scenario
from pycrop.scenario.season import Crop, Link, Season
from pycrop.scenario.validation import is_active
from pycrop.stics.operations import Circumstances, events_of
from pycrop.stics.parameter_sets import ParameterSets
from pycrop.stics.records import PlantInputs, UsmInputs, number
from pycrop.weather.series import COLUMNS, Weather

_LAST_DAY = 731
RETURNED_RESIDUES = ("straw", "stubble", "stubble_share", "whole_crop")


def scenario_of(
    usms: Sequence[UsmInputs], outputs: tuple[str, ...] | None, notes: Sequence[str] = (), after: Season | None = None
) -> Scenario:
    """Return the scenario of one USM, or of several in succession.

    `after` stands for a season that was run elsewhere, and that they continue. Its crops tell only what residues
    they left: it becomes a spin-up season of bare soil, to be skipped.
    """
    chain = _Chain(list(notes))
    chain.seasons += [after] if after else []
    for usm in usms:
        chain.add(usm)
    if after:
        chain.seasons[0] = dataclasses.replace(after, crops=(Crop(),))
    return Scenario(
        tuple(chain.seasons),
        name=usms[0].name if len(usms) == 1 else f"{usms[0].name} to {usms[-1].name}",
        stics_compatible=True,
        outputs=outputs,
        spin_up_seasons=int(after is not None),
        notes=tuple(dict.fromkeys(chain.notes)),
    )


def _date(year: int, day: int, source: str) -> dt.date:
    try:
        return dt.date(year, 1, 1) + dt.timedelta(day - 1)
    except (ValueError, OverflowError):
        raise InputError(f"{source}: day {day} of the year {year} is not between the years 1 and 9999") from None


def _spans(usm: UsmInputs, two_years: bool) -> Iterator[tuple[dt.date, dt.date]]:
    """Yield the first and last day of each season."""
    header = usm.header
    first = header.integer("datedebut", 1, 365 + calendar.isleap(usm.years[0]))
    years = usm.years[: max(1, len(usm.years) - two_years)]
    if len(years) > 1 and not two_years and first != 1:
        raise InputError(
            f"{header.source}: datedebut is {first}; expected 1, as culturean is 1 and the weather spans several years"
        )
    for year in years:
        last = header.integer("datefin", first, _LAST_DAY) if len(years) == 1 else first + 364 + calendar.isleap(year)
        yield _date(year, first, header.source), _date(year, last, header.source)


def _require_weather(files: tuple[Weather, ...], start: dt.date, end: dt.date) -> None:
    """Check the weather of a season file by file, so that a message names the right one."""
    for rank, weather in enumerate(files):
        first = max(start, dt.date(weather.start.year, 1, 1)) if rank else start
        last = end if rank == len(files) - 1 else min(end, dt.date(files[rank + 1].start.year - 1, 12, 31))
        if first <= last:
            weather._require(first, last)


def _joined(files: tuple[Weather, ...]) -> Weather:
    if len(files) == 1:
        return files[0]
    start = files[0].start
    table = np.full((len(COLUMNS), (max(weather.end for weather in files) - start).days + 1), np.nan)
    for before, weather in zip((None, *files), files, strict=False):
        if before is not None and weather.start.year != before.end.year + 1:
            raise WeatherError(
                f"{weather.source}: it starts on {weather.start}; expected the year after {before.source}, "
                f"which ends on {before.end}"
            )
        row = (weather.start - start).days
        table[:, row : row + len(weather)] = [weather[name] for name in COLUMNS]
    columns: dict[str, Any] = dict(zip(COLUMNS, table, strict=True))
    return Weather(start, source=f"{files[0].source} to {files[-1].source}", **columns)


class _Chain:
    def __init__(self, notes: list[str]) -> None:
        self.notes = notes
        self.seasons: list[Season] = []
        self._sets = ParameterSets(notes)
        self._weathers: dict[tuple[int, ...], Weather] = {}

    def add(self, usm: UsmInputs) -> None:
        """Append the seasons of a USM."""
        two_years = usm.header.integer("culturean", 0, 2) != 1
        general = self._sets.general(usm.general, usm.new_formalisms)
        spans = list(_spans(usm, two_years))
        if (files := tuple(map(id, usm.weather))) not in self._weathers:
            self._weathers[files] = _joined(usm.weather)
        link = self._first_link(usm, several_years=len(spans) > 1, general=general)
        soil = self._soil(usm, link)
        for start, end in spans:
            _require_weather(usm.weather, start, end)
            crops = tuple(self._crop(usm, rank, start, end, link, general) for rank in range(len(usm.plants)))
            season = Season(
                name=usm.name,
                start=start,
                end=end,
                weather=self._weathers[files],
                site=self._sets.of("site", usm.station),
                soil=soil,
                crops=crops,
                general=general,
                initial_soil=self._sets.of("initial_soil", usm.initial_soil),
                link=link,
                two_years=two_years,
                source=usm.header.source,
            )
            self._refuse_bad_codes(season)
            self.seasons.append(season)
            link = "linked_year" if general["linked_years"] else "reset_year"

    def _first_link(self, usm: UsmInputs, *, several_years: bool, general: Parameters) -> Link:
        if self.seasons and several_years and not general["linked_years"]:
            self.notes.append(
                f"{usm.header.source}: it starts afresh, as a USM of several years continues another only if "
                "codeinitprec is 2"
            )
            return "fresh"
        return "continued" if self.seasons else "fresh"

    def _soil(self, usm: UsmInputs, link: Link) -> Parameters:
        own = self._sets.of("soil", usm.soil)
        if link == "fresh":
            return own
        carried = self.seasons[-1].soil
        if own is not carried and own._values != carried._values:
            self.notes.append(
                f"{usm.header.source}: a succession keeps its first soil ({carried.source}); {own.source} is not used"
            )
        return carried

    def _crop(self, usm: UsmInputs, rank: int, start: dt.date, end: dt.date, link: Link, general: Parameters) -> Crop:
        plant = usm.plants[rank]
        parameters = self._sets.crop(plant.plant, plant.management)
        management = self._sets.of("management", plant.management)
        initial = self._sets.of("initial_crop", plant.initial)
        crop = Crop(plant.name, parameters, management, initial)
        if not crop.is_bare:
            _require_same_reserves(plant)
        sown_forage = parameters["species"] == "fou" and parameters["perennial"]
        before = self.seasons[-1].crops[: rank + 1][-1] if link == "continued" else None
        circumstances = Circumstances(
            start,
            end,
            after_residues=before is not None and before.management["crop_residues"] in RETURNED_RESIDUES,
            linked_year=link == "linked_year",
            untilled=link == "linked_year" and sown_forage and initial["initial_stage"] in ("none", "sowing"),
            automatic_fertilisation=bool(general["automatic_fertilisation"]) and len(usm.plants) == 1,
        )
        # The later years of a USM would repeat the notes of its first.
        notes = self.notes if link in ("fresh", "continued") else []
        first = start.timetuple().tm_yday
        days = range(first, first + (end - start).days + 1)
        return Crop(
            "bare soil" if crop.is_bare else plant.name,
            parameters,
            management,
            initial,
            events_of(plant.management, management, circumstances, notes),
            None if plant.lai is None or crop.is_bare else tuple(plant.lai.get(day, 0.0) for day in days),
        )

    def _refuse_bad_codes(self, season: Season) -> None:
        for crop in season.crops:
            for values in (season.site, season.soil, season.general, crop.parameters, crop.management, crop.initial):
                for name, message in self._sets.bad_codes(values):
                    if is_active(name, season, crop):
                        raise InputError(message)


def _require_same_reserves(plant: PlantInputs) -> None:
    """Refuse an initial state that is given for the other model of reserves than the plant's."""
    given, wanted = (number(record.optional("code_acti_reserve")) for record in (plant.initial, plant.plant))
    if {given, wanted} == {1, 2}:
        raise InputError(
            f"{plant.initial.source}: code_acti_reserve is {given:g}; expected {wanted:g}, as in {plant.plant.source}"
        )

"""mod_rapport.sti: outputs on chosen dates and stages."""

from __future__ import annotations

import calendar
import datetime as dt
from typing import Any

import numpy as np

from pycrop.engine.run import Run
from pycrop.registry import REGISTRY
from pycrop.registry.layout import dtype_of
from pycrop.scenario.season import Season
from pycrop.standin.logs import VERSION
from pycrop.standin.wishes import ReportWishes
from pycrop.stics.daily_file import plant_code
from pycrop.stics.records import UsmInputs, number

_HEADER = "P_usm;wlieu;ansemis;P_iwater;ancours;ifin;nbdays;P_ichsl;group;P_codeplante;stade;nomversion"
# The word of rap.mod: its stage, and the label of its row. Of two on one day, the later one here labels the row.
_STAGES = {
    "debdebour": ("emergence", "date"),
    "debdes": ("drying", "date"),
    "plt": ("sowing", "semis"),
    "ger": ("germination", "ger"),
    "lev": ("emergence", "lev"),
    "amf": ("juvenile_end", "amf"),
    "lax": ("leaf_peak", "lax"),
    "flo": ("flowering", "flo"),
    "drp": ("filling", "drp"),
    "sen": ("senescence", "sen"),
    "mat": ("maturity", "mat"),
}
_DORMANCY_OUTPUTS = {"debdorm": "idebdorms", "findorm": "ifindorms"}
_WORDS = (*_STAGES, *_DORMANCY_OUTPUTS, "start", "rec", "cut", "fin")


def recorded_names(wishes: ReportWishes) -> tuple[str, ...]:
    """Return the daily outputs that the report needs."""
    return (*wishes.names, *(name for word, name in _DORMANCY_OUTPUTS.items() if word in wishes.stages))


def remarks(wishes: ReportWishes, season: Season) -> list[str]:
    """Return what the report leaves out, or gives otherwise than STICS."""
    notes = [
        f"rap.mod: {word} is ignored; the stages are {', '.join(_WORDS)}"
        for word in wishes.stages
        if word not in _WORDS
    ]
    if "start" in wishes.stages:
        notes.append("rap.mod: the start row shows the end of the first day, where STICS shows its beginning")
    if wishes.names and any(crop.management["mown"] for crop in season.crops):
        notes.append("rap.mod: the row of a day of cutting shows the sward before the cut, where STICS shows it after")
    if season.general["codesensibilite"]:
        notes.append("codesensibilite is 1, but pycrop adds no columns to the report; modhistory.sti has the values")
    return notes


def _years_later(date: dt.date, years: int) -> dt.date:
    year = min(date.year + years, dt.MAXYEAR)
    return dt.date(year, date.month, min(date.day, calendar.monthrange(year, date.month)[1]))


class Report:
    """The rows of a finished run. `deadlines` holds the last day for harvest of each plant, by reported season."""

    def __init__(self, run: Run, usm: UsmInputs, wishes: ReportWishes, deadlines: list[list[int]]) -> None:
        self._run, self._usm, self._wishes, self._deadlines = run, usm, wishes, deadlines
        self._log = np.frombuffer(b"".join(run.log), dtype_of("log_entry"))
        self._first = run.scenario.spin_up_seasons

    def text(self, plant: int) -> str:
        """Return the header and the rows of one plant, from 0; nothing if there is no row."""
        rows = [row for index in range(self._first, len(self._run.summaries)) for row in self._rows(index, plant)]
        return "".join(f"{line}\n" for line in [";".join([_HEADER, *self._wishes.names]), *rows]) if rows else ""

    def _value(self, index: int, day: int, plant: int, name: str) -> float:
        run = self._run
        row = run.plan.season_ends[index] - run.scenario.seasons[index].days - run.spin_up_days + day - 1
        return float(run.daily[row, plant, run.request.names.index(name)]) + 0.0

    def _logged(self, index: int, plant: int, kind: str) -> list[int]:
        log = self._log
        own = (log["season"] == index + 1) & (log["plant"] == plant + 1)
        return [int(day) for day in log["day"][own & (log["kind"] == REGISTRY.enums["event_kind"].code(kind))]]

    def _stage_day(self, index: int, plant: int, stage: str) -> int:
        return int(self._run.summaries["plants"]["on"][index, plant, REGISTRY.enums["stage"].code(stage) - 1])

    def _harvests(self, index: int, plant: int) -> dict[int, str]:
        days = self._logged(index, plant, "harvest") or [self._stage_day(index, plant, "harvest")]
        deadline = self._deadlines[index - self._first][plant]
        return {
            day: "recbut" if day == deadline else "rectec" if rank else "recphy"
            for rank, day in enumerate(days)
            if day > 0
        }

    def _labels(self, index: int, plant: int) -> list[tuple[int, str]]:
        """Return the day of the season and the label of each row."""
        season, stages = self._run.scenario.seasons[index], self._wishes.stages
        dates = (_years_later(date, index - self._first) for date in self._wishes.dates)
        labels = {(date - season.start).days + 1: "date" for date in dates}
        for word, name in _DORMANCY_OUTPUTS.items():
            if word in stages:
                labels[int(self._value(index, season.days, plant, name)) - season.day_of(season.start) + 1] = "date"
        dormant = season.crops[plant].parameters["cold_requirement"] == "dormancy"
        for word, (stage, label) in _STAGES.items():
            if word in stages and (dormant or word != "debdebour"):
                labels[self._stage_day(index, plant, stage)] = label
        labels |= dict.fromkeys(self._logged(index, plant, "cut") if "cut" in stages else (), "cut")
        labels |= {season.days: "end"} if "fin" in stages else {}
        labels |= {
            day: label for day, label in self._harvests(index, plant).items() if "rec" in stages or day in labels
        }
        rows = sorted(row for row in labels.items() if 1 <= row[0] <= season.days)
        return [(1, "start")] * ("start" in stages) + rows

    def _rows(self, index: int, plant: int) -> list[str]:
        season, header = self._run.scenario.seasons[index], self._usm.header
        general: Any = season.general
        separator = (general["separateurrapport"] or ";") if general["codeseprapport"] else " "
        station = header.optional("fclim1").partition(".")[0]
        station, form = (station[:7], "16.6E") if general["scientific_output"] else (station, "10.3f")
        harvest, how = min(self._harvests(index, plant).items(), default=(season.days + 1, ""))
        variety = number(self._usm.plants[plant].management.optional("variete"))
        rows = []
        for day, label in self._labels(index, plant):
            date = season.start + dt.timedelta(day - 1)
            group = 0 if day < harvest else -1 if how == "recbut" else int(variety)
            numbers = (season.start.year, season.day_of(season.start), date.year, date.timetuple().tm_yday, day)
            cells = [f"{self._usm.name:<40}", f"{station:>40}"]
            cells += [f"{value:5d}" for value in (*numbers, int(number(header.text("numsol"))), group)]
            cells += [plant_code(season.crops[plant]), f"{label:<10}", f"{VERSION:<30}"]
            cells += [format(self._value(index, day, plant, name), form) for name in self._wishes.names]
            rows.append(separator.join(cells))
        return rows

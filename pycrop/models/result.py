"""What a run of one of the other models gives: the same tables as the main model's."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pycrop._version import __version__
from pycrop.engine import frames, tables
from pycrop.engine.result import Result
from pycrop.errors import InputError
from pycrop.models.run import ModelRun
from pycrop.registry.models import ModelTables, model_tables
from pycrop.registry.schema import Field
from pycrop.scenario.events import Irrigation
from pycrop.scenario.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd

_SIGNS = {"initial": 1, "input": 1, "output": -1, "final": -1}
# The dtype of each column; text has none.
_EVENT_COLUMNS = {"date": "datetime64[D]", "season": "int64", "crop": "", "event": "", "detail": ""}
_EVENT_COLUMNS |= {"amount": "float64", "unit": "", "nitrogen": "float64"}


class ModelResult(Result):
    """The outcome of a run. It covers the seasons of the model's crop, numbered as in the whole scenario."""

    def __init__(self, scenario: Scenario, run: ModelRun) -> None:
        self.scenario = scenario
        self.version = __version__
        self._run = run
        self._repeatable = True

    def __repr__(self) -> str:
        return f"<Result of {self.scenario.name} with {self.scenario.model}: {len(self._run.seasons)} season(s)>"

    @functools.cached_property
    def daily(self) -> pd.DataFrame:
        """The daily outputs by date, named as they were asked for."""
        import pandas as pd

        runs = self._run.seasons
        dates = np.concatenate(
            [start + np.arange(len(run.daily)) for start, run in zip(self._starts, runs, strict=True)]
        )
        index = pd.DatetimeIndex(dates.astype("datetime64[s]"), name="date")
        table = pd.DataFrame(np.concatenate([run.daily for run in runs]), index=index, columns=list(self._run.names))
        return self._stamped(table, self._daily_units)

    @functools.cached_property
    def seasons(self) -> pd.DataFrame:
        """One row per season: the main model's columns, empty where this model has no such value, then its own."""
        return self._stamped(frames.frame(self._season_columns()), self._season_units)

    @functools.cached_property
    def balance(self) -> pd.DataFrame:
        """The balances of each season, line by line; the last line of each is its residual."""
        labels, amounts = [], []
        for part, struct in self._model.parts("balance"):
            lines = list(struct.fields.values())
            values = [self._fields[part][line.name] * line.scale for line in lines]
            labels += [(struct.group, line.name, line.role, line.unit) for line in lines]
            labels.append((struct.group, "residual", "residual", lines[0].unit))
            amounts += [*values, sum(_SIGNS[line.role] * value for line, value in zip(lines, values, strict=True))]
        quantity, item, role, unit = np.tile(np.array(labels, object).reshape(-1, 4).T, len(self._fields))
        columns = {"season": np.repeat(self._numbers, len(labels)), "quantity": quantity, "item": item, "role": role}
        return self._stamped(frames.frame(columns | {"amount": np.array(amounts).T.ravel(), "unit": unit}), {})

    @functools.cached_property
    def events(self) -> pd.DataFrame:
        """The doses that the model was given, and the stages that the crop reached."""
        rows: list[tuple[Any, ...]] = []
        for run, field, start, number in zip(self._run.seasons, self._fields, self._starts, self._numbers, strict=True):
            days = {name: int(field["stages"][name]) for name in self._part("stages")}
            entries: list[Any] = [(day, "stage", name, 0.0, "", 0.0) for name, day in days.items() if day]
            for event, _, day, amount in run.doses:
                if isinstance(event, Irrigation):
                    entries.append((day, "irrigation", "", amount, "mm", 0.0))
                else:
                    entries.append((day, "fertilisation", event.fertiliser, amount, "kg/ha", amount))
            entries.sort(key=lambda entry: entry[0])
            rows += [(start + (day - 1), number, run.crop, *rest) for day, *rest in entries]
        columns = {
            name: np.array([row[k] for row in rows], kind) if kind else [row[k] for row in rows]
            for k, (name, kind) in enumerate(_EVENT_COLUMNS.items())
        }
        return self._stamped(frames.frame(columns), {"nitrogen": "kg/ha"})

    def profile(self, name: str, *, plant: int = 1) -> pd.DataFrame:
        """Raise: only the main model has profiles."""
        raise InputError(f"{self.scenario.model} has no profiles; {name!r} needs the main model")

    @property
    def units(self) -> dict[str, str]:
        """The unit of each column of `daily` and `seasons`; each table also has its own in `attrs["units"]`."""
        return self._daily_units | self._season_units

    @property
    def input_hash(self) -> str:
        """A hash of every number that the kernel read from the scenario."""
        return self._run.digest

    @property
    def warnings(self) -> tuple[str, ...]:
        """Unusual input, what the model could not use, and implausible results."""
        return (*self.scenario.warnings, *self._run.notes, *self._implausible)

    @property
    def _model(self) -> ModelTables:
        return model_tables(self.scenario.model)

    def _part(self, role: str) -> dict[str, Field]:
        return next(self._model.parts(role))[1].fields

    @property
    def _fields(self) -> NDArray[np.void]:
        states = np.concatenate([run.field for run in self._run.seasons])
        return states.view(self._model.dtype(f"{self._model.stem}_field"))

    @property
    def _starts(self) -> NDArray[np.datetime64]:
        return np.array([self.scenario.seasons[run.rank].start for run in self._run.seasons], "datetime64[D]")

    @property
    def _numbers(self) -> NDArray[np.intp]:
        return np.array([run.rank + 1 - self.scenario.spin_up_seasons for run in self._run.seasons], np.intp)

    def _peak(self, column: str) -> tuple[float, int]:
        name, known = column.replace("peak_", "max_"), self._part("season")
        if name not in known:
            return 0.0, 0
        values = self._fields["season"][name]
        return values.max() * known[name].scale, self._run.seasons[values.argmax()].rank

    @property
    def _daily_units(self) -> dict[str, str]:
        return {name: self._model.outputs[name].field.unit for name in self._run.names}

    @property
    def _season_units(self) -> dict[str, str]:
        return tables.SEASON_UNITS | {name: field.unit for name, field in self._part("season").items()}

    def _season_amounts(self, names: Iterable[str]) -> dict[str, Any]:
        return self._season_columns()

    def _season_columns(self) -> dict[str, Any]:
        runs, fields, starts = self._run.seasons, self._fields, self._starts
        columns: dict[str, Any] = {
            "season": self._numbers,
            "name": [self.scenario.seasons[run.rank].name for run in runs],
            "crop": [run.crop for run in runs],
            "start": starts,
            "end": starts + np.array([len(run.daily) - 1 for run in runs]),
        }
        columns |= {stage: np.full(len(runs), "NaT", "datetime64[D]") for stage in tables.SEASON_STAGES}
        columns |= {name: np.full(len(runs), np.nan) for name in tables.SEASON_UNITS}
        for stage in self._part("stages"):
            day = fields["stages"][stage]
            columns[stage] = np.where(day > 0, starts + (day - 1), np.datetime64("NaT"))
        return columns | {name: fields["season"][name] * field.scale for name, field in self._part("season").items()}

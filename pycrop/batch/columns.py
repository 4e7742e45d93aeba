"""The columns of a store. They are settled before any run, so that all the files of a table have the same."""

from __future__ import annotations

from typing import Any

from pycrop.batch.experiment import Experiment
from pycrop.engine.tables import SEASON_STAGES, SEASON_UNITS
from pycrop.errors import InputError
from pycrop.registry.models import MAIN_MODEL, model_tables
from pycrop.registry.outputs import find_output

DATE = "timestamp[ms]"  # Unlike a Parquet date, pandas reads it as a datetime.


def describe_columns(experiment: Experiment) -> dict[str, Any]:
    """Return the `factors`, the Arrow types of the `tables`, in the order of their writing, and the `units`."""
    seasons = {"season": "int64", "name": "string", "crop": "string"}
    seasons |= dict.fromkeys(("start", "end", *SEASON_STAGES), DATE) | dict.fromkeys(SEASON_UNITS, "float64")
    units = dict(SEASON_UNITS)
    for name in experiment.models:
        if name == MAIN_MODEL:
            units |= {output: find_output(output).unit for output in experiment.outputs}
            continue
        model = model_tables(name)
        totals = next(model.parts("season"))[1].fields
        seasons |= dict.fromkeys(next(model.parts("stages"))[1].fields, DATE) | dict.fromkeys(totals, "float64")
        units = {column: field.unit for column, field in totals.items()} | units
        units = {output: model.outputs[output].field.unit for output in experiment.outputs} | units
    tables = {"seasons": seasons}
    if experiment.outputs:
        tables["daily"] = {"date": DATE, "plant": "int64"} | dict.fromkeys(experiment.outputs, "float64")
        if len(set(map(str.casefold, ["run", *tables["daily"]]))) < 3 + len(experiment.outputs):
            raise InputError("two outputs differ only in case, which DuckDB would not tell apart; use English names")
    tables["runs"] = {"error": "string", "warnings": "string"}
    taken = {"run", *(name.casefold() for columns in tables.values() for name in columns)}
    factors = {
        f"factor_{name}" if name.casefold() in taken else name: kind
        for factor in experiment.factors
        for name, kind in factor.columns.items()
    }
    return {
        "factors": list(factors),
        "tables": {name: {"run": "int64"} | factors | columns for name, columns in tables.items()},
        "units": units,
    }

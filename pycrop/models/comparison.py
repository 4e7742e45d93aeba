"""Several models on one scenario, side by side."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import TYPE_CHECKING

from pycrop.engine.result import Result
from pycrop.engine.simulate import simulate
from pycrop.engine.tables import SEASON_UNITS
from pycrop.errors import InputError
from pycrop.registry.models import MAIN_MODEL, MODELS, model_name, model_tables, other_models
from pycrop.scenario.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

# Harvest is no stage to compare: the other models take the last day allowed for it.
_STAGES = ("sowing", "emergence", "flowering", "maturity")
_CURVES = ("lai", "biomass")
_AMOUNTS = ("max_lai", "biomass", "yield")


class Comparison:
    """What `compare` returns.

    Attributes
    ----------
    results
        Each model's whole result, by the model's name.
    """

    def __init__(self, results: dict[str, Result]) -> None:
        self.results = results

    def __repr__(self) -> str:
        return self.table.to_string(index=False, float_format="{:.2f}".format, na_rep="-")

    @functools.cached_property
    def table(self) -> pd.DataFrame:
        """One row per season and model: stage dates, peak leaf area index, dry shoots and dry yield."""
        import pandas as pd

        columns = ["season", "crop", "model", *_STAGES, *_AMOUNTS]
        table = pd.concat(result.seasons.assign(model=model)[columns] for model, result in self.results.items())
        if len(others := table[table["model"] != MAIN_MODEL]):
            table = table.merge(others[["season", "crop"]].drop_duplicates())
        else:
            table = table[table["sowing"].notna()]
        table = table.sort_values(["season", "crop"], kind="stable", ignore_index=True)
        table.attrs = {"units": {name: SEASON_UNITS[name] for name in _AMOUNTS}}
        return table

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings of all the models, each once."""
        return tuple(dict.fromkeys(message for result in self.results.values() for message in result.warnings))

    def plot(self, season: int | None = None) -> Figure:
        """Return a figure of the stages, leaf area, biomass and yield in a season of the table, or else its first."""
        from pycrop.models.comparison_plot import draw

        seasons = list(dict.fromkeys(self.table["season"].tolist()))
        if not seasons:
            raise InputError("no season sows a crop, so there is nothing to plot")
        if season is not None and season not in seasons:
            raise InputError(f"season is {season!r}; expected one of the table's: {', '.join(map(str, seasons))}")
        return draw(self.table[self.table["season"] == (seasons[0] if season is None else season)], self.results)


def compare(scenario: Scenario, models: Iterable[str] | None = None) -> Comparison:
    """Run several models on one scenario, for one table and one plot in common units.

    Parameters
    ----------
    scenario
        What to simulate. Its own `model` plays no part.
    models
        Their names. The default is the main model and every other that knows a crop of the scenario.

    Examples
    --------
    >>> compare(scenario, models=["stics", "sunflo"]).table  # doctest: +SKIP
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"expected a Scenario, such as pycrop.load returns, not {scenario!r}")
    if models is None:
        crops = [crop for season in scenario.seasons[scenario.spin_up_seasons :] for crop in season.crops]
        species = {str(crop.parameters["species"]).casefold() for crop in crops}
        models = [MAIN_MODEL, *(model.name for model in other_models() if species.intersection(model.species))]
    names = list(dict.fromkeys(map(model_name, [models] if isinstance(models, str) else models)))
    if not names:
        raise InputError(f"models is empty; expected some of {', '.join(MODELS)}")
    return Comparison({name: simulate(scenario, _outputs(name), model=name) for name in names})


def _outputs(name: str) -> tuple[str, ...]:
    return _CURVES if name == MAIN_MODEL else model_tables(name).default_outputs

"""How far simulations are from observations."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pycrop.analysis.matching import compare
from pycrop.analysis.sources import Sources, by_name, gather
from pycrop.analysis.variables import Array, without_warnings
from pycrop.engine.result import Result
from pycrop.engine.simulate import simulate
from pycrop.scenario.scenario import Scenario

STATISTICS = ("n", "mean_observed", "mean_simulated", "bias", "rmse", "rrmse", "efficiency")


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Simulated values beside observed ones.

    The statistics are `n`, the two means, `bias` (simulated less observed), `rmse`, `rrmse` (in % of the observed mean)
    and Nash and Sutcliffe's `efficiency`. The last two are NaN where the observed mean, or spread, is zero.

    Attributes
    ----------
    pairs
        One row an observation: situation, season, plant, date, variable, unit, observed and simulated.
    notes
        What was left out, converted or assumed.
    """

    pairs: pd.DataFrame
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Evaluation of {len(self.pairs)} observations, with {len(self.notes)} note(s)>\n{self.overall}"

    @functools.cached_property
    def statistics(self) -> pd.DataFrame:
        """The statistics of each variable in each situation, and for each species of an intercrop."""
        return statistics_by(self.pairs, ["situation", "plant", "variable", "unit"])

    @functools.cached_property
    def overall(self) -> pd.DataFrame:
        """The statistics of each variable, over all situations."""
        return statistics_by(self.pairs, ["variable", "unit"])


def statistics_by(pairs: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return the statistics of each group of pairs."""
    rows = [
        (*key, *_statistics(group["observed"].to_numpy(), group["simulated"].to_numpy()))
        for key, group in pairs.groupby(keys, sort=False)
    ]
    return pd.DataFrame(rows, columns=[*keys, *STATISTICS])


def _statistics(observed: Array, simulated: Array) -> tuple[float, ...]:
    errors, mean = simulated - observed, float(observed.mean())
    square = float(np.mean(errors**2))
    rmse = math.sqrt(square)
    relative = 100 * rmse / abs(mean) if mean else math.nan
    efficiency = 1 - square / float(observed.var()) if np.ptp(observed) else math.nan
    return len(observed), mean, float(simulated.mean()), float(errors.mean()), rmse, relative, efficiency


def evaluate(
    scenarios: Scenario | Result | Iterable[Scenario | Result] | Mapping[str, Scenario | Result],
    observations: Sources,
    *,
    variables: Iterable[str] | None = None,
    stics: bool = False,
) -> Evaluation:
    """Compare simulations with observations, or with the daily files of STICS.

    Parameters
    ----------
    scenarios
        A scenario or a result, several, or a dictionary of them by the name of their situation.
    observations
        A file, a DataFrame or what `read_observations` gives; several, or a dictionary of them by situation; or a
        folder, such as a STICS workspace, with the .obs files of the USMs.
    variables
        Those to compare. The default is all that were observed.
    stics
        Take a folder's mod_s files, not its .obs files.

    Examples
    --------
    >>> evaluate(load("workspace", usm="wheat"), "workspace").statistics  # doctest: +SKIP
    """
    runs: dict[str, Scenario | Result] = by_name(scenarios, results=True)
    named = {name: run.scenario if isinstance(run, Result) else run for name, run in runs.items()}
    comparisons, notes = compare(named, gather(observations, named, simulated=stics), variables)
    pairs = []
    for name, comparison in comparisons.items():
        if not isinstance(result := runs[name], Result):
            with without_warnings():
                result = simulate(result, comparison.outputs)
        pairs.append(comparison.paired_with(result, notes))
        notes += result._implausible
    return Evaluation(pd.concat(pairs, ignore_index=True), tuple(dict.fromkeys(notes)))

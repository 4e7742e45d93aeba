"""Estimating parameters from observations."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycrop.analysis import search, uncertainty
from pycrop.analysis.evaluation import Evaluation
from pycrop.analysis.matching import Comparison, compare
from pycrop.analysis.overrides_file import write_overrides
from pycrop.analysis.sources import Scenarios, Sources, by_name, gather
from pycrop.analysis.trials import Bounds, Factor, Progress, Trials, factors_of, unused_notes, whole_number
from pycrop.analysis.variables import Array, find_variable, without_warnings
from pycrop.engine.simulate import simulate
from pycrop.errors import InputError, SimulationError
from pycrop.extras import require
from pycrop.files import StrPath

Mask = NDArray[np.bool_]

_TRIALS_PER_PARAMETER = 1000
_NEAR_BOUND = 0.005  # Of the range
_CONFOUNDED = 0.95


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """What `calibrate` found.

    Attributes
    ----------
    parameters
        The best values, for `Scenario.with_parameters`.
    estimates
        One row a parameter: its bounds, initial value, estimate, standard error and 95 % interval.
    correlation
        Between the estimates.
    before, after
        The fit with the initial values and with the estimates.
    cross_validation
        With `folds`, each observation against the estimates made without its fold.
    fold_estimates
        With `folds`, the estimates made without each fold.
    cost
        The mean of the squared errors, each divided by its variable's `sigma`.
    trials, failed_trials
        How many sets of values were tried, and how many of them could not be simulated.
    converged
        Every search settled before its trials ran out.
    notes
        All that should make you doubt the estimates.
    """

    parameters: dict[str, float]
    estimates: pd.DataFrame
    correlation: pd.DataFrame
    before: Evaluation
    after: Evaluation
    cross_validation: Evaluation | None
    fold_estimates: pd.DataFrame | None
    cost: float
    trials: int
    failed_trials: int
    converged: bool
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return "\n".join([f"<Calibration in {self.trials} trials>", str(self.estimates), *self.notes])

    def save(self, path: StrPath) -> None:
        """Write the estimates as a file of overrides, for `pycrop run --overrides` and `read_overrides`."""
        write_overrides(path, self.parameters)


def calibrate(
    scenarios: Scenarios,
    observations: Sources,
    parameters: Bounds,
    *,
    variables: Iterable[str] | None = None,
    sigma: Mapping[str, float] | None = None,
    method: str = "evolution",
    folds: int | None = None,
    max_trials: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Calibration:
    """Estimate parameters by weighted least squares, within bounds, over all the situations at once.

    Parameters
    ----------
    scenarios, observations, variables
        As for `evaluate`.
    parameters
        The lower and upper bound of each, under any key that `Scenario.with_parameters` takes.
    sigma
        The error that counts as 1, by variable. The default is the standard deviation of its observations.
    method
        "evolution" (differential evolution) or "multistart" (the simplex, from eight starts).
    folds
        Also cross-validate, with this many groups of situations, or of seasons if there is one situation.
    max_trials
        The most sets of values that one search tries; by default 1000 for each parameter.
    seed
        The same seed gives the same answer, with any number of workers.
    workers
        Threads; by default one for each core.
    progress
        Called after each trial with the number done, and None.

    Examples
    --------
    >>> fit = calibrate(scenario, "measured.csv", {"stlevamf": (150, 400), "efcroiveg": (3, 5)})  # doctest: +SKIP
    >>> simulate(scenario.with_parameters(fit.parameters))  # doctest: +SKIP
    """
    require("scipy", "analysis")
    if method not in search.METHODS:
        raise InputError(f"method is {method!r}; expected {' or '.join(search.METHODS)}")
    seed = whole_number("seed", seed, 0)
    named = by_name(scenarios)
    comparisons, notes = compare(named, gather(observations, named), variables)
    asked = factors_of(parameters, [comparison.scenario for comparison in comparisons.values()])
    if not (factors := [factor for factor in asked if factor.used]):
        raise InputError("; ".join(unused_notes(asked, "it cannot be estimated")))
    notes += unused_notes(asked, "it was left as it is")
    budget = _TRIALS_PER_PARAMETER * len(factors) if max_trials is None else max_trials
    budget = whole_number("max_trials", budget, search.least_trials(len(factors)))

    with without_warnings(), Trials(factors, workers, progress) as trials:
        problem = _Problem(list(comparisons.values()), trials, sigma or {})
        held_out = [] if folds is None else _folds(problem.pairs, whole_number("folds", folds, 2), seed)
        before = problem.evaluation(None, [])
        everything = np.ones(len(problem.pairs), bool)
        best, *others = (problem.fit(rows, method, seed, budget) for rows in (everything, *(~out for out in held_out)))
        after = problem.evaluation(trials.values(best.point), notes)
        estimates, correlation = problem.estimates(best.point, after.pairs["simulated"].to_numpy())
        predicted, fold_estimates = problem.cross_validation(held_out, others, notes) if held_out else (None, None)

    if not (converged := all(found.converged for found in (best, *others))):
        notes.append(f"the search had not settled after {budget} trials; raise max_trials")
    if trials.failures:
        notes.append(trials.failure_summary())
    notes += _doubts(factors, estimates, correlation)
    return Calibration(
        parameters=trials.values(best.point),
        estimates=estimates,
        correlation=correlation,
        before=before,
        after=after,
        cross_validation=predicted,
        fold_estimates=fold_estimates,
        cost=best.cost,
        trials=trials.done,
        failed_trials=len(trials.failures),
        converged=converged,
        notes=tuple(dict.fromkeys(notes)),
    )


class _Problem:
    """The observations of all situations in one vector, and the runs that give their simulated twins."""

    def __init__(self, comparisons: list[Comparison], trials: Trials, sigma: Mapping[str, float]) -> None:
        self._comparisons = comparisons
        self._trials = trials
        self._runners = [trials.runner(each.scenario, each.outputs) for each in comparisons]
        edges = itertools.accumulate((len(each.pairs) for each in comparisons), initial=0)
        self._slices = [slice(first, last) for first, last in itertools.pairwise(edges)]
        self.pairs = pd.concat([each.pairs for each in comparisons], ignore_index=True)
        self._observed = self.pairs["observed"].to_numpy()
        self._variables = self.pairs["variable"].to_numpy(str)
        self._given_sigma = self._checked(sigma)

    def _checked(self, sigma: Mapping[str, float]) -> dict[str, float]:
        scenario = self._comparisons[0].scenario
        labels = {find_variable(scenario, label): label for label in set(self._variables.tolist())}
        checked = {}
        for name, value in sigma.items():
            if (label := labels.get(find_variable(scenario, name))) is None:
                raise InputError(f"sigma is given for {name}, of which no observation is used")
            if not isinstance(value, int | float | np.number) or not 0 < value < math.inf:
                raise InputError(f"the sigma of {name} is {value!r}; expected a number above 0")
            checked[label] = float(value)
        return checked

    def _sigma(self, rows: Mask) -> Array:
        """Return the scale of each of some rows, from those rows alone."""
        observed, variables = self._observed[rows], self._variables[rows]
        scales = np.empty(len(observed))
        for name in set(variables.tolist()):
            own = observed[variables == name]
            spread = own.std() if np.ptp(own) else abs(own[0]) / 10 or 1.0
            scales[variables == name] = self._given_sigma.get(name, spread)
        return scales

    def _simulated(self, point: Array, rows: Mask) -> Array | None:
        """Return the simulated values of some rows, running only the scenarios that have any."""

        def measure(values: Mapping[str, float]) -> Array:
            parts = zip(self._comparisons, self._runners, self._slices, strict=True)
            return np.concatenate([each.pick(run(values))[rows[span]] for each, run, span in parts if rows[span].any()])

        return self._trials.attempt(measure, point)

    def fit(self, rows: Mask, method: str, seed: int, budget: int) -> search.Optimum:
        observed, sigma = self._observed[rows], self._sigma(rows)

        def cost(point: Array) -> float:
            simulated = self._simulated(point, rows)
            return math.inf if simulated is None else float(np.mean(((simulated - observed) / sigma) ** 2))

        found = search.minimise(cost, self._trials, method, seed, budget)
        if math.isinf(found.cost):
            raise SimulationError(f"no values within the bounds could be simulated: {self._trials.failure_summary()}")
        return found

    def evaluation(self, values: Mapping[str, float] | None, notes: list[str]) -> Evaluation:
        """Return the fit with some values, or with the initial ones."""
        pairs = []
        for each, run in zip(self._comparisons, self._runners, strict=True):
            result = simulate(each.scenario, each.outputs) if values is None else run(values)
            pairs.append(each.paired_with(result, notes))
            notes += result._implausible
        return Evaluation(pd.concat(pairs, ignore_index=True))

    def estimates(self, point: Array, simulated: Array) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the estimates with their uncertainty, and their correlation."""
        factors, rows = self._trials.factors, np.ones(len(self.pairs), bool)
        sigma = self._sigma(rows)
        jacobian = uncertainty.slopes(lambda moved: self._simulated(moved, rows), self._trials, point, simulated)
        matrix = uncertainty.covariance(
            jacobian / sigma[:, None], (simulated - self._observed) / sigma, self._variables
        )
        errors = np.sqrt(np.diag(matrix))
        margin = require("scipy.special", "analysis").stdtrit(max(len(rows) - len(factors), 1), 0.975) * errors
        values = self._trials.values(point)
        estimate = np.array(list(values.values()), float)
        low, high = np.array([(factor.low, factor.high) for factor in factors]).T
        table = pd.DataFrame(
            {
                "parameter": list(values),
                "unit": [factor.unit for factor in factors],
                "lower_bound": low,
                "upper_bound": high,
                "initial": [factor.initial for factor in factors],
                "estimate": estimate,
                "standard_error": errors,
                "lower_95": np.maximum(estimate - margin, low),
                "upper_95": np.minimum(estimate + margin, high),
            }
        )
        with np.errstate(invalid="ignore", divide="ignore"):
            correlation = matrix / np.outer(errors, errors)
        return table, pd.DataFrame(correlation, pd.Index(list(values), name="parameter"), list(values))

    def cross_validation(
        self, held_out: list[Mask], optima: list[search.Optimum], notes: list[str]
    ) -> tuple[Evaluation, pd.DataFrame]:
        """Return the predictions of the folds left out, and the estimates that made them."""
        predicted, numbers = np.full(len(self.pairs), np.nan), np.zeros(len(self.pairs), int)
        for number, (rows, found) in enumerate(zip(held_out, optima, strict=True), 1):
            numbers[rows] = number
            if (simulated := self._simulated(found.point, rows)) is None:
                notes.append(f"fold {number} cannot be simulated with the estimates of the others, and is not scored")
            else:
                predicted[rows] = simulated
        pairs = self.pairs.assign(simulated=predicted, fold=numbers).dropna(subset="simulated")
        estimates = [{"fold": number} | self._trials.values(found.point) for number, found in enumerate(optima, 1)]
        return Evaluation(pairs), pd.DataFrame(estimates)


def _folds(pairs: pd.DataFrame, count: int, seed: int) -> list[Mask]:
    """Deal whole situations, or seasons, into folds: the errors within one are not independent."""
    key = "situation" if pairs["situation"].nunique() > 1 else "season"
    codes, groups = pd.factorize(pairs[key])
    if len(groups) < count:
        raise InputError(f"{count} folds need as many observed situations, or seasons of one; there are {len(groups)}")
    fold_of = np.random.default_rng(seed).permutation(len(groups)) % count
    return [fold_of[codes] == fold for fold in range(count)]


def _doubts(factors: list[Factor], estimates: pd.DataFrame, correlation: pd.DataFrame) -> list[str]:
    notes = []
    for factor, value, error in zip(factors, estimates["estimate"], estimates["standard_error"], strict=True):
        if math.isnan(error):
            notes.append("there are no more observations than parameters, so the estimates are not determined")
        elif error > (factor.high - factor.low) / 2:
            notes.append(f"the observations do not determine {factor.key}: its estimate is arbitrary")
        elif min(value - factor.low, factor.high - value) <= _NEAR_BOUND * (factor.high - factor.low):
            notes.append(f"{factor.key} is at a bound; the best fit may lie beyond it")
    matrix = correlation.to_numpy()
    notes += [
        f"{factors[i].key} and {factors[j].key} make up for each other (correlation {matrix[i, j]:.2f})"
        for i, j in itertools.combinations(range(len(factors)), 2)
        if abs(matrix[i, j]) > _CONFOUNDED
    ]
    return notes

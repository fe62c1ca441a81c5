"""Predict a problem's later observations from the fit of a peel, given the later catches and covariates.

The peel's draws are particles, which the model's own step carries forward. With `learn`, each observation
reweights them once it has been predicted, so that every prediction is one step ahead.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from ...models.parameters import Array
from ..advice.futures import futures_from
from ..observations.index import SERIES_COLUMNS
from ..observations.recruits import true_spawners
from ..observations.year_after import NEXT_INNOVATION
from ..posterior.curve_summaries import CurveFit
from ..posterior.stock_fit import Fit
from ..problem.curve_problem import CurveProblem
from ..problem.stock_problem import Problem
from .particles import DEVIATION, STATE, Particles, log_q_change

COLUMNS = ["observation", "log_density", "median", "share_below", "crps"]
_PARTICLES = 12_000
_NEXT_TO_NOTHING = 1e-6  # of the observed value, so that an extinct stock has a logarithm


def crps(misses: Array, weights: Array) -> float:
    """The continuous ranked probability score of weighted draws, given as distances above the truth."""
    order = np.argsort(misses)
    misses, weights = misses[order], weights[order]
    return float(weights @ (np.abs(misses) - misses * (2 * np.cumsum(weights) - weights - 1)))


class _Particles(Particles):
    """From the end of a peel. They go on as its projections do."""

    def __init__(self, fit: Fit, problem: Problem) -> None:
        count = len(fit.draws("K"))
        futures = futures_from(fit, np.arange(_PARTICLES) * count // _PARTICLES, (fit.settings.seed,))
        values = fit.step_inputs(futures.chosen)
        values |= {STATE: futures.state, DEVIATION: futures.last_deviation}
        if fit.holds(NEXT_INNOVATION):
            values[NEXT_INNOVATION] = futures.draws(NEXT_INNOVATION)[:, 0]
        # The last row of each series, which names its parameters as the peel does.
        self.last = fit.problem.observations.reset_index().groupby("series").last()
        if fit.holds("log_q_change"):
            changes = futures.draws("log_q_change")
            values |= {log_q_change(name): changes[:, place] for name, place in self.last["index"].items()}
        covariates = problem.covariates.centred_as(fit.problem.covariates)
        super().__init__(problem, fit.problem, values, covariates, futures.generator(4))
        self.error_rng = futures.generator(12)

    def predict(self, row: Any, learn: bool) -> list[Any]:
        kind, now = self.meet(row, self.last.loc[row.series, SERIES_COLUMNS])
        densities, shares = kind.log_density(now)[:, 0], kind.errors(now).cdf(kind.residual(now))[:, 0]
        log_weights = self.log_weights - logsumexp(self.log_weights)
        weights = np.exp(log_weights)
        self.log_weights = log_weights + learn * densities
        median = np.quantile(np.exp(kind.expected(now)[0][:, 0]), 0.5, weights=weights, method="inverted_cdf")
        misses = np.log(kind.simulate(now, self.error_rng)[:, 0] / row.value + _NEXT_TO_NOTHING)
        density = logsumexp(log_weights + densities)
        return [row.Index, density, float(median), weights @ shares, crps(misses, weights)]

    def renew(self) -> None:
        """Once half of the particles count for little."""
        weights = np.exp(self.log_weights - logsumexp(self.log_weights))
        if (weights**2).sum() * _PARTICLES > 2:
            self.resample(weights)


def forecast(peeled: Any, problem: Any, until: float, learn: bool) -> pd.DataFrame:
    """The observations before `until` that the peel lacks. A series that it never saw cannot be predicted."""
    rows, seen = problem.observations, peeled.problem.observations
    last_seen = rows["series"].map(seen.groupby("series")["time"].max())
    rows = rows[(rows["time"] > last_seen) & (rows["time"] < until)].sort_values("time", kind="stable")
    if isinstance(problem, CurveProblem):
        return _of_curve(peeled, problem, rows.index)
    particles, predicted = _Particles(peeled, problem.extended), []
    for t in range(len(peeled.problem.years), rows["place"].max() + 1 if len(rows) else 0):
        particles.advance(t)
        predicted += [particles.predict(row, learn) for row in rows[rows["place"] == t].itertuples()]
        particles.renew()
    return pd.DataFrame(predicted, columns=COLUMNS)


def _of_curve(peeled: CurveFit, problem: CurveProblem, wanted: pd.Index) -> pd.DataFrame:
    """One step ahead. A curve has no state but its deviation, so reweighting the draws is enough."""
    values, known = peeled.scalars(), len(peeled.problem.years)
    logs = np.tile(np.log(problem.spawners.seen), (len(values["recruitment_sd"]), 1))
    if peeled.problem.latents:
        normals = np.random.default_rng([peeled.settings.seed, 4]).standard_normal(logs.shape)
        hierarchy = (values[name][:, None] for name in ("spawners_median", "spawners_spread"))
        logs = true_spawners(logs, problem.spawners.error(values), *hierarchy, normals)
    values["spawners"] = np.hstack([peeled.draws("spawners"), np.exp(logs[:, known:])])
    covariates = problem.covariates.centred_as(peeled.problem.covariates)
    densities = replace(problem.recruits, covariates=covariates).log_density(values)
    joint = logsumexp(np.cumsum(densities[:, wanted], axis=1), axis=0) - np.log(len(densities))
    return pd.DataFrame({"observation": wanted, "log_density": np.diff(joint, prepend=0.0)})

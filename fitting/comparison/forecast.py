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
from ..advice.futures import falls_short, futures_from
from ..observations.index import SERIES_COLUMNS, Indices, step_in_log_q
from ..observations.recruits import true_spawners
from ..posterior.curve_fit import CurveFit
from ..posterior.stock_fit import Fit
from ..problem.curve_problem import CurveProblem
from ..problem.stock_problem import Problem

COLUMNS = ["observation", "log_density", "median", "share_below", "crps"]
_PARTICLES = 12_000
_LOG_WEIGHT_OF_A_SHORTFALL = -60.0  # not zero weight, so that a forecast survives if every particle fails
_NEXT_TO_NOTHING = 1e-6  # of the observed value, so that an extinct stock has a logarithm


def crps(misses: Array, weights: Array) -> float:
    """The continuous ranked probability score of weighted draws, given as distances above the truth."""
    order = np.argsort(misses)
    misses, weights = misses[order], weights[order]
    return float(weights @ (np.abs(misses) - misses * (2 * np.cumsum(weights) - weights - 1)))


class _Particles:
    """Every array in `values` has a row for each particle."""

    def __init__(self, fit: Fit, problem: Problem) -> None:
        count = len(fit.draws("K"))
        futures = futures_from(fit, np.arange(_PARTICLES) * count // _PARTICLES, (fit.settings.seed,))
        self.problem, self.rng, self.error_rng = problem, futures.generator(4), futures.generator(12)
        self.covariates = problem.covariates.centred_as(fit.problem.covariates)
        self.values = {name: futures.draws(name) for name in fit.problem.priors}
        self.values |= {"<state>": futures.state, "<e>": futures.last_deviation}
        # The last row of each series, which names its parameters as the peel does.
        self.last = fit.problem.observations.reset_index().groupby("series").last()
        changes = futures.draws("log_q_change") if fit.holds("log_q_change") else None
        for name, place in self.last["index"].items():
            self.values[f"<q>{name}"] = np.zeros(_PARTICLES) if changes is None else changes[:, place]
        self.log_weights = np.zeros(_PARTICLES)

    def advance(self, t: int) -> None:
        """Take the catch of the problem's year t. `biomass` becomes that at the year's start and end."""
        problem, model, values = self.problem, self.problem.model, self.values
        normals, state = self.rng.standard_normal((2, _PARTICLES)), values["<state>"]
        values["<e>"] = problem.noise.draws(values, normals[:1], model.earlier_cohorts + t, values["<e>"])[0]
        effect = self.covariates._replace(values=self.covariates.values[[t]]).effect(values)
        effect = effect + problem.regimes.log_recruits(values, problem.years[[t]])
        factor = np.exp(problem.noise.log_factors(values, values["<e>"][:, None]) + effect)[:, 0]
        demand = problem.catches.true(values, normals[1][:, None], [t])[..., 0] / values["K"]
        before = model.depletion(state)
        harvest = model.step(state, problem.rows(values, problem.years[t]), demand, False, factor)
        self.log_weights += _LOG_WEIGHT_OF_A_SHORTFALL * falls_short(harvest.taken, demand)
        self.log_weights += problem.plausibility(harvest.rate)
        values["biomass"] = values["K"][:, None] * np.column_stack([before, model.depletion(state)])

    def predict(self, row: Any, learn: bool) -> list[Any]:
        values, names = self.values, self.last.loc[row.series, SERIES_COLUMNS]
        own = (values.get(names[column], 0.0) for column in ("creep", "drift_sd"))
        values[f"<q>{row.series}"] += step_in_log_q(row.gap, *own, self.rng.standard_normal(_PARTICLES))
        whole = self.problem.observed[Indices.name]
        kind = replace(whole, rows=whole.rows.loc[[row.Index]].assign(place=0, **names))
        now = values | {"log_q_change": values[f"<q>{row.series}"][:, None]}
        densities, shares = kind.log_density(now)[:, 0], kind.errors(now).cdf(kind.residual(now))[:, 0]
        log_weights = self.log_weights - logsumexp(self.log_weights)
        weights = np.exp(log_weights)
        self.log_weights = log_weights + learn * densities
        median = np.quantile(kind.expected(now)[0][:, 0], 0.5, weights=weights, method="inverted_cdf")
        misses = np.log(kind.simulate(now, self.error_rng)[:, 0] / row.value + _NEXT_TO_NOTHING)
        density = logsumexp(log_weights + densities)
        return [row.Index, density, float(median), weights @ shares, crps(misses, weights)]

    def resample(self) -> None:
        weights = np.exp(self.log_weights - logsumexp(self.log_weights))
        if (weights**2).sum() * _PARTICLES > 2:
            spokes = (np.arange(_PARTICLES) + self.rng.random()) / _PARTICLES
            kept = np.searchsorted(np.cumsum(weights), spokes).clip(max=_PARTICLES - 1)
            self.values = {name: values[kept] for name, values in self.values.items()}
            self.log_weights = np.zeros(_PARTICLES)


def forecast(peeled: Any, problem: Any, until: float, learn: bool) -> pd.DataFrame:
    """The observations before `until` that the peel lacks. A series that it never saw cannot be predicted."""
    rows, seen = problem.observations, peeled.problem.observations
    last_seen = rows["series"].map(seen.groupby("series")["time"].max())
    rows = rows[(rows["time"] > last_seen) & (rows["time"] < until)].sort_values("time", kind="stable")
    if isinstance(problem, CurveProblem):
        return _of_curve(peeled, problem, rows.index)
    particles, found = _Particles(peeled, problem), []
    for t in range(len(peeled.problem.years), rows["place"].max() + 1 if len(rows) else 0):
        particles.advance(t)
        found += [particles.predict(row, learn) for row in rows[rows["place"] == t].itertuples()]
        particles.resample()
    return pd.DataFrame(found, columns=COLUMNS)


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

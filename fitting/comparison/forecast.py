"""Predict a problem's later observations from the fit of a peel, given the later catches and covariates.

The peel's draws are particles, which the model's own step carries forward. With `learn`, each observation
reweights them once it has been predicted, so that every prediction is one step ahead.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from ...models.base import NOISE_SD, Array, K
from ..advice.futures import falls_short, futures_from
from ..density.coordinates.states import log_plausibility
from ..posterior.curve_fit import CurveFit, one_step_densities
from ..posterior.stock_fit import Fit, error_distribution
from ..problem.curve_problem import CurveProblem
from ..problem.stock_problem import Problem

COLUMNS = ["observation", "log_density", "median", "share_below"]
_PARTICLES = 12_000
_LOG_WEIGHT_OF_A_SHORTFALL = -60.0  # not zero weight, so that a forecast survives if every particle fails


class _Particles:
    """Every array in `values` has a row for each particle."""

    def __init__(self, fit: Fit, problem: Problem) -> None:
        count = len(fit.draws("K"))
        futures = futures_from(fit, np.arange(_PARTICLES) * count // _PARTICLES, (fit.settings.seed,))
        self.problem, self.rng = problem, futures.generator(4)
        self.covariates = problem.covariates.values + problem.covariates.means - fit.problem.covariates.means
        self.values = {name: futures.draws(name) for name in fit.problem.priors}
        self.values |= {"<row>": futures.parameters, "<state>": futures.state, "<e>": futures.last_deviation}
        self.series = {
            str(row.series): row for row in fit.problem.observations.itertuples()
        }  # the last of each
        changes = futures.draws("log_q_change") if fit.holds("log_q_change") else None
        for name, row in self.series.items():
            self.values[f"<q>{name}"] = np.zeros(_PARTICLES) if changes is None else changes[:, row.Index]
        self.log_weights = np.zeros(_PARTICLES)

    def advance(self, t: int) -> tuple[Array, Array]:
        """Take the catch of the problem's year t. Returns the log biomass before and after."""
        problem, model, values = self.problem, self.problem.model, self.values
        rows, state = values["<row>"], values["<state>"]
        sd, rho = rows[:, NOISE_SD], model.autocorrelation(rows)
        values["<e>"] = rho * values["<e>"] + sd * np.sqrt(1 - rho**2) * self.rng.standard_normal(len(sd))
        effects = zip(problem.covariates.effects, self.covariates[t], strict=True)
        factor = np.exp(model.log_factor(values["<e>"], sd) + sum(values[name] * x for name, x in effects))
        demand = problem.true_catch(values, self.rng.standard_normal(len(sd)), t) / rows[:, K]
        before = model.depletion(state)
        harvest = model.step(state, rows, demand, False, factor)
        self.log_weights += _LOG_WEIGHT_OF_A_SHORTFALL * falls_short(harvest.taken, demand)
        if problem.form == "states":
            self.log_weights += log_plausibility(harvest.rate, model.max_rate)
        return np.log(rows[:, K] * before + 1e-300), np.log(rows[:, K] * model.depletion(state) + 1e-300)

    def predict(self, row: Any, log_biomass: Array, learn: bool) -> list[Any]:
        values, seen = self.values, self.series[row.series]
        drift = np.sqrt(row.gap) * values.get(seen.drift_sd, 0.0) * self.rng.standard_normal(len(log_biomass))
        values[f"<q>{row.series}"] = change = (
            values[f"<q>{row.series}"] + row.gap * values.get(seen.creep, 0.0) + drift
        )
        mean = log_biomass + change + np.log(values.get(seen.q, 1.0))
        sd = np.hypot(row.log_sd, values[seen.extra_sd]) + 1e-9
        errors, residual = error_distribution(values), ((np.log(row.value) - mean) / sd)[:, None]
        densities = errors.logpdf(residual)[:, 0] - np.log(sd * row.value)
        log_weights = self.log_weights - logsumexp(self.log_weights)
        weights = np.exp(log_weights)
        self.log_weights = log_weights + learn * densities
        median = np.exp(np.quantile(mean, 0.5, weights=weights, method="inverted_cdf"))
        return [row.Index, logsumexp(log_weights + densities), median, weights @ errors.cdf(residual)[:, 0]]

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
    years, fractions = problem.year_and_fraction(rows["time"])
    for t in range(len(peeled.problem.years), years.max() + 1 if len(rows) else 0):
        before, after = particles.advance(t)
        for row, late in zip(rows[years == t].itertuples(), fractions[years == t], strict=True):
            found.append(particles.predict(row, (1 - late) * before + late * after, learn))
        particles.resample()
    return pd.DataFrame(found, columns=COLUMNS)


def _of_curve(peeled: CurveFit, problem: CurveProblem, wanted: pd.Index) -> pd.DataFrame:
    """One step ahead. A curve has no state but its deviation, so reweighting the draws is enough."""
    values, rows, known = peeled.scalars(), problem.observations, len(peeled.problem.years)
    logs = np.tile(np.log(rows["spawners"].to_numpy()), (len(values["recruitment_sd"]), 1))
    if peeled.problem.has_spawner_error:
        error = rows["spawners_variance"].to_numpy() + values["spawners_sd"][:, None] ** 2
        noise_share = error / (error + values["spawners_spread"][:, None] ** 2)
        noise = np.random.default_rng([peeled.settings.seed, 4]).standard_normal(logs.shape)
        logs += noise_share * (np.log(values["spawners_median"])[:, None] - logs)
        logs += np.sqrt(error * (1 - noise_share)) * noise
    spawners = np.hstack([peeled.draws("spawners"), np.exp(logs[:, known:])])
    covariates = problem.covariates.values + problem.covariates.means - peeled.problem.covariates.means
    densities = one_step_densities(problem, values, spawners, covariates)
    joint = logsumexp(np.cumsum(densities[:, wanted], axis=1), axis=0) - np.log(len(densities))
    return pd.DataFrame({"observation": wanted, "log_density": np.diff(joint, prepend=0.0)})

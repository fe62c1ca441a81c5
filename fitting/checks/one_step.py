"""One-step-ahead residuals (Thygesen and others, 2017), and SPiCT's three tests of them.

Ordinary residuals of a state-space model are too small and are correlated, since the states bend towards the
data. Here a particle filter predicts each observation from the earlier ones alone. If the model is right, the
normal scores of those predictions are independent standard normals. There is a filter for each of a few
draws of the parameters, and their residuals are averaged.
"""

import numpy as np
import pandas as pd
from scipy import special, stats

from ...models.parameters import Array, Values
from ..comparison.particles import DEVIATION, STATE, Particles
from ..observations.index import SERIES_COLUMNS
from ..posterior.stock_fit import Fit
from ..problem.stock_problem import Problem
from .verdicts import Check, by_chance, not_applicable

NAMES = ("osa-bias", "osa-autocorrelation", "osa-normality")
_DRAWS, _PARTICLES, _LEAST_VALUES, _LEVEL, _LAGS = 24, 400, 8, 0.05, 4
_LEAST_SHARE = 1e-12


def filtered_residuals(problem: Problem, draws: Values, particles: int, rng: np.random.Generator) -> Array:
    """A row for each draw of the parameters, and a column for each observation."""
    count, model, rows = len(draws["K"]), problem.model, problem.observations
    values = {name: np.repeat(each, particles, axis=0) for name, each in draws.items()}
    earlier = model.earlier_cohorts
    deviations = problem.noise.draws(
        values, rng.standard_normal((len(problem.noise.years), count * particles))
    ).T
    factors = np.ascontiguousarray(problem.factors(values | {"deviation": deviations})[:, :earlier])
    values[STATE] = model.first_state(problem.rows(values), factors)
    values[DEVIATION] = deviations[:, earlier - 1]
    cloud = Particles(problem, problem, values, problem.covariates, rng)
    residuals = np.empty((count, len(rows)))

    def weights() -> Array:
        return special.softmax(cloud.log_weights.reshape(count, particles), axis=1)

    in_order = rows.sort_values("time", kind="stable")
    for t in range(rows["place"].max() + 1):
        cloud.advance(t)
        for row in in_order[in_order["place"] == t].itertuples():
            kind, now = cloud.meet(row, {column: getattr(row, column) for column in SERIES_COLUMNS})
            shares = kind.errors(now).cdf(kind.residual(now)).reshape(count, particles)
            residuals[:, row.Index] = special.ndtri(
                (weights() * shares).sum(axis=1).clip(_LEAST_SHARE, 1 - _LEAST_SHARE)
            )
            cloud.log_weights += kind.log_density(now)[:, 0]
        cloud.resample(weights().ravel() / count)  # each draw keeps its number of particles
    return residuals


def one_step_residuals(fit: Fit) -> Array:
    total, rng = len(fit.draws("K")), np.random.default_rng([fit.settings.seed, 14])
    draws = fit.step_inputs((np.arange(_DRAWS) * total + total // 2) // _DRAWS)
    return filtered_residuals(fit.problem.extended, draws, _PARTICLES, rng).mean(axis=0)


def box_pierce_chance(values: Array) -> float:
    """As SPiCT has it, with one degree of freedom fewer than the lags."""
    centred = values - values.mean()
    correlations = np.array([centred[lag:] @ centred[:-lag] for lag in range(1, _LAGS + 1)]) / (
        centred @ centred
    )
    return float(stats.chi2.sf(len(values) * (correlations**2).sum(), _LAGS - 1))


def check_one_step(residuals: pd.DataFrame) -> list[Check]:
    checks = []
    for series, rows in residuals.groupby("series", sort=False):
        values = rows["one_step"].to_numpy()
        if len(values) < _LEAST_VALUES or np.ptp(values) == 0:
            reason = f"This needs {_LEAST_VALUES} values that differ, and it has {len(set(values))}."
            checks += [not_applicable(name, series, reason) for name in NAMES]
            continue
        way = "low" if values.mean() > 0 else "high"
        tests = (
            (stats.ttest_1samp(values, 0.0).pvalue, "have no bias", f"are too {way} on average"),
            (box_pierce_chance(values), "err independently", "err alike from one value to the next"),
            (stats.shapiro(values).pvalue, "have normal errors", "have skewed or outlying errors"),
        )
        checks += [
            by_chance(name, series, chance, _LEVEL, *(f"Predictions one step ahead {x}." for x in words))
            for name, (chance, *words) in zip(NAMES, tests, strict=True)
        ]
    return checks

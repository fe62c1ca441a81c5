"""Observations that a stock might have given."""

from collections.abc import Mapping

import numpy as np

from ...models.base import Array
from ..posterior.stock_fit import error_distribution, expected_observations
from ..problem.stock_problem import Problem
from .prior_stocks import Stocks


def observe(problem: Problem, stocks: Stocks, rng: np.random.Generator) -> Array:
    """A row for each stock, and a column for each of the problem's observations."""
    values = stocks.named(problem)
    values["biomass"] = values["K"][:, None] * stocks.depletion
    values["log_q_change"] = _changes_in_q(problem, values, rng)
    median, sd = expected_observations(problem, values)
    return median * np.exp(sd * error_distribution(values).rvs(size=sd.shape, random_state=rng))


def _changes_in_q(problem: Problem, values: Mapping[str, Array], rng: np.random.Generator) -> Array:
    changes = np.zeros((len(values["K"]), len(problem.observations)))
    for _, rows in problem.observations.groupby("series"):
        creep, drift = (
            values.get(rows[name].iloc[0], np.zeros(1))[:, None] for name in ("creep", "drift_sd")
        )
        steps = np.sqrt(rows["gap"].to_numpy()) * rng.standard_normal((len(changes), len(rows)))
        changes[:, rows.index] = creep * rows["since"].to_numpy() + drift * steps.cumsum(axis=1)
    return changes

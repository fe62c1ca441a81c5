"""Stocks drawn from the priors and run through the catch history, keeping those that could supply it.

This is the prior that a fit really has, before any abundance data. It uses the step of projections, and none
of the sampler's densities, so it is also an independent check on them.
"""

from typing import NamedTuple

import numpy as np

from ...data.messages import InputError
from ...models.base import NOISE_SD, Array, K
from ..advice.futures import falls_short
from ..density.coordinates.states import log_plausibility
from ..problem.stock_problem import Problem

_BATCH, _MOST_BATCHES = 2000, 100


class Stocks(NamedTuple):
    """A row for each stock. `depletion` and `state` run to the start of the year after the last catch."""

    parameters: Array  # in the order of the problem's priors
    depletion: Array
    rate: Array
    last_deviation: Array
    state: Array

    def named(self, problem: Problem) -> dict[str, Array]:
        return dict(zip(problem.priors, self.parameters.T, strict=True))

    def model_parameters(self, problem: Problem) -> Array:
        return np.ascontiguousarray(self.parameters[:, : len(problem.model.parameters)])


def draw_stocks(problem: Problem, count: int, rng: np.random.Generator) -> Stocks:
    """By rejection. There may be fewer than `count`, if the priors seldom give a stock that will do."""
    batches: list[Stocks] = []
    while len(batches) < _MOST_BATCHES and sum(len(each.state) for each in batches) < count:
        batches.append(_batch(problem, rng))
    found = Stocks(*(np.concatenate(parts)[:count] for parts in zip(*batches, strict=True)))
    if not len(found.state):
        raise InputError(
            f"{problem.stock.name}: of {_BATCH * _MOST_BATCHES:,} stocks drawn from the priors, none could "
            "supply the catches. Allow a larger or more productive stock."
        )
    return found


def _batch(problem: Problem, rng: np.random.Generator) -> Stocks:
    model, years = problem.model, len(problem.years)
    values = {name: prior.quantile(rng.random(_BATCH)) for name, prior in problem.priors.items()}
    rows = np.column_stack([values[each.name] for each in model.parameters])
    sd, rho = rows[:, NOISE_SD], model.autocorrelation(rows)
    deviations = sd * rng.standard_normal((problem.deviation_count, _BATCH))
    for t in range(1, len(deviations)):
        deviations[t] = rho * deviations[t - 1] + np.sqrt(1.0 - rho**2) * deviations[t]
    logs = model.log_factor(deviations, sd).copy()
    for name, column in zip(problem.covariates.effects, problem.covariates.values.T, strict=True):
        logs[model.earlier_cohorts :] += np.outer(column, values[name])
    earlier, factors = np.split(np.exp(logs), [model.earlier_cohorts])
    demands = [problem.true_catch(values, rng.standard_normal(_BATCH), t) / rows[:, K] for t in range(years)]

    state = model.working_copy(model.first_state(rows, np.ascontiguousarray(earlier.T)))
    depletion, rate, log_weight = np.empty((years + 1, _BATCH)), np.empty((years, _BATCH)), np.zeros(_BATCH)
    for t in range(years):
        depletion[t] = model.depletion(state)
        taken, rate[t] = model.step(state, rows, demands[t], False, factors[t])
        log_weight[falls_short(taken, demands[t])] = -np.inf
    depletion[years] = model.depletion(state)
    if problem.form == "states":
        log_weight += log_plausibility(rate, model.max_rate).sum(axis=0)
    for each in problem.depletion_priors:
        median, sigma = each.prior.numbers
        log_weight -= 0.5 * (np.log(depletion[each.year - problem.years[0]] / median + 1e-300) / sigma) ** 2
    kept = (-rng.exponential(size=_BATCH) < log_weight) & (depletion[years] > 0)
    parameters = np.column_stack(list(values.values()))
    return Stocks(parameters[kept], depletion.T[kept], rate.T[kept], deviations[-1, kept], state[kept])

"""Stocks drawn from the priors and run through the catch history, keeping those that could supply it.

This is the prior that a fit really has, before any abundance data. It uses none of the sampler's
densities or coordinates, so it is also an independent check on them.
"""

from typing import Any, NamedTuple

import numpy as np

from ...data.messages import InputError
from ...models.catch_at_age.model import STATE
from ...models.parameters import Array
from ...models.reference_points import maximum_yield
from ..advice.futures import falls_short
from ..posterior.base import once_for_each_fit
from ..posterior.quantities import derived_quantities
from ..posterior.status_points import status_quantities
from ..posterior.stock_fit import Fit
from ..problem.fleets.problem import FleetProblem
from ..problem.stock_problem import Problem

_BATCH, _MOST_BATCHES = 2000, 100
_FOR_CHECKS, _LEAST_FOR_CHECKS = 1000, 200


class Stocks(NamedTuple):
    """A row for each stock. `values` are named as a fit's are. `state` is that after the last catch."""

    values: dict[str, Array]
    state: Array

    def rows(self, kept: Any) -> "Stocks":
        return Stocks({name: x[kept] for name, x in self.values.items()}, self.state[kept])


def draw_stocks(problem: Problem, count: int, rng: np.random.Generator) -> Stocks:
    """By rejection. There may be fewer than `count`, if the priors seldom give a stock that will do."""
    batches: list[Stocks] = []
    while len(batches) < _MOST_BATCHES and sum(len(each.state) for each in batches) < count:
        batches.append(_batch(problem, rng))
    values = {name: np.concatenate([x.values[name] for x in batches]) for name in batches[0].values}
    found = Stocks(values, np.concatenate([x.state for x in batches])).rows(slice(count))
    if not len(found.state):
        raise InputError(
            f"{problem.stock.name}: of {_BATCH * _MOST_BATCHES:,} stocks drawn from the priors, none could "
            "supply the catches. Allow a larger or more productive stock."
        )
    return found._replace(values=found.values | status_quantities(problem, found.values))


@once_for_each_fit
def stocks_before_data(fit: Fit) -> Stocks | None:
    """None if there are no abundance data, or if the fit's priors cannot be drawn from."""
    if not (fit.can_refit and fit.problem.kinds("data")):
        return None
    try:
        stocks = draw_stocks(fit.problem, _FOR_CHECKS, np.random.default_rng([fit.settings.seed, 10]))
    except InputError:
        return None
    return stocks if len(stocks.state) >= _LEAST_FOR_CHECKS else None


def draw_all_stocks(problem: Problem, count: int, rng: np.random.Generator) -> Stocks:
    stocks = draw_stocks(problem, count, rng)
    if len(stocks.state) < count:
        raise InputError(
            f"Only {len(stocks.state)} stocks could be drawn that supply the catches. Ask for no more "
            "than that, or allow a larger or more productive stock."
        )
    return stocks


def _batch(problem: Problem, rng: np.random.Generator) -> Stocks:
    values = {name: prior.quantile(rng.random(_BATCH)) for name, prior in problem.priors.items()}
    values |= {name: rng.standard_normal((_BATCH, size)) for name, size in problem.latents.items()}
    values["deviation"] = problem.noise.draws(
        values, rng.standard_normal((len(problem.noise.years), _BATCH))
    ).T
    values, weighed = problem.completed(values), problem.kinds("prior")
    if problem.is_scaled_by_msy:  # drawing K itself would waste nearly every stock
        values["K"] = _sizes_by_msy(problem, values, rng)
        weighed.remove(problem.msy_prior)
    if isinstance(problem, FleetProblem):
        values |= problem.predicted(values)
        state, supplied = values[STATE], (values["headroom"] >= 0).all(axis=1)
    else:
        state, supplied = _step_through(problem, values)
    if problem.msy_prior in weighed:
        values |= derived_quantities(problem.model, values)
    supplied &= np.isfinite(problem.priors["K"].log_density(values["K"])) if "K" in problem.free else True
    log_weight = np.where(supplied, problem.plausibility(values["harvest_rate"].T).sum(axis=0), -np.inf)
    log_weight -= sum(0.5 * (kind.residual(values) ** 2).sum(axis=1) for kind in weighed)
    is_kept = (-rng.exponential(size=_BATCH) < log_weight) & (values["biomass"][:, -1] > 0)
    return Stocks(values, state).rows(is_kept)


def _sizes_by_msy(problem: Problem, values: dict[str, Array], rng: np.random.Generator) -> Array:
    """K, from a draw of MSY. Its own prior is flat in the logarithm, so only the bounds of that matter."""
    known = values | problem.predicted(values) if isinstance(problem, FleetProblem) else values
    share, prior = maximum_yield(problem.model, problem.model.rows(known)).surplus, problem.msy_prior.rows
    return rng.lognormal(np.log(prior["value"][0]), prior["log_sd"][0], _BATCH) / (share + 1e-100)


def _step_through(problem: Problem, values: dict[str, Array]) -> tuple[Array, np.ndarray]:
    """Adds the biomass and rates to `values`. Returns the last state, and whether every catch was taken."""
    model, years, rows = problem.model, len(problem.years), problem.rows(values)
    earlier, factors = np.split(problem.factors(values).T.copy(), [model.earlier_cohorts])
    demands = (problem.catches.removals(values) / values["K"][:, None]).T.copy()
    state = model.working_copy(model.first_state(rows, np.ascontiguousarray(earlier.T)))
    depletion, rate, supplied = (
        np.empty((years + 1, _BATCH)),
        np.empty((years, _BATCH)),
        np.ones(_BATCH, bool),
    )
    for t in range(years):
        depletion[t] = model.depletion(state)
        if t == 0 or problem.years[t] in problem.regimes.changes:
            rows = problem.rows(values, problem.years[t])
        taken, rate[t] = model.step(state, rows, demands[t], False, factors[t])
        supplied &= ~falls_short(taken, demands[t])
    depletion[years] = model.depletion(state)
    values |= {"biomass": values["K"][:, None] * depletion.T, "harvest_rate": rate.T}
    return state, supplied

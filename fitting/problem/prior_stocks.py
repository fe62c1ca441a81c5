"""Stocks drawn from the priors and run through the catch history, keeping those that could supply it.

This is the prior that a fit really has, before any abundance data. It uses none of the sampler's
densities or coordinates, so it is also an independent check on them.
"""

import numpy as np

from ...data.messages import InputError
from ...models.parameters import Array
from ...models.reference_points import maximum_yield
from .quantities import status_against
from .stock_problem import Problem

_BATCH, _MOST_BATCHES = 2000, 100


def draw_stocks(problem: Problem, count: int, rng: np.random.Generator) -> dict[str, Array]:
    """By rejection, named as a fit's draws are. If the priors seldom give a stock, there may be fewer."""
    batches: list[dict[str, Array]] = []
    while len(batches) < _MOST_BATCHES and sum(len(each["K"]) for each in batches) < count:
        batches.append(_batch(problem, rng))
    stocks = {name: np.concatenate([each[name] for each in batches])[:count] for name in batches[0]}
    if not len(stocks["K"]):
        raise InputError(
            f"{problem.stock.name}: of {_BATCH * _MOST_BATCHES:,} stocks drawn from the priors, none could "
            "supply the catches. Allow a larger or more productive stock."
        )
    return stocks | problem.status(stocks)


def draw_all_stocks(problem: Problem, count: int, rng: np.random.Generator) -> dict[str, Array]:
    stocks = draw_stocks(problem, count, rng)
    if len(stocks["K"]) < count:
        raise InputError(
            f"Only {len(stocks['K'])} stocks could be drawn that supply the catches. Ask for no more "
            "than that, or allow a larger or more productive stock."
        )
    return stocks


def _batch(problem: Problem, rng: np.random.Generator) -> dict[str, Array]:
    values = {name: prior.quantile(rng.random(_BATCH)) for name, prior in problem.priors.items()}
    values |= {name: rng.standard_normal((_BATCH, size)) for name, size in problem.latents.items()}
    values["deviation"] = problem.noise.draws(
        values, rng.standard_normal((len(problem.noise.years), _BATCH))
    ).T
    values, weighed = problem.completed(values), problem.kinds("prior")
    if problem.is_scaled_by_msy:  # drawing K itself would waste nearly every stock
        values["K"] = _sizes_by_msy(problem, values, rng)
        weighed.remove(problem.msy_prior)
    values |= problem.predicted(values)
    if any(kind.needs_msy for kind in weighed):
        values |= status_against(maximum_yield(problem.model, problem.model.rows(values)), values)
    supplied = (values["spare_catch"] >= 0).all(axis=1)
    supplied &= np.isfinite(problem.priors["K"].log_density(values["K"])) if "K" in problem.free else True
    log_weight = np.where(supplied, problem.plausibility(values["harvest_rate"].T).sum(axis=0), -np.inf)
    log_weight -= sum(0.5 * (kind.residual(values) ** 2).sum(axis=1) for kind in weighed)
    is_kept = (-rng.exponential(size=_BATCH) < log_weight) & (values["biomass"][:, -1] > 0)
    return {name: x[is_kept] for name, x in values.items()}


def _sizes_by_msy(problem: Problem, values: dict[str, Array], rng: np.random.Generator) -> Array:
    """K, from a draw of MSY. Its own prior is flat in the logarithm, so only the bounds of that matter."""
    known = problem.replayed(values)
    share, prior = maximum_yield(problem.model, problem.model.rows(known)).surplus, problem.msy_prior.rows
    return rng.lognormal(np.log(prior["value"][0]), prior["log_sd"][0], _BATCH) / (share + 1e-100)

"""A fit under other priors, or with the data given another weight, from the draws that there are."""

import warnings

import numpy as np
from arviz_stats.base import array_stats
from scipy.special import softmax

from ...models.parameters import Array
from ..problem.stock_problem import Problem
from .stock_fit import Fit

_MOST_PARETO_K, _LEAST_EFFECTIVE_SHARE = 0.5, 0.3


def log_ratios(fit: Fit, other: Problem) -> Array | None:
    """The other posterior over this one, at each draw. None if it reaches where these draws cannot."""
    fitted = fit.problem
    is_alike = (
        (type(fitted.model), fitted.model.settings, fitted.common)
        == (type(other.model), other.model.settings, other.common)
        and fitted.stock.has_data_of(other.stock)
        and list(fitted.priors) == list(other.priors)
    )
    if not is_alike:
        return None
    ratios = _of_stated_priors(fit, other) - _of_stated_priors(fit, fitted)
    for name, new in other.priors.items():
        if new != (old := fitted.priors[name]):
            if new.is_fixed or old.is_fixed or new.lower < old.lower or new.upper > old.upper:
                return None
            ratios += new.log_density(fit.draws(name)) - old.log_density(fit.draws(name))
    if other.likelihood_power != fitted.likelihood_power:
        ratios += (other.likelihood_power - fitted.likelihood_power) * fit.log_likelihood()
    return ratios


def _of_stated_priors(fit: Fit, problem: Problem) -> Array:
    totals = (kind.log_density(fit.values).sum(axis=1) for kind in problem.kinds("prior"))
    return sum(totals, np.zeros(len(fit.draws("K"))))


def reliable_weights(ratios: Array | None) -> Array | None:
    """None where importance sampling cannot be trusted, and only a new fit will do."""
    if ratios is None or not np.isfinite(ratios).all():
        return None
    weights = softmax(ratios)
    if np.ptp(ratios) < 1e-9:
        return weights
    if 1 / (weights**2).sum() < _LEAST_EFFECTIVE_SHARE * len(weights):
        return None
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        pareto_k = array_stats.psislw(-ratios)[1]  # it takes log likelihoods, and negates them
    return weights if pareto_k < _MOST_PARETO_K else None

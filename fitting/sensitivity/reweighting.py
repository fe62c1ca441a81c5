"""A fit under other priors, or with the data given another weight, from the draws that there are."""

import warnings

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from scipy.special import ndtri, softmax

from ...models.parameters import Array
from ..posterior.stock_fit import Fit
from ..problem.stock_problem import Problem
from ..sampling.convergence import varies
from .variants import powered

SENSITIVE = 0.05  # the threshold of Kallioinen and others (2024)
_DECISIVE_SHARE = 2 / 3
PRIOR_DRIVEN = "prior-driven"
_MOST_PARETO_K, _LEAST_EFFECTIVE_SHARE, _NUDGE = 0.5, 0.3, 1.01


def log_ratios(fit: Fit, other: Problem) -> Array | None:
    """The other posterior over this one, at each draw. None if it reaches where these draws cannot."""
    own = fit.problem
    is_alike = (
        (type(own.model), own.model.settings, own.common)
        == (type(other.model), other.model.settings, other.common)
        and own.stock.table.equals(other.stock.table)
        and list(own.priors) == list(other.priors)
    )
    if not is_alike:
        return None
    ratios = _of_stated_priors(fit, other) - _of_stated_priors(fit, own)
    for name, new in other.priors.items():
        if new != (old := own.priors[name]):
            if new.is_fixed or old.is_fixed or new.lower < old.lower or new.upper > old.upper:
                return None
            ratios += new.log_density(fit.draws(name)) - old.log_density(fit.draws(name))
    if other.likelihood_power != own.likelihood_power:
        ratios += (other.likelihood_power - own.likelihood_power) * fit.log_likelihood()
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


def prior_influence(fit: Fit) -> pd.DataFrame:
    """How far each quantity's distribution moves with the weight of the priors, and with that of the data."""
    problem, powers = fit.problem, (1 / _NUDGE, _NUDGE)
    of_data = fit.log_likelihood()
    weights = {
        "prior": [softmax(log_ratios(fit, powered(problem, None, power))) for power in powers],
        "likelihood": [softmax((power - 1) * of_data) for power in powers],
    }
    rows = []
    for name in problem.leading_quantities:
        if varies(values := fit.draws(name)):
            ranks = values.argsort().argsort()[None] / len(values)  # so that no long tail or unit matters
            with np.errstate(all="ignore"):
                found = {
                    source: float(
                        np.nan_to_num(array_stats.power_scale_sense(ranks, low[None], high[None], *powers))
                    )
                    for source, (low, high) in weights.items()
                }
            found["prior_share"] = _share_of_precision(ranks[0], *weights["prior"])
            rows.append({"quantity": name, **found, "diagnosis": _diagnosis(**found)})
    return pd.DataFrame(rows, columns=["quantity", "prior", "likelihood", "prior_share", "diagnosis"])


def _share_of_precision(ranks: Array, weaker: Array, stronger: Array) -> float:
    """1 if doubling the priors' weight would halve the variance, and 0 if it would change nothing."""
    scores = ndtri(ranks + 0.5 / len(ranks))
    wide, narrow = (np.cov(scores, aweights=weights) for weights in (weaker, stronger))
    return float(np.clip(np.log(wide / narrow) / (2 * np.log(_NUDGE)), 0.0, 1.0))


def _diagnosis(prior: float, likelihood: float, prior_share: float) -> str:
    """Latent states absorb a change in the data's weight, so a low `likelihood` alone proves little."""
    if prior < SENSITIVE:
        return "data-driven" if likelihood >= SENSITIVE else "insensitive to both"
    is_decided = likelihood < SENSITIVE and (prior_share > _DECISIVE_SHARE or likelihood < prior / 10)
    return PRIOR_DRIVEN if is_decided else "prior and data both matter"

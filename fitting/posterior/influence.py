"""Whether the priors or the data decide a quantity. The warning, the check and the table all ask here."""

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from scipy.special import ndtri, softmax

from ...data.messages import InputError
from ...models.parameters import Array, Values
from ..problem.prior_stocks import draw_stocks
from ..sampling.convergence import varies
from .base import Posterior, once_for_each_fit
from .reweighting import log_ratios
from .stock_fit import Fit

PRIOR_DRIVEN = "prior-driven"
SENSITIVE = 0.05  # the threshold of Kallioinen and others (2024)
LEAST_CONTRACTION, _AMPLE_CONTRACTION = 0.1, 0.5
_DECISIVE_SHARE, _NUDGE, _UNIFORM_SD = 2 / 3, 1.01, 12**-0.5
_PRIOR_STOCKS, _LEAST_PRIOR_STOCKS = 1000, 200
_COLUMNS = ["quantity", "prior", "likelihood", "prior_share", "diagnosis", "contraction"]


def keeps_its_prior(fit: Posterior, name: str) -> bool:
    """Draws fall evenly over their prior if the data say nothing."""
    if (prior := fit.problem.stated_priors.get(name)) is None:
        return False
    shares = prior.share_below(fit.draws(name))
    return bool(shares.std() > 0.85 * _UNIFORM_SD and abs(np.median(shares) - 0.5) < 0.15)


@once_for_each_fit
def stocks_before_data(fit: Fit) -> Values | None:
    """None if there are no abundance data, or if the fit's priors cannot be drawn from."""
    if not (fit.can_refit and fit.problem.kinds("data")):
        return None
    try:
        stocks = draw_stocks(fit.problem, _PRIOR_STOCKS, np.random.default_rng([fit.settings.seed, 10]))
    except InputError:
        return None
    return stocks if len(stocks["K"]) >= _LEAST_PRIOR_STOCKS else None


@once_for_each_fit
def prior_influence(fit: Fit) -> pd.DataFrame:
    """How far each quantity's distribution moves with the weight of the priors, and with that of the data."""
    problem, powers = fit.problem, (1 / _NUDGE, _NUDGE)
    of_data, before = fit.log_likelihood(), stocks_before_data(fit)
    weights = {
        "prior": [softmax(log_ratios(fit, problem.powered(None, power))) for power in powers],
        "likelihood": [softmax((power - 1) * of_data) for power in powers],
    }
    rows = []
    for name in problem.leading_quantities:
        if varies(values := fit.draws(name)):
            ranks = values.argsort().argsort()[None] / len(values)  # so that no long tail or unit matters
            with np.errstate(all="ignore"):
                measures = {
                    source: float(
                        np.nan_to_num(array_stats.power_scale_sense(ranks, low[None], high[None], *powers))
                    )
                    for source, (low, high) in weights.items()
                }
            measures["prior_share"] = _share_of_precision(ranks[0], *weights["prior"])
            measures["contraction"] = np.nan if before is None else _contraction(before[name], values)
            diagnosis = PRIOR_DRIVEN if keeps_its_prior(fit, name) else _diagnosis(**measures)
            rows.append({"quantity": name, **measures, "diagnosis": diagnosis})
    return pd.DataFrame(rows, columns=_COLUMNS)


def _contraction(before: Array, after: Array) -> float:
    """One less the ratio of variances, on the scale of the prior's ranks, where no long tail can dominate."""
    return float(1 - 12 * (np.searchsorted(np.sort(before), after) / len(before)).var())


def _share_of_precision(ranks: Array, weaker: Array, stronger: Array) -> float:
    """1 if doubling the priors' weight would halve the variance, and 0 if it would change nothing."""
    scores = ndtri(ranks + 0.5 / len(ranks))
    wide, narrow = (np.cov(scores, aweights=weights) for weights in (weaker, stronger))
    return float(np.clip(np.log(wide / narrow) / (2 * np.log(_NUDGE)), 0.0, 1.0))


def _diagnosis(prior: float, likelihood: float, prior_share: float, contraction: float) -> str:
    """Latent states absorb a change in the data's weight, so a low `likelihood` alone proves little."""
    if contraction < LEAST_CONTRACTION:
        return PRIOR_DRIVEN
    if prior < SENSITIVE:
        return "data-driven" if likelihood >= SENSITIVE else "insensitive to both"
    is_decided = likelihood < SENSITIVE and (prior_share > _DECISIVE_SHARE or likelihood < prior / 10)
    is_learned = contraction >= _AMPLE_CONTRACTION
    return PRIOR_DRIVEN if is_decided and not is_learned else "prior and data both matter"

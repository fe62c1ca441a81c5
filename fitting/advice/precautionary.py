"""The precautionary rule: the mean of the catches that the less hopeful draws would be given if true.

Like the US Pacific Council's 40-10 rule with its P* buffer, it takes less from a stock that is less certain.
One percentile of those catches would do the same, but would move more with the seed.
"""

from dataclasses import replace

import numpy as np

from ...models.parameters import Array
from ...models.reference_points import at_depletion
from ..posterior.contrast import lacks_contrast
from ..problem.anchors import typical_catch
from ..settings.levels import level_of
from ..settings.sections import Limits, ReferenceSettings, RuleSettings
from .first_year import FirstYear
from .futures import Futures
from .rules import HarvestRule, ramp_between

USUAL_RISK, USUAL_PERCENTILE = 0.1, 70.0
MOST_RISE, MOST_RISE_WITHOUT_CONTRAST = 0.4, 0.1
# A rise is counted from at least this share of the typical catch, or a closed fishery could never recover.
# A larger one lets the catch of a collapsed stock leap, wherever the fit has missed the collapse.
REOPENING_SHARE = 0.1
_KNOTS = np.linspace(0.025, 1.5, 60)  # of K


def percentile_at(risk: float) -> float:
    """A power of the risk."""
    return round(float(100 * risk ** (np.log(USUAL_PERCENTILE / 100) / np.log(USUAL_RISK))), 6)


def precautionary_rule(
    ramped: HarvestRule,
    given: RuleSettings,
    year: FirstYear,
    reference: ReferenceSettings,
    biomass: float,
) -> HarvestRule:
    """`ramped` has the median trigger and limit. `biomass` is today's estimate.

    No later year has a posterior. There, every draw is taken to have changed as the estimate has.
    """
    limits = reference.limits(year.draws)
    limit, trigger = _ends_of_ramp(given, year, limits)
    rate = np.concatenate([_own_rate(part, reference) for part in year.futures])
    in_full, percentile = year.catch_at(rate), given.percentile or percentile_at(reference.risk)
    weights = np.concatenate([part.weights for part in year.futures])

    def catch_at(changes: Array) -> Array:
        change = changes[:, None]
        catches = change * in_full * ramp_between(change * year.depletion, limit, trigger)
        return _mean_below(catches, percentile / 100, weights)

    knots = np.unique([*(np.median(year.draws("K")) * _KNOTS), biomass, ramped.limit, ramped.trigger])
    knots = knots[knots > 0]
    shares = catch_at(knots / max(biomass, 1e-100)) / knots
    problem = year.futures[0].fit.problem
    # With a flat index, or with none, only the priors could say that the stock would bear more.
    is_flat = any(lacks_contrast(part.fit) for part in year.futures)
    usual_rise = MOST_RISE_WITHOUT_CONTRAST if is_flat else MOST_RISE
    is_catch_only = any(part.fit.problem.is_catch_only for part in year.futures)
    recent_catch = float(min(problem.catch[-1], problem.catch[-3:].mean()))
    return replace(
        ramped,
        rate=float(np.median(rate)),
        percentile=percentile,
        curve=tuple(zip(knots.tolist(), shares.tolist(), strict=True)),
        first_catch=_within_risk(catch_at(np.ones(1)).item(), year, limits, reference.risk),
        max_rise=usual_rise if given.max_rise is None else given.max_rise,
        least_base=REOPENING_SHARE * typical_catch(problem.catch),
        most_catch=recent_catch if is_catch_only else np.inf,
    )


def _ends_of_ramp(given: RuleSettings, year: FirstYear, limits: Limits) -> tuple[Array, Array]:
    """Each draw's limit and trigger, as shares of K. One that is stated outranks a default."""
    limit = limits.hard_limit if given.limit is None else level_of(given.limit).share_of_k(year.draws)
    if given.trigger is None:
        return limit, np.maximum(limits.target, limit)
    trigger = level_of(given.trigger).share_of_k(year.draws)
    return np.minimum(limit, trigger), trigger


def _mean_below(values: Array, share: float, weights: Array) -> Array:
    """Of the lowest `share` of each row. In this form, an error in their `edge` hardly matters."""
    edge = np.quantile(values, share, axis=1, method="inverted_cdf")
    below = np.average(np.maximum(edge[:, None] - values, 0.0), axis=1, weights=weights)
    return np.maximum(edge - below / share, 0.0)


def _own_rate(futures: Futures, reference: ReferenceSettings) -> Array:
    """Fmsy, or the rate that holds the stock at its target if that is lower. Both are of today's regime.

    A share of Bref counts here as that share of K, since a rate does not rest on the size of either.
    """
    size, best = futures.draws("K"), futures.draws("Bmsy") / futures.draws("B0")
    target = level_of(reference.target).share_of_k(lambda name: best * size if name == "Bmsy" else size)
    holding = at_depletion(futures.model, futures.parameters, target).rate
    return np.where(target > best, holding, futures.draws("Fmsy"))


def level_to_keep(now: Array, unfished: Array, limits: Limits) -> Array:
    """The highest limit that each stock is above, and would stay above with no fishing; or else 0."""
    lowest = np.minimum(now, unfished)
    return np.max([np.where(lowest >= x, x, 0.0) for x in (limits.soft_limit, limits.hard_limit)], axis=0)


def _within_risk(catch: float, year: FirstYear, limits: Limits, risk: float) -> float:
    """Cut until the chance is within `risk` that it cannot be taken, or pushes the stock below a limit."""
    kept = level_to_keep(year.depletion, year.depletion_after(0.0), limits)
    if (year.depletion_after(catch) < kept).mean() <= risk:
        return catch
    return float(np.quantile(year.most_catch(kept, catch), risk, method="lower"))

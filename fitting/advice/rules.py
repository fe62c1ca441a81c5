"""Harvest rules. They see an estimate of biomass and the fit's medians, never a draw's own truth."""

from collections.abc import Callable
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from ...data.messages import InputError
from ...data.text import quoted
from ...models.parameters import Array
from ..posterior.stock_fit import Fit
from ..problem.sections import ReferenceSettings, RuleSettings

# The catch, from the estimated biomass, the catch that was set last year, and the year.
Rule = Callable[[Array, Array, int], Array]

_ICES_TRIGGER, _ICES_LIMIT, _ICES_PERCENTILE = 0.5, 0.3, 35.0  # the first two are shares of Bmsy


class Estimates(NamedTuple):
    """What a manager knows. `rate` is MSY over Bmsy, and `spread` the log sd of the catch at that rate.

    A rule's rate and escapement speak of all removals. It sets the `recorded_share` of them.
    """

    size: float
    best_biomass: float
    rate: float
    recorded_share: float
    spread: float
    first_year: int


def estimates_of(fit: Fit, first_year: int) -> Estimates:
    best, recorded = np.maximum(fit.draws("Bmsy"), 1e-300), fit.recorded_share()
    rate = fit.draws("MSY") / best
    low, high = np.quantile(np.log(recorded * rate * fit.draws("biomass")[:, -1] + 1e-300), [0.25, 0.75])
    size, biomass, rate, share = np.median([fit.draws("K"), best, rate, recorded], axis=1)
    return Estimates(size, biomass, rate, share, float(high - low) / 1.349, first_year)


def built_in_rule(given: RuleSettings, scale: float, known: Estimates, reference: ReferenceSettings) -> Rule:
    unlimited = _unlimited(given, known, reference)

    def rule(biomass: Array, last_catch: Array, year: int) -> Array:
        wanted = scale * unlimited(biomass, year)
        low = 0.0 if given.max_fall is None else (1.0 - given.max_fall) * last_catch
        high = np.inf if given.max_rise is None else (1.0 + given.max_rise) * last_catch
        # A share of nothing is nothing, and no limit on change keeps a fishery open that the rule closes.
        return np.where((wanted == 0) | (last_catch == 0), wanted, np.clip(wanted, low, high))

    return rule


def _unlimited(given: RuleSettings, known: Estimates, reference: ReferenceSettings) -> Callable[..., Array]:
    recorded, catches, left = known.recorded_share, given.catch or [], given.escapement or 0.0
    rate = recorded * _or(given.rate, known.rate)
    if given.kind == "schedule":
        return lambda b, year: np.full(len(b), catches[min(year - known.first_year, len(catches) - 1)])
    if given.kind == "rate":
        return lambda b, _: rate * b
    if given.kind == "escapement":
        return lambda b, _: recorded * np.clip(b - left, 0.0, _or(given.rate, 1.0) * b)
    if given.kind == "hockey-stick":
        top = known.size * _or(given.trigger, max(reference.target, given.limit or 0.0))
        bottom = min(known.size * _or(given.limit, reference.hard_limit), top)
        return lambda b, _: rate * b * np.clip((b - bottom) / max(top - bottom, 1e-300), 0.0, 1.0)
    best = known.best_biomass / known.size
    top, bottom = (
        known.size * _or(value, share * best)
        for value, share in ((given.trigger, _ICES_TRIGGER), (given.limit, _ICES_LIMIT))
    )
    caution = np.exp(known.spread * NormalDist().inv_cdf(_or(given.percentile, _ICES_PERCENTILE) / 100))
    return lambda b, _: caution * rate * b * np.minimum(b, top + 1e-300) / (top + 1e-300) * (b >= bottom)


def _or(value: float | None, default: float) -> float:
    return default if value is None else value


def users_rule(name: str, function: Callable[..., Any]) -> Rule:
    def rule(biomass: Array, last_catch: Array, year: int) -> Array:
        try:
            catch = np.broadcast_to(
                np.asarray(function(biomass.copy(), last_catch.copy(), year), float), biomass.shape
            )
        except (TypeError, ValueError) as error:
            raise InputError(
                f"The rule {quoted(name)} failed in {year}: {error}. It must take (biomass, last_catch, "
                "year), the first two as arrays, and return an array of catches. Use np.where in place of if."
            ) from error
        if not (np.isfinite(catch) & (catch >= 0)).all():
            raise InputError(
                f"The rule {quoted(name)} gave a negative or missing catch in {year}. Return 0 or more, as "
                "with np.maximum(catch, 0)."
            )
        return catch

    return rule

"""Deterministic reference points, from any model's equilibrium curve."""

from typing import NamedTuple

import numpy as np

from .base import Equilibrium, StockModel
from .parameters import Array
from .searches import GRID, golden_peak, largest

_FINE_GRID = 1.0 - np.linspace(1, 0, 81) ** 2  # dense where the stock is scarce
PROXY_DEPLETION = 0.4
PROXY = f"the equilibrium at {PROXY_DEPLETION:.0%} of unfished biomass"
SOME_DRAWS = 0.05  # more than this share reach into a 90% interval


class Tipping(NamedTuple):
    """Biomass is a share of K. Fishing above `rate` collapses the stock, which recovers below `recovery`."""

    threshold: Array
    depletion: Array
    rate: Array
    recovery: Array


def yield_curve(
    model: StockModel, parameters: Array, points: int | Array, factor: float = 1.0
) -> Equilibrium:
    """Equilibria from unfished to fished out: a row per draw, a column per point."""
    positions = np.linspace(0, 1, points) if isinstance(points, int) else points
    points_found = [model.equilibrium(parameters, np.full(len(parameters), at), factor) for at in positions]
    return Equilibrium(*map(np.column_stack, zip(*points_found, strict=True)))


def maximum_yield(model: StockModel, parameters: Array) -> Equilibrium:
    """Each draw's equilibrium of greatest yield: Bmsy/K, MSY/K and Fmsy."""
    # A grid brackets the peak first, since yield is flat at zero once the stock has crashed.
    best = yield_curve(model, parameters, GRID).surplus.argmax(axis=1)
    return model.equilibrium(
        parameters, golden_peak(lambda at: model.equilibrium(parameters, at).surplus, GRID, best)
    )


def is_at_bound(model: StockModel, rate: Array) -> np.ndarray:
    """The search for the greatest yield may end at the model's greatest rate, and not at a peak."""
    return rate > 0.999 * model.max_rate


def with_proxy(model: StockModel, parameters: Array, best: Equilibrium) -> Equilibrium:
    """Where the yield has no peak, the equilibrium at `PROXY_DEPLETION` stands for `best`, if it is safer."""
    lacks_peak = is_at_bound(model, best.rate) & (best.depletion < PROXY_DEPLETION)
    if model.is_surplus_production or not lacks_peak.any():  # its curve has a peak, whatever the bound
        return best
    proxy = at_depletion(model, parameters, np.full(len(parameters), PROXY_DEPLETION))
    return Equilibrium(*(np.where(lacks_peak, *pair) for pair in zip(proxy, best, strict=True)))


def at_depletion(model: StockModel, parameters: Array, depletion: Array) -> Equilibrium:
    """The most heavily fished equilibrium that is not below it."""
    position = largest(
        lambda at: model.equilibrium(parameters, at).depletion >= depletion, np.ones(len(depletion))
    )
    return model.equilibrium(parameters, position)


def tipping_points(model: StockModel, parameters: Array, threshold_rate: Array) -> Tipping:
    """The folds of the equilibrium curve, and the unstable equilibrium under `threshold_rate`, or else 0."""

    def rate(at: Array) -> Array:
        return model.equilibrium(parameters, at).rate

    rates = yield_curve(model, parameters, _FINE_GRID).rate
    falling = np.diff(rates, axis=1, append=-np.inf) < 0
    first_peak = falling.argmax(axis=1)
    top = golden_peak(rate, _FINE_GRID, first_peak)
    beyond = np.where(np.arange(len(_FINE_GRID)) >= first_peak[:, None], rates, np.inf)
    bottom = golden_peak(lambda at: -rate(at), _FINE_GRID, beyond.argmin(axis=1))
    unstable = top + largest(lambda past: rate(top + past) > threshold_rate, bottom - top, 40)
    threshold = np.where(
        rate(bottom) < threshold_rate, model.equilibrium(parameters, unstable).depletion, 0.0
    )
    fold = model.equilibrium(parameters, top)
    return Tipping(threshold, fold.depletion, fold.rate, np.maximum(rate(bottom), 0.0))

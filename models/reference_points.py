"""Deterministic reference points, from any model's equilibrium curve."""

import numpy as np

from .base import Array, Equilibrium, StockModel

_GOLDEN = (np.sqrt(5.0) - 1.0) / 2.0


def yield_curve(model: StockModel, parameters: Array, points: int) -> Equilibrium:
    """Equilibria from unfished to fished out: a row per draw, a column per point."""
    columns = [
        model.equilibrium(parameters, np.full(len(parameters), at)) for at in np.linspace(0, 1, points)
    ]
    return Equilibrium(*(np.stack(part, axis=1) for part in zip(*columns, strict=True)))


def maximum_yield(model: StockModel, parameters: Array) -> Equilibrium:
    """Each draw's equilibrium of greatest yield: Bmsy/K, MSY/K and Fmsy."""
    # A grid brackets the peak first, since yield is flat at zero once the stock has crashed.
    intervals = 24
    best = yield_curve(model, parameters, intervals + 1).surplus.argmax(axis=1)
    low, high = np.maximum(best - 1, 0) / intervals, np.minimum(best + 1, intervals) / intervals
    left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
    at_left, at_right = (model.equilibrium(parameters, at).surplus for at in (left, right))
    for _ in range(30):
        rising = at_right > at_left
        low, high = np.where(rising, left, low), np.where(rising, high, right)
        fresh = np.where(rising, low + _GOLDEN * (high - low), high - _GOLDEN * (high - low))
        at_fresh = model.equilibrium(parameters, fresh).surplus
        left, right = np.where(rising, right, fresh), np.where(rising, fresh, left)
        at_left, at_right = np.where(rising, at_right, at_fresh), np.where(rising, at_fresh, at_left)
    return model.equilibrium(parameters, np.where(at_right > at_left, right, left))

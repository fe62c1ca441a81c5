"""Deterministic reference points, from any model's equilibrium curve."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .base import Equilibrium, StockModel
from .compiling.arithmetic import greater, lesser, stacked
from .compiling.jit import jitable
from .parameters import STOCK, Array

_GOLDEN = (np.sqrt(5.0) - 1.0) / 2.0
_GRID = np.linspace(0, 1, 25)
_FINE_GRID = 1.0 - np.linspace(1, 0, 81) ** 2  # dense where the stock is scarce
PROXY_DEPLETION = 0.4
_HALVINGS = 24
_NARROWINGS, _NUDGE, _EDGE = 22, 1e-5, 1e-4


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
    best = yield_curve(model, parameters, _GRID).surplus.argmax(axis=1)
    return model.equilibrium(
        parameters, golden_peak(lambda at: model.equilibrium(parameters, at).surplus, _GRID, best)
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


@jitable
def log_peak_yield(equilibrium_yield: Any, parameters: Array, constants: Any) -> tuple[float, Array]:
    """ln(MSY / K) for one stock in compiled code, and its slope in each parameter.

    The curve is level at its peak, so the slopes need no further search.
    """
    low, high, left, right = 0.0, 1.0, 1.0 - _GOLDEN, _GOLDEN
    at_left = equilibrium_yield(left, parameters, constants)
    at_right = equilibrium_yield(right, parameters, constants)
    for _ in range(_NARROWINGS):
        if at_right > at_left:
            low, left, at_left = left, right, at_right
            right = low + _GOLDEN * (high - low)
            at_right = equilibrium_yield(right, parameters, constants)
        else:  # also where both lie beyond a crash, and are zero
            high, right, at_right = right, left, at_left
            left = high - _GOLDEN * (high - low)
            at_left = equilibrium_yield(left, parameters, constants)
    slopes = np.zeros(len(parameters))
    for i in range(len(STOCK), len(parameters)):
        value, nudge = parameters[i], _NUDGE * (abs(parameters[i]) + 1e-6)
        for sign in (1.0, -1.0):
            parameters[i] = value + sign * nudge
            slopes[i] += sign * equilibrium_yield(left, parameters, constants) / (2.0 * nudge * at_left)
        parameters[i] = value
    return np.log(at_left), slopes


def recorded_peak(height: Callable[[Any], Any]) -> Any:
    """The greatest height between the positions 0 and 1. A recording cannot branch, so it cannot search.

    It begins at the mean of a grid, weighted to its highest points, and then climbs by parabolas.
    """
    heights = stacked([height(at) for at in _GRID[1:]]) + 1e-300
    weights = (heights / heights.max()) ** 200.0
    at = (weights * _GRID[1:]).sum() / weights.sum()
    for reach in (0.01, 0.003, _EDGE):
        centre = lesser(greater(at, reach), 1.0 - reach)
        below, middle, above = (height(centre + side * reach) for side in (-1.0, 0.0, 1.0))
        step = 0.5 * reach * (above - below) / greater(2.0 * middle - above - below, 1e-30)
        at = lesser(centre + lesser(greater(step, -_GRID[1]), _GRID[1]), 1.0)
    return greater(height(greater(at, _EDGE)), heights.max())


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
    low, high = top, bottom
    for _ in range(40):
        middle = 0.5 * (low + high)
        grows = rate(middle) > threshold_rate
        low, high = np.where(grows, middle, low), np.where(grows, high, middle)
    threshold = np.where(rate(bottom) < threshold_rate, model.equilibrium(parameters, low).depletion, 0.0)
    fold = model.equilibrium(parameters, top)
    return Tipping(threshold, fold.depletion, fold.rate, np.maximum(rate(bottom), 0.0))


def golden_peak(height: Callable[[Array], Array], grid: Array, near: np.ndarray, steps: int = 30) -> Array:
    """A golden-section search in every row at once, between the neighbours of a point of the grid."""
    low, high = grid[np.maximum(near - 1, 0)], grid[np.minimum(near + 1, len(grid) - 1)]
    left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
    at_left, at_right = height(left), height(right)
    for _ in range(steps):
        rising = at_right > at_left
        low, high = np.where(rising, left, low), np.where(rising, high, right)
        fresh = np.where(rising, low + _GOLDEN * (high - low), high - _GOLDEN * (high - low))
        at_fresh = height(fresh)
        left, right = np.where(rising, right, fresh), np.where(rising, fresh, left)
        at_left, at_right = np.where(rising, at_right, at_fresh), np.where(rising, at_fresh, at_left)
    return np.where(at_right > at_left, right, left)


def largest(passes: Callable[[Array], np.ndarray], highest: Array) -> Array:
    """The largest value from 0 to `highest` that passes, by bisection in every row at once."""
    low, high = np.where(passes(highest), highest, 0.0), highest
    for _ in range(_HALVINGS if (low < high).any() else 0):
        middle = 0.5 * (low + high)
        passed = passes(middle)
        low, high = np.where(passed, middle, low), np.where(passed, high, middle)
    return low

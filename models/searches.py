"""Searches along one dimension, for every draw at once or in arithmetic that can be recorded."""

from collections.abc import Callable

import numpy as np

from .compiling.arithmetic import greater, lesser, stacked
from .parameters import Array, Number

GOLDEN = (np.sqrt(5.0) - 1.0) / 2.0
GRID = np.linspace(0, 1, 25)
_EDGE = 1e-4


def golden_peak(height: Callable[[Array], Array], grid: Array, near: np.ndarray, steps: int = 30) -> Array:
    """A golden-section search in every row at once, between the neighbours of a point of the grid."""
    low, high = grid[np.maximum(near - 1, 0)], grid[np.minimum(near + 1, len(grid) - 1)]
    left, right = high - GOLDEN * (high - low), low + GOLDEN * (high - low)
    at_left, at_right = height(left), height(right)
    for _ in range(steps):
        rising = at_right > at_left
        low, high = np.where(rising, left, low), np.where(rising, high, right)
        fresh = np.where(rising, low + GOLDEN * (high - low), high - GOLDEN * (high - low))
        at_fresh = height(fresh)
        left, right = np.where(rising, right, fresh), np.where(rising, fresh, left)
        at_left, at_right = np.where(rising, at_right, at_fresh), np.where(rising, at_fresh, at_left)
    return np.where(at_right > at_left, right, left)


def largest(passes: Callable[[Array], np.ndarray], highest: Array, halvings: int = 24) -> Array:
    """The largest value from 0 to `highest` that passes, by bisection in every row at once."""
    low, high = np.where(passes(highest), highest, 0.0), highest
    for _ in range(halvings if (low < high).any() else 0):
        middle = 0.5 * (low + high)
        passed = passes(middle)
        low, high = np.where(passed, middle, low), np.where(passed, high, middle)
    return low


def recorded_peak(height: Callable[[Number], Number]) -> Number:
    """The greatest height between the positions 0 and 1. A recording cannot branch, so it cannot search.

    It begins at the mean of a grid, weighted to its highest points, and then climbs by parabolas.
    """
    heights = stacked([height(at) for at in GRID[1:]]) + 1e-300
    weights = (heights / heights.max()) ** 200.0
    at = (weights * GRID[1:]).sum() / weights.sum()
    for reach in (0.01, 0.003, _EDGE):
        centre = lesser(greater(at, reach), 1.0 - reach)
        below, middle, above = (height(centre + side * reach) for side in (-1.0, 0.0, 1.0))
        step = 0.5 * reach * (above - below) / greater(2.0 * middle - above - below, 1e-30)
        at = lesser(centre + lesser(greater(step, -GRID[1]), GRID[1]), 1.0)
    return greater(height(greater(at, _EDGE)), heights.max())


def recorded_root(falling: Callable[[Number], Number], low: float, width: float, halvings: int) -> Number:
    """Where a function falls through zero, by bisection. A last secant step gives the root its gradient."""
    for _ in range(halvings):
        width /= 2
        low = low + width * lesser(greater(1e100 * falling(low + width), 0.0), 1.0)
    below, above = falling(low), falling(low + width)
    return low + width * below / (below - above)

"""Shares by age. The first two are CASAL's, and are not rescaled to a maximum of 1."""

import numpy as np

from ..compiling.arithmetic import greater, lesser, normal_below
from ..parameters import Array, Number, Vector

_LOG_19, _LOG_2, _MOST_LOG_ODDS = float(np.log(19)), float(np.log(2)), 200.0
_Z95 = 1.6448536269514722


def logistic(ages: Array, a50: Number, ato95: Number) -> Vector:
    """1 / (1 + 19^((a50 - age) / ato95))."""
    return 1.0 / (1.0 + np.exp(lesser(_LOG_19 * (a50 - ages) / ato95, _MOST_LOG_ODDS)))


def double_normal(ages: Array, mode: Number, left: Number, right: Number) -> Vector:
    """2^(-((age - mode) / sd)²), with one sd to the left of the mode and another to the right."""
    distance = lesser(ages - mode, 0.0) / left + greater(ages - mode, 0.0) / right
    return np.exp(-lesser(_LOG_2 * distance * distance, _MOST_LOG_ODDS))


def cumulative_normal(mean: Array, sd: Vector, l50: Number, lto95: Number) -> Vector:
    """Φ(1.645 (length - l50) / lto95), averaged over fish whose lengths are normal."""
    return normal_below((mean - l50) / np.sqrt((lto95 / _Z95) ** 2 + sd * sd))


def stepped(steps: Vector, count: int) -> Vector:
    """exp(z - max z), where z is 0 and then the running sum of the `count` steps along the last axis."""
    levels = steps @ np.triu(np.ones((count, count + 1)), 1)
    return np.exp(levels - levels.max(axis=-1)[..., None])

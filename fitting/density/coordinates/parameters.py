"""From the sampler's unbounded coordinates to the parameters, with their prior density.

Priors are rows of a table, so one compiled model serves any of them. A coordinate is the parameter's
logarithm (or, if it can be negative, itself), bent smoothly only near a bound. Ridges such as
q K = constant therefore stay straight. A fixed parameter has no coordinate.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ....models.base import Array, K
from ....models.compiling.jit import jitable
from ...problem.priors import FAMILIES, Prior
from ..autodiff.traced import larger, lift, of_one, softplus, vector

_LOGNORMAL, _NORMAL, _HALF_NORMAL, _UNIFORM, _LOGUNIFORM, _BETA, _GAMMA, _INVERSE_GAMMA, _FIXED = range(9)
_FAMILY, _A, _B, _ON_VARIANCE, _SPAN_LOW, _SPAN_HIGH, _LOGGED, _LOW, _HIGH, _SOFTNESS, _PLACE = range(11)
_CENTRE, _SPREAD, DIRECTION = range(11, 14)


def coordinate(prior: Prior, value: Array | float) -> Array:
    """The coordinate of a value, but for the bend near the bounds."""
    with np.errstate(divide="ignore"):
        return np.log(value) if prior.lower >= 0 else np.asarray(value)


def centre_and_spread(prior: Prior) -> tuple[float, float]:
    """The mean and sd of a normal that is roughly the prior of the coordinate."""
    if prior.is_fixed:
        return 0.0, 1.0
    low, centre, high = coordinate(prior, prior.quantile([0.25, 0.5, 0.75]))
    return centre, (high - low) / 1.349


def prior_table(priors: Iterable[Prior], direction: Iterable[float]) -> Array:
    rows, place = [], 0
    for prior, moved in zip(priors, direction, strict=True):
        centre, spread = centre_and_spread(prior)
        family = (
            [*FAMILIES, "fixed"].index(prior.family),
            prior.numbers[0],
            prior.numbers[-1],
            prior.on_variance,
        )
        bounds = coordinate(prior, np.array([prior.lower, prior.upper]))
        softness = min(0.5, 0.67 * spread)
        rows.append([*family, *prior.span, prior.lower >= 0, *bounds, softness, place, centre, spread, moved])
        place += not prior.is_fixed
    return np.array(rows, dtype=float)


@jitable
def _family_density(x: float, row: Array) -> tuple[float, float]:
    """The log density, up to a constant, and its slope."""
    family, a, b = row[_FAMILY], row[_A], row[_B]
    if family == _LOGNORMAL:
        distance = np.log(x / a)
        return -0.5 * (distance / b) ** 2 - distance, -(distance / b**2 + 1.0) / x
    if family in (_NORMAL, _HALF_NORMAL):
        distance = x - a if family == _NORMAL else x
        return -0.5 * (distance / b) ** 2, -distance / b**2
    if family == _LOGUNIFORM:
        return -np.log(x), -1.0 / x
    if family == _BETA:
        above, below = x - row[_SPAN_LOW], row[_SPAN_HIGH] - x
        return (a - 1.0) * np.log(above) + (b - 1.0) * np.log(below), (a - 1.0) / above - (b - 1.0) / below
    if family == _GAMMA:
        return (a - 1.0) * np.log(x) - b * x, (a - 1.0) / x - b
    if family == _INVERSE_GAMMA:
        return -(a + 1.0) * np.log(x) - b / x, (b / x - a - 1.0) / x
    return 0.0, 0.0


@jitable
def constrain_one(z: Any, row: Array, floor: Any) -> tuple[Any, Any]:
    """A parameter's value, kept above `floor`, and the log prior density of its coordinate."""
    if row[_FAMILY] == _FIXED:
        return lift(row[_A]), lift(0.0)
    bent, density = z[int(row[_PLACE])], lift(0.0)
    low, softness = lift(row[_LOW]), row[_SOFTNESS]
    if floor.value > 0.0:
        low, softness = larger(low, np.log(floor)), 1.0  # so that the value is close to floor + exp(z)
    if low.value > -np.inf or row[_HIGH] < np.inf:
        rise, drop = softplus((low - bent) / softness), softplus((bent - row[_HIGH]) / softness)
        bent, density = bent + softness * (rise - drop), -(rise + drop)
        if row[_HIGH] - low.value < 36.0 * softness:
            density += np.log(1.0 - np.exp((low - row[_HIGH]) / softness))

    value = bent
    if row[_LOGGED]:
        value, density = np.exp(bent), density + bent
    stated = value
    if row[_ON_VARIANCE]:
        stated, density = value * value, density + bent
    family, slope = _family_density(stated.value, row)
    return value, density + of_one(family, stated, slope)


@jitable
def constrain(z: Any, table: Array, skipped: int) -> tuple[Any, Any]:
    """All the parameters but the first `skipped`, and their density."""
    values, density = vector(len(table)), lift(0.0)
    for i in range(skipped, len(table)):
        values[i], one = constrain_one(z, table[i], lift(0.0))
        density += one
    return values, density


@jitable
def is_fixed(row: Array) -> bool:
    return row[_FAMILY] == _FIXED


@jitable
def start_of_step(z: Any, table: Array) -> Any:
    """K's coordinate is spent on the step across the ridge, which therefore starts from K's prior median."""
    base = z.copy()
    if table[K, DIRECTION]:
        base[K] = lift(table[K, _CENTRE])
    return base


@jitable
def move(base: Any, table: Array, step: Any) -> Any:
    moved = base.copy()
    for row in table:
        if row[DIRECTION]:
            moved[int(row[_PLACE])] += row[DIRECTION] * step
    return moved


@jitable
def pull_of_priors(base: Any, table: Array) -> tuple[float, Any]:
    """The priors' log density along the step b, roughly, as pull b - pivot b²/2."""
    pivot, pull = 0.0 if table[K, DIRECTION] else 1e12, lift(0.0)
    for row in table:
        if row[DIRECTION]:
            pivot += (row[DIRECTION] / row[_SPREAD]) ** 2
            pull += row[DIRECTION] / row[_SPREAD] ** 2 * (row[_CENTRE] - base[int(row[_PLACE])])
    return pivot, pull

"""From the sampler's unbounded coordinates to the parameters, with their prior density.

Priors are rows of a table, so one compiled model serves any of them. A coordinate is the parameter's
logarithm (or, if it can be negative, itself), bent smoothly only near a bound. Ridges such as
q K = constant therefore stay straight. A fixed parameter has no coordinate.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ....models.compiling.arithmetic import greater
from ....models.compiling.jit import jitable
from ....models.compiling.packing import records
from ....models.compiling.traced import lift, of_one, softplus, vector
from ....models.parameters import STOCK, Array, Number, Packed, Vector
from ...priors.distributions import FAMILIES, Prior
from ..layout import Layout

_LOGNORMAL, _NORMAL, _HALF_NORMAL, _UNIFORM, _LOGUNIFORM, _BETA, _GAMMA, _INVERSE_GAMMA, _FIXED = range(9)


def coordinate(prior: Prior, value: Array | float) -> Array:
    """The coordinate of a value, but for the bend near the bounds."""
    with np.errstate(divide="ignore"):
        return np.log(value) if prior.lower >= 0 else np.asarray(value)


class Normal(NamedTuple):
    centre: float
    spread: float


def centre_and_spread(prior: Prior) -> Normal:
    """The normal that is roughly the prior of the coordinate."""
    if prior.is_fixed:
        return Normal(0.0, 1.0)
    low, centre, high = coordinate(prior, prior.quantile([0.25, 0.5, 0.75]))
    return Normal(centre, (high - low) / 1.349)


def prior_table(layout: Layout, direction: Mapping[str, float], normals: Mapping[str, Normal]) -> np.ndarray:
    """`direction` is how far a step across the ridge moves each one. `normals` stand in for priors on q."""
    rows = []
    for name, prior in {**layout.priors, "": Prior("fixed", (0.0,), 0.0, 0.0)}.items():
        centre, spread = normals.get(name) or centre_and_spread(prior)
        low, high = coordinate(prior, np.array([prior.lower, prior.upper], dtype=float))
        row = {"family": [*FAMILIES, "fixed"].index(prior.family), "on_variance": prior.on_variance}
        row |= {"place": layout.start(name), "is_logged": prior.lower >= 0}
        numbers = {
            "a": prior.numbers[0],
            "b": prior.numbers[-1],
            "span_low": prior.span[0],
            "span_high": prior.span[1],
        }
        numbers |= {"low": low, "high": high, "softness": min(0.5, 0.67 * spread), "centre": centre}
        numbers |= {"spread": spread, "direction": direction.get(name, 0.0)}
        rows.append(row | {key: float(number) for key, number in numbers.items()})
    return records(**{key: [row[key] for row in rows] for key in rows[0]})


@jitable
def _family_density(x: float, row: Packed) -> tuple[float, float]:
    """The log density, up to a constant, and its slope."""
    family, a, b = row.family, row.a, row.b
    if family == _LOGNORMAL:
        distance = np.log(x / a)
        return -0.5 * (distance / b) ** 2 - distance, -(distance / b**2 + 1.0) / x
    if family in (_NORMAL, _HALF_NORMAL):
        distance = x - a if family == _NORMAL else x
        return -0.5 * (distance / b) ** 2, -distance / b**2
    if family == _LOGUNIFORM:
        return -np.log(x), -1.0 / x
    if family == _BETA:
        above, below = x - row.span_low, row.span_high - x
        return (a - 1.0) * np.log(above) + (b - 1.0) * np.log(below), (a - 1.0) / above - (b - 1.0) / below
    if family == _GAMMA:
        return (a - 1.0) * np.log(x) - b * x, (a - 1.0) / x - b
    if family == _INVERSE_GAMMA:
        return -(a + 1.0) * np.log(x) - b / x, (b / x - a - 1.0) / x
    return 0.0, 0.0


@jitable
def constrain_one(z: Vector, row: Packed, floor: Number) -> tuple[Number, Number]:
    """A parameter's value, kept above `floor`, and the log prior density of its coordinate."""
    if row.family == _FIXED:
        return lift(row.a), lift(0.0)
    bent, density = z[row.place], lift(0.0)
    low, softness = lift(row.low), row.softness
    if floor.value != 0.0:  # a floor of NaN must spoil the density
        low, softness = greater(low, np.log(floor)), 1.0  # so that the value is close to floor + exp(z)
    if low.value > -np.inf or row.high < np.inf:
        rise, drop = softplus((low - bent) / softness), softplus((bent - row.high) / softness)
        bent, density = bent + softness * (rise - drop), -(rise + drop)
        if row.high - low.value < 36.0 * softness:
            density += np.log(1.0 - np.exp((low - row.high) / softness))

    value = bent
    if row.is_logged:
        value, density = np.exp(bent), density + bent
    stated = value
    if row.on_variance:
        stated, density = value * value, density + bent
    family, slope = _family_density(stated.value, row)
    return value, density + of_one(family, stated, slope)


@jitable
def constrain(z: Vector, table: np.ndarray, skipped: int) -> tuple[Vector, Number]:
    """All the parameters but the first `skipped`, and their density."""
    values, density = vector(len(table)), lift(0.0)
    for i in range(skipped, len(table)):
        values[i], one = constrain_one(z, table[i], lift(0.0))
        density += one
    return values, density


@jitable
def is_fixed(row: Packed) -> bool:
    return row.family == _FIXED


@jitable
def start_of_step(z: Vector, table: np.ndarray) -> Vector:
    """The coordinates before the step b. K's own gives b, so there K is at its prior's median."""
    base = z.copy()
    if table[STOCK.K].direction:
        base[table[STOCK.K].place] = lift(table[STOCK.K].centre)
    return base


@jitable
def move(base: Vector, table: np.ndarray, step: Number) -> Vector:
    moved = base.copy()
    for row in table:
        if row.direction:
            moved[row.place] += row.direction * step
    return moved


@jitable
def priors_along_step(base: Vector, table: np.ndarray) -> tuple[float, Any]:
    """The priors' log density along the step b, roughly, as score b - diagonal b²/2."""
    diagonal, score = 0.0 if table[STOCK.K].direction else 1e12, lift(0.0)
    for row in table:
        if row.direction:
            diagonal += (row.direction / row.spread) ** 2
            score += row.direction / row.spread**2 * (row.centre - base[row.place])
    return diagonal, score

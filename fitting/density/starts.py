"""Dispersed, feasible starting points for the chains."""

from collections.abc import Callable

import numpy as np

from ...models.base import Array
from ..problem.stock_problem import Problem
from .compiled import CompiledDensity
from .coordinates.choice import ANCHOR, Coordinates
from .coordinates.parameters import coordinate

_POOL, _BEST_OF, _ROUNDS = 200, 5, 12


def best_of_random(
    density: CompiledDensity, random_points: Callable[..., Array], seed: int, chains: int
) -> Array:
    """Each is the best of a few feasible draws, so that no chain starts hopelessly far out."""
    rng = np.random.default_rng(seed)
    found: list[Array] = []
    for attempt in range(_ROUNDS):
        found += _best_of_each_few(density, random_points(_POOL, rng, tail=0.1 * 0.3**attempt))
        if len(found) >= max(chains, _POOL // _BEST_OF // 2):
            break
    for reach in 0.5 ** np.arange(_ROUNDS):  # where feasible points are rare, more lie near those found
        if 0 < len(found) < chains:
            near = rng.choice(found, _POOL)
            found += _best_of_each_few(density, near + reach * rng.normal(size=near.shape))
    if len(found) < chains:
        raise density.problem.impossible()
    return np.array(found)


def _best_of_each_few(density: CompiledDensity, points: Array) -> list[Array]:
    scores = density.expand(points)[1]
    feasible = np.flatnonzero(np.isfinite(scores))
    groups = [feasible[first : first + _BEST_OF] for first in range(0, len(feasible), _BEST_OF)]
    return [points[group[scores[group].argmax()]] for group in groups]


def random_stocks(
    problem: Problem, coordinates: Coordinates, size: int, count: int, rng: np.random.Generator, tail: float
) -> Array:
    """Points from each prior without its tails. Some will be infeasible."""
    priors, names = coordinates.priors, coordinates.free
    points = 0.5 * rng.normal(size=(count, size))
    across = points[:, :1].copy()
    for i, name in enumerate(names):
        points[:, i] = coordinate(priors[name], priors[name].quantile(rng.uniform(tail, 1 - tail, count)))
    log_median = np.log(priors["K"].quantile(0.5))
    log_size = log_median
    if "K" in names:
        points[:, 0] += rng.exponential(0.5, count)  # a larger stock is likelier to supply the catches
        log_size = points[:, 0]

    # A vague q would put the stock far from its index, so start with the index's peak a little below K.
    peaks = {**problem.observations.groupby("q")["value"].quantile(0.9), ANCHOR: 1.0}
    for i, name in enumerate(names):
        if name in peaks:
            fitting = np.log(peaks[name]) - log_size + rng.uniform(0, 0.7, count)
            points[:, i] = np.clip(fitting, points[:, i].min(), points[:, i].max())

    direction = np.array([coordinates.direction.get(name, 0.0) for name in names])
    if direction.any():
        points[:, : len(names)] -= np.outer(log_size - log_median, direction / direction[0])
        points[:, :1] = across
    return points

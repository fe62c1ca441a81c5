"""The bounds of priors on which a posterior presses. A parameter's own limits, such as 0, are none."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...models.parameters import Array
from ..observations.soft_bounds import SoftBounds
from .base import Posterior

# The room beyond the 90% interval, over that between the median and its end. A normal distribution that has
# lost 5% of its mass to a bound has this much.
_LEAST_ROOM = 0.25
_FAR_INTO_A_TAIL = 0.1


class Bound(NamedTuple):
    name: str
    side: str
    bound: float


def pressed_bounds(fit: Posterior) -> list[Bound]:
    return [each for each, draws in (*_hard_bounds(fit), *_soft_bounds(fit)) if _presses(draws, each)]


def _hard_bounds(fit: Posterior) -> Iterator[tuple[Bound, Array]]:
    for name in fit.problem.free:
        prior, parameter, draws = fit.problem.priors[name], fit.problem.parameters[name], fit.draws(name)
        below = float(np.median(prior.share_below(draws)))
        sides = (
            ("lower", prior.lower, prior.lower > parameter.lower, prior.numbers[0], below),
            ("upper", prior.upper, prior.upper < parameter.upper, prior.numbers[-1], 1 - below),
        )
        for side, bound, is_stated, shape, beyond in sides:
            # A beta may fade out at its ends, and is then near them by nature.
            fades = prior.family == "beta" and shape > 1 and beyond > _FAR_INTO_A_TAIL
            if is_stated and not fades:
                yield Bound(name, side, bound), draws


def _soft_bounds(fit: Posterior) -> Iterator[tuple[Bound, Array]]:
    kind = fit.problem.observed.get(SoftBounds.name)
    for row in kind.rows.itertuples() if kind else ():
        if row.key in SoftBounds.keys:  # the ceiling is a broad tail, and no bound
            continue
        if row.series == "depletion":
            draws = fit.draws("biomass")[:, :-1] / fit.draws("K")[:, None]
        else:
            draws = fit.draws(row.series)[:, None]
        if row.low:
            yield Bound(row.series, "lower", row.low), draws.min(axis=1)
        yield Bound(row.series, "upper", row.high), draws.max(axis=1)


def _presses(draws: Array, bound: Bound) -> bool:
    points = np.append(np.quantile(draws, [0.5, 0.95 if bound.side == "upper" else 0.05]), bound.bound)
    median, end, edge = np.log(points) if points.min() > 0 else points
    return bool((edge - end) * (end - median) <= _LEAST_ROOM * (end - median) ** 2)

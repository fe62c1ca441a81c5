"""A production model's step, linearised for the smoother: cheaper than the exact one, and always finite."""

from typing import Any, NamedTuple

import numpy as np

from ....models.compiling.jit import inlined
from ....models.parameters import Array
from ....models.production.kernels import growth_adjoint
from ....models.production.step import AT, Constants, growth


class Tangent(NamedTuple):
    """A deviation, its slopes in the two log states, ln catch and ln r, and roughly its curvature."""

    deviation: float
    slope_now: float
    slope_next: float
    slope_catch: float
    slope_growth: float
    curvature: float


@inlined
def linearised(
    now: float, following: float, parameters: Array, constants: Constants, catch: float
) -> Tangent:
    r = parameters[AT.r]
    if constants.continuous:
        change = following - now
        mean = np.exp(now + change * (0.5 + change * (1 / 24)))
        g, slope = growth(mean, parameters, constants)
        rate = catch / mean
        pull = -slope - rate
        late = pull * (0.5 + change * (1 / 12))
        return Tangent(change - g + rate, pull - late - 1.0, late + 1.0, rate, -g, r * mean + rate)
    depletion, per_reached = np.exp(now), np.exp(-following)
    g, slope = growth(depletion, parameters, constants)
    ratio, taken = depletion * per_reached, catch * per_reached
    deviation = 1.0 - ratio * (1.0 + g) + taken
    return Tangent(deviation, -ratio * (1.0 + g + slope), 1.0, taken, -ratio * g, r * depletion + taken)


@inlined
def linearised_adjoint(
    now: float,
    following: float,
    parameters: Array,
    constants: Constants,
    catch: float,
    d: Any,
    d_parameters: Array,
) -> tuple[float, float, float]:
    """From the gradient `d` in a `Tangent`, that in the two states and ln catch. Adds to `d_parameters`."""
    r, (d_deviation, d_now, d_next, d_catch, d_growth, d_curvature) = parameters[AT.r], d
    if constants.continuous:
        change = following - now
        mean, weight = np.exp(now + change * (0.5 + change * (1 / 24))), 0.5 + change * (1 / 12)
        rate, d_pull = catch / mean, d_now + (d_next - d_now) * weight
        pull = -growth(mean, parameters, constants)[1] - rate
        d_log_rate = (d_deviation + d_curvature - d_pull + d_catch) * rate
        d_log_mean = growth_adjoint(
            mean, parameters, constants, -d_deviation - d_growth, -d_pull, d_parameters
        )
        d_log_mean += d_curvature * r * mean - d_log_rate
        d_change = d_deviation + (d_next - d_now) * pull * (1 / 12) + d_log_mean * weight
        d_parameters[AT.r] += d_curvature * mean
        return d_log_mean - d_change, d_change, d_log_rate
    depletion, per_reached = np.exp(now), np.exp(-following)
    g, slope = growth(depletion, parameters, constants)
    ratio = depletion * per_reached
    d_g, d_slope = -ratio * (d_deviation + d_now + d_growth), -ratio * d_now
    d_log_ratio = d_g * g + d_slope * slope - ratio * (d_deviation + d_now)
    d_log_taken = (d_deviation + d_catch + d_curvature) * catch * per_reached
    d_parameters[AT.r] += d_curvature * depletion
    d_log_now = growth_adjoint(depletion, parameters, constants, d_g, d_slope, d_parameters)
    return d_log_now + d_log_ratio + d_curvature * r * depletion, -d_log_ratio - d_log_taken, d_log_taken

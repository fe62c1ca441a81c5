"""A production model's step, linearised for the smoother: cheaper than the exact one, and always finite."""

from typing import NamedTuple

import numpy as np

from ....models.compiling.jit import inlined
from ....models.parameters import Array
from ....models.production.kernels import Growth, growth_adjoint, growth_at
from ....models.production.step import AT, Constants


class Damping(NamedTuple):
    """The `share` of the curvature that holds a pass back. That of growth is divided by 1 + `fading` P²."""

    share: float
    fading: float


class Tangent(NamedTuple):
    """A deviation, its slopes in the two log states, ln catch and ln r, and roughly its curvature."""

    deviation: float
    slope_now: float
    slope_next: float
    slope_catch: float
    slope_growth: float
    curvature: float


@inlined
def _curvature(r: float, depletion: float, rate: float, damping: Damping) -> float:
    return damping.share * (r * depletion / (1.0 + damping.fading * depletion * depletion) + rate)


@inlined
def linearised(
    now: float, following: float, parameters: Array, constants: Constants, catch: float, damping: Damping
) -> tuple[Tangent, Growth]:
    r = parameters[AT.r]
    if constants.continuous:
        change = following - now
        logged = now + change * (0.5 + change * (1 / 24))
        mean, _, g, slope = at = growth_at(np.exp(logged), logged, parameters, constants)
        rate = catch / mean
        restoring = -slope - rate
        late = restoring * (0.5 + change * (1 / 12))
        return Tangent(
            change - g + rate,
            restoring - late - 1.0,
            late + 1.0,
            rate,
            -g,
            _curvature(r, mean, rate, damping),
        ), at
    depletion, _, g, slope = at = growth_at(np.exp(now), now, parameters, constants)
    per_reached = np.exp(-following)
    ratio, taken = depletion * per_reached, catch * per_reached
    deviation = 1.0 - ratio * (1.0 + g) + taken
    return Tangent(
        deviation,
        -ratio * (1.0 + g + slope),
        1.0,
        taken,
        -ratio * g,
        _curvature(r, depletion, taken, damping),
    ), at


@inlined
def linearised_adjoint(
    now: float,
    following: float,
    parameters: Array,
    constants: Constants,
    catch: float,
    damping: Damping,
    at: Growth,
    d: tuple[float, ...],
    d_parameters: Array,
) -> tuple[float, float, float]:
    """From the gradient `d` in a `Tangent`, that in the two states and ln catch. Adds to `d_parameters`."""
    r, (d_deviation, d_now, d_next, d_catch, d_growth, d_curvature) = parameters[AT.r], d
    d_damped, fade = damping.share * d_curvature, 1.0 / (1.0 + damping.fading * at.depletion**2)
    d_r = d_damped * at.depletion * fade
    d_parameters[AT.r] += d_r
    d_log_depletion = d_r * r * (2.0 * fade - 1.0)
    if constants.continuous:
        change = following - now
        mean, weight = at.depletion, 0.5 + change * (1 / 12)
        rate, d_restoring = catch / mean, d_now + (d_next - d_now) * weight
        restoring = -at.slope - rate
        d_log_rate = (d_deviation + d_damped - d_restoring + d_catch) * rate
        d_log_mean = growth_adjoint(
            at, parameters, constants, -d_deviation - d_growth, -d_restoring, d_parameters
        )
        d_log_mean += d_log_depletion - d_log_rate
        d_change = d_deviation + (d_next - d_now) * restoring * (1 / 12) + d_log_mean * weight
        return d_log_mean - d_change, d_change, d_log_rate
    (depletion, _, g, slope), per_reached = at, np.exp(-following)
    ratio = depletion * per_reached
    d_g, d_slope = -ratio * (d_deviation + d_now + d_growth), -ratio * d_now
    d_log_ratio = d_g * g + d_slope * slope - ratio * (d_deviation + d_now)
    d_log_taken = (d_deviation + d_catch + d_damped) * catch * per_reached
    d_log_now = growth_adjoint(at, parameters, constants, d_g, d_slope, d_parameters)
    return d_log_now + d_log_ratio + d_log_depletion, -d_log_ratio - d_log_taken, d_log_taken

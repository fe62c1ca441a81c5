"""A year of surplus production, in discrete or continuous time, for any curve of growth.

With P = B/K, x = ln P, c = catch/K, growth per unit of biomass g(P) and the year's deviation e:

    discrete:    P' = max(0, P + P g(P) - c) exp(e)        rate = c / P
    continuous:  x' = x + g(Pm) - F + e                    rate = F = c / Pm

Pm is the logarithmic mean of P and P': the year's mean biomass, if it changes exponentially.
An address of 0 stands for logistic growth, which is written out here since most fits use it.
"""

from typing import Any, NamedTuple

import numpy as np

from ..base import GROWTH, INITIAL_DEPLETION, Array, K
from ..compiling.formula import ADDRESS, OWN_CONSTANTS, formula_adjoint, value_and_slope, value_at
from ..compiling.jit import inlined, jitable, kernel

CONTINUOUS, MAX_F, HOCKEY_STICK, LOGISTIC_RATE = range(OWN_CONSTANTS, OWN_CONSTANTS + 4)
_CORNER = 40.0


class Transition(NamedTuple):
    """The deviation that links two log-biomass states, its slope in the second, and the harvest rate."""

    deviation: Any
    slope_next: Any
    rate: Any


@jitable
def rounded_ramp(ratio: Any) -> Any:
    """min(1, ratio), with its corner cut by 1.7%. A sharp one would be a step in the density."""
    return ratio * (1.0 + ratio**_CORNER) ** (-1.0 / _CORNER)


@jitable
def per_unit_biomass(production: Any, depletion: float, own: Any, constants: Any) -> float:
    value, limit = production(depletion, *own) / depletion, constants[HOCKEY_STICK]
    if value <= 0.0 or depletion >= 2.0 * limit:
        return value
    return value * (rounded_ramp(depletion / limit) if constants[CONTINUOUS] else min(1.0, depletion / limit))


@inlined
def growth(depletion: float, parameters: Array, constants: Array) -> tuple[float, float]:
    """g, and its slope in ln P."""
    if constants[ADDRESS]:
        return value_and_slope(depletion, parameters, constants)
    return parameters[GROWTH] * (1.0 - depletion), -parameters[GROWTH] * depletion


@inlined
def growth_adjoint(
    depletion: float,
    parameters: Array,
    constants: Array,
    d_growth: float,
    d_slope: float,
    d_parameters: Array,
) -> float:
    """From the gradient in both results of `growth`, that in ln P. Adds to `d_parameters`."""
    if constants[ADDRESS]:
        return formula_adjoint(depletion, parameters, constants, d_growth, d_slope, d_parameters)
    d_parameters[GROWTH] += d_growth - (d_growth + d_slope) * depletion
    return -(d_growth + d_slope) * parameters[GROWTH] * depletion


@inlined
def mean_biomass(now: Any, following: Any) -> tuple[Any, Any]:
    """Pm from two log states, and the share of its logarithm's slope that falls on the second."""
    # Pm = sqrt(P P') sinh(d/2) / (d/2). The series has no 0/0 at d = 0, and is within 1e-6 for |d| < 4.
    change = following - now
    s = change * change
    series = 1.0 + s * (1 / 24 + s * (1 / 1920 + s * (1 / 322560 + s * (1 / 92897280 + s / 40874803200))))
    slope = change * (1 / 12 + s * (1 / 480 + s * (1 / 53760 + s * (1 / 11612160 + s / 4087480320))))
    return np.exp(0.5 * (now + following)) * series, 0.5 + slope / series


@inlined
def transition(
    now: Any, following: Any, catch: Any, growth_of: Any, parameters: Any, constants: Array
) -> Transition:
    """The step read backwards, from two log states. `growth_of` is `growth`, for their type of number."""
    if constants[CONTINUOUS]:
        mean, weight = mean_biomass(now, following)
        g, slope = growth_of(mean, parameters, constants)
        rate = catch / mean
        return Transition(following - now - g + rate, 1.0 - weight * (slope + rate), rate)
    depletion = np.exp(now)
    left = depletion * (1.0 + growth_of(depletion, parameters, constants)[0]) - catch
    return Transition(following - np.log(left), 1.0 + 0.0 * now, catch / depletion)


@jitable
def _solve_continuous(now: float, parameters: Array, constants: Array, catch: float, drift: float) -> float:
    """The next log state, or NaN where the catch needs an F above the bound."""
    # From the year's end without fishing, Newton's method descends to the root with the lower F.
    unfished = growth(np.exp(now), parameters, constants)[0]
    following = now + drift + min(max(unfished, 0.0), 3.0)
    for _ in range(100):
        link = transition(now, following, catch, growth, parameters, constants)
        excess = link.deviation - drift
        if catch > 0.0 and excess > 0.0 and (link.slope_next <= 0.0 or link.rate > constants[MAX_F]):
            return np.nan
        correction = min(max(excess / max(link.slope_next, 1e-9), -0.5), 1.5)
        following -= correction
        if abs(correction) < 1e-9:
            break
    return following


@jitable
def advance(
    depletion: float, parameters: Array, demand: float, by_rate: bool, factor: float, constants: Array
) -> tuple[float, float, float, float]:
    """One year: the next depletion, the catch taken, its rate and the headroom."""
    if depletion < 1e-100:
        return 0.0, 0.0, 0.0, 0.0 if by_rate else -demand
    if not constants[CONTINUOUS]:
        g = parameters[GROWTH] * (1.0 - depletion)
        if constants[ADDRESS]:
            g = value_at(depletion, parameters, constants)
        available = max(0.0, depletion * (1.0 + g))
        wanted = demand * depletion if by_rate else demand
        taken = min(wanted, available)
        return (available - taken) * factor, taken, taken / depletion, available - wanted
    now, deviation, max_f = np.log(depletion), np.log(factor), constants[MAX_F]
    following = np.nan if by_rate else _solve_continuous(now, parameters, constants, demand, deviation)
    if not np.isnan(following):
        mean = mean_biomass(now, following)[0]
        if demand <= max_f * mean:
            return np.exp(following), demand, demand / mean, max_f * mean - demand
    rate = min(demand, max_f) if by_rate else max_f
    following = _solve_continuous(now, parameters, constants, 0.0, deviation - rate)
    taken = rate * mean_biomass(now, following)[0]
    return np.exp(following), taken, rate, 0.0 if by_rate else -abs(demand - taken)


@jitable
def history(parameters: Array, factors: Array, constants: Array, catch: Array) -> tuple[Array, Array, Array]:
    depletion, headroom, rate = np.empty(len(catch) + 1), np.empty(len(catch)), np.empty(len(catch))
    depletion[0] = parameters[INITIAL_DEPLETION] * factors[0]
    for t in range(len(catch)):
        depletion[t + 1], _, rate[t], headroom[t] = advance(
            depletion[t], parameters, catch[t] / parameters[K], False, factors[t + 1], constants
        )
    return depletion, headroom, rate


@jitable
def adjoint(
    parameters: Array, factors: Array, constants: Array, catch: Array, d_depletion: Array, d_headroom: Array
) -> tuple[Array, Array, Array]:
    depletion = history(parameters, factors, constants, catch)[0]
    d_parameters, d_factors, d_catch = np.zeros(len(parameters)), np.zeros(len(factors)), np.empty(len(catch))
    d_next = d_depletion[-1]
    for t in range(len(catch) - 1, -1, -1):
        share, now, following = catch[t] / parameters[K], depletion[t], depletion[t + 1]
        if constants[CONTINUOUS]:
            mean, weight = mean_biomass(np.log(now), np.log(following))
            gain = growth(mean, parameters, constants)[1] + share / mean
            d_log_mean = d_headroom[t] * constants[MAX_F] * mean
            d_deviation = (d_next * following + weight * d_log_mean) / (1.0 - weight * gain)
            d_factors[t + 1] = d_deviation / factors[t + 1]
            growth_adjoint(mean, parameters, constants, d_deviation, 0.0, d_parameters)
            d_share = -d_deviation / mean - d_headroom[t]
            d_now = ((1.0 - weight) * (d_log_mean + d_deviation * gain) + d_deviation) / now
        else:
            d_left = d_next * factors[t + 1] + d_headroom[t]
            d_factors[t + 1] = d_next * following / factors[t + 1]
            d_share, d_now = -d_left, d_left * (1.0 + growth(now, parameters, constants)[0])
            d_now += growth_adjoint(now, parameters, constants, d_left * now, 0.0, d_parameters) / now
        d_catch[t] = d_share / parameters[K]
        d_parameters[K] -= d_catch[t] * share
        d_next = d_now + d_depletion[t]
    d_parameters[INITIAL_DEPLETION] = d_next * factors[0]
    d_factors[0] = d_next * parameters[INITIAL_DEPLETION]
    return d_parameters, d_factors, d_catch


@kernel
def step(
    state: Array, parameters: Array, demand: Array, by_rate: bool, factor: Array, constants: Array
) -> tuple[Array, Array]:
    taken, rate = np.empty(len(state)), np.empty(len(state))
    for i in range(len(state)):
        state[i, 0], taken[i], rate[i], _ = advance(
            state[i, 0], parameters[i], demand[i], by_rate, factor[i], constants
        )
    return taken, rate

"""A year of surplus production, in discrete or continuous time, for any curve of growth.

With P = B/K, x = ln P, c = catch/K, growth per unit of biomass g(P) and the year's deviation e:

    discrete:    P' = max(0, P + P g(P) - c) exp(e)        rate = c / P
    continuous:  x' = x + g(Pm) - F + e                    rate = F = c / Pm

Pm is the logarithmic mean of P and P': the year's mean biomass, if it changes exponentially.
No formula stands for logistic or flexible growth, which are written out here since most fits use them.
"""

from typing import Any, NamedTuple

import numpy as np

from ..biomass import Year, harvested
from ..compiling.arithmetic import expm1, greater, held, lesser
from ..compiling.formula import CompiledFormula, value_and_slope, value_at
from ..compiling.jit import compiled_as, inlined, jitable
from ..compiling.traced import for_traced, lift, values_of
from ..parameters import STOCK_PARAMETERS, Array, Jitable, Number, Parameter, Vector, layout_of

# A curve's further parameters follow r.
AT = layout_of((*STOCK_PARAMETERS, Parameter("r", ""), Parameter("shape", "")))
# The soft bound on F: its weight is 1 up to 0.67 of the bound, and 0.0003 at it.
FADE_FROM, FADE_SD = -0.4, 0.1
# Near F = 2 a catch has two solutions and the Jacobian vanishes. The floor keeps the density finite there.
LEAST_SLOPE = 0.05
_CORNER, _NEWTON_STEPS = 40.0, 7
MOST_NEWTON_STEPS, EXTINCT, LEAST_DEPLETION = 100, 1e-100, 1e-9
_LAST_CORRECTION = 1e-6  # the error that is left is about its square


class Constants(NamedTuple):
    """`logistic_rate` is the r of the logistic curve with the same MSY, for each unit of r."""

    formula: CompiledFormula
    has_shape: int  # where there is no formula
    continuous: int
    max_f: float
    logistic_rate: float
    lag: int = 1


class Transition(NamedTuple):
    """The deviation that links two log-biomass states, its slope in the second, and the harvest rate."""

    deviation: Number
    slope_next: Number
    rate: Number


@jitable
def per_unit_biomass(production: Jitable, depletion: Number, parameters: Vector, settings: Any) -> Number:
    """Below the hockey stick's limit, g falls in step with P. A sharp corner would be a step in the density
    of continuous time, so there it is cut by 1.7%.
    """
    value, (limit, is_rounded) = production(depletion, *parameters) / depletion, settings
    if not limit or (isinstance(depletion, float) and depletion >= 2.0 * limit):
        return value
    ratio = depletion / limit
    ramp = ratio * (1.0 + ratio**_CORNER) ** (-1.0 / _CORNER) if is_rounded else lesser(1.0, ratio)
    return lesser(value, value * ramp)


@inlined
def skewed_crowding(log_depletion: Vector, shape: Number) -> tuple[Number, Number]:
    """(P^(m - 1) - 1) / (m - 1) for the shape m, and its slope in ln P."""
    skew = shape - 1.0 + 1e-30  # so that a shape of 1 gives Fox's ln P, not 0/0
    change = expm1(skew * log_depletion)
    return change / skew, change + 1.0


@inlined
def flexible_crowding(log_depletion: Vector, shape: Number) -> tuple[Number, Number]:
    """Above K it goes on as Fox's does. A high shape would make K a wall, which no sampler can follow."""
    above = greater(log_depletion, 0.0)
    skewed, slope = skewed_crowding(log_depletion - above, shape)
    return skewed + above, slope


@inlined
def growth(depletion: Number, parameters: Vector, constants: Constants) -> tuple[Number, Number]:
    """g, and its slope in ln P."""
    return growth_given_log(
        depletion, np.log(depletion) if constants.has_shape else 0.0, parameters, constants
    )


@inlined
def growth_given_log(
    depletion: Number, logged: Number, parameters: Vector, constants: Constants
) -> tuple[Number, Number]:
    if constants.formula.address:
        return value_and_slope(depletion, parameters, constants.formula)
    if constants.has_shape:
        scale = -0.5 * parameters[AT.r] * parameters[AT.shape]
        crowding, slope = flexible_crowding(logged, parameters[AT.shape])
        return scale * crowding, scale * slope
    crowding = parameters[AT.r] * depletion
    return parameters[AT.r] - crowding, -crowding


@jitable
def equilibrium_yield(position: Number, parameters: Vector, constants: Constants) -> Number:
    depletion = 1.0 - position
    return greater(depletion * growth(depletion, parameters, constants)[0], 0.0)


@inlined
def plausibility(rate: Number, bound: float) -> Number:
    """The soft bound on fishing mortality: a log weight that falls as a normal tail in ln F."""
    excess = (np.log(greater(rate / bound, np.exp(FADE_FROM))) - FADE_FROM) / FADE_SD
    return -0.5 * excess * excess


@inlined
def mean_biomass(now: Number, following: Number) -> tuple[Number, Number]:
    """Pm from two log states, and the share of its logarithm's slope that falls on the second."""
    # Pm = sqrt(P P') sinh(d/2) / (d/2). The series has no 0/0 at d = 0, and is within 1e-6 for |d| < 4.
    change = following - now
    s = change * change
    series = 1.0 + s * (1 / 24 + s * (1 / 1920 + s * (1 / 322560 + s * (1 / 92897280 + s / 40874803200))))
    slope = change * (1 / 12 + s * (1 / 480 + s * (1 / 53760 + s * (1 / 11612160 + s / 4087480320))))
    return np.exp(0.5 * (now + following)) * series, 0.5 + slope / series


@inlined
def transition(
    now: Number, following: Number, catch: Number, parameters: Vector, constants: Constants
) -> Transition:
    """The step read backwards, from two log states."""
    if constants.continuous:
        mean, weight = mean_biomass(now, following)
        g, slope = growth(mean, parameters, constants)
        rate = catch / mean
        return Transition(following - now - g + rate, 1.0 - weight * (slope + rate), rate)
    depletion = np.exp(now)
    left = depletion * (1.0 + growth(depletion, parameters, constants)[0]) - catch
    return Transition(following - np.log(left), 1.0 + 0.0 * now, catch / depletion)


@inlined
def discrete_year(
    depletion: Number, parameters: Vector, demand: Number, by_rate: bool, factor: Number, constants: Constants
) -> Year:
    formula = constants.formula  # its value alone is exact, and half the work
    g = (
        value_at(depletion, parameters, formula)
        if formula.address
        else growth(depletion, parameters, constants)[0]
    )
    available = greater(0.0, depletion * (1.0 + g))
    taken, _, spare_catch = harvested(available, demand * depletion if by_rate else demand, False, 1.0)
    return Year((available - taken) * factor, taken, taken / depletion, spare_catch)


@inlined
def unfished_end(now: Number, parameters: Vector, drift: Number, constants: Constants) -> Number:
    """From here, Newton's method descends to the root with the lower F."""
    g = growth_given_log(np.exp(now), now, parameters, constants)[0]
    return now + drift + lesser(greater(g, 0.0), 3.0)


@inlined
def _correction(link: Transition, drift: Number) -> Number:
    return lesser(greater((link.deviation - drift) / greater(link.slope_next, 1e-9), -0.5), 1.5)


@inlined
def newton_step(
    now: float, following: float, parameters: Array, constants: Constants, catch: float, drift: float
) -> tuple[float, bool]:
    """A better next log state, and whether it is final. NaN means that the catch needs too high an F."""
    link = transition(now, following, catch, parameters, constants)
    if catch > 0.0 and link.deviation > drift and (link.slope_next <= 0.0 or link.rate > constants.max_f):
        return np.nan, True
    correction = _correction(link, drift)
    return following - correction, abs(correction) < _LAST_CORRECTION


@jitable
def _solve_continuous(
    now: float, parameters: Array, constants: Constants, catch: float, drift: float
) -> float:
    following = unfished_end(now, parameters, drift, constants)
    for _ in range(MOST_NEWTON_STEPS):
        following, is_final = newton_step(now, following, parameters, constants, catch, drift)
        if is_final:
            break
    return following


@inlined
def catch_and_drift(demand: float, by_rate: bool, deviation: float, max_f: float) -> tuple[float, float]:
    """A known rate acts as a deviation does."""
    return (0.0, deviation - min(demand, max_f)) if by_rate else (demand, deviation)


@inlined
def solved_year(
    now: float,
    following: float,
    parameters: Array,
    demand: float,
    by_rate: bool,
    deviation: float,
    constants: Constants,
) -> Year:
    """From Newton's last step. Where the demand fails, the year is fished at the bound on F."""
    mean, max_f = mean_biomass(now, following)[0], constants.max_f
    if by_rate:
        return Year(np.exp(following), min(demand, max_f) * mean, min(demand, max_f), 0.0)
    if demand <= max_f * mean:
        return Year(np.exp(following), demand, demand / mean, max_f * mean - demand)
    following = _solve_continuous(now, parameters, constants, 0.0, deviation - max_f)
    taken = max_f * mean_biomass(now, following)[0]
    return Year(np.exp(following), taken, max_f, -abs(demand - taken))


@jitable
def any_year(
    depletion: float, parameters: Array, demand: float, by_rate: bool, factor: float, constants: Constants
) -> Year:
    """For plain numbers: under a rate too, and with the catch that is taken where the demand fails."""
    if depletion < EXTINCT:
        return Year(0.0, 0.0, 0.0, 0.0 if by_rate else -demand)
    if not constants.continuous:
        return discrete_year(depletion, parameters, demand, by_rate, factor, constants)
    now, deviation = np.log(depletion), np.log(factor)
    catch, drift = catch_and_drift(demand, by_rate, deviation, constants.max_f)
    following = _solve_continuous(now, parameters, constants, catch, drift)
    return solved_year(now, following, parameters, demand, by_rate, deviation, constants)


def _held_end(now: Number, parameters: Vector, constants: Constants, catch: Number, drift: Number) -> Number:
    """The next log state, with no gradient. PyTensor cannot stop early, so it takes every step."""
    following = unfished_end(now, parameters, drift, constants)
    for _ in range(_NEWTON_STEPS):
        following -= _correction(transition(now, following, catch, parameters, constants), drift)
    return held(following)


@for_traced(_held_end)
def _(now: Number, parameters: Vector, constants: Constants, catch: Number, drift: Number) -> Number:
    return lift(_solve_continuous(now.value, values_of(parameters), constants, catch.value, drift.value))


@compiled_as(
    lambda now, _, row, catch, factor, constants: any_year(now, row, catch, False, factor, constants)
)
def catch_year(
    depletion: Number, _: Number, parameters: Vector, catch: Number, factor: Number, constants: Constants
) -> Year:
    """With a gradient. In continuous time, one more of Newton's steps gives the root's own."""
    living = greater(depletion, LEAST_DEPLETION)
    if not constants.continuous:
        return discrete_year(living, parameters, catch, False, factor, constants)
    now, drift = np.log(living), np.log(factor)
    following = _held_end(now, parameters, constants, catch, drift)
    following -= _correction(transition(now, following, catch, parameters, constants), drift)
    mean = mean_biomass(now, following)[0]
    return Year(np.exp(following), catch, catch / mean, constants.max_f * mean - catch)


for_traced(catch_year)(catch_year)


@jitable
def first_depletion(parameters: Vector, earlier_factors: Vector, constants: Constants) -> Number:
    return parameters[AT.initial_depletion] * earlier_factors[0]


@jitable
def unfished_level(parameters: Vector, multiple: Number, constants: Constants) -> float:
    """Productivity does not change K."""
    return 1.0

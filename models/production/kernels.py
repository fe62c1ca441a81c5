"""`step.py` through a history and over many draws, and its adjoint. `d_x` is the gradient in x."""

from typing import NamedTuple

import numpy as np

from ..compiling.formula import formula_adjoint
from ..compiling.jit import inlined, jitable, kernel, uncounted
from ..parameters import Array
from .step import (
    AT,
    EXTINCT,
    MOST_NEWTON_STEPS,
    Constants,
    any_year,
    catch_and_drift,
    growth_given_log,
    mean_biomass,
    newton_step,
    solved_year,
    unfished_end,
)


class Growth(NamedTuple):
    """g and its slope in ln P, with the P that they are at. An adjoint then need not find them again."""

    depletion: float
    logged: float
    value: float
    slope: float


@inlined
def growth_at(depletion: float, logged: float, parameters: Array, constants: Constants) -> Growth:
    value, slope = growth_given_log(depletion, logged, parameters, constants)
    return Growth(depletion, logged, value, slope)


@inlined
def growth_adjoint(
    at: Growth,
    parameters: Array,
    constants: Constants,
    d_growth: float,
    d_slope: float,
    d_parameters: Array,
) -> float:
    """From the gradient in both results of `growth`, that in ln P. Adds to `d_parameters`."""
    depletion, logged = at.depletion, at.logged
    if constants.formula.address:
        return formula_adjoint(depletion, parameters, constants.formula, d_growth, d_slope, d_parameters)
    if constants.has_shape:
        r, shape = parameters[AT.r], parameters[AT.shape]
        skew, scale = shape - 1.0, -0.5 * r * shape
        crowding, slope = at.value / scale, at.slope / scale
        d_scale = d_growth * crowding + d_slope * slope
        d_parameters[AT.r] -= 0.5 * shape * d_scale
        d_parameters[AT.shape] -= 0.5 * r * d_scale
        if logged >= 0.0:
            return scale * d_growth
        by_shape = (logged * slope - crowding) / skew if abs(skew) > 1e-7 else 0.5 * logged * logged
        d_parameters[AT.shape] += scale * (d_growth * by_shape + d_slope * slope * logged)
        return scale * slope * (d_growth + d_slope * skew)
    d_parameters[AT.r] += d_growth - (d_growth + d_slope) * depletion
    return -(d_growth + d_slope) * parameters[AT.r] * depletion


@jitable
def history(
    parameters: Array, factors: Array, constants: Constants, catch: Array
) -> tuple[Array, Array, Array]:
    depletion, headroom, rate = np.empty(len(catch) + 1), np.empty(len(catch)), np.empty(len(catch))
    depletion[0] = parameters[AT.initial_depletion] * factors[0]
    for t in range(len(catch)):
        depletion[t + 1], _, rate[t], headroom[t] = any_year(
            depletion[t], parameters, catch[t] / parameters[AT.K], False, factors[t + 1], constants
        )
    return depletion, headroom, rate


@jitable
def adjoint(
    parameters: Array,
    factors: Array,
    constants: Constants,
    catch: Array,
    d_depletion: Array,
    d_headroom: Array,
) -> tuple[Array, Array, Array]:
    depletion = history(parameters, factors, constants, catch)[0]
    d_parameters, d_factors, d_catch = np.zeros(len(parameters)), np.zeros(len(factors)), np.empty(len(catch))
    d_next = d_depletion[-1]
    for t in range(len(catch) - 1, -1, -1):
        share, now, following = catch[t] / parameters[AT.K], depletion[t], depletion[t + 1]
        if constants.continuous:
            mean, weight = mean_biomass(np.log(now), np.log(following))
            at = growth_at(mean, np.log(mean), parameters, constants)
            gain = at.slope + share / mean
            d_log_mean = d_headroom[t] * constants.max_f * mean
            d_deviation = (d_next * following + weight * d_log_mean) / (1.0 - weight * gain)
            d_factors[t + 1] = d_deviation / factors[t + 1]
            growth_adjoint(at, parameters, constants, d_deviation, 0.0, d_parameters)
            d_share = -d_deviation / mean - d_headroom[t]
            d_now = ((1.0 - weight) * (d_log_mean + d_deviation * gain) + d_deviation) / now
        else:
            d_left = d_next * factors[t + 1] + d_headroom[t]
            d_factors[t + 1] = d_next * following / factors[t + 1]
            at = growth_at(now, np.log(now), parameters, constants)
            d_share, d_now = -d_left, d_left * (1.0 + at.value)
            d_now += growth_adjoint(at, parameters, constants, d_left * now, 0.0, d_parameters) / now
        d_catch[t] = d_share / parameters[AT.K]
        d_parameters[AT.K] -= d_catch[t] * share
        d_next = d_now + d_depletion[t]
    d_parameters[AT.initial_depletion] = d_next * factors[0]
    d_factors[0] = d_next * parameters[AT.initial_depletion]
    return d_parameters, d_factors, d_catch


@kernel
def step(
    state: Array, parameters: Array, demand: Array, by_rate: bool, factor: Array, constants: Constants
) -> tuple[Array, Array]:
    found, waiting = np.empty((5, len(state))), np.empty(len(state), np.intp)
    _step(state, parameters, demand, by_rate, factor, constants, found, waiting)
    return found[0], found[1]


@uncounted
def _step(
    state: Array,
    parameters: Array,
    demand: Array,
    by_rate: bool,
    factor: Array,
    constants: Constants,
    found: Array,
    waiting: np.ndarray,
) -> None:
    """`any_year` for each draw. They take Newton's steps by turns, which the processor can overlap."""
    taken, rate, now, deviation, following = found[0], found[1], found[2], found[3], found[4]
    count = 0
    for i in range(len(state)):
        if constants.continuous and state[i, 0] >= EXTINCT:
            now[i], deviation[i], waiting[count] = np.log(state[i, 0]), np.log(factor[i]), i
            count += 1
    for i in waiting[:count]:
        drift = catch_and_drift(demand[i], by_rate, deviation[i], constants.max_f)[1]
        following[i] = unfished_end(now[i], parameters[i], drift, constants)
    for _ in range(MOST_NEWTON_STEPS):
        unsolved, count = waiting[:count], 0
        for i in unsolved:
            catch, drift = catch_and_drift(demand[i], by_rate, deviation[i], constants.max_f)
            following[i], is_final = newton_step(now[i], following[i], parameters[i], constants, catch, drift)
            waiting[count] = i
            count += not is_final
    for i in range(len(state)):
        if constants.continuous and state[i, 0] >= EXTINCT:
            year = solved_year(
                now[i], following[i], parameters[i], demand[i], by_rate, deviation[i], constants
            )
        else:
            year = any_year(state[i, 0], parameters[i], demand[i], by_rate, factor[i], constants)
        state[i, 0], taken[i], rate[i], _ = year

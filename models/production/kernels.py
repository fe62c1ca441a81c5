"""`step.py` over many draws, and the adjoint of its growth for the smoother. `d_x` is the gradient in x."""

from typing import NamedTuple

import numpy as np

from ..compiling.formula import formula_adjoint
from ..compiling.jit import inlined, kernel, uncounted
from ..parameters import Array
from .step import (
    AT,
    EXTINCT,
    MOST_NEWTON_STEPS,
    Constants,
    any_year,
    catch_and_drift,
    growth_given_log,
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


@kernel
def step(
    state: Array, parameters: Array, demand: Array, by_rate: bool, factor: Array, constants: Constants
) -> tuple[Array, Array]:
    work, waiting = np.empty((5, len(state))), np.empty(len(state), np.intp)
    _step(state, parameters, demand, by_rate, factor, constants, work, waiting)
    return work[0], work[1]


@uncounted
def _step(
    state: Array,
    parameters: Array,
    demand: Array,
    by_rate: bool,
    factor: Array,
    constants: Constants,
    work: Array,
    waiting: np.ndarray,
) -> None:
    """`any_year` for each draw. They take Newton's steps by turns, which the processor can overlap."""
    taken, rate, now, deviation, following = work[0], work[1], work[2], work[3], work[4]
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

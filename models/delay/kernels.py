"""`step.py` through a history and over many draws, and its adjoint. `d_x` is the gradient in x."""

import numpy as np

from ..compiling.formula import formula_adjoint
from ..compiling.jit import jitable, kernel
from ..parameters import Array
from ..recruitment import half_saturation, half_saturation_slopes, recruits_slopes
from .step import AT, Constants, delay_year, first_depletion, recruits_of, survival, unfished_level


@jitable
def _recruits_adjoint(
    spawners: float, parameters: Array, constants: Constants, d_recruits: float, d_parameters: Array
) -> float:
    """The gradient in ln spawners. Adds to `d_parameters`."""
    if constants.formula.address:
        return formula_adjoint(spawners, parameters, constants.formula, d_recruits, 0.0, d_parameters)
    steepness, power = parameters[AT.steepness], parameters[AT.depensation]
    spawning = spawners**power
    by_spawning, by_b = recruits_slopes(spawning, half_saturation(steepness, power))
    b_by_steepness, b_by_power = half_saturation_slopes(steepness, power)
    d_log_spawning = d_recruits * by_spawning * spawning
    d_parameters[AT.steepness] += d_recruits * by_b * b_by_steepness
    d_parameters[AT.depensation] += d_recruits * by_b * b_by_power + d_log_spawning * np.log(spawners)
    return d_log_spawning * power


@jitable
def history(
    parameters: Array, factors: Array, constants: Constants, catch: Array
) -> tuple[Array, Array, Array]:
    years, lag = len(catch), constants.lag
    earlier = len(factors) - years
    depletion, headroom, rate = np.empty(years + 1), np.empty(years), np.empty(years)
    depletion[0] = first_depletion(parameters, factors[:earlier], constants)
    for t in range(years):
        spawners = depletion[t + 1 - lag] if t + 1 >= lag else parameters[AT.initial_depletion]
        depletion[t + 1], _, rate[t], headroom[t] = delay_year(
            depletion[t],
            spawners,
            parameters,
            catch[t] / parameters[AT.K],
            False,
            factors[earlier + t],
            constants,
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
    years, lag, start = len(catch), constants.lag, parameters[AT.initial_depletion]
    earlier = len(factors) - years
    s, d_survival, d_catch = survival(parameters, constants), 0.0, np.empty(years)
    d_parameters, d_factors, d_state = np.zeros(len(parameters)), np.zeros(len(factors)), d_depletion.copy()
    for t in range(years - 1, -1, -1):
        d_available = d_state[t + 1] + constants.max_rate * d_headroom[t]
        d_catch[t] = -(d_state[t + 1] + d_headroom[t]) / parameters[AT.K]
        d_parameters[AT.K] -= d_catch[t] * catch[t] / parameters[AT.K]
        spawners = depletion[t + 1 - lag] if t + 1 >= lag else start
        recruits, factor = recruits_of(spawners, parameters, constants), factors[earlier + t]
        d_state[t] += d_available * s
        d_survival += d_available * (depletion[t] - recruits * factor)
        d_factors[earlier + t] = d_available * (1.0 - s) * recruits
        d_recruits = d_available * (1.0 - s) * factor
        d_spawners = _recruits_adjoint(spawners, parameters, constants, d_recruits, d_parameters) / spawners
        if t + 1 >= lag:
            d_state[t + 1 - lag] += d_spawners
        else:
            d_parameters[AT.initial_depletion] += d_spawners
    d_parameters[AT.initial_depletion] += d_state[0] * depletion[0] / start
    d_parameters[AT.M] = -s * d_survival
    for cohort in range(earlier):
        age = earlier - 1 - cohort
        d_factors[cohort] = d_state[0] * start * (1.0 - s) * s**age
        share_by_mortality = s**age * (s - age * (1.0 - s))
        d_parameters[AT.M] += d_state[0] * start * (factors[cohort] - 1.0) * share_by_mortality
    return d_parameters, d_factors, d_catch


@kernel
def step(
    state: Array, parameters: Array, demand: Array, by_rate: bool, factor: Array, constants: Constants
) -> tuple[Array, Array]:
    """A row of `state` is the depletion now, a year ago, and so on back to next year's parents."""
    taken, rate = np.empty(len(state)), np.empty(len(state))
    for i in range(len(state)):
        following, taken[i], rate[i], _ = delay_year(
            state[i, 0], state[i, -1], parameters[i], demand[i], by_rate, factor[i], constants
        )
        for back in range(state.shape[1] - 1, 0, -1):
            state[i, back] = state[i, back - 1]
        state[i, 0] = following
    return taken, rate


@kernel
def available_at_rest(depletion: Array, parameters: Array, factor: float, constants: Constants) -> Array:
    available = np.empty(len(depletion))
    for i in range(len(depletion)):
        available[i] = delay_year(depletion[i], depletion[i], parameters[i], 0.0, False, factor, constants)[0]
    return available


@kernel
def unfished_levels(parameters: Array, multiple: Array, constants: Constants) -> Array:
    return np.array([unfished_level(parameters[i], multiple[i], constants) for i in range(len(multiple))])

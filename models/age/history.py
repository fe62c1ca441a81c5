"""The step of `step.py` through a catch history, and its adjoint. `d_x` is the gradient in x."""

from typing import Any

import numpy as np

from ..compiling.jit import jitable, kernel
from ..parameters import Array
from ..recruitment import half_saturation_slopes, recruits_slopes
from .step import AT, Constants, age_year, biology_of, census, crowded_mortality, first_numbers


@jitable
def _run(parameters: Array, factors: Array, constants: Constants, catch: Array, keep: bool) -> Any:
    """The biology, the numbers of every year if `keep` or else of the first and last, and the history."""
    years, earlier = len(catch), len(factors) - len(catch)
    now, recruits = first_numbers(parameters, factors[:earlier], constants)
    biology, numbers = biology_of(parameters, recruits, constants), [now]
    depletion, headroom, rate = np.empty(years + 1), np.empty(years), np.empty(years)
    for t in range(years):
        depletion[t], year = age_year(
            now, biology, catch[t] / parameters[AT.K], factors[earlier + t], constants
        )
        now, _, rate[t], headroom[t] = year
        if keep or t == years - 1:
            numbers.append(now)
    depletion[years] = census(now, biology, constants)[0]
    return biology, numbers, (depletion, headroom, rate)


@jitable
def history(
    parameters: Array, factors: Array, constants: Constants, catch: Array
) -> tuple[Array, Array, Array]:
    return _run(parameters, factors, constants, catch, False)[2]


@jitable
def adjoint(
    parameters: Array,
    factors: Array,
    constants: Constants,
    catch: Array,
    d_depletion: Array,
    d_headroom: Array,
) -> tuple[Array, Array, Array]:
    biology, numbers, (_, _, rate) = _run(parameters, factors, constants, catch, True)
    mature_weight, fished_weight = constants.mature_weight, constants.fished_weight
    last = len(mature_weight) - 1
    d_parameters, d_factors, d_catch = np.zeros(len(parameters)), np.zeros(len(factors)), np.empty(len(catch))
    d_next, d_now = d_depletion[-1] * mature_weight, np.empty(last + 1)
    d_log_recruits = d_log_number = d_b = 0.0
    for t in range(len(catch) - 1, -1, -1):
        now = numbers[t]
        mature, fishable, density = census(now, biology, constants)
        mu = crowded_mortality(density, biology, constants)
        natural = np.exp(-mu)
        fished = natural * (1.0 - rate[t])
        d_mu = d_rate = 0.0
        for age in range(last):
            is_fished = fished_weight[age] > 0.0
            d_now[age] = d_next[age + 1] * (fished if is_fished else natural)
            d_mu -= d_now[age] * now[age]
            d_rate -= d_next[age + 1] * now[age] * (natural if is_fished else 0.0)
        d_now[last] = d_next[last] * fished
        d_mu -= d_now[last] * now[last]
        d_rate -= d_next[last] * now[last] * natural

        by_mature, by_b = recruits_slopes(mature, biology.b)
        if constants.is_ricker:
            per_spawner = np.exp(biology.b * (1.0 - mature))
            by_mature, by_b = per_spawner * (1.0 - biology.b * mature), per_spawner * mature * (1.0 - mature)
        d_relative = d_next[0] * biology.unfished_recruits * factors[last + t]
        d_factors[last + t] = d_next[0] * numbers[t + 1][0] / factors[last + t]
        d_log_recruits += d_next[0] * numbers[t + 1][0]
        d_b += d_relative * by_b

        d_density = d_mu * biology.mortality * constants.crowding
        d_log_number -= d_density * density
        d_parameters[AT.M] += d_mu * mu / biology.mortality
        d_catch[t] = (d_rate / fishable - d_headroom[t]) / parameters[AT.K]
        d_parameters[AT.K] -= d_catch[t] * catch[t] / parameters[AT.K]
        d_mature = d_depletion[t] + d_relative * by_mature
        d_fishable = d_headroom[t] * constants.max_rate - d_rate * rate[t] / fishable
        d_total = d_density / biology.unfished_number
        for age in range(last + 1):
            d_next[age] = (
                d_now[age] + d_mature * mature_weight[age] + d_fishable * fished_weight[age] + d_total
            )

    # The first year's numbers, and the unfished recruits and number, all depend on M.
    natural = np.exp(-biology.mortality)
    odds, alive, mean_age = natural / (1.0 - natural), biology.unfished_recruits, 0.0
    for age in range(last + 1):
        d_log_cohort = d_next[age] * numbers[0][age]
        years_exposed = age + odds if age == last else age
        d_log_recruits += d_log_cohort
        d_parameters[AT.initial_depletion] += d_log_cohort / parameters[AT.initial_depletion]
        d_parameters[AT.M] -= d_log_cohort * years_exposed
        if age < last:
            d_factors[last - 1 - age] = d_log_cohort / factors[last - 1 - age]
        mean_age += years_exposed * mature_weight[age] * (alive / (1.0 - natural) if age == last else alive)
        alive *= natural
    d_parameters[AT.M] += (d_log_recruits + d_log_number) * mean_age - d_log_number * odds
    steepness = parameters[AT.steepness]
    b_slope = 1.25 / steepness if constants.is_ricker else half_saturation_slopes(steepness, 1.0)[0]
    d_parameters[AT.steepness] = d_b * b_slope
    return d_parameters, d_factors, d_catch


@kernel
def state_after(parameters: Array, factors: Array, constants: Constants, catch: Array) -> Array:
    """A row is the numbers at age, then the unfished recruits, which every step needs."""
    state = np.empty((len(parameters), len(constants.selected) + 1))
    for i in range(len(parameters)):
        biology, numbers, _ = _run(parameters[i], factors[i], constants, catch[i], False)
        for age, number in enumerate(numbers[-1]):
            state[i, age] = number
        state[i, -1] = biology.unfished_recruits
    return state

"""A production model with noise: the sampler's coordinates give the log-biomass states."""

from typing import Any

import numpy as np

from ....models.base import GROWTH, INITIAL_DEPLETION, NOISE_SD, Array, K
from ....models.compiling.formula import ADDRESS
from ....models.compiling.jit import inlined, jitable
from ....models.production.step import transition
from ..autodiff.traced import gradient, larger, lift, values_of, variables, vector, with_slopes
from ..autodiff.traced_formula import traced_value_and_slope
from ..extras import extras_of
from ..inputs import FREE, MAX_RATE, Inputs, Path
from ..observations import errors_of, observation_density
from .normal_terms import gather
from .parameters import constrain, move, start_of_step
from .smoother import STATE, STEP, smooth
from .smoother_adjoint import smooth_adjoint

# The bound on F: its weight is 1 up to 0.67 of the bound, and 0.0003 at it.
FADE_FROM, FADE_SD = -0.4, 0.1
# Near F = 2 a catch has two solutions and the Jacobian vanishes. The floor keeps the density finite there.
LEAST_SLOPE = 0.05


@inlined
def _plausibility(rate: Any, bound: float) -> Any:
    """The soft bound on fishing mortality: a log weight that falls as a normal tail in ln F."""
    if rate.value < np.exp(FADE_FROM) * bound:
        return lift(0.0)
    excess = (np.log(rate / bound) - FADE_FROM) / FADE_SD
    return -0.5 * excess * excess


def log_plausibility(rates: Array, bound: float) -> Array:
    """`_plausibility`, for arrays."""
    return -0.5 * (np.maximum(np.log(rates / bound + 1e-300) - FADE_FROM, 0.0) / FADE_SD) ** 2


@inlined
def _growth(depletion: Any, parameters: Any, constants: Array) -> tuple[Any, Any]:
    if constants[ADDRESS]:
        return traced_value_and_slope(depletion, parameters, constants)
    crowding = parameters[GROWTH] * depletion
    return parameters[GROWTH] - crowding, -crowding


@jitable
def states_path(z: Any, inputs: Inputs, tape: Array, _: Any, __: Any) -> Path:
    years, priors, constants = len(inputs.catch), inputs.priors, inputs.constants
    base = start_of_step(z[: int(inputs.facts[FREE])], priors)
    before = constrain(base, priors, 0)[0]
    extras = extras_of(before, z, inputs)
    given = gather(base, before, extras, z, inputs)
    plain = values_of(given)
    kept, once, log_jacobian = smooth(plain, inputs)
    found = np.empty(years + 2)
    for t in range(years + 1):
        found[t] = kept[-1, t, STATE]
    found[-1] = once[-1, STEP]
    results = variables(found, tape)

    states, rate, deviation = results[:-1], vector(years), vector(years + 1)
    parameters, density = constrain(move(base, priors, results[-1]), priors, 0)
    sd, per_size = parameters[NOISE_SD], 1.0 / parameters[K]
    deviation[0] = states[0] - np.log(parameters[INITIAL_DEPLETION])
    squares = deviation[0] * deviation[0]
    for t in range(years):
        year = transition(
            states[t], states[t + 1], extras.catch[t] * per_size, _growth, parameters, constants
        )
        rate[t], deviation[t + 1] = year.rate, year.deviation - extras.shift[t]
        squares += deviation[t + 1] * deviation[t + 1]
        density += np.log(larger(year.slope_next, LEAST_SLOPE)) + _plausibility(
            year.rate, inputs.facts[MAX_RATE]
        )
    # The sd in each year's Jacobian cancels the one in its normal density.
    density += extras.density + log_jacobian - 0.5 * squares / (sd * sd)
    density += observation_density(states, errors_of(parameters, extras.offset, inputs), inputs.observed)

    d_results = gradient(density, results, tape)
    slopes = smooth_adjoint(plain, kept, once, d_results[:-1], d_results[-1], inputs)
    return Path(
        parameters, states, rate, deviation, extras.catch, extras.offset, with_slopes(density, given, slopes)
    )

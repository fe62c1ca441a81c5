"""A production model with noise: the sampler's coordinates give the log-biomass states."""

from typing import Any

import numpy as np

from ...models.base import INITIAL_DEPLETION, NOISE_SD, Array, K
from ...models.compiled import inlined, jitable
from .evidence import gather
from .inputs import FREE, MAX_RATE, Inputs, Path
from .observations import errors_of, observation_density
from .parameters import constrain, move, start_of_step
from .smoother import STATE, STEP, smooth
from .smoother_adjoint import smooth_adjoint
from .traced import gradient, larger, lift, values_of, variables, vector, with_slopes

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


@jitable
def states_path(z: Any, inputs: Inputs, tape: Array, transition: Any, linearised: Any, adjoint: Any) -> Path:
    years, priors, constants = len(inputs.catch), inputs.priors, inputs.constants
    base = start_of_step(z[: int(inputs.facts[FREE])], priors)
    given = gather(base, z, inputs)
    plain = values_of(given)
    kept, once, log_jacobian = smooth(plain, inputs, linearised)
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
        year = transition(states[t], states[t + 1], parameters, constants, inputs.catch[t] * per_size)
        rate[t], deviation[t + 1] = year.rate, year.deviation
        squares += year.deviation * year.deviation
        density += np.log(larger(year.slope_next, LEAST_SLOPE)) + _plausibility(
            year.rate, inputs.facts[MAX_RATE]
        )
    # The sd in each year's Jacobian cancels the one in its normal density.
    density += log_jacobian - 0.5 * squares / (sd * sd)
    density += observation_density(states, errors_of(parameters, inputs), inputs.observed)

    d_results = gradient(density, results, tape)
    slopes = smooth_adjoint(plain, kept, once, d_results[:-1], d_results[-1], inputs, adjoint)
    return Path(parameters, states, rate, deviation, with_slopes(density, given, slopes))

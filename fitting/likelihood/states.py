"""A production model with noise: the sampler's coordinates give the log-biomass states."""

from typing import Any

import numpy as np

from ...models.base import INITIAL_DEPLETION, NOISE_SD, Array, K
from ...models.compiled import inlined, jitable
from .inputs import FREE, MAX_RATE, Inputs, Path
from .observations import errors_of, observation_density
from .parameters import DIRECTION, constrain, move, start_of_step
from .smoother import approximate
from .traced import larger, lift, vector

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
def states_path(z: Any, inputs: Inputs, tape: Array, transition: Any, linearised: Any) -> Path:
    free, years, priors = int(inputs.facts[FREE]), len(inputs.catch), inputs.priors
    base, noise = start_of_step(z[:free], priors), z[free:]
    step, spread, chain = approximate(base, constrain(base, priors, 0)[0], z[0], inputs, linearised)
    parameters, density = constrain(move(base, priors, step), priors, 0)
    if priors[K, DIRECTION]:
        density += np.log(spread)

    sd, per_size = parameters[NOISE_SD], 1.0 / parameters[K]
    states, rate, deviation = vector(years + 1), vector(years), vector(years + 1)
    root = np.sqrt(chain.precision[0])
    states[0] = chain.level[0] - chain.lean[0] * step + noise[0] * sd / root
    deviation[0] = states[0] - np.log(parameters[INITIAL_DEPLETION])
    squares = deviation[0] * deviation[0]
    density -= np.log(root)  # the sd in each Jacobian cancels the one in each normal density
    for t in range(1, years + 1):
        root = np.sqrt(chain.precision[t])
        states[t] = (
            chain.level[t] - chain.tie[t] * states[t - 1] - chain.lean[t] * step + noise[t] * sd / root
        )
        year = transition(
            states[t - 1], states[t], parameters, inputs.constants, inputs.catch[t - 1] * per_size
        )
        rate[t - 1], deviation[t] = year.rate, year.deviation
        squares += year.deviation * year.deviation
        density += np.log(larger(year.slope_next, LEAST_SLOPE) / root)
        density += _plausibility(year.rate, inputs.facts[MAX_RATE])
    density += observation_density(states, errors_of(parameters, inputs), inputs.observed)
    return Path(parameters, states, rate, deviation, density - 0.5 * squares / (sd * sd))

"""A production model with noise: the sampler's coordinates give the log-biomass states."""

import numpy as np

from ....models.compiling.arithmetic import greater
from ....models.compiling.jit import jitable
from ....models.compiling.traced import gradient, lift, values_of, variables, vector, with_slopes
from ....models.noise.process import innovation
from ....models.parameters import Array, Vector
from ....models.production.step import AT, FADE_FROM, LEAST_SLOPE, plausibility, transition
from ..compiled import Parts
from ..inputs import Inputs, Path, in_regime, noise_terms, true_catch
from ..likelihood import log_likelihood
from .normal_terms import add_noise, gather
from .parameters import constrain, move, start_of_step
from .smoother import STATE, STEP, smooth
from .smoother_adjoint import smooth_adjoint


@jitable
def states_path(z: Vector, inputs: Inputs, tape: Array, parts: Parts) -> Path:
    years, priors, constants = len(inputs.catches.rows), inputs.priors, inputs.constants
    base = start_of_step(z[: inputs.first_deviation], priors)
    before = constrain(base, priors, 0)[0]
    catch, (of_noise, shift) = true_catch(inputs.catches, before, z), noise_terms(inputs.noise, before)
    given = gather(base, before, catch, shift, z, inputs)
    add_noise(given, parts.rule, of_noise, inputs)
    plain = values_of(given)
    kept, once, log_jacobian = smooth(plain, inputs)
    smoothed = np.empty(years + 2)
    for t in range(years + 1):
        smoothed[t] = kept[-1, t, STATE]
    smoothed[-1] = once[-1, STEP]
    results = variables(smoothed, tape)

    states, rate, deviation = results[:-1], vector(years), vector(years + 1)
    parameters, density = constrain(move(base, priors, results[-1]), priors, 0)
    per_size, r = 1.0 / parameters[AT.K], parameters[AT.r]
    deviation[0] = states[0] - np.log(parameters[AT.initial_depletion])
    for t in range(years):
        parameters[AT.r] = in_regime(r, inputs.noise.on_growth_at, t, parameters)
        year = transition(states[t], states[t + 1], catch[t] * per_size, parameters, constants)
        rate[t], deviation[t + 1] = year.rate, year.deviation - shift[t]
        density += np.log(greater(year.slope_next, LEAST_SLOPE))
        if constants.continuous and year.rate.value > np.exp(FADE_FROM) * constants.max_f:
            density += plausibility(year.rate, constants.max_f)
    parameters[AT.r] = r
    for t in range(years + 1):
        law = parts.rule(t, of_noise, inputs.noise.constants)
        fresh = innovation(law, deviation[t - 1] if t else lift(0.0), deviation[t])
        density += np.log(of_noise[0] / law.spread) - 0.5 * fresh * fresh  # each year's Jacobian has the sd
    density += log_jacobian + log_likelihood(z, parameters, states, rate, inputs, parts)

    d_results = gradient(density, results, tape)
    slopes = smooth_adjoint(plain, kept, once, d_results[:-1], d_results[-1], inputs)
    return Path(parameters, states, rate, deviation, with_slopes(density, given, slopes))

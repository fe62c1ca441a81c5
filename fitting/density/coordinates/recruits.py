"""The Beverton-Holt model with noise: the coordinates give each year's gain in biomass.

The gain is counted from the least that survivors and catch allow, so every path supplies the catches.
"""

from typing import Any

import numpy as np

from ....models.base import AUTOCORRELATION, INITIAL_DEPLETION, NOISE_SD, Array, K
from ....models.compiling.formula import ADDRESS
from ....models.compiling.jit import inlined, jitable
from ....models.delay.model import DEPENSATION, LAG, first_depletion, survival
from ....models.recruitment import STEEPNESS, half_saturation, relative_recruits
from ..autodiff.traced import larger, lift, softplus, vector
from ..autodiff.traced_formula import traced_value_and_slope
from ..deviations import autocorrelated
from ..extras import extras_of
from ..inputs import EARLIER_COHORTS, FREE, MAX_RATE, Inputs, Path
from ..observations import errors_of, observation_density
from .backward_filter import pass_back, start_guide
from .parameters import constrain


@jitable
def _guided_gain(centre: Any, width: Any, least: Any, pivot: Any, pull: Any) -> tuple[Any, Any]:
    """The log gain's mode and precision, given its prior and `pull x - pivot x² / 2` on the log state."""
    mode, prior = centre, 1.0 / (width * width)
    precision = prior
    for _ in range(2 if pivot.value > 0.0 else 0):  # Gauss-Newton steps
        gain = np.exp(mode)
        total = least + gain
        share = gain / total
        precision = prior + pivot * share * share
        mode += (share * (pull - pivot * np.log(total)) - prior * (mode - centre)) / precision
    return mode, precision


@inlined
def _recruits(spawners: Any, b: Any, parameters: Any, constants: Array) -> tuple[Any, Any]:
    """Recruits over the unfished recruits, and the slope of their logarithm in ln spawners."""
    if constants[ADDRESS]:
        value, slope = traced_value_and_slope(spawners, parameters, constants)
        return value, slope / value
    spawning = spawners ** parameters[DEPENSATION]
    return relative_recruits(spawning, b), parameters[DEPENSATION] * b / (b + spawning)


@jitable
def recruits_path(z: Any, inputs: Inputs, tape: Array, _: Any, __: Any) -> Path:
    parameters, density = constrain(z, inputs.priors, 0)
    noise, years, lag = z[int(inputs.facts[FREE]) :], len(inputs.catch), int(inputs.constants[LAG])
    earlier, extras = int(inputs.facts[EARLIER_COHORTS]), extras_of(parameters, z, inputs)
    errors, constants = errors_of(parameters, extras.offset, inputs), inputs.constants
    start, rho = parameters[INITIAL_DEPLETION], parameters[AUTOCORRELATION]
    sd, bias = parameters[NOISE_SD] * np.sqrt(1.0 - rho * rho), 0.5 * parameters[NOISE_SD] ** 2.0
    s = survival(parameters, constants)
    b = lift(0.0) if constants[ADDRESS] else half_saturation(parameters[STEEPNESS], parameters[DEPENSATION])
    per_size, reserve = 1.0 / parameters[K], 1.0 / inputs.facts[MAX_RATE] - 1.0

    guide = start_guide(np.log(start), sd * sd, errors, inputs)
    reference, rough = guide.reference, vector(years + 1)
    for t in range(years + 1):
        rough[t] = np.exp(reference[t])
    for t in range(years - 1, -1, -1):
        relative, slope = _recruits(rough[t + 1 - lag] if t + 1 >= lag else start, b, parameters, constants)
        expected = (1.0 - s) * relative * np.exp(extras.shift[t])
        now, following = s * rough[t] / expected, rough[t + 1] / expected
        residual = following - now + extras.catch[t] * per_size / expected - 1.0
        pass_back(guide, t, residual, -(now + slope) if lag == 1 else -now, following)

    before, factors, of_before = autocorrelated(noise[:earlier], parameters)
    depletion, states = vector(years + 1), vector(years + 1)
    rate, deviation, squares = vector(years), vector(earlier + years), 0.0
    for i in range(earlier):
        deviation[i] = before[i]
    depletion[0] = first_depletion(parameters, factors, constants)
    states[0] = np.log(depletion[0])
    for t in range(years):
        catch, survivors = extras.catch[t] * per_size, s * depletion[t]
        relative = _recruits(depletion[t + 1 - lag] if t + 1 >= lag else start, b, parameters, constants)[0]
        carried = rho * deviation[earlier + t - 1]
        median = (1.0 - s) * relative * np.exp(carried + extras.shift[t] - bias)
        least = larger(survivors - catch, reserve * catch)
        needed = least + catch - survivors  # the recruits without which the catch would fail

        centre, width = np.log(median), 1.0
        if needed.value > 1e-12 * catch.value:
            spread = 0.5 * sd * (median + needed)
            likely = spread * (softplus((median - needed) / spread) + 0.3 * needed / (needed + median))
            centre, width = np.log(likely), (likely + needed) / (likely + sd * needed)
        pull = guide.pull[t + 1] + guide.pivot[t + 1] * reference[t + 1]
        pull -= guide.link[t] * (states[t] - reference[t])
        mode, precision = _guided_gain(centre, width + 0.0 * sd, least, guide.pivot[t + 1], pull)
        root = np.sqrt(precision)
        gain = np.exp(mode + noise[earlier + t] * sd / root)

        depletion[t + 1], recruits = least + gain, needed + gain
        states[t + 1], rate[t] = np.log(depletion[t + 1]), catch / (depletion[t + 1] + catch)
        innovation = np.log(recruits / median)
        deviation[earlier + t] = carried + innovation
        squares += innovation * innovation
        density += np.log(gain / (recruits * root))
    density += of_before + observation_density(states, errors, inputs.observed) - 0.5 * squares / (sd * sd)
    return Path(parameters, states, rate, deviation, extras.catch, extras.offset, density + extras.density)

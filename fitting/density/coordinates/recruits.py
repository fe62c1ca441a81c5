"""The Beverton-Holt model with noise: the coordinates give each year's gain in biomass.

The gain is counted from the least that survivors and catch allow, so every path supplies the catches.
"""

import numpy as np

from ....models.compiling.arithmetic import greater
from ....models.compiling.formula import value_and_slope
from ....models.compiling.jit import inlined, jitable
from ....models.compiling.traced import lift, softplus, vector
from ....models.delay.step import AT, Constants, first_depletion, survival, unfished_level
from ....models.noise.process import log_factor, next_deviation
from ....models.parameters import Array, Number, Vector
from ....models.recruitment import half_saturation, relative_recruits
from ..compiled import Parts
from ..inputs import Inputs, Path, initial_depletion, noise_terms, true_catch
from ..likelihood import log_likelihood
from .backward_filter import pass_back, start_guide
from .index_rows import errors_of
from .parameters import constrain


@jitable
def _guided_gain(
    centre: Number, width: Number, least: Number, diagonal: Vector, score: Vector
) -> tuple[Number, Number]:
    """The log gain's mode and precision, given its prior and `score x - diagonal x² / 2` on ln P."""
    mode, prior = centre, 1.0 / (width * width)
    precision = prior
    for _ in range(2 if diagonal.value > 0.0 else 0):  # Gauss-Newton steps
        gain = np.exp(mode)
        total = least + gain
        share = gain / total
        precision = prior + diagonal * share * share
        mode += (share * (score - diagonal * np.log(total)) - prior * (mode - centre)) / precision
    return mode, precision


@inlined
def _recruits(spawners: Number, b: Number, parameters: Vector, constants: Constants) -> tuple[Number, Number]:
    """Recruits over the unfished recruits, and the slope of their logarithm in ln spawners."""
    if constants.formula.address:
        value, slope = value_and_slope(spawners, parameters, constants.formula)
        return value, slope / value
    spawning = spawners ** parameters[AT.depensation]
    return relative_recruits(spawning, b), parameters[AT.depensation] * b / (b + spawning)


@jitable
def recruits_path(z: Vector, inputs: Inputs, tape: Array, parts: Parts) -> Path:
    parameters, density = constrain(z, inputs.priors, 0)
    catches = true_catch(inputs.catches, parameters, z)
    of_noise, shift = noise_terms(inputs.noise, parameters)
    constants, earlier, years = inputs.constants, inputs.earlier_cohorts, len(catches)
    noise, lag, stated = z[inputs.first_deviation :], constants.lag, parameters[AT.initial_depletion]
    parameters[AT.initial_depletion] = start = initial_depletion(unfished_level, parameters, inputs)
    errors, s = errors_of(inputs.indices, parameters, z), survival(parameters, constants)
    sd = parts.rule(
        earlier, of_noise, inputs.noise.constants
    ).spread  # the coordinates need only a typical one
    b = lift(0.0)
    if not constants.formula.address:
        b = half_saturation(parameters[AT.steepness], parameters[AT.depensation])
    per_size, reserve = 1.0 / parameters[AT.K], 1.0 / constants.max_rate - 1.0

    guide = start_guide(np.log(start), sd * sd, errors, inputs)
    reference, rough = guide.reference, vector(years + 1)
    for t in range(years + 1):
        rough[t] = np.exp(reference[t])
    for t in range(years - 1, -1, -1):
        relative, slope = _recruits(rough[t + 1 - lag] if t + 1 >= lag else start, b, parameters, constants)
        expected = (1.0 - s) * relative * np.exp(shift[t])
        now, following = s * rough[t] / expected, rough[t + 1] / expected
        residual = following - now + catches[t] * per_size / expected - 1.0
        pass_back(guide, t, residual, -(now + slope) if lag == 1 else -now, following)

    depletion, states, factors = vector(years + 1), vector(years + 1), vector(earlier)
    rate, deviation = vector(years), vector(earlier + years)
    for t in range(earlier):
        deviation[t] = next_deviation(
            parts.rule(t, of_noise, inputs.noise.constants), deviation[t - 1], noise[t]
        )
        factors[t] = np.exp(log_factor(deviation[t], of_noise[0], inputs.noise.has_mean_one))
        density -= 0.5 * noise[t] * noise[t]
    depletion[0] = first_depletion(parameters, factors, constants)
    states[0] = np.log(depletion[0])
    for t in range(years):
        catch, survivors = catches[t] * per_size, s * depletion[t]
        relative = _recruits(depletion[t + 1 - lag] if t + 1 >= lag else start, b, parameters, constants)[0]
        law = parts.rule(earlier + t, of_noise, inputs.noise.constants)
        carried = next_deviation(law, deviation[earlier + t - 1], 0.0)
        median = (
            (1.0 - s)
            * relative
            * np.exp(log_factor(carried, of_noise[0], inputs.noise.has_mean_one) + shift[t])
        )
        least = greater(survivors - catch, reserve * catch)
        needed = least + catch - survivors  # the recruits without which the catch would fail

        centre, width = np.log(median), 1.0
        if needed.value > 1e-12 * catch.value:
            spread = 0.5 * sd * (median + needed)
            likely = spread * (softplus((median - needed) / spread) + 0.3 * needed / (needed + median))
            centre, width = np.log(likely), (likely + needed) / (likely + sd * needed)
        score = guide.score[t + 1] + guide.diagonal[t + 1] * reference[t + 1]
        score -= guide.band[t] * (states[t] - reference[t])
        mode, precision = _guided_gain(centre, width + 0.0 * sd, least, guide.diagonal[t + 1], score)
        root = np.sqrt(precision)
        gain = np.exp(mode + noise[earlier + t] * sd / root)

        depletion[t + 1], recruits = least + gain, needed + gain
        states[t + 1], rate[t] = np.log(depletion[t + 1]), catch / (depletion[t + 1] + catch)
        surprise = np.log(recruits / median)
        deviation[earlier + t], fresh = carried + surprise, surprise / law.spread
        density += np.log(gain / (recruits * root) * (sd / law.spread)) - 0.5 * fresh * fresh
    density += log_likelihood(z, parameters, states, rate, inputs, parts)
    parameters[AT.initial_depletion] = stated
    return Path(parameters, states, rate, deviation, density)

"""What the smoother is given: the terms of the log density that are normal already, and a first guess.

In units of the deviations' precision, those terms are `score x - diagonal x²/2 - band x x' - border x b` for
each year's state x and the next x', and `step_score b - step_diagonal b²/2` for the step b across the ridge.
"""

import numpy as np

from ....models.compiling.jit import inlined, jitable
from ....models.compiling.traced import lift, vector
from ....models.parameters import Jitable, Number, Vector
from ....models.production.step import AT
from ..inputs import Inputs, in_regime
from .backward_filter import reference_path
from .index_rows import Errors, errors_of, misfit
from .parameters import priors_along_step
from .smoother import (
    BAND,
    BORDER,
    CARRY,
    CATCH,
    DIAGONAL,
    DRIFT,
    GROWTH,
    GUESS,
    NORMAL,
    SCORE,
    SHIFT,
    STEP_DIAGONAL,
    STEP_GUESS,
    STEP_NORMAL,
    STEP_SCORE,
    WEIGHT,
    given_size,
    split,
)


@jitable
def gather(
    base: Vector, parameters: Vector, catch: Vector, shift: Vector, z: Vector, inputs: Inputs
) -> Vector:
    """One vector, as `split` reads it. `base` gives the `parameters` as they are before the step."""
    states = len(inputs.catches.rows) + 1
    given, errors = vector(given_size(states, len(parameters))), errors_of(inputs.indices, parameters, z)
    yearly, scalars, kept = split(given, states)
    for i in range(len(parameters)):
        kept[i] = parameters[i]
    for t in range(states):
        yearly[NORMAL, t] = z[inputs.first_deviation + t]
    for t in range(1, states):
        yearly[CATCH, t], yearly[SHIFT, t] = catch[t - 1], shift[t - 1]
        yearly[GROWTH, t] = in_regime(lift(1.0), inputs.noise.on_growth_at, t - 1, parameters)
    variance = parameters[inputs.noise.parameters_at[0]] ** 2.0
    diagonal, score = priors_along_step(base, inputs.priors)
    along, (centre, spread) = inputs.priors[AT.K].direction + inputs.priors[AT.r].direction, inputs.production
    diagonal += (along / spread) ** 2
    score += along / spread**2 * (centre - np.log(parameters[AT.K] * parameters[AT.r]))
    scalars[STEP_DIAGONAL] = variance * diagonal
    scalars[STEP_SCORE] = variance * score
    scalars[STEP_NORMAL] = z[0]
    yearly[SHIFT, 0] = np.log(parameters[AT.initial_depletion])

    moved = np.zeros(len(inputs.indices.series))  # how far a unit step moves each series' ln(q K)
    for series, at in enumerate(inputs.indices.series):
        moved[series] = inputs.priors[at["size"]].direction + inputs.priors[at.q].direction
    _add_observations(yearly, scalars, variance, errors, inputs.indices.rows, moved)
    scalars[STEP_GUESS] = _guess(yearly[GUESS], catch, parameters, errors, inputs, moved)
    return given


@jitable
def add_noise(given: Vector, rule: Jitable, of_noise: Vector, inputs: Inputs) -> None:
    """Writes each year's law into what `gather` gave."""
    yearly = split(given, len(inputs.catches.rows) + 1)[0]
    for t in range(yearly.shape[1]):
        law = rule(t, of_noise, inputs.noise.constants)
        weight = of_noise[0] / law.spread
        yearly[WEIGHT, t], yearly[CARRY, t], yearly[DRIFT, t] = weight, weight * law.carry, weight * law.level


@inlined
def _add_observations(
    yearly: Vector, scalars: Vector, variance: Vector, errors: Errors, observed: np.ndarray, moved: Vector
) -> None:
    zeros = vector(yearly.shape[1])
    for i in range(len(observed)):
        t, late, along = observed[i].place, observed[i].late, moved[observed[i].series]
        value, error_variance = misfit(observed, i, zeros, errors)
        weight = variance / error_variance
        weighted = weight * value
        for year, share in ((t, 1.0 - late), (t + 1, late)):
            if share > 0.0:
                yearly[DIAGONAL, year] += share**2 * weight
                yearly[SCORE, year] += share * weighted
                yearly[BORDER, year] += share * along * weight
        if late > 0.0:
            yearly[BAND, t] += late * (1.0 - late) * weight
        scalars[STEP_DIAGONAL] += along**2 * weight
        scalars[STEP_SCORE] += along * weighted


@jitable
def _guess(
    out: Vector, catch: Vector, parameters: Vector, errors: Errors, inputs: Inputs, moved: Vector
) -> Number:
    """A path through the observations, at the step where a logistic stock would just renew the catch."""
    # Years before any observation start high: from below, the passes may find the unstable equilibrium.
    path, first = reference_path(lift(0.0), errors, inputs), np.log(parameters[AT.initial_depletion])
    for t in range(min(len(path), 8)):
        path[t] += first * (inputs.reference[t, 1] * 0.6**t)
    follows = np.zeros(len(path))
    for series in range(len(moved)):
        for t in range(len(path)):
            follows[t] -= inputs.reference[t, 2 + series] * moved[series]
    step = lift(0.0)
    if inputs.priors[AT.K].direction + inputs.priors[AT.r].direction == 2.0:
        biomass, rate, total = lift(0.0), lift(0.0), 1e-9
        for t in range(len(inputs.catches.rows)):
            weight, depletion = follows[t] ** 8 + 1e-6, np.exp(path[t])  # observed years count most
            biomass, rate = biomass + weight * depletion, rate + weight * catch[t] / depletion
            total += weight
        r = parameters[AT.r] * inputs.constants.logistic_rate
        step = np.log((biomass + rate / (parameters[AT.K] * (r + 0.02))) / total)
    for t in range(len(path)):
        out[t] = path[t] - follows[t] * step
    return step

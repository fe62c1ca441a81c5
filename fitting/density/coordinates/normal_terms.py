"""What the smoother is given: the terms of the log density that are normal already, and a first guess.

In units of the deviations' precision, those terms are `pull x - pivot x²/2 - link x x' - cross x b` for each
year's state x, and `ridge_pull b - ridge_pivot b²/2` for the step b across the ridge.
"""

from typing import Any

import numpy as np

from ....models.compiling.jit import inlined, jitable
from ....models.production.step import AT
from ...observations.index import Errors, errors_of, misfit
from ..autodiff.traced import lift, vector
from ..inputs import Inputs, in_regime
from .backward_filter import reference_path
from .parameters import pull_of_priors
from .smoother import (
    ACROSS,
    CARRY,
    CATCH,
    CROSS,
    DRIFT,
    GROWTH,
    GUESS,
    LINK,
    NOISE,
    PIVOT,
    PULL,
    RIDGE_PIVOT,
    RIDGE_PULL,
    SHIFT,
    STEP_GUESS,
    WEIGHT,
    given_size,
    split,
)


@jitable
def gather(base: Any, parameters: Any, catch: Any, shift: Any, z: Any, inputs: Inputs) -> Any:
    """One vector, as `split` reads it. `base` gives the `parameters` as they are before the step."""
    states = len(inputs.catches.rows) + 1
    given, errors = vector(given_size(states, len(parameters))), errors_of(inputs.sightings, parameters, z)
    yearly, ridge, kept = split(given, states)
    for i in range(len(parameters)):
        kept[i] = parameters[i]
    for t in range(states):
        yearly[NOISE, t] = z[inputs.first_deviation + t]
    for t in range(1, states):
        yearly[CATCH, t], yearly[SHIFT, t] = catch[t - 1], shift[t - 1]
        yearly[GROWTH, t] = in_regime(lift(1.0), inputs.noise.on_growth_at, t - 1, parameters)
    variance = parameters[inputs.noise.own_at[0]] ** 2.0
    pivot, pull = pull_of_priors(base, inputs.priors)
    along, (centre, spread) = inputs.priors[AT.K].direction + inputs.priors[AT.r].direction, inputs.production
    pivot += (along / spread) ** 2
    pull += along / spread**2 * (centre - np.log(parameters[AT.K] * parameters[AT.r]))
    ridge[RIDGE_PIVOT], ridge[RIDGE_PULL], ridge[ACROSS] = variance * pivot, variance * pull, z[0]
    yearly[SHIFT, 0] = np.log(parameters[AT.initial_depletion])

    moved = np.zeros(len(inputs.sightings.series))  # how far a unit step moves each series' ln(q K)
    for series, at in enumerate(inputs.sightings.series):
        moved[series] = inputs.priors[at["size"]].direction + inputs.priors[at.q].direction
    _add_observations(yearly, ridge, variance, errors, inputs.sightings.rows, moved)
    ridge[STEP_GUESS] = _guess(yearly[GUESS], catch, parameters, errors, inputs, moved)
    return given


@jitable
def add_noise(given: Any, rule: Any, own: Any, inputs: Inputs) -> None:
    """Writes each year's law into what `gather` gave."""
    yearly = split(given, len(inputs.catches.rows) + 1)[0]
    for t in range(yearly.shape[1]):
        law = rule(t, own, inputs.noise.constants)
        weight = own[0] / law.spread
        yearly[WEIGHT, t], yearly[CARRY, t], yearly[DRIFT, t] = weight, weight * law.carry, weight * law.level


@inlined
def _add_observations(
    yearly: Any, ridge: Any, variance: Any, errors: Errors, observed: Any, moved: Any
) -> None:
    zeros = vector(yearly.shape[1])
    for i in range(len(observed)):
        t, late, along = observed[i].place, observed[i].late, moved[observed[i].series]
        value, own = misfit(observed, i, zeros, errors)
        weight = variance / own
        tug = weight * value
        for year, share in ((t, 1.0 - late), (t + 1, late)):
            if share > 0.0:
                yearly[PIVOT, year] += share**2 * weight
                yearly[PULL, year] += share * tug
                yearly[CROSS, year] += share * along * weight
        if late > 0.0:
            yearly[LINK, t] += late * (1.0 - late) * weight
        ridge[RIDGE_PIVOT] += along**2 * weight
        ridge[RIDGE_PULL] += along * tug


@jitable
def _guess(out: Any, catch: Any, parameters: Any, errors: Errors, inputs: Inputs, moved: Any) -> Any:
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

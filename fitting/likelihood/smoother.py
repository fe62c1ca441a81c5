"""A normal approximation of the states and of the step across the ridge, given the other parameters.

Production must match the catch, so K, q and r lie along a thin, curved ridge. One direction,
set in the prior table, crosses it everywhere. The step b in that direction and the log states are found
together by a few Gauss-Newton passes, each a Kalman smoother of the linearised dynamics. The sampler's
coordinates are standard normals about the result, so they are centred where the data are sharp and
non-centred where they are not. The map is one-to-one however poor the approximation, which costs only speed.
"""

from typing import Any, NamedTuple

import numpy as np

from ...models.base import GROWTH, INITIAL_DEPLETION, NOISE_SD, K
from ...models.compiled import inlined, jitable
from .guide import reference_path
from .inputs import FRACTION, PASSES, Q_AT, SERIES, SIZE_AT, YEAR, Inputs
from .observations import errors_of, misfit
from .parameters import DIRECTION, pull_of_priors
from .traced import larger, lift, of_one, vector

_LONGEST_LEAP = 1.5


class Evidence(NamedTuple):
    """The terms of the log density that are normal already, in units of the deviations' precision:

    pull x - pivot x²/2 - link x x' - cross x b for each year, and ridge_pull b - ridge_pivot b²/2.
    """

    pivot: Any
    link: Any
    cross: Any
    pull: Any
    ridge_pivot: Any
    ridge_pull: Any


class Chain(NamedTuple):
    """x[t] is normal about level - tie x[t-1] - lean b. Precisions are in units of the deviations'."""

    level: Any
    tie: Any
    lean: Any
    precision: Any
    step: Any
    step_precision: Any


@jitable
def _evidence(coordinates: Any, parameters: Any, errors: Any, inputs: Inputs) -> Evidence:
    states, observed, variance = len(inputs.catch) + 1, inputs.observed, parameters[NOISE_SD] ** 2.0
    pivot, link, cross, pull = vector(states), vector(states), vector(states), vector(states)
    prior_pivot, prior_pull = pull_of_priors(coordinates, inputs.priors)
    ridge_pivot, ridge_pull, zeros = variance * prior_pivot, variance * prior_pull, vector(states)
    pivot[0], pull[0] = lift(1.0), np.log(parameters[INITIAL_DEPLETION])
    for i in range(len(observed)):
        t, late = int(observed[i, YEAR]), observed[i, FRACTION]
        value, own = misfit(observed, i, zeros, errors)
        weight = variance / own
        tug, moved = weight * value, _moved(inputs, int(observed[i, SERIES]))
        pivot[t] += (1.0 - late) ** 2 * weight
        pull[t] += (1.0 - late) * tug
        cross[t] += (1.0 - late) * moved * weight
        if late > 0.0:
            pivot[t + 1] += late**2 * weight
            pull[t + 1] += late * tug
            cross[t + 1] += late * moved * weight
            link[t] += late * (1.0 - late) * weight
        ridge_pivot += moved**2 * weight
        ridge_pull += moved * tug
    return Evidence(pivot, link, cross, pull, ridge_pivot, ridge_pull)


@inlined
def _moved(inputs: Inputs, series: int) -> float:
    """How far a unit step moves a series' ln(q K)."""
    total = 0.0
    for place in (inputs.series[series, SIZE_AT], inputs.series[series, Q_AT]):
        total += inputs.priors[int(place), DIRECTION] if place >= 0 else 0.0
    return total


@jitable
def _first_guess(parameters: Any, errors: Any, inputs: Inputs) -> tuple[Any, Any]:
    """A path through the observations, at the step where a logistic stock would just renew the catch."""
    # Years before any observation start high: from below, the passes may find the unstable equilibrium.
    path, first = reference_path(lift(0.0), errors, inputs), np.log(parameters[INITIAL_DEPLETION])
    for t in range(min(len(path), 8)):
        path[t] += first * (inputs.reference[t, 1] * 0.6**t)
    follows = np.zeros(len(path))
    for series in range(len(inputs.series)):
        for t in range(len(path)):
            follows[t] -= inputs.reference[t, 2 + series] * _moved(inputs, series)
    step = lift(0.0)
    if inputs.priors[K, DIRECTION] + inputs.priors[GROWTH, DIRECTION] == 2.0:
        biomass, rate, total = lift(0.0), lift(0.0), 1e-9
        for t in range(len(inputs.catch)):
            weight, depletion = follows[t] ** 8 + 1e-6, np.exp(path[t])
            biomass, rate = biomass + weight * depletion, rate + weight * inputs.catch[t] / depletion
            total += weight
        step = np.log((biomass + rate / (parameters[K] * (parameters[GROWTH] + 0.02))) / total)
    for t in range(len(path)):
        path[t] -= follows[t] * step
    return path, step


@jitable
def _smooth(path: Any, step: Any, known: Evidence, base: Any, inputs: Inputs, linearised: Any) -> Chain:
    """Eliminate the years from the last to the first, with the dynamics linear about `path` and `step`."""
    years, parameters = len(inputs.catch), base.copy()
    by_size, by_growth = inputs.priors[K, DIRECTION], inputs.priors[GROWTH, DIRECTION]
    parameters[GROWTH] *= np.exp(by_growth * step)
    per_size = np.exp(-by_size * step) / base[K]
    level, ties, leans, precisions = (
        vector(years + 1),
        vector(years + 1),
        vector(years + 1),
        vector(years + 1),
    )
    pivot, cross, pull = known.pivot[years], known.cross[years], known.pull[years]
    ridge_pivot, ridge_pull = known.ridge_pivot, known.ridge_pull
    caution = parameters[
        NOISE_SD
    ]  # deviations of this size, times the curvature, are what Gauss-Newton omits
    for t in range(years - 1, -1, -1):
        near = linearised(path[t], path[t + 1], parameters, inputs.constants, inputs.catch[t] * per_size)
        now, following = near.slope_now, larger(near.slope_next, 0.3)  # lower only at an implausible F
        across = -by_size * near.slope_catch
        if by_growth:
            across += by_growth * near.slope_growth
        offset = near.deviation - now * path[t] - following * path[t + 1] - across * step
        damping = caution * near.curvature
        pivot, pull = pivot + damping, pull + damping * path[t + 1]
        precision = pivot + following * following
        tie, lean, tug = (
            known.link[t] + now * following,
            cross + following * across,
            pull - offset * following,
        )
        inverse = 1.0 / precision
        level[t + 1], ties[t + 1], leans[t + 1] = tug * inverse, tie * inverse, lean * inverse
        precisions[t + 1] = precision
        pivot = known.pivot[t] + now * now - tie * ties[t + 1]
        cross = known.cross[t] + now * across - tie * leans[t + 1]
        pull = known.pull[t] - offset * now - tie * level[t + 1]
        ridge_pivot += across * across - lean * leans[t + 1]
        ridge_pull -= offset * across + lean * level[t + 1]
    level[0], leans[0], precisions[0] = pull / pivot, cross / pivot, pivot
    ridge_pivot, ridge_pull = ridge_pivot - cross * leans[0], ridge_pull - cross * level[0]
    return Chain(level, ties, leans, precisions, ridge_pull / ridge_pivot, ridge_pivot)


@inlined
def _limited(change: Any) -> Any:
    """A far leap would land where the linearisation is void."""
    shrink = 1.0 / np.sqrt(1.0 + (change.value / _LONGEST_LEAP) ** 2)
    return of_one(change.value * shrink, change, shrink**3)


@jitable
def approximate(coordinates: Any, parameters: Any, across: Any, inputs: Inputs, linearised: Any) -> Any:
    """The step that the standard normal `across` stands for, its sd, and the states given it."""
    errors = errors_of(parameters, inputs)
    known = _evidence(coordinates, parameters, errors, inputs)
    path, step = _first_guess(parameters, errors, inputs)
    passes = int(inputs.facts[PASSES])
    drawn, spread = step, lift(1.0)
    for left in range(passes - 1, -1, -1):
        chain = _smooth(path, step, known, parameters, inputs, linearised)
        if left == 0:
            break
        drawn = chain.step
        if left == 1:  # the last pass is about the step that was drawn
            spread = parameters[NOISE_SD] / np.sqrt(chain.step_precision)
            drawn += spread * across
        state = lift(0.0)
        for t in range(len(path)):
            state = chain.level[t] - chain.tie[t] * state - chain.lean[t] * drawn
            path[t] += _limited(state - path[t])
        step += _limited(drawn - step)
    return drawn, spread, chain

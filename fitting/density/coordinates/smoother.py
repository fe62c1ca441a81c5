"""From standard normals to the log states and the step across the ridge, given the other parameters.

Production must match the catch, so K, q and r lie along a thin, curved ridge. One direction, set in the prior
table, crosses it everywhere. The step in that direction and the states are found together by a few
Gauss-Newton passes, each a Kalman smoother of the linearised dynamics. The sampler's coordinates are standard
normals about the result, so they are centred where the data are sharp and non-centred where they are not.
The map is one-to-one however poor the approximation, which costs only speed.

This is the hottest loop of a fit, so it runs on floats, and `smoother_adjoint.py` retraces it by hand.
"""

from typing import Any

import numpy as np

from ....models.compiling.jit import inlined, jitable
from ....models.parameters import Array
from ....models.production.step import AT
from ..inputs import Inputs
from .tangent import linearised

# What is given, by year and once; see `normal_terms.py`. CATCH and SHIFT are those that lead to a state.
PIVOT, LINK, CROSS, PULL, GUESS, NOISE, CATCH, SHIFT, _YEARLY = range(9)
RIDGE_PIVOT, RIDGE_PULL, STEP_GUESS, ACROSS, _ONCE = range(5)
# What a pass keeps, by year. State t is normal about LEVEL - TIE * (state t - 1) - LEAN * step, and the
# deviation that leads to it is OFFSET + NOW * (state t - 1) + NEXT * (state t) + BY_STEP * step.
ABOUT, STATE, LEVEL, TIE, LEAN, PRECISION, OFFSET, NOW, NEXT, BY_STEP, CURVATURE, KEPT = range(12)
# And once.
STEP_ABOUT, STEP, STEP_MEAN, STEP_PRECISION, _KEPT_ONCE = range(5)

LEAST_NEXT = 0.3  # the slope is lower only at an implausible F
_LONGEST_LEAP = 1.5


@inlined
def given_size(states: int, parameters: int) -> int:
    return _YEARLY * states + _ONCE + parameters


@inlined
def split(given: Any, states: int) -> tuple[Any, Any, Any]:
    """Views of the yearly rows, the numbers for the ridge, and the parameters before the step."""
    end = _YEARLY * states
    return given[:end].reshape(_YEARLY, states), given[end : end + _ONCE], given[end + _ONCE :]


@inlined
def leap_share(change: float) -> float:
    """How much of a change to take: a far leap would land where the linearisation is void."""
    return 1.0 / np.sqrt(1.0 + (change / _LONGEST_LEAP) ** 2)


@inlined
def after_step(base: Array, step: float, inputs: Inputs) -> Array:
    parameters = base.copy()
    for i in (AT.K, AT.r):
        parameters[i] *= np.exp(inputs.priors[i].direction * step)
    return parameters


@jitable
def smooth(given: Array, inputs: Inputs) -> tuple[Array, Array, float]:
    """What each pass keeps, by year and once, and the log Jacobian but for a factor of sd in each year."""
    states, passes = len(inputs.catches.rows) + 1, inputs.passes
    yearly, ridge, base = split(given, states)
    kept, once = np.empty((passes, states, KEPT)), np.empty((passes, _KEPT_ONCE))
    for t in range(states):
        kept[0, t, ABOUT] = yearly[GUESS, t]
    once[0, STEP_ABOUT] = ridge[STEP_GUESS]
    sd, log_jacobian, step = base[inputs.noise.own_at[0]], 0.0, 0.0
    for i in range(passes):
        _eliminate(kept[i], once[i], given, inputs)
        is_last = i == passes - 1
        if not is_last:
            step = once[i, STEP_MEAN]
        if i == passes - 2:  # the last pass is about the step that was drawn
            spread = sd / np.sqrt(once[i, STEP_PRECISION])
            step += spread * ridge[ACROSS]
            log_jacobian += np.log(spread) if inputs.priors[AT.K].direction else 0.0
        once[i, STEP], state = step, 0.0
        for t in range(states):
            state = kept[i, t, LEVEL] - kept[i, t, TIE] * state - kept[i, t, LEAN] * step
            if is_last:
                state += yearly[NOISE, t] * sd / np.sqrt(kept[i, t, PRECISION])
                log_jacobian -= 0.5 * np.log(kept[i, t, PRECISION])
            else:
                change = state - kept[i, t, ABOUT]
                kept[i + 1, t, ABOUT] = kept[i, t, ABOUT] + change * leap_share(change)
            kept[i, t, STATE] = state
        if not is_last:
            change = step - once[i, STEP_ABOUT]
            once[i + 1, STEP_ABOUT] = once[i, STEP_ABOUT] + change * leap_share(change)
    return kept, once, log_jacobian


@jitable
def _eliminate(kept: Array, once: Array, given: Array, inputs: Inputs) -> None:
    """Integrate out the years from the last to the first."""
    years, step = len(inputs.catches.rows), once[STEP_ABOUT]
    yearly, ridge, base = split(given, years + 1)
    parameters, constants = after_step(base, step, inputs), inputs.constants
    by_size, by_growth, per_size = (
        inputs.priors[AT.K].direction,
        inputs.priors[AT.r].direction,
        1.0 / parameters[AT.K],
    )
    for t in range(1, years + 1):
        before, after = kept[t - 1, ABOUT], kept[t, ABOUT]
        near = linearised(before, after, parameters, constants, yearly[CATCH, t] * per_size)
        following = max(near.slope_next, LEAST_NEXT)
        across = by_growth * near.slope_growth - by_size * near.slope_catch
        kept[t, NOW], kept[t, NEXT], kept[t, BY_STEP] = near.slope_now, following, across
        kept[t, OFFSET] = (
            near.deviation - yearly[SHIFT, t] - near.slope_now * before - following * after - across * step
        )
        kept[t, CURVATURE] = near.curvature

    pivot, cross, pull = yearly[PIVOT, years], yearly[CROSS, years], yearly[PULL, years]
    ridge_pivot, ridge_pull = ridge[RIDGE_PIVOT], ridge[RIDGE_PULL]
    for t in range(years, 0, -1):
        offset, now, following, across = kept[t, OFFSET], kept[t, NOW], kept[t, NEXT], kept[t, BY_STEP]
        damping = (
            base[inputs.noise.own_at[0]] * kept[t, CURVATURE]
        )  # the size of the term that Gauss-Newton omits
        precision = pivot + damping + following * following
        bond, load = yearly[LINK, t - 1] + now * following, cross + following * across
        inverse = 1.0 / precision
        level = (pull + damping * kept[t, ABOUT] - offset * following) * inverse
        tie, lean = bond * inverse, load * inverse
        kept[t, LEVEL], kept[t, TIE], kept[t, LEAN], kept[t, PRECISION] = level, tie, lean, precision
        pivot = yearly[PIVOT, t - 1] + now * now - bond * tie
        cross = yearly[CROSS, t - 1] + now * across - bond * lean
        pull = yearly[PULL, t - 1] - offset * now - bond * level
        ridge_pivot += across * across - load * lean
        ridge_pull -= offset * across + load * level
    kept[0, LEVEL], kept[0, TIE], kept[0, LEAN], kept[0, PRECISION] = pull / pivot, 0.0, cross / pivot, pivot
    once[STEP_PRECISION] = ridge_pivot - cross * kept[0, LEAN]
    once[STEP_MEAN] = (ridge_pull - cross * kept[0, LEVEL]) / once[STEP_PRECISION]

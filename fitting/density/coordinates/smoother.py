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

from ....models.compiling.jit import inlined, jitable, uncounted
from ....models.parameters import Array
from ....models.production.step import AT
from ..inputs import Inputs
from .tangent import linearised

# What is given, by year and once; see `normal_terms.py`. CATCH, SHIFT and GROWTH, which multiplies r, are
# those that lead to a state.
# In units of the noise's sd, its innovation is WEIGHT * (deviation t) - CARRY * (deviation t - 1) - DRIFT.
PIVOT, LINK, CROSS, PULL, GUESS, NOISE, CATCH, SHIFT, GROWTH, WEIGHT, CARRY, DRIFT, _YEARLY = range(13)
RIDGE_PIVOT, RIDGE_PULL, STEP_GUESS, ACROSS, _ONCE = range(5)
# What a pass keeps, by year. State t is normal about
# LEVEL - TIE * (state t - 1) - FAR_TIE * (state t - 2) - LEAN * step, and the deviation that leads to it is
# OFFSET + NOW * (state t - 1) + NEXT * (state t) + BY_STEP * step.
ABOUT, STATE, LEVEL, TIE, FAR_TIE, LEAN, PRECISION, OFFSET, NOW, NEXT, BY_STEP, CURVATURE = range(12)
DEPLETION, LOGGED, G, G_SLOPE, KEPT = range(12, 17)  # the `Growth` there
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
def take_step(parameters: Array, base: Array, step: float, inputs: Inputs) -> None:
    """Sets those that the step moves. The others are as in `base` already."""
    for i in (AT.K, AT.r):
        parameters[i] = base[i] * np.exp(inputs.priors[i].direction * step)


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
    parameters = base.copy()
    for i in range(passes):
        take_step(parameters, base, once[i, STEP_ABOUT], inputs)
        _linearise(kept[i], once[i, STEP_ABOUT], yearly, parameters, inputs)
        _eliminate(kept[i], once[i], yearly, ridge, sd)
        is_last = i == passes - 1
        if not is_last:
            step = once[i, STEP_MEAN]
        if i == passes - 2:  # the last pass is about the step that was drawn
            spread = sd / np.sqrt(once[i, STEP_PRECISION])
            step += spread * ridge[ACROSS]
            log_jacobian += np.log(spread) if inputs.priors[AT.K].direction else 0.0
        once[i, STEP], state, earlier = step, 0.0, 0.0
        for t in range(states):
            tied, earlier = kept[i, t, TIE] * state + kept[i, t, FAR_TIE] * earlier, state
            state = kept[i, t, LEVEL] - tied - kept[i, t, LEAN] * step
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


@uncounted
def _linearise(kept: Array, step: float, yearly: Array, parameters: Array, inputs: Inputs) -> None:
    by_size, by_growth, per_size = (
        inputs.priors[AT.K].direction,
        inputs.priors[AT.r].direction,
        1.0 / parameters[AT.K],
    )
    kept[0, OFFSET], kept[0, NEXT] = -yearly[SHIFT, 0], 1.0
    kept[0, NOW] = kept[0, BY_STEP] = kept[0, CURVATURE] = 0.0
    r = parameters[AT.r]
    for t in range(1, len(kept)):
        before, after, parameters[AT.r] = kept[t - 1, ABOUT], kept[t, ABOUT], r * yearly[GROWTH, t]
        near, at = linearised(
            before, after, parameters, inputs.constants, yearly[CATCH, t] * per_size, inputs.damping
        )
        kept[t, DEPLETION], kept[t, LOGGED], kept[t, G], kept[t, G_SLOPE] = at
        following = max(near.slope_next, LEAST_NEXT)
        across = by_growth * near.slope_growth - by_size * near.slope_catch
        kept[t, NOW], kept[t, NEXT], kept[t, BY_STEP] = near.slope_now, following, across
        kept[t, OFFSET] = (
            near.deviation - yearly[SHIFT, t] - near.slope_now * before - following * after - across * step
        )
        kept[t, CURVATURE] = near.curvature


@inlined
def innovation_row(kept: Array, yearly: Array, t: int) -> tuple[float, float, float, float, float]:
    """Year t's innovation: its slopes in states t, t - 1 and t - 2, and in the step; and its offset."""
    weight, carry, before = yearly[WEIGHT, t], yearly[CARRY, t], max(t - 1, 0)
    return (
        weight * kept[t, NEXT],
        weight * kept[t, NOW] - carry * kept[before, NEXT],
        -carry * kept[before, NOW],
        weight * kept[t, BY_STEP] - carry * kept[before, BY_STEP],
        weight * kept[t, OFFSET] - carry * kept[before, OFFSET] - yearly[DRIFT, t],
    )


@uncounted
def _eliminate(kept: Array, once: Array, yearly: Array, ridge: Array, sd: float) -> None:
    """Integrate out the years from the last to the first. Each leaves terms in the two states before it."""
    ridge_pivot, ridge_pull = ridge[RIDGE_PIVOT], ridge[RIDGE_PULL]
    pivot = link = cross = pull = far_pivot = far_cross = far_pull = 0.0
    for t in range(len(kept) - 1, -1, -1):
        own, near, far, across, offset = innovation_row(kept, yearly, t)
        damping = sd * kept[t, CURVATURE]  # the size of the term that Gauss-Newton omits
        precision = pivot + yearly[PIVOT, t] + damping + own * own
        bond, far_bond = link + (yearly[LINK, t - 1] if t else 0.0) + own * near, own * far
        load, inverse = cross + yearly[CROSS, t] + own * across, 1.0 / precision
        level = (pull + yearly[PULL, t] + damping * kept[t, ABOUT] - own * offset) * inverse
        tie, far_tie, lean = bond * inverse, far_bond * inverse, load * inverse
        kept[t, LEVEL], kept[t, TIE], kept[t, FAR_TIE] = level, tie, far_tie
        kept[t, LEAN], kept[t, PRECISION] = lean, precision
        pivot, far_pivot = far_pivot + near * near - bond * tie, far * far - far_bond * far_tie
        link = near * far - bond * far_tie
        cross, far_cross = far_cross + near * across - bond * lean, far * across - far_bond * lean
        pull, far_pull = far_pull - near * offset - bond * level, -far * offset - far_bond * level
        ridge_pivot += across * across - load * lean
        ridge_pull -= offset * across + load * level
    once[STEP_PRECISION], once[STEP_MEAN] = ridge_pivot, ridge_pull / ridge_pivot

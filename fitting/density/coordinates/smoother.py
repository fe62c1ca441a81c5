"""From standard normals to the log states x and the step b across the ridge, given the other parameters.

A few Gauss-Newton passes, each a Kalman smoother in information form, approximate the posterior of x and b
by a normal. `docs/reference/coordinates.md` derives it, and names each symbol here.

This is the hottest loop of a fit, so it runs on floats, and `smoother_adjoint.py` retraces it by hand.
"""

import numpy as np

from ....models.compiling.jit import inlined, jitable, uncounted
from ....models.parameters import Array, Vector
from ....models.production.step import AT
from ..inputs import Inputs
from .tangent import linearised

# What is given, by year and once; see `normal_terms.py`. CATCH, SHIFT and GROWTH, which multiplies r, are
# those that lead to a state. In units of the process error's sd, an innovation is
# WEIGHT * (deviation t) - CARRY * (deviation t - 1) - DRIFT.
DIAGONAL, BAND, BORDER, SCORE, GUESS, NORMAL, CATCH, SHIFT, GROWTH, WEIGHT, CARRY, DRIFT, _YEARLY = range(13)
STEP_DIAGONAL, STEP_SCORE, STEP_GUESS, STEP_NORMAL, _ONCE = range(5)
# What a pass keeps, by year. It linearises at POINT, where the deviation that leads to x[t] is
# OFFSET + NOW x[t-1] + NEXT x[t] + BY_STEP b. Then x[t] is normal, with this PRECISION, about
# INTERCEPT - GAIN_1 x[t-1] - GAIN_2 x[t-2] - GAIN_B b.
POINT, STATE, INTERCEPT, GAIN_1, GAIN_2, GAIN_B, PRECISION, OFFSET, NOW, NEXT, BY_STEP, CURVATURE = range(12)
DEPLETION, LOGGED, G, G_SLOPE, KEPT = range(12, 17)  # the `Growth` there
# And once.
STEP_POINT, STEP, STEP_MEAN, STEP_PRECISION, _KEPT_ONCE = range(5)

LEAST_NEXT = 0.3  # the slope is lower only at an implausible F
_LONGEST_LEAP = 1.5


@inlined
def given_size(states: int, parameters: int) -> int:
    return _YEARLY * states + _ONCE + parameters


@inlined
def split(given: Vector, states: int) -> tuple[Vector, Vector, Vector]:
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
    yearly, scalars, base = split(given, states)
    kept, once = np.empty((passes, states, KEPT)), np.empty((passes, _KEPT_ONCE))
    for t in range(states):
        kept[0, t, POINT] = yearly[GUESS, t]
    once[0, STEP_POINT] = scalars[STEP_GUESS]
    sd, log_jacobian, step = base[inputs.noise.parameters_at[0]], 0.0, 0.0
    parameters = base.copy()
    for i in range(passes):
        take_step(parameters, base, once[i, STEP_POINT], inputs)
        _linearise(kept[i], once[i, STEP_POINT], yearly, parameters, inputs)
        _eliminate(kept[i], once[i], yearly, scalars, sd)
        is_last = i == passes - 1
        if not is_last:
            step = once[i, STEP_MEAN]
        if i == passes - 2:  # the last pass is about the step that was drawn
            spread = sd / np.sqrt(once[i, STEP_PRECISION])
            step += spread * scalars[STEP_NORMAL]
            log_jacobian += np.log(spread) if inputs.priors[AT.K].direction else 0.0
        once[i, STEP], state, earlier = step, 0.0, 0.0
        for t in range(states):
            tied, earlier = kept[i, t, GAIN_1] * state + kept[i, t, GAIN_2] * earlier, state
            state = kept[i, t, INTERCEPT] - tied - kept[i, t, GAIN_B] * step
            if is_last:
                state += yearly[NORMAL, t] * sd / np.sqrt(kept[i, t, PRECISION])
                log_jacobian -= 0.5 * np.log(kept[i, t, PRECISION])
            else:
                change = state - kept[i, t, POINT]
                kept[i + 1, t, POINT] = kept[i, t, POINT] + change * leap_share(change)
            kept[i, t, STATE] = state
        if not is_last:
            change = step - once[i, STEP_POINT]
            once[i + 1, STEP_POINT] = once[i, STEP_POINT] + change * leap_share(change)
    return kept, once, log_jacobian


@uncounted
def _linearise(kept: Array, step: float, yearly: Array, parameters: Array, inputs: Inputs) -> None:
    by_size = inputs.priors[AT.K].direction
    by_growth = inputs.priors[AT.r].direction
    per_size = 1.0 / parameters[AT.K]
    kept[0, OFFSET], kept[0, NEXT] = -yearly[SHIFT, 0], 1.0
    kept[0, NOW] = kept[0, BY_STEP] = kept[0, CURVATURE] = 0.0
    r = parameters[AT.r]
    for t in range(1, len(kept)):
        before, after, parameters[AT.r] = kept[t - 1, POINT], kept[t, POINT], r * yearly[GROWTH, t]
        tangent, at = linearised(
            before, after, parameters, inputs.constants, yearly[CATCH, t] * per_size, inputs.damping
        )
        kept[t, DEPLETION], kept[t, LOGGED], kept[t, G], kept[t, G_SLOPE] = at
        following = max(tangent.slope_next, LEAST_NEXT)
        by_step = by_growth * tangent.slope_growth - by_size * tangent.slope_catch
        kept[t, NOW], kept[t, NEXT], kept[t, BY_STEP] = tangent.slope_now, following, by_step
        kept[t, OFFSET] = (
            tangent.deviation
            - yearly[SHIFT, t]
            - tangent.slope_now * before
            - following * after
            - by_step * step
        )
        kept[t, CURVATURE] = tangent.curvature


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
def _eliminate(kept: Array, once: Array, yearly: Array, scalars: Array, sd: float) -> None:
    """Integrate out the years from the last to the first. Each leaves terms in the two states before it."""
    step_diagonal, step_score = scalars[STEP_DIAGONAL], scalars[STEP_SCORE]
    diagonal = band = border = score = diagonal_2 = border_2 = score_2 = 0.0
    for t in range(len(kept) - 1, -1, -1):
        by_state, by_lag_1, by_lag_2, by_step, offset = innovation_row(kept, yearly, t)
        damping = sd * kept[t, CURVATURE]  # the size of the term that Gauss-Newton omits
        precision = diagonal + yearly[DIAGONAL, t] + damping + by_state * by_state
        band_1, band_2 = band + (yearly[BAND, t - 1] if t else 0.0) + by_state * by_lag_1, by_state * by_lag_2
        band_b, inverse = border + yearly[BORDER, t] + by_state * by_step, 1.0 / precision
        intercept = (score + yearly[SCORE, t] + damping * kept[t, POINT] - by_state * offset) * inverse
        gain_1, gain_2, gain_b = band_1 * inverse, band_2 * inverse, band_b * inverse
        kept[t, INTERCEPT], kept[t, GAIN_1], kept[t, GAIN_2] = intercept, gain_1, gain_2
        kept[t, GAIN_B], kept[t, PRECISION] = gain_b, precision
        diagonal = diagonal_2 + by_lag_1 * by_lag_1 - band_1 * gain_1
        diagonal_2 = by_lag_2 * by_lag_2 - band_2 * gain_2
        band = by_lag_1 * by_lag_2 - band_1 * gain_2
        border = border_2 + by_lag_1 * by_step - band_1 * gain_b
        border_2 = by_lag_2 * by_step - band_2 * gain_b
        score = score_2 - by_lag_1 * offset - band_1 * intercept
        score_2 = -by_lag_2 * offset - band_2 * intercept
        step_diagonal += by_step * by_step - band_b * gain_b
        step_score -= offset * by_step + band_b * intercept
    once[STEP_PRECISION], once[STEP_MEAN] = step_diagonal, step_score / step_diagonal

"""The gradient through `smoother.py`, which this retraces backwards. `d_x` is the gradient in x."""

import numpy as np

from ....models.compiling.jit import inlined, jitable, uncounted
from ....models.parameters import Array
from ....models.production.kernels import Growth
from ....models.production.step import AT
from ..inputs import Inputs
from . import smoother as s
from .smoother import innovation_row, leap_share, split, take_step
from .tangent import linearised_adjoint


@jitable
def smooth_adjoint(
    given: Array, kept: Array, once: Array, d_states: Array, d_step: float, inputs: Inputs
) -> Array:
    """The gradient in `given` of the log Jacobian plus a function with these gradients in the results."""
    passes, states, d_given = len(kept), len(d_states), np.zeros(len(given))
    yearly, scalars, base = split(given, states)
    d_yearly, d_scalars, d_base = split(d_given, states)
    sd_at = inputs.noise.parameters_at[0]
    sd, d_kept, d_step_point = base[sd_at], np.zeros((states, s.KEPT)), 0.0
    parameters, d_parameters = base.copy(), np.empty(len(base))
    for i in range(passes - 1, -1, -1):
        is_last, step, d_state, d_earlier = i == passes - 1, once[i, s.STEP], 0.0, 0.0
        if not is_last:
            slope = leap_share(step - once[i, s.STEP_POINT]) ** 3
            d_step, d_step_point = d_step + slope * d_step_point, (1.0 - slope) * d_step_point
        for t in range(states - 1, -1, -1):
            d_kept[t, s.PRECISION] = 0.0
            if is_last:
                d_state += d_states[t]
                d_shift = d_state / np.sqrt(kept[i, t, s.PRECISION])
                d_yearly[s.NORMAL, t] = d_shift * sd
                d_base[sd_at] += d_shift * yearly[s.NORMAL, t]
                d_kept[t, s.PRECISION] = (
                    -0.5 * (1.0 + d_shift * sd * yearly[s.NORMAL, t]) / kept[i, t, s.PRECISION]
                )
            else:
                d_change = d_kept[t, s.POINT] * leap_share(kept[i, t, s.STATE] - kept[i, t, s.POINT]) ** 3
                d_state += d_change
                d_kept[t, s.POINT] -= d_change
            d_kept[t, s.INTERCEPT], d_kept[t, s.GAIN_B] = d_state, -d_state * step
            d_kept[t, s.GAIN_1] = -d_state * kept[i, t - 1, s.STATE] if t else 0.0
            d_kept[t, s.GAIN_2] = -d_state * kept[i, t - 2, s.STATE] if t > 1 else 0.0
            d_step -= d_state * kept[i, t, s.GAIN_B]
            d_state, d_earlier = d_earlier - d_state * kept[i, t, s.GAIN_1], -d_state * kept[i, t, s.GAIN_2]

        d_mean = d_precision = 0.0
        if i == passes - 2:
            spread = sd / np.sqrt(once[i, s.STEP_PRECISION])
            d_log_spread = d_step * spread * scalars[s.STEP_NORMAL] + (inputs.priors[AT.K].direction != 0.0)
            d_scalars[s.STEP_NORMAL] = d_step * spread
            d_base[sd_at] += d_log_spread / sd
            d_precision = -0.5 * d_log_spread / once[i, s.STEP_PRECISION]
        if not is_last:
            d_mean, d_step = d_step, 0.0
        d_step_score = d_mean / once[i, s.STEP_PRECISION]
        d_step_diagonal = d_precision - d_step_score * once[i, s.STEP_MEAN]
        d_scalars[s.STEP_DIAGONAL] += d_step_diagonal
        d_scalars[s.STEP_SCORE] += d_step_score
        d_base[sd_at] += _through_elimination(
            kept[i], d_kept, d_step_diagonal, d_step_score, sd, yearly, d_yearly
        )
        point = once[i, s.STEP_POINT]
        take_step(parameters, base, point, inputs)
        d_parameters.fill(0.0)
        d_step_point += _through_dynamics(
            kept[i], d_kept, point, yearly, d_yearly, parameters, d_parameters, inputs
        )
        for j in (AT.K, AT.r):
            d_step_point += d_parameters[j] * parameters[j] * inputs.priors[j].direction
            d_parameters[j] *= parameters[j] / base[j]
        for j in range(len(base)):
            d_base[j] += d_parameters[j]
    for t in range(states):
        d_yearly[s.GUESS, t] = d_kept[t, s.POINT]
    d_scalars[s.STEP_GUESS] = d_step_point
    return d_given


@uncounted
def _through_elimination(
    kept: Array,
    d_kept: Array,
    d_step_diagonal: float,
    d_step_score: float,
    sd: float,
    yearly: Array,
    d_yearly: Array,
) -> float:
    """Returns the gradient in the sd."""
    d_diagonal = d_band = d_border = d_score = d_diagonal_2 = d_border_2 = d_score_2 = d_sd = 0.0
    for t in range(len(kept)):
        intercept = kept[t, s.INTERCEPT]
        gain_1 = kept[t, s.GAIN_1]
        gain_2 = kept[t, s.GAIN_2]
        gain_b = kept[t, s.GAIN_B]
        inverse = 1.0 / kept[t, s.PRECISION]
        d_total_score = (
            d_kept[t, s.INTERCEPT] * inverse - d_score * gain_1 - d_score_2 * gain_2 - d_step_score * gain_b
        )
        d_gain_1 = d_kept[t, s.GAIN_1] * inverse - d_diagonal * gain_1
        d_gain_2 = d_kept[t, s.GAIN_2] * inverse - d_band * gain_1 - d_diagonal_2 * gain_2
        d_gain_b = (
            d_kept[t, s.GAIN_B] * inverse - d_border * gain_1 - d_border_2 * gain_2 - d_step_diagonal * gain_b
        )
        d_precision = (
            d_kept[t, s.PRECISION]
            - d_total_score * intercept
            - d_gain_1 * gain_1
            - d_gain_2 * gain_2
            - d_gain_b * gain_b
        )
        d_band_1 = d_gain_1 - d_diagonal * gain_1 - d_band * gain_2 - d_border * gain_b - d_score * intercept
        d_band_2 = d_gain_2 - d_diagonal_2 * gain_2 - d_border_2 * gain_b - d_score_2 * intercept
        d_band_b = d_gain_b - d_step_diagonal * gain_b - d_step_score * intercept

        d_damping = d_precision + d_total_score * kept[t, s.POINT]
        d_sd += d_damping * kept[t, s.CURVATURE]
        d_kept[t, s.POINT] += d_total_score * sd * kept[t, s.CURVATURE]
        d_kept[t, s.CURVATURE] = d_damping * sd
        d_yearly[s.DIAGONAL, t] += d_precision
        d_yearly[s.BORDER, t] += d_band_b
        d_yearly[s.SCORE, t] += d_total_score
        if t:
            d_yearly[s.BAND, t - 1] += d_band_1

        by_state, by_lag_1, by_lag_2, by_step, offset = innovation_row(kept, yearly, t)
        d_row = (
            2.0 * d_precision * by_state
            + d_band_1 * by_lag_1
            + d_band_2 * by_lag_2
            + d_band_b * by_step
            - d_total_score * offset,
            d_band_1 * by_state
            + 2.0 * d_diagonal * by_lag_1
            + d_band * by_lag_2
            + d_border * by_step
            - d_score * offset,
            d_band_2 * by_state
            + d_band * by_lag_1
            + 2.0 * d_diagonal_2 * by_lag_2
            + d_border_2 * by_step
            - d_score_2 * offset,
            d_band_b * by_state
            + d_border * by_lag_1
            + d_border_2 * by_lag_2
            + 2.0 * d_step_diagonal * by_step
            - d_step_score * offset,
            -d_total_score * by_state - d_score * by_lag_1 - d_score_2 * by_lag_2 - d_step_score * by_step,
        )
        _through_innovation(kept, d_kept, yearly, d_yearly, t, d_row)
        d_diagonal_2, d_border_2, d_score_2 = d_diagonal, d_border, d_score
        d_diagonal, d_band, d_border, d_score = d_precision, d_band_1, d_band_b, d_total_score
    return d_sd


@inlined
def _through_innovation(
    kept: Array, d_kept: Array, yearly: Array, d_yearly: Array, t: int, d_row: tuple[float, ...]
) -> None:
    d_by_state, d_by_lag_1, d_by_lag_2, d_by_step, d_offset = d_row
    d_yearly[s.DRIFT, t] -= d_offset
    weight, carry, before = yearly[s.WEIGHT, t], yearly[s.CARRY, t], t - 1
    d_kept[t, s.NEXT], d_kept[t, s.NOW] = d_by_state * weight, d_by_lag_1 * weight
    d_kept[t, s.BY_STEP], d_kept[t, s.OFFSET] = d_by_step * weight, d_offset * weight
    d_yearly[s.WEIGHT, t] += _with_terms(kept, t, d_by_state, d_by_lag_1, d_by_step, d_offset)
    if t:
        d_kept[before, s.NEXT] -= d_by_lag_1 * carry
        d_kept[before, s.NOW] -= d_by_lag_2 * carry
        d_kept[before, s.BY_STEP] -= d_by_step * carry
        d_kept[before, s.OFFSET] -= d_offset * carry
        d_yearly[s.CARRY, t] -= _with_terms(kept, before, d_by_lag_1, d_by_lag_2, d_by_step, d_offset)


@inlined
def _with_terms(kept: Array, t: int, d_next: float, d_now: float, d_by_step: float, d_offset: float) -> float:
    of_states = d_next * kept[t, s.NEXT] + d_now * kept[t, s.NOW]
    return of_states + d_by_step * kept[t, s.BY_STEP] + d_offset * kept[t, s.OFFSET]


@uncounted
def _through_dynamics(
    kept: Array,
    d_kept: Array,
    step: float,
    yearly: Array,
    d_yearly: Array,
    parameters: Array,
    d_parameters: Array,
    inputs: Inputs,
) -> float:
    """Returns the gradient in the step about which the dynamics were linearised, at fixed `parameters`."""
    by_size = inputs.priors[AT.K].direction
    by_growth = inputs.priors[AT.r].direction
    per_size = 1.0 / parameters[AT.K]
    d_step = d_log_catch = d_r = 0.0
    r = parameters[AT.r]
    d_yearly[s.SHIFT, 0] -= d_kept[0, s.OFFSET]
    for t in range(1, len(kept)):
        before, after, d_offset = kept[t - 1, s.POINT], kept[t, s.POINT], d_kept[t, s.OFFSET]
        d_by_step = d_kept[t, s.BY_STEP] - d_offset * step
        d_tangent = (
            d_offset,
            d_kept[t, s.NOW] - d_offset * before,
            d_kept[t, s.NEXT] - d_offset * after if kept[t, s.NEXT] > s.LEAST_NEXT else 0.0,
            -by_size * d_by_step,
            by_growth * d_by_step,
            d_kept[t, s.CURVATURE],
        )
        catch = yearly[s.CATCH, t] * per_size
        parameters[AT.r], d_parameters[AT.r] = r * yearly[s.GROWTH, t], 0.0
        at = Growth(kept[t, s.DEPLETION], kept[t, s.LOGGED], kept[t, s.G], kept[t, s.G_SLOPE])
        d_before, d_after, d_catch = linearised_adjoint(
            before, after, parameters, inputs.constants, catch, inputs.damping, at, d_tangent, d_parameters
        )
        d_kept[t - 1, s.POINT] += d_before - d_offset * kept[t, s.NOW]
        d_kept[t, s.POINT] += d_after - d_offset * kept[t, s.NEXT]
        d_step -= d_offset * kept[t, s.BY_STEP]
        d_log_catch += d_catch
        d_r += d_parameters[AT.r] * yearly[s.GROWTH, t]
        d_yearly[s.GROWTH, t] += d_parameters[AT.r] * r
        d_yearly[s.SHIFT, t] -= d_offset
        d_yearly[s.CATCH, t] += d_catch / yearly[s.CATCH, t] if catch > 0.0 else 0.0
    parameters[AT.r], d_parameters[AT.r] = r, d_r
    d_parameters[AT.K] -= d_log_catch * per_size
    return d_step

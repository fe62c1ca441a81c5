"""The gradient through `smoother.py`, which this retraces backwards. `d_x` is the gradient in x."""

from typing import Any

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
    yearly, ridge, base = split(given, states)
    d_yearly, d_ridge, d_base = split(d_given, states)
    sd_at = inputs.noise.own_at[0]
    sd, d_kept, d_step_about = base[sd_at], np.zeros((states, s.KEPT)), 0.0
    parameters, d_parameters = base.copy(), np.empty(len(base))
    for i in range(passes - 1, -1, -1):
        is_last, step, d_state, d_earlier = i == passes - 1, once[i, s.STEP], 0.0, 0.0
        if not is_last:
            slope = leap_share(step - once[i, s.STEP_ABOUT]) ** 3
            d_step, d_step_about = d_step + slope * d_step_about, (1.0 - slope) * d_step_about
        for t in range(states - 1, -1, -1):
            d_kept[t, s.PRECISION] = 0.0
            if is_last:
                d_state += d_states[t]
                d_shift = d_state / np.sqrt(kept[i, t, s.PRECISION])
                d_yearly[s.NOISE, t] = d_shift * sd
                d_base[sd_at] += d_shift * yearly[s.NOISE, t]
                d_kept[t, s.PRECISION] = (
                    -0.5 * (1.0 + d_shift * sd * yearly[s.NOISE, t]) / kept[i, t, s.PRECISION]
                )
            else:
                d_change = d_kept[t, s.ABOUT] * leap_share(kept[i, t, s.STATE] - kept[i, t, s.ABOUT]) ** 3
                d_state += d_change
                d_kept[t, s.ABOUT] -= d_change
            d_kept[t, s.LEVEL], d_kept[t, s.LEAN] = d_state, -d_state * step
            d_kept[t, s.TIE] = -d_state * kept[i, t - 1, s.STATE] if t else 0.0
            d_kept[t, s.FAR_TIE] = -d_state * kept[i, t - 2, s.STATE] if t > 1 else 0.0
            d_step -= d_state * kept[i, t, s.LEAN]
            d_state, d_earlier = d_earlier - d_state * kept[i, t, s.TIE], -d_state * kept[i, t, s.FAR_TIE]

        d_mean = d_precision = 0.0
        if i == passes - 2:
            spread = sd / np.sqrt(once[i, s.STEP_PRECISION])
            d_log_spread = d_step * spread * ridge[s.ACROSS] + (inputs.priors[AT.K].direction != 0.0)
            d_ridge[s.ACROSS] = d_step * spread
            d_base[sd_at] += d_log_spread / sd
            d_precision = -0.5 * d_log_spread / once[i, s.STEP_PRECISION]
        if not is_last:
            d_mean, d_step = d_step, 0.0
        d_ridge_pull = d_mean / once[i, s.STEP_PRECISION]
        d_ridge_pivot = d_precision - d_ridge_pull * once[i, s.STEP_MEAN]
        d_ridge[s.RIDGE_PIVOT] += d_ridge_pivot
        d_ridge[s.RIDGE_PULL] += d_ridge_pull
        d_base[sd_at] += _through_elimination(
            kept[i], d_kept, d_ridge_pivot, d_ridge_pull, sd, yearly, d_yearly
        )
        about = once[i, s.STEP_ABOUT]
        take_step(parameters, base, about, inputs)
        d_parameters.fill(0.0)
        d_step_about += _through_dynamics(
            kept[i], d_kept, about, yearly, d_yearly, parameters, d_parameters, inputs
        )
        for j in (AT.K, AT.r):
            d_step_about += d_parameters[j] * parameters[j] * inputs.priors[j].direction
            d_parameters[j] *= parameters[j] / base[j]
        for j in range(len(base)):
            d_base[j] += d_parameters[j]
    for t in range(states):
        d_yearly[s.GUESS, t] = d_kept[t, s.ABOUT]
    d_ridge[s.STEP_GUESS] = d_step_about
    return d_given


@uncounted
def _through_elimination(
    kept: Array,
    d_kept: Array,
    d_ridge_pivot: float,
    d_ridge_pull: float,
    sd: float,
    yearly: Array,
    d_yearly: Array,
) -> float:
    """Returns the gradient in the sd."""
    d_pivot = d_link = d_cross = d_pull = d_far_pivot = d_far_cross = d_far_pull = d_sd = 0.0
    for t in range(len(kept)):
        level, tie, far_tie, lean = kept[t, s.LEVEL], kept[t, s.TIE], kept[t, s.FAR_TIE], kept[t, s.LEAN]
        inverse = 1.0 / kept[t, s.PRECISION]
        d_tug = d_kept[t, s.LEVEL] * inverse - d_pull * tie - d_far_pull * far_tie - d_ridge_pull * lean
        d_tie = d_kept[t, s.TIE] * inverse - d_pivot * tie
        d_far_tie = d_kept[t, s.FAR_TIE] * inverse - d_link * tie - d_far_pivot * far_tie
        d_lean = d_kept[t, s.LEAN] * inverse - d_cross * tie - d_far_cross * far_tie - d_ridge_pivot * lean
        d_precision = (
            d_kept[t, s.PRECISION] - d_tug * level - d_tie * tie - d_far_tie * far_tie - d_lean * lean
        )
        d_bond = d_tie - d_pivot * tie - d_link * far_tie - d_cross * lean - d_pull * level
        d_far_bond = d_far_tie - d_far_pivot * far_tie - d_far_cross * lean - d_far_pull * level
        d_load = d_lean - d_ridge_pivot * lean - d_ridge_pull * level

        d_damping = d_precision + d_tug * kept[t, s.ABOUT]
        d_sd += d_damping * kept[t, s.CURVATURE]
        d_kept[t, s.ABOUT] += d_tug * sd * kept[t, s.CURVATURE]
        d_kept[t, s.CURVATURE] = d_damping * sd
        d_yearly[s.PIVOT, t] += d_precision
        d_yearly[s.CROSS, t] += d_load
        d_yearly[s.PULL, t] += d_tug
        if t:
            d_yearly[s.LINK, t - 1] += d_bond

        own, near, far, across, offset = innovation_row(kept, yearly, t)
        d_row = (
            2.0 * d_precision * own + d_bond * near + d_far_bond * far + d_load * across - d_tug * offset,
            d_bond * own + 2.0 * d_pivot * near + d_link * far + d_cross * across - d_pull * offset,
            d_far_bond * own
            + d_link * near
            + 2.0 * d_far_pivot * far
            + d_far_cross * across
            - d_far_pull * offset,
            d_load * own
            + d_cross * near
            + d_far_cross * far
            + 2.0 * d_ridge_pivot * across
            - d_ridge_pull * offset,
            -d_tug * own - d_pull * near - d_far_pull * far - d_ridge_pull * across,
        )
        _through_innovation(kept, d_kept, yearly, d_yearly, t, d_row)
        d_far_pivot, d_far_cross, d_far_pull = d_pivot, d_cross, d_pull
        d_pivot, d_link, d_cross, d_pull = d_precision, d_bond, d_load, d_tug
    return d_sd


@inlined
def _through_innovation(
    kept: Array, d_kept: Array, yearly: Array, d_yearly: Array, t: int, d_row: Any
) -> None:
    d_own, d_near, d_far, d_across, d_offset = d_row
    d_yearly[s.DRIFT, t] -= d_offset
    weight, carry, before = yearly[s.WEIGHT, t], yearly[s.CARRY, t], t - 1
    d_kept[t, s.NEXT], d_kept[t, s.NOW] = d_own * weight, d_near * weight
    d_kept[t, s.BY_STEP], d_kept[t, s.OFFSET] = d_across * weight, d_offset * weight
    d_yearly[s.WEIGHT, t] += _with_terms(kept, t, d_own, d_near, d_across, d_offset)
    if t:
        d_kept[before, s.NEXT] -= d_near * carry
        d_kept[before, s.NOW] -= d_far * carry
        d_kept[before, s.BY_STEP] -= d_across * carry
        d_kept[before, s.OFFSET] -= d_offset * carry
        d_yearly[s.CARRY, t] -= _with_terms(kept, before, d_near, d_far, d_across, d_offset)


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
    by_size, by_growth, per_size = (
        inputs.priors[AT.K].direction,
        inputs.priors[AT.r].direction,
        1.0 / parameters[AT.K],
    )
    d_step = d_log_catch = d_r = 0.0
    r = parameters[AT.r]
    d_yearly[s.SHIFT, 0] -= d_kept[0, s.OFFSET]
    for t in range(1, len(kept)):
        before, after, d_offset = kept[t - 1, s.ABOUT], kept[t, s.ABOUT], d_kept[t, s.OFFSET]
        d_across = d_kept[t, s.BY_STEP] - d_offset * step
        d_tangent = (
            d_offset,
            d_kept[t, s.NOW] - d_offset * before,
            d_kept[t, s.NEXT] - d_offset * after if kept[t, s.NEXT] > s.LEAST_NEXT else 0.0,
            -by_size * d_across,
            by_growth * d_across,
            d_kept[t, s.CURVATURE],
        )
        catch = yearly[s.CATCH, t] * per_size
        parameters[AT.r], d_parameters[AT.r] = r * yearly[s.GROWTH, t], 0.0
        at = Growth(kept[t, s.DEPLETION], kept[t, s.LOGGED], kept[t, s.G], kept[t, s.G_SLOPE])
        d_before, d_after, d_catch = linearised_adjoint(
            before, after, parameters, inputs.constants, catch, inputs.damping, at, d_tangent, d_parameters
        )
        d_kept[t - 1, s.ABOUT] += d_before - d_offset * kept[t, s.NOW]
        d_kept[t, s.ABOUT] += d_after - d_offset * kept[t, s.NEXT]
        d_step -= d_offset * kept[t, s.BY_STEP]
        d_log_catch += d_catch
        d_r += d_parameters[AT.r] * yearly[s.GROWTH, t]
        d_yearly[s.GROWTH, t] += d_parameters[AT.r] * r
        d_yearly[s.SHIFT, t] -= d_offset
        d_yearly[s.CATCH, t] += d_catch / yearly[s.CATCH, t] if catch > 0.0 else 0.0
    parameters[AT.r], d_parameters[AT.r] = r, d_r
    d_parameters[AT.K] -= d_log_catch * per_size
    return d_step

"""The No-U-Turn Sampler, with steps that are divided where the posterior bends sharply.

A stock near collapse has a posterior with tight corners. One step size is then either too slow everywhere or
unstable there. So each step is cut into 1, 2, 4 or more leapfrog steps, the fewest that keep the energy. It
counts only if the way back would be cut alike, which keeps the chain exact. This is known as WALNUTS, and
follows from the local step sizes of Bou-Rabee, Carpenter, Kleppe and Marsden (2024).
"""

from typing import Any, NamedTuple

import numpy as np

from ...models.compiling.jit import inlined, kernel, uncounted
from ...models.parameters import Array
from ..density.calling import Callee, log_density_at
from .metric import Metric, times

# As in any NUTS, a trajectory has diverged when its energy is this far out.
_DIVERGENT_ENERGY = 1000.0
_TOLERANCE = 1.5  # of the energy, in one step
_JITTER = 0.2  # so that no trajectory keeps time with the posterior
STATISTICS = (
    "diverging",
    "energy",
    "lp",
    "tree_depth",
    "reached_max_treedepth",
    "n_steps",
    "step_size",
    "acceptance_rate",
)
# A state has three vectors, and a row that begins with two numbers.
_POSITION, _MOMENTUM, _GRADIENT, _NUMBERS, _ROWS = range(5)
_LOG_DENSITY, _ENERGY = range(2)


class Stepping(NamedTuple):
    """A trajectory doubles `min_depth` times before it may turn.

    With a `gain` above zero, the size is tuned until undivided steps are accepted as often as `target`.
    """

    size: float
    min_depth: int
    max_depth: int
    max_halvings: int
    target: float = 0.0
    gain: float = 0.0


class _Dynamics(NamedTuple):
    callee: Callee
    metric: Metric
    velocity: Array
    along_axes: Array
    gradients: np.ndarray  # a count


@inlined
def _copy(source: Array, target: Array) -> None:
    for row in range(_ROWS):
        for i in range(source.shape[1]):
            target[row, i] = source[row, i]


@uncounted
def _set_energy(state: Array, dynamics: _Dynamics) -> None:
    momentum, velocity, kinetic = state[_MOMENTUM], dynamics.velocity, 0.0
    times(dynamics.metric, momentum, velocity, dynamics.along_axes)
    for i in range(len(velocity)):
        kinetic += momentum[i] * velocity[i]
    state[_NUMBERS, _ENERGY] = 0.5 * kinetic - state[_NUMBERS, _LOG_DENSITY]


@uncounted
def _leapfrog(start: Array, end: Array, step: float, pieces: int, dynamics: _Dynamics) -> float:
    """Returns the size of the error in the energy."""
    _copy(start, end)
    position, momentum, gradient, velocity = end[_POSITION], end[_MOMENTUM], end[_GRADIENT], dynamics.velocity
    size, piece = len(velocity), step / pieces
    for _ in range(pieces):
        for i in range(size):
            momentum[i] += 0.5 * piece * gradient[i]
        times(dynamics.metric, momentum, velocity, dynamics.along_axes)
        for i in range(size):
            position[i] += piece * velocity[i]
        dynamics.gradients[0] += 1
        if not log_density_at(dynamics.callee, size, position, gradient, end[_NUMBERS]):
            end[_NUMBERS, _ENERGY] = np.inf
            return np.inf
        for i in range(size):
            momentum[i] += 0.5 * piece * gradient[i]
    _set_energy(end, dynamics)
    error = abs(end[_NUMBERS, _ENERGY] - start[_NUMBERS, _ENERGY])
    return error if error < np.inf else np.inf


@uncounted
def _step(
    start: Array, end: Array, spare: Array, step: float, stepping: Stepping, dynamics: _Dynamics
) -> tuple[bool, float]:
    """Whether the step can be retraced, and the chance of accepting it undivided."""
    error, halvings = _leapfrog(start, end, step, 1, dynamics), 0
    acceptance = np.exp(-error)
    while error > _TOLERANCE and halvings < stepping.max_halvings:
        halvings += 1
        error = _leapfrog(start, end, step, 1 << halvings, dynamics)
    for fewer in range(halvings - 1 if error < np.inf else -1, -1, -1):
        if _leapfrog(end, spare, -step, 1 << fewer, dynamics) <= _TOLERANCE:
            return False, acceptance
    return True, acceptance


@uncounted
def _turns(earlier: Array, later: Array, size: int, direction: int) -> bool:
    at_start = at_end = 0.0
    for i in range(size):
        span = later[_POSITION, i] - earlier[_POSITION, i]
        at_start += span * earlier[_MOMENTUM, i]
        at_end += span * later[_MOMENTUM, i]
    return direction * at_start < 0.0 or direction * at_end < 0.0


@uncounted
def _halves_turn(orbit: Array, last: int, half: int, size: int, direction: int) -> bool:
    """Of the `2 half` states that end at `last`. The checks across the join find a turn that is near it."""
    first, join = last - direction * (2 * half - 1), last - direction * half
    return _turns(orbit[first], orbit[last], size, direction) or (
        half > 1
        and (
            _turns(orbit[first], orbit[join + direction], size, direction)
            or _turns(orbit[join], orbit[last], size, direction)
        )
    )


@inlined
def _trajectory(
    orbit: Array, step: float, stepping: Stepping, dynamics: _Dynamics, rng: Any
) -> tuple[int, bool, int, float]:
    """From the state `orbit[0]`. Gives the chosen place, whether it diverged, its depth and its acceptance.

    Earlier states have negative places, which wrap round. The place after the longest orbit is spare.
    """
    size, spare = len(dynamics.velocity), orbit[1 << stepping.max_depth]
    energy, weight, accepted, steps = orbit[0, _NUMBERS, _ENERGY], 0.0, 0.0, 0
    chosen = earliest = latest = 0
    for depth in range(stepping.max_depth):
        direction = 1 if rng.random() < 0.5 else -1
        place = offered = latest if direction > 0 else earliest
        new_weight = -np.inf
        for count in range(1, (1 << depth) + 1):
            start, place = orbit[place], place + direction
            is_exact, acceptance = _step(start, orbit[place], spare, direction * step, stepping, dynamics)
            accepted, steps = accepted + acceptance, steps + 1
            own_weight = energy - orbit[place, _NUMBERS, _ENERGY]
            has_diverged = not own_weight > -_DIVERGENT_ENERGY
            ends, half = has_diverged or not is_exact, 1 << max(stepping.min_depth - 1, 0)
            while not ends and count % (2 * half) == 0:
                ends, half = _halves_turn(orbit, place, half, size, direction), 2 * half
            if ends:
                return chosen, has_diverged, depth, accepted / steps
            new_weight = np.logaddexp(new_weight, own_weight)
            if rng.random() < np.exp(own_weight - new_weight):
                offered = place
        if rng.random() < np.exp(new_weight - weight):  # this favours the newer half, which is farther
            chosen = offered
        weight, earliest, latest = np.logaddexp(weight, new_weight), min(earliest, place), max(latest, place)
        if depth + 1 >= stepping.min_depth and _halves_turn(orbit, place, 1 << depth, size, direction):
            break
    return chosen, False, depth + 1, accepted / steps


@kernel
def advance(
    callee: Callee,
    start: Array,
    count: int,
    metric: Metric,
    inverse_root: Metric,
    stepping: Stepping,
    rng: Any,
) -> tuple[Array, Array, Array, float]:
    """The positions, gradients and `STATISTICS` of one chain's next draws, and the step size after them."""
    size, step_size = len(start), stepping.size
    dynamics = _Dynamics(callee, metric, np.empty(size), np.empty(len(metric.axes)), np.zeros(1, np.int64))
    orbit, normals = np.empty(((2 << stepping.max_depth) + 1, _ROWS, max(size, 2))), np.empty(size)
    positions, gradients = np.empty((count, size)), np.empty((count, size))
    statistics, state = np.empty((count, len(STATISTICS))), orbit[0]
    for i in range(size):
        state[_POSITION, i] = start[i]
    log_density_at(callee, size, state[_POSITION], state[_GRADIENT], state[_NUMBERS])
    for draw in range(count):
        for i in range(size):
            normals[i] = rng.standard_normal()
        times(inverse_root, normals, state[_MOMENTUM], dynamics.along_axes)
        _set_energy(state, dynamics)
        step, dynamics.gradients[0] = step_size * (1.0 + _JITTER * (2.0 * rng.random() - 1.0)), 0
        chosen, has_diverged, depth, acceptance = _trajectory(orbit, step, stepping, dynamics, rng)
        _copy(orbit[chosen], state)
        for i in range(size):
            positions[draw, i], gradients[draw, i] = state[_POSITION, i], state[_GRADIENT, i]
        record = (
            1.0 * has_diverged,
            state[_NUMBERS, _ENERGY],
            state[_NUMBERS, _LOG_DENSITY],
            1.0 * depth,
            1.0 * (depth == stepping.max_depth),
            1.0 * dynamics.gradients[0],
            step,
            acceptance,
        )
        for i in range(len(record)):
            statistics[draw, i] = record[i]
        step_size *= np.exp(stepping.gain * (acceptance - stepping.target))
    return positions, gradients, statistics, step_size

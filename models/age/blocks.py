"""The step of `step.py` for many draws at once, as projections need it. A test holds the two equal."""

from typing import Any

import numpy as np

from ..base import harvested
from ..compiling.jit import kernel, uncounted
from ..parameters import Array
from .step import Constants, biology_of, crowded_mortality, mean_recruits

_BLOCK = 512  # draws whose numbers stay in the cache between the two passes of a step


@uncounted
def _step_block(
    by_age: Array, parameters: Array, given: Any, constants: Constants, rows: Any, work: Array, out: Array
) -> None:
    """The draws are the columns, so that the processor takes several at once."""
    mature_weight, fished_weight = constants.mature_weight, constants.fished_weight
    (demand, by_rate, factor), (first, width), last = given, rows, len(mature_weight) - 1
    mature, difference, total = out[2][first:], work[0], work[1]  # the difference is fishable less mature
    natural, fished, recruits = work[2], work[3], work[4]
    for i in range(width):
        mature[i] = difference[i] = total[i] = 0.0
    for age in range(last + 1):
        numbers, ripe, catchable = by_age[age][first:], mature_weight[age], fished_weight[age]
        for i in range(width if ripe else 0):
            mature[i] += numbers[i] * ripe
        for i in range(width if catchable != ripe else 0):
            difference[i] += numbers[i] * (catchable - ripe)
        for i in range(width if constants.crowding else 0):
            total[i] += numbers[i]
    for i in range(width):
        row, fishable = first + i, max(mature[i] + difference[i], 0.0)
        biology = biology_of(parameters[row], by_age[last + 1, row], constants)
        out[0, row], out[1, row], _ = harvested(fishable, demand[row], by_rate, constants.max_rate)
        natural[i] = np.exp(-crowded_mortality(total[i] / biology.unfished_number, biology, constants))
        fished[i] = natural[i] * (1.0 - out[1, row])
        recruits[i] = mean_recruits(mature[i], biology, constants) * factor[row]
        total[i] = by_age[last, row] * fished[i]
    for age in range(last - 1, -1, -1):
        numbers, older = by_age[age][first:], by_age[age + 1][first:]
        survival = fished if fished_weight[age] > 0.0 else natural
        for i in range(width):
            older[i] = numbers[i] * survival[i]
    for i in range(width):
        by_age[last, first + i] += total[i]
        by_age[0, first + i] = recruits[i]


@kernel
def step_draws(
    by_age: Array, parameters: Array, demand: Array, by_rate: bool, factor: Array, constants: Constants
) -> Array:
    out, work = np.empty((3, len(demand))), np.empty((5, _BLOCK))
    for first in range(0, len(demand), _BLOCK):
        rows = first, min(_BLOCK, len(demand) - first)
        _step_block(by_age, parameters, (demand, by_rate, factor), constants, rows, work, out)
    return out

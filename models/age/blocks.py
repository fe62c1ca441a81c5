"""The simplest case's year for many draws at once. It is ten times as fast as the recording of `cycle.py`,
and a test holds the two equal. The draws share their weights at age, but for a factor each.
"""

import numpy as np

from ..biomass import harvested
from ..compiling.jit import kernel, uncounted
from ..parameters import Array, Packed
from ..recruitment import curve_constant, curve_recruits
from .structure import AT

_BLOCK = 512  # draws whose numbers stay in the cache between the two passes of a step


@kernel
def step_draws(by_age: Array, parameters: Array, given: Packed, constants: tuple[float, float, int]) -> Array:
    """The draws are the columns of `by_age`, so that the processor takes several at once."""
    selectivity, catch_weight, mature_weight = parameters[0, len(AT) :].copy().reshape(3, -1)
    weights = mature_weight / mature_weight[-1], selectivity * catch_weight / mature_weight[-1]
    out, work = np.empty((3, len(parameters))), np.empty((5, _BLOCK))
    for first in range(0, len(parameters), _BLOCK):
        _step_block(by_age, parameters, given, weights, constants, first, work, out)
    return out


@uncounted
def _step_block(
    by_age: Array,
    parameters: Array,
    given: Packed,
    weights: Packed,
    constants: Packed,
    first: int,
    work: Array,
    out: Array,
) -> None:
    (demand, by_rate, factor), (max_rate, crowding, is_ricker) = given, constants
    mature_weight, vulnerable_weight = weights
    width, last, spawners = min(_BLOCK, len(demand) - first), len(by_age) - 2, by_age[-1][first:]
    excess, total, natural, fished, recruits = work[0], work[1], work[2], work[3], work[4]
    for i in range(width):
        excess[i] = total[i] = 0.0
    for age in range(last + 1):
        numbers, difference = by_age[age][first:], vulnerable_weight[age] - mature_weight[age]
        for i in range(width if difference else 0):
            excess[i] += numbers[i] * difference  # of the vulnerable biomass over the spawners
        for i in range(width if crowding else 0):
            total[i] += numbers[i]
    for i in range(width):
        row, mortality = first + i, parameters[first + i, AT.M]
        vulnerable = max(spawners[i] + excess[i] * parameters[row, -1], 0.0)
        out[0, row], out[1, row], _ = harvested(vulnerable, demand[row], by_rate, max_rate)
        if crowding:
            mortality *= 1.0 - crowding + crowding * total[i] * (1.0 - np.exp(-mortality))
        natural[i] = np.exp(-mortality)
        fished[i] = natural[i] * (1.0 - out[1, row])
        b = curve_constant(parameters[row, AT.steepness], is_ricker)
        recruits[i], out[2, row] = curve_recruits(factor[row], spawners[i], b, is_ricker), spawners[i]
        total[i], spawners[i] = by_age[last, row] * fished[i], 0.0
    for age in range(last, -1, -1):
        younger, numbers, weight = by_age[age - 1][first:], by_age[age][first:], mature_weight[age]
        survival = fished if vulnerable_weight[age - 1] > 0.0 else natural
        for i in range(width if age else 0):
            numbers[i] = younger[i] * survival[i]
        for i in range(width if age in (0, last) else 0):
            numbers[i] = numbers[i] + total[i] if age else recruits[i]
        for i in range(width if weight else 0):
            spawners[i] += numbers[i] * weight
    for i in range(width):
        spawners[i] *= parameters[first + i, -1]

"""The smallest K that supplies the catches, for a model whose likelihood is a recording.

Each year's headroom is nearly linear in K. So the search interpolates for every year, and takes the
greatest of their roots. It needs about six runs, and twice that for a stock that is near collapse.
"""

from typing import NamedTuple

import numpy as np

from ....models.compiling.jit import inlined, jitable, kernel
from ....models.compiling.playback import Code, backward, forward, new_cells
from ....models.parameters import Array

_MOST_RUNS, _INTERPOLATED_RUNS, _LAST_STEP, _FEW_FAILURES = 120, 16, 1e-7, 3


class Stages(NamedTuple):
    """The first input is K. The outputs are the log likelihood, and then each year's headroom over K.

    The instructions before `sized` do not depend on K, and those from `observed` do not bear on the headroom.
    """

    code: Code
    sized: int
    observed: int
    usual_size: float  # where the search begins


@jitable
def started(stages: Stages, inputs: Array) -> Array:
    """The cells, filled as far as they can be without K."""
    cells = new_cells(stages.code)
    for i, value in enumerate(inputs):
        cells[i] = value
    forward(stages.code.instructions[: stages.sized], cells)
    return cells


@jitable
def run_at(size: float, cells: Array, stages: Stages) -> tuple[Array, int]:
    """Each year's headroom, and the first year whose catch fails, or else the number of years."""
    cells[0], headroom = size, np.empty(len(stages.code.outputs) - 1)
    forward(stages.code.instructions[stages.sized : stages.observed], cells)
    failed = len(headroom)
    for t in range(len(headroom) - 1, -1, -1):
        headroom[t] = size * cells[stages.code.outputs[1 + t]]
        failed = failed if headroom[t] >= 0.0 else t
    return headroom, failed


@jitable
def slopes_of(output: int, end: int, cells: Array, code: Code) -> Array:
    slopes = np.zeros(code.first_constant)
    if code.outputs[output] < len(slopes):
        slopes[code.outputs[output]] = 1.0
        backward(code.instructions[:end], cells, slopes)
    return slopes


@inlined
def _root(sizes: Array, headroom: Array, t: int) -> float:
    """Where year t's headroom reaches zero, by its last three or two runs; -inf if they do not tell."""
    (a, b, c), (x, y, z) = (
        (sizes[0, t], sizes[1, t], sizes[2, t]),
        (headroom[0, t], headroom[1, t], headroom[2, t]),
    )
    near, far = (a - b) / (x - y), (b - c) / (y - z)
    if not 0.0 < near < np.inf:
        return -np.inf
    bend = (near - far) / (x - z) * x * y if far > 0.0 else 0.0
    # A bend that undid most of the step would leave the search creeping.
    return a - near * x + (bend if abs(bend) < 0.5 * abs(near * x) else 0.0)


@jitable
def find_wall(cells: Array, stages: Stages, count: int) -> tuple[float, Array]:
    """It is inf if no stock will do. Its slopes in the `count` inputs hold the least headroom at zero."""
    low, high, size, found = 0.0, np.inf, stages.usual_size, np.zeros(count)
    years = len(stages.code.outputs) - 1
    sizes, spare = np.full((3, years), np.nan), np.full((3, years), np.nan)
    for run in range(_MOST_RUNS):
        headroom, failed = run_at(size, cells, stages)
        low, high = (low, size) if failed == years else (size, high)
        root, year = -np.inf, min(failed, years - 1)
        for t in range(min(failed + 1, years)):  # a failure spoils the later years
            sizes[2, t], sizes[1, t], sizes[0, t] = sizes[1, t], sizes[0, t], size
            spare[2, t], spare[1, t], spare[0, t] = spare[1, t], spare[0, t], headroom[t]
            own = _root(sizes, spare, t)
            if own > root:
                root, year = own, t
        is_close = abs(root - size) < _LAST_STEP * size
        failures = years - np.count_nonzero(headroom >= 0.0)
        is_found = is_close and failures == (failed == year)
        if is_found or high - low < 1e-3 * _LAST_STEP * size:
            slopes = slopes_of(1 + year, stages.observed, cells, stages.code)
            for i in range(1, count):
                found[i] = -slopes[i] / slopes[0]
            return root if is_found else high, found
        # Where a stock collapses, an early year fails far below the wall, and its root would only creep up.
        is_creeping = failures > _FEW_FAILURES and high < np.inf
        if low < root < high and not (is_close or is_creeping) and (run < _INTERPOLATED_RUNS or run % 2):
            size = min(root, 4.0 * size)
        elif high == np.inf:
            size *= 1.5
        else:
            size = 0.5 * (low + high) if low or run else 0.9 * high
    return np.inf, found


@kernel
def smallest_stock(stages: Stages, inputs: Array) -> tuple[float, Array]:
    return find_wall(started(stages, inputs), stages, len(inputs))

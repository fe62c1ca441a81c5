"""The smallest K that supplies a catch history.

Each year's spare catch is nearly linear in K. So the search interpolates for every year, and takes the
greatest of their roots. It needs about six runs, and twice that for a stock that is near collapse.
"""

from typing import Any

import numpy as np

from .compiling.jit import inlined, jitable
from .parameters import Array, Jitable

_MOST_RUNS, _INTERPOLATED_RUNS, _FEW_FAILURES = 120, 16, 3


@inlined
def _root(sizes: Array, spare_catch: Array, t: int) -> float:
    """Where year t's spare_catch reaches zero, by its last three or two runs; -inf if they do not tell."""
    a, b, c = (sizes[0, t], sizes[1, t], sizes[2, t])
    x, y, z = (spare_catch[0, t], spare_catch[1, t], spare_catch[2, t])
    near, far = (a - b) / (x - y), (b - c) / (y - z)
    if not 0.0 < near < np.inf:
        return -np.inf
    bend = (near - far) / (x - z) * x * y if far > 0.0 else 0.0
    # A bend that undid most of the step would leave the search creeping.
    return a - near * x + (bend if abs(bend) < 0.5 * abs(near * x) else 0.0)


@jitable
def find_minimum_k(
    spare_catch_at: Jitable, arguments: tuple[Any, ...], years: int, size: float, last_step: float
) -> tuple[float, int]:
    """It, or inf if no stock will do, and its tightest year. The search begins at `size`, and
    ends with a relative step under `last_step`.

    `spare_catch_at(K, *arguments)` is each year's, over K. SciPy's root finders cannot be compiled.
    """
    low, high = 0.0, np.inf
    sizes, spare = np.full((3, years), np.nan), np.full((3, years), np.nan)
    for run in range(_MOST_RUNS):
        latest, failed, failures = spare_catch_at(size, *arguments), years, 0
        for t in range(years - 1, -1, -1):
            if not latest[t] >= 0.0:
                failed, failures = t, failures + 1
        low, high = (low, size) if failed == years else (size, high)
        root, year = -np.inf, min(failed, years - 1)
        for t in range(min(failed + 1, years)):  # a failure spoils the later years
            sizes[2, t], sizes[1, t], sizes[0, t] = sizes[1, t], sizes[0, t], size
            spare[2, t], spare[1, t], spare[0, t] = spare[1, t], spare[0, t], size * latest[t]
            of_year = _root(sizes, spare, t)
            if of_year > root:
                root, year = of_year, t
        is_close = abs(root - size) < last_step * size
        is_found = is_close and failures == (failed == year)
        if is_found or high - low < 1e-3 * last_step * size:
            return root if is_found else high, year
        # Where a stock collapses, an early year fails far below the root, and its own would only creep up.
        is_creeping = failures > _FEW_FAILURES and high < np.inf
        if low < root < high and not (is_close or is_creeping) and (run < _INTERPOLATED_RUNS or run % 2):
            size = min(root, 4.0 * size)
        elif high == np.inf:
            size *= 1.5
        else:
            size = 0.5 * (low + high) if low or run else 0.9 * high
    return np.inf, 0

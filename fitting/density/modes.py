"""The modes of a posterior: the peaks that climbs from dispersed points reach, with valleys between them."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import optimize
from threadpoolctl import ThreadpoolController

from ...models.parameters import Array
from .calling import Target, callee_of, evaluate

LogDensity = Callable[[Array], tuple[float, Array]]

# In log density. A mode lower than the highest by the first holds next to nothing, and a chain crosses a
# valley that is shallower than the second.
_RIVAL, _VALLEY = 10.0, 1.0
_ALONG = np.linspace(0, 1, 11)[:, None]


def peaks_from(density: LogDensity, starts: Array, steps: int) -> Array:
    """Where the climbs end that could matter, with the highest first. Many may be on one mode."""

    def cost(point: Array) -> tuple[float, Array]:
        value, slopes = density(point)
        return (-value, -slopes) if np.isfinite(value) else (1e30, np.zeros(len(point)))

    options = {"maxiter": steps, "maxcor": 20, "ftol": 1e-7}
    climbs = [optimize.minimize(cost, x, jac=True, method="L-BFGS-B", options=options) for x in starts]
    climbs.sort(key=lambda climb: climb.fun)
    return np.array([climb.x for climb in climbs if climb.fun <= climbs[0].fun + _RIVAL])


def separate_peaks(density: Target, peaks: Array) -> list[int]:
    """The place of one peak on each mode: the first, and then those beyond the deepest valleys."""
    callee = callee_of(density.compiled, density.packed)

    def valley(one: Array, other: Array) -> float:
        heights = np.fmax(evaluate(callee, one + _ALONG * (other - one), density.size)[1], -1e30)
        return float(min(heights[0], heights[-1]) - heights.min())

    chosen, depths = [0], np.full(len(peaks), np.inf)
    while True:
        depths = np.minimum(depths, [valley(peaks[chosen[-1]], each) for each in peaks])
        if depths.max() < _VALLEY:
            return chosen
        chosen.append(int(depths.argmax()))


def one_blas_thread() -> Any:
    """A context in which a seed repeats on any number of cores."""
    return _blas().limit(limits=1)


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()

"""Coordinates in which a posterior is roughly a standard normal, from the Hessian at its highest mode.

Samples of ages tie hundreds of unknowns closely together, and the sampler's warm-up is slow to learn that.
The map is linear, so it changes no posterior however poor it is.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....models.compiling.jit import jitable
from ....models.parameters import Array
from ..modes import LogDensity, one_blas_thread, peaks_from

MOST_COORDINATES = 800  # beyond this, the map would cost more than the model
_CLIMB_STEPS, _NUDGE, _WIDEST = 400, 1e-4, 1.5


class Whitening(NamedTuple):
    """A point stands for `centre + root @ point`. `root` is symmetric, or empty if there is no map."""

    centre: Array
    root: Array


NO_WHITENING = Whitening(np.empty(0), np.empty((0, 0)))


@jitable
def times_root(root: Array, vector: Array) -> Array:
    product = np.zeros(len(vector))
    for i, factor in enumerate(vector):
        row = root[i]
        for j in range(len(product)):
            product[j] += factor * row[j]
    return product


def whitening_of(density: LogDensity, starts: Array, held: Sequence[int] = ()) -> tuple[Whitening, Array]:
    """The map, and the peaks that climbs from the `starts` found, in its coordinates and the highest first.

    The `held` coordinates stay where they start.
    """
    moves = 1.0 * ~np.isin(np.arange(starts.shape[1]), held)

    def with_held(point: Array) -> tuple[float, Array]:
        value, slopes = density(point)
        return value, slopes * moves if np.isfinite(value) else 0.0 * moves

    with one_blas_thread():
        peaks = peaks_from(with_held, starts, _CLIMB_STEPS)
        best = peaks[0]
        hessian = np.array([with_held(best - x)[1] - with_held(best + x)[1] for x in _NUDGE * np.diag(moves)])
        sizes, axes = np.linalg.eigh((hessian + hessian.T) / (4 * _NUDGE))
        root = (axes * abs(sizes).clip(_WIDEST**-2) ** -0.5) @ axes.T
        root = 0.5 * (root + root.T)
        return Whitening(best, root), np.linalg.solve(root, (peaks - best).T).T

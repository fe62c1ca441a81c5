"""The sampler's idea of the posterior's shape: a scale for each coordinate, and a few stretched axes.

It is learned from draws and from their gradients, after Seyboldt, Carlson and Carpenter (2026). Both tell
the spread, with errors that cancel, so that a normal posterior is learned from very few draws.
"""

from typing import NamedTuple, Self

import numpy as np

from ...models.compiling.jit import uncounted
from ...models.parameters import Array

_LEAST_STRETCH = 1.5  # of a variance: an axis that differs by less is mostly noise
_FLOOR = 1e-5  # of a variance, along an axis that the draws do not span
_STEEPEST = 3.0  # times the median gradient


class Metric(NamedTuple):
    """The matrix `after (I + axes' gains axes) before`, where three of those are diagonal."""

    before: Array
    axes: Array
    transposed: Array
    gains: Array
    after: Array

    def inverse_root(self) -> Self:
        """It turns standard normals into momenta."""
        gains = (1.0 + self.gains) ** -0.5 - 1.0
        return self._replace(before=np.ones_like(self.before), gains=gains, after=1.0 / self.after)


@uncounted
def times(metric: Metric, vector: Array, out: Array, along_axes: Array) -> None:
    """Each inner loop adds to a whole vector, which the compiler can do several numbers at a time."""
    size, rank = len(metric.before), len(along_axes)
    for k in range(rank):
        along_axes[k] = 0.0
    for i in range(size):
        out[i] = scaled = metric.before[i] * vector[i]
        for k in range(rank):
            along_axes[k] += scaled * metric.transposed[i, k]
    for k in range(rank):
        gained = metric.gains[k] * along_axes[k]
        for i in range(size):
            out[i] += gained * metric.axes[k, i]
    for i in range(size):
        out[i] *= metric.after[i]


def metric_of(scales: Array, axes: Array | None = None, variances: Array | None = None) -> Metric:
    if axes is None or variances is None:
        axes, variances = np.empty((0, len(scales))), np.empty(0)
    return Metric(scales, np.array(axes, order="C"), np.array(axes.T, order="C"), variances - 1.0, scales)


def learned_metric(positions: Array, gradients: Array, last: Metric, with_axes: bool = True) -> Metric:
    """From arrays of chain by draw by coordinate. Chains that have yet to meet do not widen it."""
    moves, forces = (
        (each - each.mean(axis=1, keepdims=True)).reshape(-1, each.shape[2])
        for each in (positions, _tamed(gradients, last.after))
    )
    with np.errstate(all="ignore"):
        scales = np.sqrt(moves.std(axis=0) / forces.std(axis=0))
    if not (np.isfinite(scales) & (scales > 0)).all():
        return last  # no chain has moved
    if not with_axes:
        return metric_of(scales)
    moves, forces = moves / scales, forces * scales
    basis = np.eye(len(scales))
    if 2 * len(moves) < len(scales):
        basis = np.linalg.qr(np.vstack([moves, forces]).T)[0]
    spread, stiffness = (
        x.T @ x / len(x) + _FLOOR * np.eye(basis.shape[1]) for x in (moves @ basis, forces @ basis)
    )
    variances, axes = np.linalg.eigh(_geometric_mean(spread, stiffness))
    kept = (variances > _LEAST_STRETCH) | ((variances > 0) & (variances < 1 / _LEAST_STRETCH))
    return metric_of(scales, (basis @ axes[:, kept]).T, variances[kept])


def _tamed(gradients: Array, scales: Array) -> Array:
    """Steps are divided in a tight corner, so its few steep gradients need not set the scale."""
    lengths = np.linalg.norm(gradients * scales, axis=2, keepdims=True) + 1e-300
    return gradients * np.minimum(1.0, _STEEPEST * np.median(lengths) / lengths)


def _geometric_mean(spread: Array, stiffness: Array) -> Array:
    """The matrix X for which X stiffness X = spread."""
    root, inverse_root = _powers(stiffness, 0.5, -0.5)
    return inverse_root @ _powers(root @ spread @ root, 0.5)[0] @ inverse_root


def _powers(matrix: Array, *powers: float) -> list[Array]:
    sizes, axes = np.linalg.eigh(matrix)
    return [(axes * sizes.clip(_FLOOR**2) ** power) @ axes.T for power in powers]

"""Coordinates in which a posterior with many yearly states is roughly a standard normal.

A state meets only those of neighbouring years, and the parameters. So the Cholesky factor L of the Hessian is
a band with a border, and the map x = centre + L⁻ᵀ z costs no more for each year however many years there are.

Such a posterior has no useful mode: there, an sd of the errors shrinks to nothing. The centre is instead the
best mean of a cloud of states, as in variational inference. The map is linear, so it changes no posterior.
"""

from typing import NamedTuple, Protocol

import numpy as np
from scipy import linalg, optimize, sparse

from ....models.compiling.jit import kernel, uncounted
from ....models.compiling.playback import dot
from ....models.parameters import Array
from ..modes import one_blas_thread

_ROUNDS, _CLIMB_STEPS, _PAIRS, _NUDGE, _ROUNDING = 12, 25, 4, 1e-5, 1e-7
_LEAST_RIDGE = 0.1  # on the Hessian's diagonal: no coordinate is taken to have an sd above about 3


class Banded(NamedTuple):
    """The map, in the `order` of the coordinates that makes the band narrow.

    `cells` has each row of L from its first column that is not 0, and `ends` the place of each diagonal.
    """

    centre: Array
    order: np.ndarray
    ends: np.ndarray
    cells: Array


class Evaluated(Protocol):
    def evaluate(self, points: Array) -> tuple[Array, Array]:
        """The gradient and the log density at each row."""


def unchanged(size: int) -> Banded:
    return Banded(np.zeros(size), np.arange(size), np.arange(size), np.ones(size))


@uncounted
def to_plain(banded: Banded, point: Array, plain: Array) -> None:
    """Fills `plain`, and spoils `point`."""
    centre, order, ends, cells = banded
    for i in range(len(point) - 1, -1, -1):
        start = ends[i - 1] + 1 if i else 0
        solved, row, rest = point[i] / cells[ends[i]], cells[start : ends[i]], point[i - ends[i] + start : i]
        for j in range(len(row)):
            rest[j] -= row[j] * solved
        plain[order[i]] = centre[order[i]] + solved


@uncounted
def from_plain_slopes(banded: Banded, plain: Array, slopes: Array) -> None:
    """Fills `slopes`."""
    _, order, ends, cells = banded
    for i in range(len(slopes)):
        start = ends[i - 1] + 1 if i else 0
        known = dot(cells, start, 1, slopes, i - ends[i] + start, 1, ends[i] - start)
        slopes[i] = (plain[order[i]] - known) / cells[ends[i]]


@kernel
def plain_points(banded: Banded, points: Array) -> Array:
    plain = np.empty_like(points)
    for i in range(len(points)):
        to_plain(banded, points[i].copy(), plain[i])
    return plain


def banded_map(density: Evaluated, start: Array, parameters: int) -> Banded:
    """The first coordinates are so many `parameters`. Their curvature is the mean over the cloud."""
    size, rng = len(start), np.random.default_rng(0)
    centre, cloud = start, np.zeros((1, size))
    with one_blas_thread():
        for done in range(_ROUNDS + 1):
            hessian = _curvature(density, centre, np.zeros((1, size)), size)
            hessian[:parameters, :parameters] = _curvature(density, centre, cloud, parameters)
            if not done:
                of_states = sparse.csr_array(hessian[parameters:, parameters:])
                order = np.append(
                    parameters + sparse.csgraph.reverse_cuthill_mckee(of_states), range(parameters)
                )
            root, states = _root(hessian[np.ix_(order, order)]), size - parameters
            if done < _ROUNDS:
                normals, cloud = rng.standard_normal((states, _PAIRS)), np.zeros((2 * _PAIRS, size))
                spread = linalg.solve_triangular(root[:states, :states], normals, lower=True, trans="T").T
                cloud[:, order[:states]] = np.vstack([spread, -spread])
                centre = _climb(density, _packed(centre, order, root), cloud)
    return _packed(centre, order, root)


@np.errstate(invalid="ignore")  # a slope that overflowed ends as a curvature of 0
def _curvature(density: Evaluated, centre: Array, cloud: Array, count: int) -> Array:
    """The negative Hessian in the first coordinates. It is made exactly 0 between two that never meet."""
    total = np.zeros((count, count))
    for point in centre + cloud:
        slopes = density.evaluate(point + _NUDGE * np.eye(count + 1, len(centre), -1))[0][:, :count]
        total += slopes[0] - slopes[1:]
    hessian, scales = (total + total.T) / (2 * _NUDGE * len(cloud)), np.sqrt(abs(total.diagonal()))
    return np.where(abs(total + total.T) > _ROUNDING * np.outer(scales, scales), hessian, 0.0)


def _root(hessian: Array) -> Array:
    """Far from the posterior the Hessian may not be positive, so its diagonal is raised until it is."""
    diagonal = abs(hessian.diagonal())
    for damping in (0.0, *np.geomspace(1e-3, 1e3, 13)):
        root, failed = linalg.lapack.dpotrf(hessian + np.diag(_LEAST_RIDGE + damping * diagonal), lower=True)
        if not failed:
            return root
    return np.diag(np.sqrt(_LEAST_RIDGE + diagonal))


def _packed(centre: Array, order: np.ndarray, root: Array) -> Banded:
    rows = [row[np.flatnonzero(row)[0] : i + 1] for i, row in enumerate(root)]
    return Banded(centre, order.astype(np.int64), np.cumsum([len(x) for x in rows]) - 1, np.concatenate(rows))


@kernel
def _slopes(banded: Banded, plain: Array) -> Array:
    slopes = np.empty(len(plain))
    from_plain_slopes(banded, plain, slopes)
    return slopes


def _climb(density: Evaluated, banded: Banded, cloud: Array) -> Array:
    def cost(point: Array) -> tuple[float, Array]:
        slopes, heights = density.evaluate(plain_points(banded, point[None]) + cloud)
        if not np.isfinite(heights).all():
            return 1e30, np.zeros(len(point))
        return -heights.mean(), -_slopes(banded, slopes.mean(axis=0))

    options = {"maxiter": _CLIMB_STEPS}
    best = optimize.minimize(
        cost, np.zeros(len(banded.centre)), jac=True, method="L-BFGS-B", options=options
    ).x
    return plain_points(banded, best[None])[0]

"""One-step-ahead residuals where a stock has too many states for a particle filter.

Near a draw, the residuals r are linear in the standard normals z behind the history: r = r0 + G z. Given the
parameters, r0 is then normal with the covariance I + G G', and its Cholesky factor in order of time gives
each residual given the earlier ones. This is the full Gaussian method of Thygesen and others (2017).
"""

import numpy as np
from scipy import linalg, special

from ...models.parameters import Array, Values
from ..density.modes import one_blas_thread
from ..posterior.stock_fit import Fit
from ..problem.stock_problem import Problem

_DRAWS, _NUDGE = 6, 1e-5


def linearised_residuals(fit: Fit) -> Array:
    """For the rows of each kind's `as_series`, averaged over a few draws."""
    total = len(fit.draws("K"))
    places = (np.arange(_DRAWS) * total + total // 2) // _DRAWS
    draws = ({name: x[place] for name, x in fit.values.items()} for place in places)
    with one_blas_thread():
        return np.mean([residuals_near(fit.problem, draw) for draw in draws], axis=0)


def residuals_near(problem: Problem, draw: Values) -> Array:
    normals = {name: draw[name] for name in problem.latents if name in problem.predictions()}
    if problem.is_stochastic:
        normals["deviation"] = problem.noise.innovations(draw, draw["deviation"])
    z = np.concatenate([np.empty(0), *normals.values()])
    nudged = z + _NUDGE * np.eye(len(z) + 1, len(z), -1)
    values = {name: np.broadcast_to(x, (len(nudged), *np.shape(x))) for name, x in draw.items()}
    values |= zip(
        normals, np.split(nudged, np.cumsum([len(x) for x in normals.values()]), axis=1), strict=False
    )
    if problem.is_stochastic:
        values["deviation"] = problem.noise.draws(values, values["deviation"].T.copy()).T
    values |= problem.predicted(values)

    kinds = [kind.as_series() for kind in problem.kinds("data")]
    order = np.argsort(np.concatenate([kind.rows["time"] for kind in kinds]), kind="stable")
    scores = [special.ndtri_exp(kind.errors(values).logcdf(kind.residual(values))) for kind in kinds]
    at_draw, *others = np.hstack(scores)[:, order]
    slopes = (np.reshape(others, (len(z), len(order))) - at_draw).T / _NUDGE
    root = linalg.cholesky(np.eye(len(order)) + slopes @ slopes.T, lower=True)
    return linalg.solve_triangular(root, at_draw - slopes @ z, lower=True)[np.argsort(order)]

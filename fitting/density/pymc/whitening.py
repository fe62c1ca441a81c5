"""PyMC's coordinates for the states of a production model.

The states cling to the indices as their error shrinks, and in that funnel the sampler would diverge. So it
moves in z, with states = mean + root⁻ᵀ z. The mean, and the precision root rootᵀ, are those that the states
would have if they were a random walk seen with normal errors. This changes the speed and not the posterior.
"""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from ....models.parameters import Number, Values, Vector
from ...observations.index import within_year
from ...observations.year_after import NEXT_BIOMASS
from ...problem.stock_problem import Problem


def random_walk_posterior(problem: Problem, values: Values) -> Vector:
    """A matrix whose first row is rootᵀ times the mean, and whose other rows are the root."""
    states, indices = np.eye(len(problem.years) + 1), problem.indices
    steps = states - np.eye(len(states), k=-1)
    precision = steps.T @ steps / values["process_sd"] ** 2
    score = states[0] * pt.log(values["initial_depletion"]) / values["process_sd"] ** 2
    if len(indices.rows):
        place, late = indices.rows["place"].to_numpy(), indices.rows[["late"]].to_numpy()
        design = within_year(states[place], states.take(place + 1, axis=0, mode="clip"), late)
        unfished = {"biomass": values["K"] * np.ones(len(states)), NEXT_BIOMASS: values["K"][None]}
        centre, error = indices.expected(dict(values) | unfished)
        weighted = design.T / error**2
        precision, score = precision + weighted @ design, score + weighted @ (np.log(indices.seen) - centre)
    root = pt.linalg.cholesky(precision, on_error="nan")
    return pt.concatenate([pt.linalg.solve_triangular(root, score, lower=True)[None], root])


class Whitening(Transform):
    """For a variable whose one input with two axes is a `random_walk_posterior`."""

    name, ndim_supp = "whitened", 1

    def forward(self, value: Vector, *inputs: Any) -> Vector:
        shift, root = _parts(inputs)
        return root.T @ value - shift

    def backward(self, value: Vector, *inputs: Any) -> Vector:
        shift, root = _parts(inputs)
        return pt.linalg.solve_triangular(root.T, value + shift, lower=False, check_finite=False)

    def log_jac_det(self, value: Vector, *inputs: Any) -> Number:
        return -pt.log(pt.diagonal(_parts(inputs)[1])).sum()


def _parts(inputs: tuple[Any, ...]) -> tuple[Vector, Vector]:
    (matrix,) = (each for each in inputs if getattr(each.type, "ndim", 0) == 2)
    return matrix[0], matrix[1:]

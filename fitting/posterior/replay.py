"""Whether saved draws belong to a problem, found by working out again what they imply."""

import numpy as np

from ...models.compiling.formula import values_at
from ...models.parameters import Array
from ...models.registry import BUILT_IN
from ..problem.definition import Definition
from .base import Posterior
from .stock_fit import Fit

_DRAWS, _STEP_ERROR = 21, 1e-5
_STOCK_SIZES = np.concatenate([np.geomspace(1e-3, 0.01, 5, endpoint=False), np.linspace(0.01, 1.5, 150)])


def formula_values(problem: Definition) -> Array:
    """What a user's formula gives across stock sizes and its priors; nothing for a built-in model.

    Its text would miss a changed constant outside the function, and would object to a new comment.
    """
    if type(problem.model) in BUILT_IN or problem.model.formula is None:
        return np.empty(0)
    sizes = _STOCK_SIZES * (
        problem.observations["spawners"].max() if "spawners" in problem.observations else 1
    )
    shares = np.resize([0.5, 0.1, 0.9], len(sizes))
    parameters = problem.model.rows({name: prior.quantile(shares) for name, prior in problem.priors.items()})
    return values_at(sizes, parameters, problem.model.formula.compiled())


def gives_its_likelihood(fit: Posterior) -> bool:
    """This fails if the date, cv or value of an observation is not that which was fitted."""
    values = {name: draws[:_DRAWS] for name, draws in fit.values.items()}
    return all(
        np.allclose(kind.log_density(values), fit.pointwise(kind.name)[:_DRAWS], rtol=1e-6, atol=1e-6)
        for kind in fit.problem.kinds("data")
    )


def gives_its_biomass(fit: Fit) -> bool:
    """This fails if a covariate or the formula is another."""
    chosen = np.arange(_DRAWS) * len(fit.draws("K")) // _DRAWS
    values = {name: draws[chosen] for name, draws in fit.values.items()}
    errors = np.abs(fit.problem.predicted(values)["biomass"] / values["biomass"] - 1)
    return bool((np.median(errors, axis=0) < _STEP_ERROR).all())

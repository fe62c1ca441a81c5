"""Whether saved draws belong to a problem, found by working out again what they imply."""

import numpy as np

from ...models.compiling.formula import values_at
from ...models.parameters import Array
from ...models.registry import BUILT_IN
from ..problem.definition import Definition
from .base import Posterior
from .fleet_fit import FleetFit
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
    """This fails if a covariate or the formula is another. A year at a time, so that no error can grow."""
    model, chosen = fit.problem.model, np.arange(_DRAWS) * len(fit.draws("K")) // _DRAWS
    if isinstance(fit, FleetFit):
        again = fit.problem.predicted({name: x[chosen] for name, x in fit.values.items()})["biomass"]
        return bool(np.allclose(again, fit.draws("biomass")[chosen], _STEP_ERROR, 0))
    factors, catch = fit.past_factors()[chosen], fit.removals()[chosen]
    size = fit.draws("K")[chosen]
    depletion = fit.draws("biomass")[chosen] / size[:, None]
    for t, year in enumerate(fit.problem.years):
        now, parameters = model.earlier_cohorts + t, fit.model_parameters(year)[chosen]
        state = model.state_after(parameters, depletion[:, : t + 1], factors[:, :now].copy(), catch[:, :t])
        state = model.working_copy(state)
        model.step(state, parameters, catch[:, t] / size, False, factors[:, now].copy())
        if not np.median(np.abs(model.depletion(state) / depletion[:, t + 1] - 1)) < _STEP_ERROR:
            return False
    return True

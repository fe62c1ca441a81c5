"""Reference points and status, derived draw by draw."""

import numpy as np

from ..models.base import Array, K, Parameter
from ..models.reference_points import maximum_yield
from .likelihood.density import Draws
from .problem import Problem

DERIVED = (
    Parameter("MSY", "maximum sustainable yield, without noise", "{unit}"),
    Parameter("Bmsy", "biomass that gives MSY", "{unit}"),
    Parameter("Fmsy", "harvest rate that gives MSY", "per year"),
    Parameter("depletion", "biomass over K at the start of the last year"),
    Parameter("B_Bmsy", "biomass over Bmsy at the start of the last year"),
    Parameter("F_Fmsy", "harvest rate over Fmsy in the last year"),
)


def derived_quantities(problem: Problem, draws: Draws) -> dict[str, Array]:
    shape, count = draws.parameters.shape[:-1], len(problem.model.parameters)
    parameters = np.ascontiguousarray(draws.parameters[..., :count]).reshape(-1, count)
    best_depletion, best_yield, best_rate = (
        part.reshape(shape) for part in maximum_yield(problem.model, parameters)
    )
    size, depletion = draws.parameters[..., K], np.exp(draws.log_depletion[..., -2])
    return {
        "MSY": size * best_yield,
        "Bmsy": size * best_depletion,
        "Fmsy": best_rate,
        "depletion": depletion,
        "B_Bmsy": depletion / np.maximum(best_depletion, 1e-12),
        "F_Fmsy": draws.rate[..., -1] / np.maximum(best_rate, 1e-12),
    }

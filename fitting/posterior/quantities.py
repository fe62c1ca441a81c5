"""Reference points and status, derived draw by draw."""

from typing import NamedTuple

import numpy as np

from ...models.base import Array, K, Parameter
from ...models.reference_points import maximum_yield, tipping_points
from ..problem.stock_problem import Problem

DERIVED = (
    Parameter("MSY", "maximum sustainable yield, without noise", "{unit}"),
    Parameter("Bmsy", "biomass that gives MSY", "{unit}"),
    Parameter("Fmsy", "harvest rate that gives MSY", "per year"),
    Parameter("depletion", "biomass over K at the start of the last year"),
    Parameter("B_Bmsy", "biomass over Bmsy at the start of the last year"),
    Parameter("F_Fmsy", "harvest rate over Fmsy in the last year"),
)
COLLAPSE = (
    Parameter("B_threshold", "biomass below which the stock collapses", "{unit}"),
    Parameter("F_tipping", "harvest rate above which it collapses from any biomass", "per year"),
    Parameter("tipping_margin", "how far that rate is above Fmsy, as a share of Fmsy"),
    Parameter("F_recovery", "harvest rate below which a collapsed stock returns; 0 if it cannot", "per year"),
)


class Draws(NamedTuple):
    """The last axis runs over parameters or years; those before it, over draws."""

    parameters: Array
    log_depletion: Array
    rate: Array
    deviation: Array
    catch: Array
    offset: Array  # of ln q, by observation


def _rows(problem: Problem, draws: Draws) -> Array:
    count = len(problem.model.parameters)
    return np.ascontiguousarray(draws.parameters[..., :count]).reshape(-1, count)


def derived_quantities(problem: Problem, draws: Draws) -> dict[str, Array]:
    size, depletion = draws.parameters[..., K], np.exp(draws.log_depletion[..., -2])
    best_depletion, best_yield, best_rate = (
        part.reshape(size.shape) for part in maximum_yield(problem.model, _rows(problem, draws))
    )
    return {
        "MSY": size * best_yield,
        "Bmsy": size * best_depletion,
        "Fmsy": best_rate,
        "depletion": depletion,
        "B_Bmsy": depletion / np.maximum(best_depletion, 1e-12),
        "F_Fmsy": draws.rate[..., -1] / np.maximum(best_rate, 1e-12),
    }


def collapse_quantities(problem: Problem, draws: Draws, fmsy: Array) -> dict[str, Array]:
    if (multiple := problem.model.threshold_fishing) is None:
        return {}
    found = tipping_points(problem.model, _rows(problem, draws), multiple * fmsy.ravel())
    threshold, rate, recovery = (x.reshape(fmsy.shape) for x in (found.threshold, found.rate, found.recovery))
    return {
        "B_threshold": threshold * draws.parameters[..., K],
        "F_tipping": rate,
        "tipping_margin": rate / np.maximum(fmsy, 1e-12) - 1.0,
        "F_recovery": recovery,
    }

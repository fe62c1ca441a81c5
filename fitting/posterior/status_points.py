"""The reference points of the status. Two safeguards keep them from making a depleted stock look healthy."""

import numpy as np

from ...models.parameters import Array, Values
from ...models.reference_points import maximum_yield, with_proxy
from ..problem.stock_problem import Problem
from .quantities import status_against


def status_quantities(problem: Problem, values: Values) -> dict[str, Array]:
    """Those of `DERIVED`, and any of `OCCASIONAL` that apply.

    B0 does not fall with a poor regime, unless the study chooses that regime as its reference. Where the
    yield has no peak, a proxy stands for MSY.
    """
    model, regimes, rows, found = problem.model, problem.regimes, problem.model.rows(values), {}
    if regimes.changes and not regimes.scaled and problem.common.reference_regime is None:
        levels = [model.unfished_levels(rows, values[name]) for name in regimes.parameters]
        found["B0"] = values["K"] * np.maximum(np.max(levels, axis=0), 1.0)
    peak = maximum_yield(model, rows)
    if (best := with_proxy(model, rows, peak)) is not peak:
        found["peak_yield"] = values["K"] * peak.surplus
    return status_against(best, {**values, **found}) | found

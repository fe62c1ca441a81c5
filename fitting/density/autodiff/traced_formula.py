"""A model's formula, for traced numbers."""

from typing import Any

import numpy as np

from ....models.compiling.formula import formula_adjoint, value_and_slope, value_at
from ....models.compiling.jit import jitable
from .traced import for_traced, of_one, values_of, with_slopes


@jitable
def _with_own_slopes(
    value: float, x: Any, parameters: Any, formula: Any, d_value: float, d_slope: float
) -> Any:
    slopes, first, end = np.zeros(len(parameters)), formula.first, formula.end
    by_log = formula_adjoint(x.value, values_of(parameters), formula, d_value, d_slope, slopes)
    return with_slopes(of_one(value, x, by_log / x.value), parameters[first:end], slopes[first:end])


@for_traced(value_at)
def _value(x: Any, parameters: Any, formula: Any) -> Any:
    value = value_and_slope(x.value, values_of(parameters), formula)[0]
    return _with_own_slopes(value, x, parameters, formula, 1.0, 0.0)


@for_traced(value_and_slope)
def _value_and_slope(x: Any, parameters: Any, formula: Any) -> tuple[Any, Any]:
    value, slope = value_and_slope(x.value, values_of(parameters), formula)
    return (
        _with_own_slopes(value, x, parameters, formula, 1.0, 0.0),
        _with_own_slopes(slope, x, parameters, formula, 0.0, 1.0),
    )

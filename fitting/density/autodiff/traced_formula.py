"""A model's formula, for traced numbers."""

from typing import Any

import numpy as np

from ....models.base import Array
from ....models.compiling.formula import COUNT, FIRST, formula_adjoint, value_and_slope
from ....models.compiling.jit import jitable
from .traced import of_one, values_of, with_slopes


@jitable
def traced_value_and_slope(x: Any, parameters: Any, constants: Array) -> tuple[Any, Any]:
    plain, slopes = values_of(parameters), np.zeros((2, len(parameters)))
    value, slope = value_and_slope(x.value, plain, constants)
    formula_adjoint(x.value, plain, constants, 1.0, 0.0, slopes[0])
    bend = formula_adjoint(x.value, plain, constants, 0.0, 1.0, slopes[1])
    first, end = int(constants[FIRST]), int(constants[FIRST] + constants[COUNT])
    return (
        with_slopes(of_one(value, x, slope / x.value), parameters[first:end], slopes[0, first:end]),
        with_slopes(of_one(slope, x, bend / x.value), parameters[first:end], slopes[1, first:end]),
    )

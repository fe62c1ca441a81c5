"""A model's defining formula, which compiled code calls by its address.

The kernels and densities are therefore compiled once for a whole family of models, a user's own included.
Slopes are finite differences, good to about 1e-6, so a formula needs no derivatives. The sampler's
acceptance step uses values alone, so an error in a slope could cost speed, but not accuracy.
"""

import ctypes
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba import carray, cfunc, types
from numba.extending import intrinsic
from numba.np.unsafe.ndarray import to_fixed_tuple

from ..parameters import Array, Jitable, Number, Vector
from .jit import OPTIONS, c_function, compiled_as, jitable, kernel
from .traced import for_traced, of_one, values_of, with_slopes

_POINTER = types.CPointer(types.float64)
_SIGNATURE = types.float64(types.float64, _POINTER)
_C_TYPE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double, ctypes.c_void_p)
_STEP, _NUDGE = 1e-4, 1e-6
_UP, _DOWN = float(np.exp(_STEP)), float(np.exp(-_STEP))


class CompiledFormula(NamedTuple):
    """Its parameters are the model's from `first` to before `end`. An address of 0 is no formula."""

    address: int
    first: int
    end: int

    def value(self, x: float, parameters: Array) -> float:
        row = np.ascontiguousarray(parameters)
        return _C_TYPE(self.address)(x, row.ctypes.data)

    def value_and_slope(self, x: float, parameters: Array) -> tuple[float, float]:
        return _differenced(x, parameters, self)


NO_FORMULA = CompiledFormula(0, 0, 0)


class ModelFormula(NamedTuple):
    """`adapt(function, x, its parameters, settings)` is what a family needs of a model's function."""

    function: Jitable
    adapt: Jitable
    first: int
    end: int
    settings: tuple[float, ...] = ()

    def value(self, x: Number, parameters: Vector) -> Number:
        return self.adapt(self.function, x, parameters[self.first : self.end], self.settings)

    def compiled(self) -> CompiledFormula:
        return CompiledFormula(_compiled(*self).address, self.first, self.end)


@cache
def _compiled(function: Jitable, adapt: Jitable, first: int, end: int, settings: tuple[float, ...]) -> Any:
    callee, count = jitable(function), end - first

    def call(x: float, parameters: Vector) -> float:
        return adapt(callee, x, to_fixed_tuple(carray(parameters, end)[first:], count), settings)

    if str(function.__module__).startswith("stockfit."):
        return c_function(call, _SIGNATURE)
    return cfunc(_SIGNATURE, **OPTIONS)(call)  # no digest covers a user's code, so it is not kept on disk


@intrinsic
def _call(context: Any, address: Any, x: Any, parameters: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        row = context.make_array(parameters)(context, builder, arguments[2]).data
        kind = context.get_function_pointer_type(types.ExternalFunctionPointer(_SIGNATURE, id))
        return builder.call(builder.inttoptr(arguments[0], kind), [arguments[1], row])

    return (types.float64(types.intp, types.float64, parameters), build) if parameters.layout == "C" else None


@compiled_as(lambda x, parameters, formula: _call(formula.address, x, parameters))
def value_at(x: Number, parameters: Vector, formula: Any) -> Number:
    return formula.value(x, parameters)


def _differenced(x: float, parameters: Array, formula: CompiledFormula) -> tuple[float, float]:
    above, below = value_at(x * _UP, parameters, formula), value_at(x * _DOWN, parameters, formula)
    return 0.5 * (above + below), (above - below) * (0.5 / _STEP)


@compiled_as(_differenced)
def value_and_slope(x: Number, parameters: Vector, formula: Any) -> tuple[Number, Number]:
    """The slope is in ln x."""
    return formula.value_and_slope(x, parameters)


@jitable
def formula_adjoint(
    x: float, parameters: Array, formula: CompiledFormula, d_value: float, d_slope: float, d_parameters: Array
) -> float:
    """From the gradient in both results of `value_and_slope`, that in ln x. Adds to `d_parameters`."""
    value, slope = value_and_slope(x, parameters, formula)
    bend = 2.0 * (value - value_at(x, parameters, formula)) / _STEP**2
    for i in range(formula.first, formula.end):
        kept = parameters[i]
        nudge = _NUDGE * (abs(kept) + 1e-3 * (kept <= 0.0))
        parameters[i] = kept + nudge
        moved = value_and_slope(x, parameters, formula)
        parameters[i] = kept
        d_parameters[i] += (d_value * (moved[0] - value) + d_slope * (moved[1] - slope)) / nudge
    return d_value * slope + d_slope * bend


@kernel
def values_at(x: Array, parameters: Array, formula: CompiledFormula) -> Array:
    """One value for each row of parameters."""
    values = np.empty(len(x))
    for i in range(len(x)):
        values[i] = value_at(x[i], parameters[i], formula)
    return values


@jitable
def _with_own_slopes(
    value: float, x: Number, parameters: Vector, formula: Any, d_value: float, d_slope: float
) -> Number:
    slopes, first, end = np.zeros(len(parameters)), formula.first, formula.end
    by_log = formula_adjoint(x.value, values_of(parameters), formula, d_value, d_slope, slopes)
    return with_slopes(of_one(value, x, by_log / x.value), parameters[first:end], slopes[first:end])


@for_traced(value_at)
def _value(x: Number, parameters: Vector, formula: Any) -> Number:
    value = value_at(x.value, values_of(parameters), formula)
    return _with_own_slopes(value, x, parameters, formula, 1.0, 0.0)


@for_traced(value_and_slope)
def _value_and_slope(x: Number, parameters: Vector, formula: Any) -> tuple[Number, Number]:
    value, slope = value_and_slope(x.value, values_of(parameters), formula)
    return (
        _with_own_slopes(value, x, parameters, formula, 1.0, 0.0),
        _with_own_slopes(slope, x, parameters, formula, 0.0, 1.0),
    )

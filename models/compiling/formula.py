"""A model's defining formula, which compiled code calls by its address.

The kernels and densities are therefore compiled once for a whole family of models, a user's own included.
Slopes are finite differences, good to about 1e-6, so a formula needs no derivatives. The sampler's
acceptance step uses values alone, so an error in a slope could cost speed, but not accuracy.

A family's `constants` begin with the formula's address, and the place and count of its parameters.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numba import carray, cfunc, types
from numba.extending import intrinsic, overload
from numba.np.unsafe.ndarray import to_fixed_tuple

from ..base import Array
from .jit import OPTIONS, c_function, jitable, kernel

ADDRESS, FIRST, COUNT, OWN_CONSTANTS = range(4)
Formula = Callable[..., Any]

_POINTER = types.CPointer(types.float64)
_SIGNATURE = types.float64(types.float64, _POINTER, _POINTER)
_C_TYPE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double, ctypes.c_void_p, ctypes.c_void_p)
_STEP, _NUDGE = 1e-4, 1e-6
_UP, _DOWN = float(np.exp(_STEP)), float(np.exp(-_STEP))


@cache
def compiled_formula(formula: Formula, adapt: Formula, first: int, count: int) -> Any:
    """`adapt(formula, x, its parameters, constants)` is what the family needs of the formula."""
    callee = jitable(formula)

    def call(x: float, parameters: Any, constants: Any) -> float:
        own = to_fixed_tuple(carray(parameters, first + count)[first:], count)
        return adapt(callee, x, own, constants)

    if str(formula.__module__).startswith("stockfit."):
        return c_function(call, _SIGNATURE)
    return cfunc(_SIGNATURE, **OPTIONS)(call)  # no digest covers a user's code, so it is not kept on disk


def value_at(x: float, parameters: Array, constants: Array) -> float:
    parameters = np.ascontiguousarray(parameters)
    return _C_TYPE(int(constants[ADDRESS]))(x, parameters.ctypes.data, constants.ctypes.data)


@intrinsic
def _call(context: Any, address: Any, x: Any, parameters: Any, constants: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        arrays = [context.make_array(signature.args[i])(context, builder, arguments[i]).data for i in (2, 3)]
        kind = context.get_function_pointer_type(types.ExternalFunctionPointer(_SIGNATURE, id))
        return builder.call(builder.inttoptr(arguments[0], kind), [arguments[1], *arrays])

    if parameters.layout != "C":
        return None
    return types.float64(types.intp, types.float64, parameters, constants), build


@overload(value_at, jit_options={**OPTIONS, "forceinline": True}, strict=False)
def _compiled_value_at(x: Any, parameters: Any, constants: Any) -> Any:
    return lambda x, parameters, constants: _call(np.intp(constants[ADDRESS]), x, parameters, constants)


@jitable
def value_and_slope(x: float, parameters: Array, constants: Array) -> tuple[float, float]:
    """The slope is in ln x."""
    above, below = value_at(x * _UP, parameters, constants), value_at(x * _DOWN, parameters, constants)
    return 0.5 * (above + below), (above - below) * (0.5 / _STEP)


@jitable
def formula_adjoint(
    x: float, parameters: Array, constants: Array, d_value: float, d_slope: float, d_parameters: Array
) -> float:
    """From the gradient in both results of `value_and_slope`, that in ln x. Adds to `d_parameters`."""
    value, slope = value_and_slope(x, parameters, constants)
    bend = 2.0 * (value - value_at(x, parameters, constants)) / _STEP**2
    for i in range(int(constants[FIRST]), int(constants[FIRST] + constants[COUNT])):
        kept = parameters[i]
        nudge = _NUDGE * (abs(kept) + 1e-3 * (kept <= 0.0))
        parameters[i] = kept + nudge
        moved = value_and_slope(x, parameters, constants)
        parameters[i] = kept
        d_parameters[i] += (d_value * (moved[0] - value) + d_slope * (moved[1] - slope)) / nudge
    return d_value * slope + d_slope * bend


@kernel
def values_at(x: Array, parameters: Array, constants: Array) -> Array:
    """One value for each row of parameters."""
    values = np.empty(len(x))
    for i in range(len(x)):
        values[i] = value_at(x[i], parameters[i], constants)
    return values

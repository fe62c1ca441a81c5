"""Reverse-mode differentiation inside Numba, so that a density is written once, as plain arithmetic.

PyTensor does this too, but takes a minute to compile such a model and seconds to load it again.

A `Traced` number is a value and its slope in one node of a tape. A function of one number only changes the
slope; a function of two adds a node. Floats mix freely with traced numbers, and add no node.
"""

import operator
from collections.abc import Callable
from inspect import signature
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_cast, make_attribute_wrapper, models, overload, register_model

from ..parameters import Array, Jitable, Number, Vector
from .arithmetic import expm1, greater, lesser
from .jit import OPTIONS, inlined, jitable

_FIELDS = {"value": types.float64, "slope": types.float64, "node": types.intp, "tape": types.intp}
# A tape is rows of 8-byte cells: a node's two parents, then its slope in each. Row 0 holds two counts.
_ROW, _USED, _CAPACITY = 4, 0, 1
_PLAIN = (types.Float, types.Integer)


class _TracedType(types.Type):
    def __init__(self) -> None:
        super().__init__("Traced")

    def accepts(self, other: Any) -> bool:
        return other == self or isinstance(other, _PLAIN)

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, _PLAIN) else None


Traced = _TracedType()


@register_model(_TracedType)
class _Layout(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, list(_FIELDS.items()))


for _field in _FIELDS:
    make_attribute_wrapper(_TracedType, _field, _field)


@lower_cast(types.Float, _TracedType)
@lower_cast(types.Integer, _TracedType)
def _constant(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    number = cgutils.create_struct_proxy(Traced)(context, builder)  # the other fields start at zero
    number.value = context.cast(builder, value, source, types.float64)
    return number._getvalue()


@intrinsic
def _traced(context: Any, value: Any, slope: Any, node: Any, tape: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, fields: Any) -> Any:
        return cgutils.make_anonymous_struct(builder, fields)

    return Traced(*_FIELDS.values()), build


@intrinsic
def _cells(context: Any, address: Any, kind: Any) -> Any:
    pointer = types.CPointer(kind.instance_type)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(pointer))

    return pointer(types.intp, kind), build


@intrinsic
def lift(context: Any, number: Any) -> Any:
    """A float as a traced constant; a traced number as it is."""
    return Traced(Traced), lambda context, builder, signature, arguments: arguments[0]


@inlined
def _record(tape: int, left: int, by_left: float, right: int, by_right: float) -> int:
    parents, slopes = _cells(tape, np.int64), _cells(tape, np.float64)
    node = min(parents[_USED], parents[_CAPACITY] - 1)  # a full tape is spoilt, but never overrun
    parents[_USED] += 1
    parents[_ROW * node], parents[_ROW * node + 1] = left, right
    slopes[_ROW * node + 2], slopes[_ROW * node + 3] = by_left, by_right
    return node


@inlined
def of_one(value: float, x: Number, slope: float) -> Number:
    """A function of `x` with this value and slope."""
    return _traced(value, slope * x.slope, x.node, x.tape)


@inlined
def of_two(value: float, x: Number, by_x: float, y: Number, by_y: float) -> Number:
    """A function of `x` and `y` with this value and these slopes."""
    by_x, by_y = by_x * x.slope, by_y * y.slope
    if (x.node == y.node) | (x.node == 0) | (y.node == 0):
        by_x, by_y = by_x if x.node else 0.0, by_y if y.node else 0.0
        return _traced(value, by_x + by_y, x.node | y.node, x.tape | y.tape)
    return _traced(value, 1.0, _record(x.tape, x.node, by_x, y.node, by_y), x.tape)


def for_traced(function: Any) -> Callable[[Jitable], Any]:
    """Use the decorated rule wherever compiled code calls `function` with a traced number."""

    def register(rule: Jitable) -> Any:
        def chooser(*kinds: Any) -> Any:
            numbers = kinds if len(kinds) <= 2 else kinds[:1]  # a formula takes one, and then its parameters
            return rule if Traced in numbers and all(map(Traced.accepts, numbers)) else None

        chooser.__signature__ = signature(rule)  # type: ignore[attr-defined]
        overload(function, jit_options={**OPTIONS, "forceinline": True}, strict=False)(chooser)
        return rule

    return register


@for_traced(operator.add)
@for_traced(operator.iadd)
def _add(x: Number, y: Number) -> Number:
    a, b = lift(x), lift(y)
    return of_two(a.value + b.value, a, 1.0, b, 1.0)


@for_traced(operator.sub)
@for_traced(operator.isub)
def _subtract(x: Number, y: Number) -> Number:
    a, b = lift(x), lift(y)
    return of_two(a.value - b.value, a, 1.0, b, -1.0)


@for_traced(operator.mul)
@for_traced(operator.imul)
def _multiply(x: Number, y: Number) -> Number:
    a, b = lift(x), lift(y)
    return of_two(a.value * b.value, a, b.value, b, a.value)


@for_traced(operator.truediv)
def _divide(x: Number, y: Number) -> Number:
    a, b = lift(x), lift(y)
    inverse = 1.0 / b.value
    return of_two(a.value * inverse, a, inverse, b, -a.value * inverse * inverse)


@for_traced(operator.pow)
def _power(x: Number, y: Number) -> Number:
    a, b = lift(x), lift(y)
    if b.node == 0 and b.value == 1.0:
        return a
    value = a.value**b.value
    return of_two(value, a, b.value * value / a.value, b, value * np.log(a.value) if b.node else 0.0)


@for_traced(operator.neg)
def _negate(x: Number) -> Number:
    return of_one(-x.value, x, -1.0)


@for_traced(np.exp)
def _exp(x: Number) -> Number:
    value = np.exp(x.value)
    return of_one(value, x, value)


@for_traced(expm1)
def _expm1(x: Number) -> Number:
    value = expm1(x.value)
    return of_one(value, x, value + 1.0)


@for_traced(np.log)
def _log(x: Number) -> Number:
    return of_one(np.log(x.value), x, 1.0 / x.value)


@for_traced(np.sqrt)
def _sqrt(x: Number) -> Number:
    value = np.sqrt(x.value)
    return of_one(value, x, 0.5 / value)


@for_traced(greater)
def _greater(x: Number, y: Number) -> Number:
    a, b = lift(x), lift(y)
    return a if a.value > b.value else b


@for_traced(lesser)
def _lesser(x: Number, y: Number) -> Number:
    return -greater(-lift(x), -lift(y))


@jitable
def softplus(x: Number) -> Number:
    """ln(1 + exp(x)), without overflow."""
    if x.value < -700.0:
        return lift(0.0)
    small = np.exp(-abs(x.value))
    return of_one(max(x.value, 0.0) + np.log1p(small), x, (1.0 if x.value > 0.0 else small) / (1.0 + small))


@jitable
def vector(size: int) -> Vector:
    """Traced zeros."""
    numbers = np.empty(size, Traced)
    for i in range(size):
        numbers[i] = lift(0.0)
    return numbers


@jitable
def values_of(numbers: Vector) -> Array:
    values = np.empty(len(numbers))
    for i in range(len(numbers)):
        values[i] = numbers[i].value
    return values


@jitable
def new_tape(capacity: int) -> Array:
    tape = np.empty(_ROW * capacity)
    counts = _cells(tape.ctypes.data, np.int64)
    counts[_USED], counts[_CAPACITY] = 1, capacity
    return tape


@jitable
def nodes_needed(tape: Array) -> int:
    """If this is more than the tape's capacity, its gradients are void: repeat on a longer one."""
    return _cells(tape.ctypes.data, np.int64)[_USED]


@jitable
def variables(values: Array, tape: Array) -> Vector:
    """New independent variables."""
    numbers, address = np.empty(len(values), Traced), np.intp(tape.ctypes.data)
    for i in range(len(values)):
        numbers[i] = _traced(values[i], 1.0, _record(address, 0, 0.0, 0, 0.0), address)
    return numbers


@jitable
def gradient(result: Number, inputs: Vector, tape: Array) -> Array:
    """The slopes of `result` in `inputs`, which came from one call of `variables`."""
    parents, slopes = _cells(tape.ctypes.data, np.int64), _cells(tape.ctypes.data, np.float64)
    weights, by_input = np.zeros(min(parents[_USED], parents[_CAPACITY])), np.empty(len(inputs))
    weights[result.node] = result.slope
    for node in range(result.node, inputs[-1].node if len(inputs) else 0, -1):
        weight = weights[np.uintp(node)]
        if weight != 0.0:  # an unused branch may hold infinite slopes
            weights[np.uintp(parents[_ROW * node])] += weight * slopes[_ROW * node + 2]
            weights[np.uintp(parents[_ROW * node + 1])] += weight * slopes[_ROW * node + 3]
    for i in range(len(inputs)):
        by_input[i] = weights[inputs[i].node]
    return by_input


@jitable
def with_slopes(number: Number, arguments: Vector, slopes: Array) -> Number:
    """`number`, which also depends on `arguments` through a kernel whose adjoint gave `slopes`."""
    for i in range(len(arguments)):
        if slopes[i] != 0.0:
            number = of_two(number.value, number, 1.0, arguments[i], slopes[i])
    return number

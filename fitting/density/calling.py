"""How compiled code calls a compiled density, so that one compiled sampler serves them all."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numba import types
from numba.extending import intrinsic

from ...models.compiling.jit import kernel
from ...models.parameters import Array

POINTER = types.CPointer(types.float64)
# It takes the size, the point, room for the gradient and for the log density, and its packed data.
SIGNATURE = types.int64(types.uint64, POINTER, POINTER, POINTER, POINTER)
NOT_FINITE = 1  # what it returns at an impossible point, in place of 0


class Target(Protocol):
    """A C function of `size` coordinates, and the numbers that it reads."""

    size: int
    compiled: Any

    @property
    def packed(self) -> np.ndarray: ...


class Callee(NamedTuple):
    address: int
    packed: np.ndarray


def callee_of(compiled: Any, packed: np.ndarray) -> Callee:
    return Callee(compiled.address, packed.view(np.float64))


@intrinsic
def log_density_at(context: Any, callee: Any, size: Any, point: Any, gradient: Any, log_density: Any) -> Any:
    """Fills the last two, and tells whether they are finite."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, packed = (builder.extract_value(arguments[0], i) for i in range(2))
        arrays = zip((point, gradient, log_density, callee[1]), (*arguments[2:], packed), strict=True)
        pointers = [context.make_array(kind)(context, builder, each).data for kind, each in arrays]
        kind = context.get_function_pointer_type(types.ExternalFunctionPointer(SIGNATURE, id))
        status = builder.call(builder.inttoptr(address, kind), [arguments[1], *pointers])
        return builder.icmp_signed("==", status, status.type(0))

    is_plain = all(each.layout == "C" for each in (point, gradient, log_density))
    return (types.boolean(callee, types.intp, point, gradient, log_density), build) if is_plain else None


@kernel
def evaluate(callee: Callee, points: Array, width: int) -> tuple[Array, Array]:
    """For each row, the `width` numbers that begin with the gradient; and the log density."""
    out, densities = np.empty((len(points), width)), np.empty(len(points))
    for i in range(len(points)):
        if not log_density_at(callee, points.shape[1], points[i], out[i], densities[i:]):
            densities[i] = -np.inf
    return out, densities

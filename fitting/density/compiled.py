"""A log density and its gradient in the sampler's coordinates, compiled once for a family of models."""

import ctypes
import threading
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numba import carray, types

from ...models.base import Array
from ...models.compiling.jit import c_function
from .autodiff.traced import gradient, new_tape, nodes_needed, variables
from .inputs import RECORD, TAPE, pack

POINTER = types.CPointer(types.float64)
_C_TYPE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)
_COMPILING = threading.Lock()
_NOT_FINITE = 4  # nutpie rejects the point, and goes on


@cache
def _compiled(unpack: Any, path_of: Any, history: Any = None, adjoint: Any = None) -> Any:
    def density(size: int, point: Any, out: Any, log_density: Any, packed: Any) -> int:
        """nutpie's calling convention. `out` takes the gradient, and then the path if that is asked for."""
        inputs, place, room = unpack(packed), np.intp(size), 0
        needed = int(inputs.facts[TAPE])
        while room < needed:
            tape, room = new_tape(needed), needed
            z = variables(carray(point, place), tape)
            path = path_of(z, inputs, tape, history, adjoint)
            needed = nodes_needed(tape)
        if room > inputs.facts[TAPE]:
            inputs.facts[TAPE] = room
        log_density[0] = total = path.log_density.value
        for i, slope in enumerate(gradient(path.log_density, z, tape)):
            out[i], total = slope, total + slope
        if inputs.facts[RECORD]:
            for part in path[:-1]:
                for number in part:
                    out[place], place = number.value, place + 1
        return 0 if np.isfinite(total) else _NOT_FINITE

    return c_function(density, types.int64(types.uint64, POINTER, POINTER, POINTER, POINTER))


class CompiledDensity:
    """Call it with a point for the log density, up to a constant, and its gradient.

    `lengths` are those of the path's parts, which `holder` takes as arrays.
    """

    problem: Any
    first_target: float  # the share of steps to accept at the first attempt
    effort = 5  # the cost of a gradient, for each coordinate

    def __init__(
        self,
        functions: Sequence[Any],
        inputs: Any,
        size: int,
        lengths: Sequence[int],
        holder: Callable[..., Any],
    ) -> None:
        with _COMPILING:
            self.compiled = _compiled(*functions)
        self._call = _C_TYPE(self.compiled.address)
        self.size, self._lengths, self._holder = size, [size, *lengths], holder
        self.packed = pack(inputs)
        inputs.facts[RECORD] = True
        self._recording = pack(inputs)

    def starts(self, seed: int, chains: int = 1) -> Array:
        """Different feasible points, at least one for each chain."""
        raise NotImplementedError

    def watched(self, draws: Any) -> dict[str, Array]:
        """The quantities that must converge."""
        raise NotImplementedError

    def __call__(self, point: Array) -> tuple[float, Array]:
        slopes, densities = self._evaluate(np.reshape(point, (1, self.size)), self.packed, self.size)
        return float(densities[0]), slopes[0]

    def expand(self, points: Array) -> tuple[Any, Array]:
        """What the points stand for, and their log densities."""
        shape = points.shape[:-1]
        flat = points.reshape(int(np.prod(shape)), self.size)
        records, densities = self._evaluate(flat, self._recording, sum(self._lengths))
        parts = np.split(records.reshape(*shape, -1), np.cumsum(self._lengths)[:-1], axis=-1)
        return self._holder(*parts[1:]), densities.reshape(shape)

    def _evaluate(self, points: Array, packed: Array, width: int) -> tuple[Array, Array]:
        points = np.ascontiguousarray(points, dtype=float)
        out, densities = np.empty((len(points), width)), np.empty(len(points))
        source, target, result, data = (each.ctypes.data for each in (points, out, densities, packed))
        for i in range(len(points)):
            if self._call(
                self.size, source + 8 * i * self.size, target + 8 * i * width, result + 8 * i, data
            ):
                densities[i] = -np.inf
        return out, densities

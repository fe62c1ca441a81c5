"""A problem's log density and gradient in the sampler's coordinates, compiled once for each model."""

import ctypes
import threading
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba import carray, types

from ...models.base import Array, Form
from ...models.compiled import c_function
from ..problem import Problem
from .coordinates import Coordinates
from .inputs import RECORD, TAPE, inputs_of, pack, unpack
from .recruits import recruits_path
from .recursion import recursion_path
from .states import states_path
from .traced import gradient, new_tape, nodes_needed, variables

_PATHS: dict[Form, Any] = {"recursion": recursion_path, "states": states_path, "recruits": recruits_path}
POINTER = types.CPointer(types.float64)
_C_TYPE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)
_COMPILING = threading.Lock()
_NOT_FINITE = 4  # nutpie rejects the point, and goes on


class Draws(NamedTuple):
    """The last axis runs over parameters or years; those before it, over draws."""

    parameters: Array
    log_depletion: Array
    rate: Array
    deviation: Array


@cache
def _compiled(name: str, path_of: Any, first: Any, second: Any, third: Any = None) -> Any:
    def density(size: int, point: Any, out: Any, log_density: Any, packed: Any) -> int:
        """nutpie's calling convention. `out` takes the gradient, and then the path if that is asked for."""
        inputs, place, room = unpack(packed), np.intp(size), 0
        needed = int(inputs.facts[TAPE])
        while room < needed:
            tape, room = new_tape(needed), needed
            z = variables(carray(point, place), tape)
            path = path_of(z, inputs, tape, first, second, third)
            needed = nodes_needed(tape)
        if room > inputs.facts[TAPE]:
            inputs.facts[TAPE] = room
        log_density[0] = total = path.log_density.value
        for i, slope in enumerate(gradient(path.log_density, z, tape)):
            out[i], total = slope, total + slope
        if inputs.facts[RECORD]:
            for part in (path.parameters, path.log_depletion, path.rate, path.deviation):
                for number in part:
                    out[place], place = number.value, place + 1
        return 0 if np.isfinite(total) else _NOT_FINITE

    return c_function(density, types.int64(types.uint64, POINTER, POINTER, POINTER, POINTER), f"_{name}")


class Density:
    """Call it with a point for the log density, up to a constant, and its gradient."""

    def __init__(self, problem: Problem, coordinates: Coordinates) -> None:
        self.problem, self.coordinates = problem, coordinates
        model, form = problem.model, coordinates.form
        links = model.links if form == "states" else model.recursion
        with _COMPILING:
            self.compiled = _compiled(f"{type(model).__name__}_{form}", _PATHS[form], *links)
        self._call = _C_TYPE(self.compiled.address)
        self.packed, self._recording = (
            pack(inputs_of(problem, coordinates, record)) for record in (False, True)
        )
        deviations, years = problem.deviation_count * problem.is_stochastic, len(problem.years)
        self.size = len(coordinates.free) + deviations
        self._lengths = [self.size, len(coordinates.priors), years + 1, years, deviations]

    def __call__(self, point: Array) -> tuple[float, Array]:
        slopes, densities = self._evaluate(np.reshape(point, (1, self.size)), self.packed, self.size)
        return float(densities[0]), slopes[0]

    def expand(self, points: Array) -> tuple[Draws, Array]:
        """What the points stand for, and their log densities."""
        shape = points.shape[:-1]
        flat = points.reshape(int(np.prod(shape)), self.size)
        records, densities = self._evaluate(flat, self._recording, sum(self._lengths))
        parts = np.split(records.reshape(*shape, -1), np.cumsum(self._lengths)[:-1], axis=-1)
        return Draws(*parts[1:]), densities.reshape(shape)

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

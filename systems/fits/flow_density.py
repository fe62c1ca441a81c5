"""The posterior density of a flow's parameters, given lognormal observations of its states.

A coordinate z is standard normal under the prior, and a table of the prior's quantiles maps it to its
parameter. Paths come from Runge-Kutta steps of a fixed size, which keeps the density smooth in z.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numba import carray
from numba.cpython.unsafe.tuple import tuple_setitem
from scipy import special

from ...fitting.density.calling import NOT_FINITE, SIGNATURE
from ...fitting.priors.distributions import Prior
from ...models.compiling.jit import c_function, jitable, kernel
from ...models.parameters import Array
from ..analysis.flow import Flow

_REACH, _KNOTS = 7.0, 2801  # of each table, in z
_NUDGE = 1e-6
_HEADER = 5


@jitable
def _log_paths(growth: Any, inputs: Any, vector: Array, count: int, times: Array, step: float) -> Array:
    """`vector` holds the starts, the arguments of `growth`, the supplies, and the observations' log sds."""
    width = len(inputs)
    for i in range(count, width):
        inputs = tuple_setitem(inputs, i, vector[i])
    state, slope, change = vector[:count].copy(), np.zeros(count), np.zeros(count)
    logs, now = np.empty((len(times), count)), 0.0
    for row in range(len(times)):
        steps = int(np.ceil((times[row] - now) / step))
        size, now = (times[row] - now) / max(steps, 1), times[row]
        for _ in range(steps):
            for ahead, weight in ((0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)):
                for i in range(count):
                    inputs = tuple_setitem(inputs, i, state[i] + ahead * size * slope[i])
                per_head = growth(*inputs)
                for i in range(count):
                    slope[i] = inputs[i] * per_head[i] + vector[width + i]
                    change[i] += weight * slope[i]
            for i in range(count):
                state[i], change[i] = state[i] + size / 6.0 * change[i], 0.0
        for i in range(count):
            logs[row, i] = np.log(state[i])
    return logs


@jitable
def _log_density(growth: Any, inputs: Any, z: Array, packed: Array) -> float:
    count, rows, length, step = int(packed[1]), int(packed[2]), int(packed[3]), packed[4]
    vector = packed[_HEADER : _HEADER + length].copy()
    place, total = _HEADER + length, 0.0
    for i in range(len(z)):
        if not abs(z[i]) < _REACH:
            return -np.inf
        along = (z[i] + _REACH) / (2 * _REACH) * (_KNOTS - 1)
        knot, share = place + 1 + int(along), along - int(along)
        vector[int(packed[place])] = packed[knot] * (1 - share) + packed[knot + 1] * share
        place += 1 + _KNOTS
        total -= 0.5 * z[i] ** 2
    logs = _log_paths(growth, inputs, vector, count, packed[place : place + rows], step)
    for i in range(count):
        sd = vector[length - count + i]
        log_sd = np.log(sd)
        for row in range(rows):
            seen = packed[place + rows + row * count + i]
            if np.isfinite(seen):
                total -= 0.5 * ((seen - logs[row, i]) / sd) ** 2 + log_sd
    return total


@cache
def _compiled(growth: Any, width: int) -> tuple[Any, Any]:
    jitable(growth)
    inputs = (0.0,) * width

    def paths(vector: Array, count: int, times: Array, step: float) -> Array:
        return _log_paths(growth, inputs, vector, count, times, step)

    def density(size: int, point: Any, gradient: Any, out: Any, data: Any) -> int:
        """A rough gradient only costs speed: the density decides."""
        z, packed = carray(point, np.intp(size)).copy(), carray(data, int(data[0]))
        out[0] = total = _log_density(growth, inputs, z, packed)
        for i in range(len(z)):
            z[i] = point[i] + _NUDGE
            gradient[i] = (_log_density(growth, inputs, z, packed) - out[0]) / _NUDGE
            z[i], total = point[i], total + gradient[i]
        return 0 if np.isfinite(total) else NOT_FINITE

    return kernel(paths), c_function(density, SIGNATURE)


class FlowDensity:
    """`fixed` and `priors` together cover the starts, the parameters and each `<state>_sd`."""

    def __init__(
        self, flow: Flow, observed: pd.DataFrame, fixed: Mapping[str, Any], priors: Mapping[str, Prior]
    ) -> None:
        self.flow, self.fixed, self.names, self.size = flow, fixed, list(priors), len(priors)
        self.times = (observed["time"] - observed["time"].iloc[0]).to_numpy(dtype=float, copy=True)
        self.logs = np.log(observed.reindex(columns=list(flow.states)).to_numpy(dtype=float))
        self.step = self.times[-1] / 32
        self._grid = np.linspace(-_REACH, _REACH, _KNOTS)
        self._tables = [prior.quantile(special.ndtr(self._grid)) for prior in priors.values()]
        self._paths, self.compiled = _compiled(flow.growth, len(flow.states) + len(flow.arguments))
        supplies = [flow.supply.get(state, (0, None)) for state in flow.states]
        starts, sds = ([f"{state}{ending}" for state in flow.states] for ending in ("0", "_sd"))
        self._slots = [*starts, *flow.arguments, *(name for _, name in supplies), *sds]
        self._signs = np.ones(len(self._slots))
        self._signs[-2 * len(starts) : -len(starts)] = [sign for sign, _ in supplies]

    def values(self, z: Array) -> dict[str, Any]:
        """The last axis of `z` runs over the coordinates."""
        tables = zip(self.names, self._tables, np.moveaxis(z, -1, 0), strict=True)
        return {**self.fixed, **{name: np.interp(at, self._grid, table) for name, table, at in tables}}

    def coordinate(self, name: str, value: float) -> float:
        return float(np.interp(value, self._tables[self.names.index(name)], self._grid))

    def _vector(self, z: Array) -> Array:
        values = self.values(z)
        return self._signs * np.array([values.get(name or "", 1.0) for name in self._slots], dtype=float)

    def log_paths(self, z: Array, times: Array, step: float | None = None) -> Array:
        """A row for each time, and a column for each state."""
        return self._paths(self._vector(z), len(self.flow.states), times, step or self.step)

    @property
    def packed(self) -> Array:
        """The header, the vector, each coordinate's slot and table, the times, and the observations."""
        parts: list[Any] = [[len(self.flow.states), len(self.times), len(self._slots), self.step]]
        parts.append(self._vector(np.zeros(self.size)))
        for name, table in zip(self.names, self._tables, strict=True):
            parts += [[slot := self._slots.index(name)], self._signs[slot] * table]
        body = np.concatenate([*parts, self.times, self.logs.ravel()])
        return np.append(len(body) + 1, body)

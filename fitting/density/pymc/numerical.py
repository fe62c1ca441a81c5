"""Compiled functions as PyTensor operations, for a search or a formula that PyTensor cannot follow."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph import Apply, Op

from ....models.compiling.arithmetic import columns, held
from ....models.compiling.formula import ModelFormula, values_at
from ....models.parameters import Array


class Rowwise(Op):
    """`function` takes a matrix, and gives `width` numbers for each row. Slopes are central differences."""

    def __init__(self, function: Callable[[Array], Any], columns: int, width: int, step: float) -> None:
        self.function, self.columns, self.width, self.step = function, columns, width, step

    def make_node(self, rows: Any) -> Any:
        return Apply(self, [pt.as_tensor(rows).astype("float64")], [pt.dmatrix()])

    def perform(self, node: Any, inputs: list[Any], outputs: list[Any]) -> None:
        with np.errstate(all="ignore"):
            outputs[0][0] = np.column_stack(self.function(np.array(inputs[0], order="C")))

    def L_op(self, inputs: list[Any], outputs: list[Any], slopes: list[Any]) -> list[Any]:
        steps = held(self.step * (abs(inputs[0]) + 1e-6))
        signs = np.array([1.0, -1.0])[:, None, None, None] * np.eye(self.columns)[:, None]
        moved = self((inputs[0] + signs * steps).reshape((-1, self.columns)))
        moved = moved.reshape((2, self.columns, -1, self.width))
        return [((moved[0] - moved[1]) * slopes[0]).sum(axis=-1).T / (2.0 * steps)]

    pullback = L_op  # its name from PyTensor 3 on


class SymbolicFormula:
    """Stands in for a model's compiled formula."""

    address = True

    def __init__(self, formula: ModelFormula) -> None:
        self.formula = formula

    def value(self, x: Any, parameters: list[Any]) -> Any:
        try:
            return self.formula.value(x, parameters)
        except TypeError:  # a user's function with `if`, `min` or `max`
            rows = columns([pt.atleast_1d(x), *parameters])
            return Rowwise(self._compiled, 1 + len(parameters), 1, 1e-4)(rows).reshape(x.shape, ndim=x.ndim)

    def _compiled(self, rows: Array) -> list[Array]:
        return [values_at(rows[:, 0].copy(), rows[:, 1:].copy(), self.formula.compiled())]

    def value_and_slope(self, x: Any, parameters: list[Any]) -> tuple[Any, Any]:
        value = self.value(x, parameters)
        return value, x * pt.grad(value.sum(), x)

"""Compiled functions as PyTensor operations, for a search or a formula that PyTensor cannot follow."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph import Apply, Op

from ....models.compiling.arithmetic import columns, held
from ....models.compiling.formula import ModelFormula, values_at
from ....models.parameters import Array, Number, Vector


class Compiled(Op):
    """`function` gives `size` numbers. `pull_back(vector, weights)` is the gradient of their weighted sum,
    and without it they have none.
    """

    def __init__(self, function: Callable[..., Array], size: int | None, pull_back: Any = None) -> None:
        self.function, self.size, self.pull_back = function, size, pull_back

    def make_node(self, *vectors: Vector) -> Apply:
        return Apply(self, vectors, [pt.tensor(dtype="float64", shape=(self.size,))])

    def perform(self, node: Apply, inputs: list[Array], outputs: list[Any]) -> None:
        outputs[0][0] = self.function(*(np.array(each, dtype=float) for each in inputs))

    def L_op(self, inputs: list[Vector], outputs: list[Vector], slopes: list[Vector]) -> list[Vector]:
        backward = Compiled(self.pull_back, inputs[0].type.shape[0])
        return [backward(inputs[0], slopes[0]) if self.pull_back else inputs[0].zeros_like()]

    pullback = L_op  # its name from PyTensor 3 on


def end_to_end(parts: Sequence[Vector]) -> Vector:
    return pt.concatenate([pt.as_tensor(each).ravel() for each in parts]).astype("float64")


def searched(search: Callable[[Array], tuple[float, Array]], parts: Sequence[Vector]) -> Number:
    """`search` takes the parts end to end, and gives a number and its gradient."""
    operation = Compiled(lambda x: np.array(search(x)[:1]), 1, lambda x, weight: weight * search(x)[1])
    return operation(end_to_end(parts))[0]


class Rowwise(Op):
    """`function` takes a matrix, and gives `width` numbers for each row. Slopes are central differences."""

    def __init__(self, function: Callable[[Array], Any], width: int, step: float) -> None:
        self.function, self.width, self.step = function, width, step

    def make_node(self, rows: Any) -> Any:
        return Apply(self, [pt.as_tensor(rows).astype("float64")], [pt.dmatrix()])

    def perform(self, node: Any, inputs: list[Any], outputs: list[Any]) -> None:
        with np.errstate(all="ignore"):
            outputs[0][0] = np.column_stack(self.function(np.array(inputs[0], order="C")))

    def L_op(self, inputs: list[Any], outputs: list[Any], slopes: list[Any]) -> list[Any]:
        steps, count = held(self.step * (abs(inputs[0]) + 1e-6)), inputs[0].shape[1]
        signs = np.array([1.0, -1.0])[:, None, None, None] * pt.eye(count)[:, None]
        moved = self((inputs[0] + signs * steps).reshape((-1, count))).reshape((2, count, -1, self.width))
        return [((moved[0] - moved[1]) * slopes[0]).sum(axis=-1).T / (2.0 * steps)]

    pullback = L_op  # its name from PyTensor 3 on


class SymbolicFormula:
    """Stands in for a model's compiled formula."""

    address = True

    def __init__(self, formula: ModelFormula) -> None:
        self.formula = formula

    def value(self, x: Number, parameters: list[Any]) -> Number:
        try:
            return self.formula.value(x, parameters)
        except TypeError:  # a user's function with `if`, `min` or `max`
            rows = columns([pt.atleast_1d(x), *parameters])
            return Rowwise(self._compiled, 1, 1e-4)(rows).reshape(x.shape, ndim=x.ndim)

    def _compiled(self, rows: Array) -> list[Array]:
        return [values_at(rows[:, 0].copy(), rows[:, 1:].copy(), self.formula.compiled())]

    def value_and_slope(self, x: Number, parameters: list[Any]) -> tuple[Number, Number]:
        value = self.value(x, parameters)
        return value, x * pt.grad(value.sum(), x)

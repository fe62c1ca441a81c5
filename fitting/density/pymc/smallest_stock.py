"""The smallest K that supplies the catches, for PyMC to sample K's excess over it.

It is only a coordinate. The model's density does not use it, but without it a chain that meets the cliff at
which a catch fails would report a divergence.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph import Apply, Op

from ....models.base import Recursion, StockModel
from ....models.compiling.jit import kernel
from ....models.parameters import Array
from ....models.smallest_stock import differentiate_smallest_stock, find_smallest_stock


@cache
def _compiled(recursion: Recursion) -> Any:
    history, adjoint = recursion

    def search(parameters: Array, factors: Array, catch: Array, constants: Any) -> Any:
        size, year = find_smallest_stock(history, parameters, factors, constants, catch)
        return size, differentiate_smallest_stock(adjoint, parameters, factors, constants, catch, size, year)

    return kernel(search)


def search_of(model: StockModel) -> Callable[..., Any]:
    """From the parameters, the factors and the catches."""
    return lambda *vectors: _compiled(model.recursion)(*vectors, model.constants)


class SmallestStock(Op):
    """From some vectors, by a search: that K, and then its gradient in each of them."""

    default_output = 0

    def __init__(self, search: Callable[..., Any]) -> None:
        self.search = search

    def make_node(self, *vectors: Any) -> Any:
        inputs = [pt.as_tensor(each).astype("float64") for each in vectors]
        return Apply(self, inputs, [pt.dscalar(), *(each.type() for each in inputs)])

    def perform(self, node: Any, inputs: list[Any], outputs: list[Any]) -> None:
        size, slopes = self.search(*map(np.array, inputs))
        for output, value in zip(outputs, (np.array(size), *slopes), strict=True):
            output[0] = value

    def L_op(self, inputs: list[Any], outputs: list[Any], slopes: list[Any]) -> list[Any]:
        return [slopes[0] * each for each in outputs[1:]]

    pullback = L_op  # its name from PyTensor 3 on

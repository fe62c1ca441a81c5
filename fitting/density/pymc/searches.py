"""Compiled searches that give their own gradients, as PyTensor operations."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph import Apply, Op

from ....models.base import Recursion, StockModel
from ....models.compiling.jit import kernel
from ....models.parameters import Array
from ....models.reference_points import log_peak_yield
from ....models.smallest_stock import differentiate_smallest_stock, find_smallest_stock


@cache
def _compiled(recursion: Recursion) -> Any:
    history, adjoint = recursion.history, recursion.adjoint

    def search(parameters: Array, factors: Array, catch: Array, constants: Any) -> Any:
        size, year = find_smallest_stock(history, parameters, factors, constants, catch)
        return size, differentiate_smallest_stock(adjoint, parameters, factors, constants, catch, size, year)

    return kernel(search)


def smallest_stock_of(model: StockModel) -> Callable[..., Any]:
    """The smallest K that supplies the catches, from the parameters, the factors and the catches.

    It is only a coordinate: PyMC samples K's excess over it. Without it, a chain that meets the cliff at
    which a catch fails would report a divergence.
    """
    return lambda *vectors: _compiled(model.recursion)(*vectors, model.constants)


@cache
def _compiled_peak(equilibrium_yield: Any) -> Any:
    def search(parameters: Array, constants: Any) -> Any:
        logged, slopes = log_peak_yield(equilibrium_yield, parameters, constants)
        return logged, (slopes,)

    return kernel(search)


def log_peak_yield_of(model: StockModel) -> Callable[..., Any]:
    """ln(MSY / K), from the parameters."""
    return lambda parameters: _compiled_peak(type(model).equilibrium_yield)(parameters, model.constants)


class Search(Op):
    """From some vectors, by a search: one number, and then its gradient in each of them."""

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

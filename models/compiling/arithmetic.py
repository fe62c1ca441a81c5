"""The few operations that NumPy, compiled code and PyTensor spell differently.

With these, the operators, np.exp, np.log and np.sqrt, one text of an equation serves all three, and a
recording too.
"""

import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import special

from ..parameters import Number, Vector
from .jit import compiled_as


def _library(*values: Any) -> Any:
    is_symbolic = any(type(each).__module__.startswith(("pytensor", "pymc")) for each in values)
    return sys.modules["pytensor.tensor"] if is_symbolic else np


@compiled_as(lambda x, y: min(x, y))
def lesser(x: Number, y: Number) -> Number:
    return _library(x, y).minimum(x, y)


@compiled_as(lambda x, y: max(x, y))
def greater(x: Number, y: Number) -> Number:
    return _library(x, y).maximum(x, y)


def _quick_expm1(x: float) -> float:
    """The C library's takes three times as long as exp. This is within 1e-13 of it."""
    if abs(x) < 0.004:
        return x * (1.0 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120)))))
    return np.exp(x) - 1.0


@compiled_as(_quick_expm1)
def expm1(x: Number) -> Number:
    return np.expm1(x)


def joined(first: Number, second: Number) -> Vector:
    """Numbers or vectors, end to end."""
    library = _library(first, second)
    return library.concatenate([library.atleast_1d(first), library.atleast_1d(second)], axis=-1)


def columns(values: Sequence[Any]) -> Vector:
    """Numbers, or arrays of draws, side by side along a new last axis."""
    library = _library(*values)
    return library.stack(library.broadcast_arrays(*values), axis=-1)


def stacked(values: Sequence[Any]) -> Vector:
    """Along a new first axis."""
    library = _library(*values)
    return library.stack(library.broadcast_arrays(*values))


def repeated(value: Number, shape: tuple[int, ...]) -> Vector:
    return _library(value).broadcast_to(value, shape)


def log_gamma(x: Number) -> Number:
    return special.gammaln(x) if (library := _library(x)) is np else library.gammaln(x)


def normal_below(x: Number) -> Number:
    return special.ndtr(x) if (library := _library(x)) is np else 0.5 * library.erfc(-(0.5**0.5) * x)


def scanned(
    step: Callable[..., Sequence[Any]], state: Vector, yearly: Sequence[Any], count: int
) -> list[Any]:
    """`step(state, *a row of each)` gives the next state, and then more. All come back with a row a year."""
    years = []
    for t in range(count):
        years.append(step(state, *(x[t] for x in yearly)))
        state = years[-1][0]
    return [stacked(each) for each in zip(*years, strict=True)]


def held(x: Number) -> Number:
    """The same value, through which no gradient passes."""
    return x if _library(x) is np else sys.modules["pytensor.gradient"].disconnected_grad(x)


def shifted_in(first: Number, values: Vector) -> Vector:
    """`first`, then `values` each moved up a place, the last place keeping its own too."""
    return joined(joined(first, values[..., :-2]), values[..., -2:-1] + values[..., -1:])


def weighted_sum(weights: Vector, values: Vector) -> Number:
    """Along the last axis."""
    return weights @ values if np.ndim(values) == 1 else (weights * values).sum(axis=-1)


def in_rows(values: Vector, width: int) -> Vector:
    return values[np.arange(len(values)).reshape(-1, width)]

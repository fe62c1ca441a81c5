"""The few operations that NumPy, compiled code and PyTensor spell differently.

With these, the operators, np.exp, np.log and np.sqrt, one text of an equation serves all three, and a
recording too.
"""

import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import special

from .jit import compiled_as


def _library(*values: Any) -> Any:
    is_symbolic = any(type(each).__module__.startswith(("pytensor", "pymc")) for each in values)
    return sys.modules["pytensor.tensor"] if is_symbolic else np


@compiled_as(lambda x, y: min(x, y))
def lesser(x: Any, y: Any) -> Any:
    return _library(x, y).minimum(x, y)


@compiled_as(lambda x, y: max(x, y))
def greater(x: Any, y: Any) -> Any:
    return _library(x, y).maximum(x, y)


def _quick_expm1(x: float) -> float:
    """The C library's takes three times as long as exp. This is within 1e-13 of it."""
    if abs(x) < 0.004:
        return x * (1.0 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120)))))
    return np.exp(x) - 1.0


@compiled_as(_quick_expm1)
def expm1(x: Any) -> Any:
    return np.expm1(x)


@compiled_as(lambda first, second: np.append(first, second))
def joined(first: Any, second: Any) -> Any:
    """Numbers or vectors, end to end."""
    library = _library(first, second)
    return library.concatenate([library.atleast_1d(first), library.atleast_1d(second)], axis=-1)


def columns(values: Sequence[Any]) -> Any:
    """Numbers, or arrays of draws, side by side along a new last axis."""
    library = _library(*values)
    return library.stack(library.broadcast_arrays(*values), axis=-1)


def stacked(values: Sequence[Any]) -> Any:
    """Along a new first axis."""
    library = _library(*values)
    return library.stack(library.broadcast_arrays(*values))


def repeated(value: Any, shape: tuple[int, ...]) -> Any:
    return _library(value).broadcast_to(value, shape)


def log_gamma(x: Any) -> Any:
    return special.gammaln(x) if (library := _library(x)) is np else library.gammaln(x)


def normal_below(x: Any) -> Any:
    return special.ndtr(x) if (library := _library(x)) is np else 0.5 * library.erfc(-(0.5**0.5) * x)


def scanned(step: Callable[..., Sequence[Any]], state: Any, yearly: Sequence[Any], count: int) -> list[Any]:
    """`step(state, *a row of each)` gives the next state, and then more. All come back with a row a year."""
    years = []
    for t in range(count):
        years.append(step(state, *(x[t] for x in yearly)))
        state = years[-1][0]
    return [stacked(each) for each in zip(*years, strict=True)]


def held(x: Any) -> Any:
    """The same value, through which no gradient passes."""
    return x if _library(x) is np else sys.modules["pytensor.gradient"].disconnected_grad(x)


def _in_four_lanes(values: Any, weights: Any) -> float:
    """One running sum would make each addition wait for the last."""
    a = b = c = d = 0.0
    whole = len(values) // 4
    for block in range(whole):
        i = 4 * block
        a, b = a + values[i] * weights[i], b + values[i + 1] * weights[i + 1]
        c, d = c + values[i + 2] * weights[i + 2], d + values[i + 3] * weights[i + 3]
    for i in range(4 * whole, len(values)):
        a += values[i] * weights[i]
    return (a + b) + (c + d)


@compiled_as(_in_four_lanes)
def weighted_sum(values: Any, weights: Any) -> Any:
    return (values * weights).sum()


def _in_place(first: float, values: Any) -> Any:
    values[-2] += values[-1]
    for i in range(len(values) - 1):
        first, values[i] = values[i], first
    values[-1] = first
    return values


@compiled_as(_in_place)
def shifted_in(first: Any, values: Any) -> Any:
    """`first`, then `values` each moved up a place, the last place keeping its own too. Spoils `values`."""
    return joined(joined(first, values[:-2]), values[-2] + values[-1])

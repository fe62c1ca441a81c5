"""How stockfit compiles its kernels."""

from collections.abc import Callable
from typing import Any

from numba import njit

# Division by zero gives inf or NaN, which the sampler rejects; an exception would end the chain.
# Sums may be reordered, which lets loops over ages use vector instructions.
_OPTIONS = {"error_model": "numpy", "fastmath": {"reassoc", "contract"}}


def kernel(function: Callable[..., Any]) -> Any:
    return njit(cache=True, **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """For a function that takes a kernel as its argument: Numba can only cache its callers this way."""
    return njit(inline="always", **_OPTIONS)(function)

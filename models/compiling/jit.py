"""How stockfit compiles its kernels."""

from collections.abc import Callable
from inspect import signature
from typing import Any

from numba import njit
from numba.core.ccallback import CFunc
from numba.extending import overload, register_jitable

from .code_key import code_key
from .disk_cache import KeptCode

# Division by zero gives inf or NaN, which the sampler rejects; an exception would end the chain.
# No fastmath: its rounding depends on what the process has imported, so a seed would not repeat.
OPTIONS = {"error_model": "numpy"}


def jitable(function: Callable[..., Any]) -> Any:
    """Leave a function as it is for Python, and let compiled code call it or pass it on."""
    return register_jitable(**OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """As `jitable`, for a short function in an inner loop."""
    return register_jitable(forceinline=True, **OPTIONS)(function)


def uncounted(function: Callable[..., Any]) -> Any:
    """As `jitable`, for a function that allocates nothing. Counting references would cost half its time."""
    return register_jitable(_nrt=False, **OPTIONS)(function)


def compiled_as(version: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Compiled code runs `version` in place of the decorated function, for plain numbers and arrays."""

    def register(function: Callable[..., Any]) -> Any:
        def choose(*kinds: Any) -> Any:
            return version if all(type(each).__module__.startswith("numba.") for each in kinds) else None

        choose.__signature__ = signature(version)  # type: ignore[attr-defined]
        overload(function, jit_options={**OPTIONS, "forceinline": True}, strict=False)(choose)
        return function

    return register


def kernel(function: Callable[..., Any]) -> Any:
    """Compile at the first call, and keep the result on disk."""
    dispatcher = njit(nogil=True, **OPTIONS)(_renamed(function))
    dispatcher._cache = KeptCode(function.__qualname__)
    return dispatcher


def c_function(function: Callable[..., Any], signature: Any) -> Any:
    """As `kernel`, but compiled at once, for native code to call."""
    compiled = CFunc(_renamed(function), (signature.args, signature.return_type), {}, OPTIONS.copy())
    compiled._cache = KeptCode(function.__qualname__)
    compiled.compile()
    return compiled


def _renamed(function: Callable[..., Any]) -> Callable[..., Any]:
    """Numba names native symbols after the function, so different code needs different names."""
    function.__qualname__ = f"{function.__name__}_{code_key(function)}"
    return function

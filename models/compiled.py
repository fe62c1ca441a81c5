"""How stockfit compiles its kernels."""

from collections.abc import Callable
from functools import cache
from hashlib import sha256
from inspect import getfile
from pathlib import Path
from typing import Any

from numba import njit
from numba.core.ccallback import CFunc
from numba.extending import register_jitable

from .kept_code import KeptCode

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


def kernel(function: Callable[..., Any], variant: str = "") -> Any:
    """Compile at the first call, and keep the result on disk. Closures of one function need a `variant`."""
    dispatcher = njit(nogil=True, **OPTIONS)(_renamed(function, variant))
    dispatcher._cache = KeptCode(f"{function.__module__}.{function.__qualname__}")
    return dispatcher


def c_function(function: Callable[..., Any], signature: Any, variant: str = "") -> Any:
    """As `kernel`, but compiled at once, for native code to call."""
    compiled = CFunc(_renamed(function, variant), (signature.args, signature.return_type), {}, OPTIONS.copy())
    compiled._cache = KeptCode(f"{function.__module__}.{function.__qualname__}")
    compiled.compile()
    return compiled


def _renamed(function: Callable[..., Any], variant: str) -> Callable[..., Any]:
    """The name stands for the code that it can call: that of its own folder, and of the models."""
    function.__qualname__ = f"{function.__name__}{variant}_{_fingerprint(Path(getfile(function)).parent)}"
    return function


@cache
def _fingerprint(folder: Path) -> str:
    files = sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    return sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]

"""A digest of all the source that a function can reach, wherever its files lie."""

import pickle
import re
import sys
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from importlib.util import resolve_name
from inspect import isfunction
from pathlib import Path
from typing import Any

from numba import types

# Parsing every file in full would add a tenth of a second to each run.
_IMPORT = re.compile(r"^(?:from ([\w.]+) )?import (\([^)]*\)|.*)", re.MULTILINE)


def code_key(function: Callable[..., Any]) -> str:
    """Covers the function, all that it closes over, their modules, and all that those import in turn."""
    waiting: list[str] = []
    described = _described(function, waiting)
    digests: dict[str, str] = {}
    while waiting:
        if (name := waiting.pop()) not in digests:
            digests[name], imported = _source(name)
            waiting += imported
    return sha256(repr((described, sorted(digests.items()))).encode()).hexdigest()[:16]


def _described(value: Any, modules: list[str]) -> Any:
    """Adds the module of each function that it meets to `modules`."""
    if isinstance(value, tuple):
        return [_described(each, modules) for each in value]
    if isinstance(value, types.Type):
        return str(value)  # its pickle differs from process to process
    if not isfunction(value):
        return pickle.dumps(value)
    modules.append(value.__module__)
    enclosed = tuple(cell.cell_contents for cell in value.__closure__ or ())
    code = value.__code__
    return value.__module__, code.co_qualname, code.co_firstlineno, _described(enclosed, modules)


@cache
def _source(name: str) -> tuple[str, list[str]]:
    """A module's digest, and the modules of its own package that it imports at its top level."""
    module = sys.modules[name]
    content = Path(module.__file__ or "").read_bytes()
    imported: list[str] = []
    for origin, listed in _IMPORT.findall(content.decode()):
        names, parent = re.findall(r"[\w.]+", listed), resolve_name(origin, module.__package__)
        imported += [parent, *(f"{parent}.{each}" for each in names)] if origin else names
    package = name.partition(".")[0]
    in_package = [each for each in imported if each.partition(".")[0] == package]
    return sha256(content).hexdigest(), [
        x for x in in_package if getattr(sys.modules.get(x), "__file__", None)
    ]

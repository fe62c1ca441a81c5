"""Compiled code on disk: a file for each function, signature, processor and version, with a checksum.

Numba's own cache watches one source file, shares an index between processes, and stops at a damaged file.
Here, whatever cannot be read is compiled again, and whatever cannot be written is merely not kept.
"""

import os
import pickle
import sys
import time
import uuid
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from platformdirs import user_cache_path

_ENDING = ".stockfit-code"
_CHECKSUM_BYTES = 32
_UNUSED_SECONDS = 30 * 24 * 3600


def cache_folder() -> Path:
    return Path(os.environ.get("STOCKFIT_CACHE") or user_cache_path("stockfit", appauthor=False))


class KeptCode(NullCache):
    """`name` must change with the source of the function, and of all that it calls."""

    def __init__(self, name: str) -> None:
        self._name = name

    def _path(self, signature: Any, codegen: Any) -> Path:
        versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        key = repr((self._name, signature, codegen.magic_tuple(), versions))
        return cache_folder() / (sha256(key.encode()).hexdigest()[:32] + _ENDING)

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        path = self._path(signature, context.codegen())
        try:
            content = path.read_bytes()
        except OSError:
            return None
        if sha256(content[_CHECKSUM_BYTES:]).digest() != content[:_CHECKSUM_BYTES]:
            return None
        with suppress(OSError):
            path.touch()
        return CompileResult._rebuild(context, *pickle.loads(content[_CHECKSUM_BYTES:]))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses of this process
            return
        path, content = self._path(signature, compiled.codegen), dumps(compiled._reduce())
        draft = path.with_stem(uuid.uuid4().hex)  # in a protected folder on Windows, `tempfile` never returns
        with suppress(OSError):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            try:
                draft.write_bytes(sha256(content).digest() + content)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)
            for other in path.parent.glob(f"*{_ENDING}"):
                if time.time() - other.stat().st_mtime > _UNUSED_SECONDS:
                    other.unlink()

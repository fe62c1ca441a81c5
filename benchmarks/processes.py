"""The cost of a whole stockfit process."""

import os
import subprocess
import sys
from collections.abc import Mapping
from typing import NamedTuple

# The child reports its own peak, since the one that the system gives a parent starts from the parent's.
_MEASURED = """
import atexit, re, sys
from stockfit.cli import main
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]))
main()
"""


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def cost_of(*arguments: object, environment: Mapping[str, str] | None = None) -> Cost:
    """CPU time, with that of any workers, and the main process's peak memory. Linux only."""
    settings = {key: x for key, x in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    before = sum(os.times()[2:4])
    done = subprocess.run(
        [sys.executable, "-c", _MEASURED, *map(str, arguments)],
        env=settings | dict(environment or {}),
        capture_output=True,
        text=True,
    )
    if done.returncode not in (0, 3):
        sys.exit(done.stderr)
    return Cost(sum(os.times()[2:4]) - before, int(done.stdout.split()[-1]) * 1024 / 1e9)

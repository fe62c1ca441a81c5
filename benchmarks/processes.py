"""The cost of a whole stockfit process. Linux only."""

import os
import re
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

# The child reports its own peak, since the one that the system gives a parent starts from the parent's.
_MEASURED = """
import atexit, re, sys
from stockfit.cli import main
peak = lambda: re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
atexit.register(lambda: print("Peak", peak(), file=sys.stderr))
main()
"""
_STEP = re.compile("Loading|Sampling|Finding|Checking|Projecting|Sensitivity|Comparing.*|Drawing|Saving")


class Cost(NamedTuple):
    """`seconds` are of CPU time, and `steps` shares them among the lines of progress."""

    seconds: float
    gigabytes: float
    steps: dict[str, float]
    clock: float
    clock_to_advice: float


def _seconds_so_far(process: int) -> float:
    fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    return sum(map(int, fields[11:15])) / os.sysconf("SC_CLK_TCK")


def cost_of(*arguments: object, environment: Mapping[str, str] | None = None) -> Cost:
    """CPU time, with that of any workers, and the main process's peak memory."""
    settings = {key: x for key, x in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    before, began, step, lines = sum(os.times()[2:4]), 0.0, "Starting", []
    steps: Counter[str] = Counter()
    started, advised = time.perf_counter(), float("nan")
    with subprocess.Popen(
        [sys.executable, "-c", _MEASURED, *map(str, arguments)],
        env=settings | dict(environment or {}),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        for line in process.stderr:
            lines.append(line)
            if line.startswith(("The advised catch", "The advice")):
                advised = time.perf_counter()
            if following := _STEP.match(line):
                now = _seconds_so_far(process.pid)
                steps[step] += now - began
                began, step = now, following[0]
    if process.returncode not in (0, 3):
        sys.exit("".join(lines))
    seconds = sum(os.times()[2:4]) - before
    steps[step] += seconds - began
    peak = next(int(line.split()[1]) for line in lines if line.startswith("Peak "))
    return Cost(seconds, peak * 1024 / 1e9, dict(steps), time.perf_counter() - started, advised - started)

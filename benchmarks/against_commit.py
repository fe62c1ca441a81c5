"""This checkout's sampling over that of an earlier commit, in CPU-seconds, by turns in one run.

    python benchmarks/against_commit.py COMMIT [SEEDS]

Only the first attempt counts, since whether a fit is tried again is partly luck.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

CASES = [
    ("albacore", "schaefer"),
    ("anchoveta", "schaefer"),
    ("albacore", "beverton-holt"),
    ("orh3b", "age-structured"),
    ("herring", "sr-beverton-holt"),
]
FIT = """
import json, sys, stockfit
keys = {"sampler.max_attempts": 1, "projection.long_run_years": 1}
results = stockfit.fit(sys.argv[1], model=sys.argv[2], seed=int(sys.argv[3]), settings=keys, progress=False)
print(json.dumps([results.summary["sampler"][key] for key in ("sampling_cpu_seconds", "min_ess")]))
"""


def install(commit: str, scratch: Path) -> Path:
    source, package = scratch / "source", scratch / "package"
    subprocess.run(["git", "clone", "--quiet", Path(__file__).parents[1], source], check=True)
    subprocess.run(["git", "checkout", "--quiet", commit], cwd=source, check=True)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--target", package, source], check=True)
    return package


def seconds_and_ess(case: tuple[str, str], seed: int, path: Path | str) -> list[float]:
    command = [sys.executable, "-c", FIT, *case, str(seed)]
    return json.loads(subprocess.check_output(command, env={**os.environ, "PYTHONPATH": str(path)}))


def main() -> None:
    seeds = range(1, 1 + (int(sys.argv[2]) if sys.argv[2:] else 5))
    with tempfile.TemporaryDirectory() as scratch:
        earlier = install(sys.argv[1], Path(scratch))
        for case in CASES:
            found = np.array([[seconds_and_ess(case, seed, x) for x in ("", earlier)] for seed in seeds])
            (now, then), ratios = found.mean(axis=0), found[:, 0, 0] / found[:, 1, 0]
            print(
                f"{', '.join(case)}: {now[0]:.2f} s against {then[0]:.2f} s, ratio {now[0] / then[0]:.2f} "
                f"({ratios.min():.2f} to {ratios.max():.2f}); least ESS {now[1]:.0f} against {then[1]:.0f}",
                flush=True,
            )


if __name__ == "__main__":
    main()

"""The CPU-seconds of a whole `stockfit run`, over those at an earlier commit, by turns in one run.

    python benchmarks/against_commit.py COMMIT CASE [SEEDS]

Each commit runs its own version of the case, once compiled.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from processes import cost_of


def install(commit: str, scratch: Path) -> Path:
    source, package = scratch / "source", scratch / "package"
    subprocess.run(["git", "clone", "--quiet", Path(__file__).parents[1], source], check=True)
    subprocess.run(["git", "checkout", "--quiet", commit], cwd=source, check=True)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--target", package, source], check=True)
    return package


def main() -> None:
    commit, case, seeds = sys.argv[1], sys.argv[2], int(sys.argv[3]) if sys.argv[3:] else 1
    with tempfile.TemporaryDirectory() as scratch:
        versions = {"now": {}, commit: {"PYTHONPATH": str(install(commit, Path(scratch)))}}
        for name, environment in versions.items():
            cost_of("run", case, "--out", Path(scratch, name), environment=environment)  # to compile
        for seed in range(1, seeds + 1):
            now, then = (
                cost_of("run", case, "--seed", seed, "--out", Path(scratch, name), environment=environment)
                for name, environment in versions.items()
            )
            steps = {step: round(seconds, 1) for step, seconds in now.steps.items()}
            ratio = now.seconds / then.seconds
            print(f"seed {seed}: {now.seconds:.0f} s over {then.seconds:.0f} s is {ratio:.2f}")
            print(f"  {now.gigabytes:.2f} GB; {steps}", flush=True)


if __name__ == "__main__":
    main()

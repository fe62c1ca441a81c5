"""The cost of a whole `stockfit run`, over that at an earlier commit, by turns in one run.

    python benchmarks/against_commit.py COMMIT COLLECTIONS [--half first|second] [--cases CASE...]

It runs the panel of twelve stocks, of which the first begins with an empty cache, and then each commit's own
version of the bundled cases. Run it alone on the machine.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
from processes import cost_of
from real_stocks import panel_of

MEASURES = ["seconds", "clock", "clock_to_advice"]


def install(commit: str, scratch: Path) -> Path:
    source, package = scratch / "source", scratch / "package"
    subprocess.run(["git", "clone", "--quiet", Path(__file__).parents[1], source], check=True)
    subprocess.run(["git", "checkout", "--quiet", commit], cwd=source, check=True)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--target", package, source], check=True)
    return package


def side_by_side(versions: dict[str, dict[str, str]], label: str, *arguments: object) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as scratch:
        now, then = (
            cost_of(*arguments, "--out", Path(scratch, name), environment=environment)
            for name, environment in versions.items()
        )
    row = {f"{name} now": getattr(now, name) for name in MEASURES}
    row |= {f"{name} ratio": getattr(now, name) / getattr(then, name) for name in MEASURES}
    print(f"{label}: {pd.Series(row).round(2).to_dict()}", flush=True)
    return row | {f"step {name}": x for name, x in now.steps.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("collections", type=Path)
    parser.add_argument("--half", choices=["first", "second"], default="first")
    parser.add_argument("--cases", nargs="*", default=["orh3b", "andes"])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scratch, rows = Path(folder), []
        versions = {name: {"STOCKFIT_CACHE": str(scratch / name)} for name in ("now", "then")}
        versions["then"]["PYTHONPATH"] = str(install(arguments.commit, scratch))
        run = "run", scratch / "stock.csv", "--set", "data.catch_gaps=interpolate"
        for name, table in panel_of(arguments.collections, arguments.half).items():
            table.to_csv(scratch / "stock.csv", index=False)
            if not rows:
                side_by_side(versions, "empty cache", *run)
            rows.append(side_by_side(versions, name, *run))
        print(pd.DataFrame(rows).agg(["median", "mean", "min", "max"]).T.round(2).to_string())
        for case in arguments.cases:
            side_by_side(versions, f"compiling {case}", "fit", case)
            print(pd.Series(side_by_side(versions, case, "run", case)).filter(like="step").round(1).to_dict())


if __name__ == "__main__":
    main()

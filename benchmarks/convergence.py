"""How many real stocks converge on the defaults, and at what cost.

    python benchmarks/convergence.py cmsy_europe_series.csv [--half first|second] [--out DIR]

The stocks are those with 10 or more index values, in order of name. The sampler was developed on the first,
third, fifth and so on; the others are reported apart. A second run resumes the first.
"""

import argparse
import json
from pathlib import Path

import pandas as pd
from fits import european_halves

import stockfit


def describe(label: str, rows: pd.DataFrame, folder: Path) -> None:
    converged, seconds = rows["status"] == "ok", rows["sampling_cpu_seconds"]
    at_once = converged & (rows["attempts"] == 1)
    print(
        f"{label}: {len(rows)} stocks; {converged.sum()} converge ({converged.mean():.1%}), {at_once.sum()} "
        f"at once ({at_once.mean():.1%}); CPU-seconds median {seconds.median():.1f}, mean "
        f"{seconds.mean():.1f}"
    )
    for row in rows[~converged].itertuples():
        if row.status == "failed":
            print(f"  {row.stock}: {row.message}")
            continue
        history = json.loads((folder / row.folder / "summary.json").read_text())["sampler"]["history"]
        print(
            f"  {row.stock}: divergences, R-hat",
            [(h["divergences"], round(h["max_rhat"], 3)) for h in history],
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("series", type=Path)
    parser.add_argument("--half", choices=["first", "second"])
    parser.add_argument("--out", type=Path, default=Path("results/convergence"))
    arguments = parser.parse_args()

    halves = european_halves(arguments.series)
    done = []
    for half in [arguments.half] if arguments.half else halves:
        done.append(
            stockfit.batch(
                halves[half], out=arguments.out / half, settings={"data.catch_gaps": "interpolate"}
            )
        )
        describe(f"{half} half", done[-1], arguments.out / half)
    if len(done) == 2:
        describe(
            "all",
            pd.concat(
                [
                    each.assign(folder=half + "/" + each["folder"])
                    for half, each in zip(halves, done, strict=True)
                ]
            ),
            arguments.out,
        )


if __name__ == "__main__":
    main()

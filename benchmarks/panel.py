"""Speed on twelve real stocks, on the defaults, beside the same model in JAGS.

    python benchmarks/panel.py COLLECTIONS [--half first|second] [--seeds N] [--out DIR]

The panel is every tenth European stock of a half. Tune on the first half, and publish the second.
Run it alone on the machine. Each case is a stock and a seed, and as many run at once as there are cores.
A second run resumes the first.
"""

import argparse
import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from fits import fit_quietly, problem_of
from peers import jags
from processes import cost_of
from real_stocks import panel_of
from resuming import Part, run

ENOUGH, JAGS_ITERATIONS = 1000, 15_000
_AXES = {"chain_axis": 0, "draw_axis": 1}


def meyer_millar(seed: int, *_: Any) -> list[dict[str, Any]]:
    draws, seconds = jags.albacore(seed)
    return [{"seconds": ENOUGH * seconds / array_stats.ess(draws, **_AXES).min()}]


def trial(case: tuple[pd.DataFrame, int], _: Any, cores: int | None) -> list[dict[str, Any]]:
    (table, seed), names = case, list(jags.FLEXIBLE_NAMES)
    with tempfile.TemporaryDirectory() as scratch:
        table.to_csv(file := Path(scratch, "stock.csv"), index=False)
        out = Path(scratch, "results")
        cost = cost_of("run", file, "--set", "data.catch_gaps=interpolate", "--seed", seed, "--out", out)
        summary = json.loads((out / "summary.json").read_text())
    sampler, ours = summary["sampler"], pd.DataFrame(summary["quantities"])[names].T
    draws, seconds = jags.flexible(problem_of(table, {}), JAGS_ITERATIONS, seed)
    effective = array_stats.ess(draws, **_AXES)
    share_below = (draws < ours["median"].to_numpy(float)).mean(axis=(0, 1))
    alone = fit_quietly(table[["year", "catch"]], {"sampler.seed": seed}, cores).sampler
    return [
        {
            **{key: sampler[key] for key in ("converged", "attempts", "sampling_cpu_seconds")},
            "ess": ours["ess"].min(),
            "jags_ess": effective.min(),
            "jags_seconds": seconds,
            "jags_gap": np.max(abs(share_below - 0.5) / (0.5 * np.sqrt(1 / effective + 1 / ours["ess"]))),
            "run_seconds": cost.seconds,
            **{f"step {name}": x for name, x in cost.steps.items()},
            "alone_converged": alone["converged"],
            "alone_seconds": alone["sampling_cpu_seconds"],
        }
    ]


def describe(rows: pd.DataFrame, unit_seconds: float) -> str:
    """A stock's figure is that of its seeds together, so that every failed attempt counts."""
    stock = rows["case"].str.rpartition(" ")[0].rename("stock")
    mean = rows.drop(columns="case").groupby(stock).mean()
    ours, theirs = mean["ess"] / mean["sampling_cpu_seconds"], mean["jags_ess"] / mean["jags_seconds"]
    table = pd.DataFrame(
        {
            "ESS/s": ours,
            "JAGS ESS/s": theirs,
            "over JAGS": ours / theirs,
            "sampling s": mean["sampling_cpu_seconds"],
            "run s": mean["run_seconds"],
            "run over JAGS": mean["run_seconds"] / unit_seconds,
            "catch alone over index": mean["alone_seconds"] / mean["sampling_cpu_seconds"],
        }
    )
    of_each_seed = rows["ess"] / rows["sampling_cpu_seconds"] / stock.map(theirs)
    at_once = rows["converged"] & (rows["attempts"] == 1)
    lines = [
        pd.concat([table, table.agg(["median", "min", "max"])]).round(2).to_string(),
        f"The worst single fit is {of_each_seed.min():.0f} times JAGS.",
        f"Of {len(rows)} fits, {rows['converged'].sum()} converge, {at_once.sum()} at the first attempt, "
        f"and {rows['alone_converged'].sum()} from catch alone.",
        f"JAGS's least ESS is {rows['jags_ess'].median():.0f} at the median. The largest gap between the two "
        f"programs' medians is {rows['jags_gap'].max():.1f} Monte Carlo errors.",
        f"JAGS takes {unit_seconds:.1f} CPU-s to an ESS of {ENOUGH:,} on Meyer and Millar's model.",
        f"Mean CPU-s of each step: {rows.filter(like='step ').mean().round(1).to_dict()}",
    ]
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("collections", type=Path)
    parser.add_argument("--half", choices=["first", "second"], default="first")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--out", type=Path, default=Path("results/panel"))
    arguments = parser.parse_args()
    seeds, folder = range(1, arguments.seeds + 1), arguments.out / arguments.half
    panel = panel_of(arguments.collections, arguments.half).items()
    folder.mkdir(parents=True, exist_ok=True)
    cost_of("run", "albacore", "--model", "flexible", "--out", folder / "compiling")
    unit = run(Part(meyer_millar, {str(x): x for x in seeds}, {}, str), folder / "meyer_millar.jsonl")
    cases = {f"{name} {seed}": (table, seed) for seed in seeds for name, table in panel}
    print(describe(run(Part(trial, cases, {}, str), folder / "panel.jsonl"), unit["seconds"].median()))


if __name__ == "__main__":
    main()

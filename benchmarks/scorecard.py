"""How the defaults do on real and simulated stocks. A second run resumes the first.

    python benchmarks/scorecard.py DATA SPICT.csv [--half first|second] [--parts PART...] [--out DIR]

DATA has the folders `collections`, with the European and the RAM Legacy stocks, and `surveyed`. Choose
defaults on the first half, and publish the second. Simulated stocks have other seeds in each half.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import real_stocks
import simulated_stocks
import surveyed_stocks
from fits import BRIEF
from resuming import Part, run

LOGISTIC = {"model.kind": "schaefer"}
RECRUITS = {"model.kind": "beverton-holt"}
TWO_CHAINS = {"sampler.chains": 2}
NO_ADVICE = {"projection.long_run_years": 1}


def parts_of(arguments: argparse.Namespace) -> dict[str, Part]:
    folder, surveyed = arguments.data / "collections", arguments.data / "surveyed"
    half, first_seed = arguments.half, 1000 * (arguments.half == "second")
    european, spict = real_stocks.european_stocks(folder, half), real_stocks.spict_scores(arguments.spict)
    either = real_stocks.european_stocks(folder, "first") | european
    shared = {name: table for name, table in either.items() if name in set(spict["stock"])}

    def simulated(names: Any, count: int, is_checked: bool) -> dict[str, Any]:
        seeds = range(first_seed, first_seed + count)
        return {f"{name} {seed}": (name, seed, is_checked) for seed in seeds for name in names}

    def against_spict(rows: pd.DataFrame) -> str:
        both = rows.merge(spict, left_on=["case", "years_ahead"], right_on=["stock", "horizon"])
        assert np.allclose(np.log(both["value"]), both["observed_log_index"])
        return "\n".join(
            f"{label}: {of_forecasts(each)}; SPiCT's CRPS {each['spict_crps'].mean():.3f}"
            for label, each in (("all", both), (f"{half} half", both[both["case"].isin(european)]))
        )

    catches = {name: table[["year", "catch"]] for name, table in european.items()}
    unchecked = "age-structured", "creep"
    checked = [name for name in simulated_stocks.TRUTHS if name not in (*unchecked, "stated shift")]
    seeds = {str(seed): seed for seed in range(first_seed, first_seed + arguments.calibrations)}
    forecasts, assess = real_stocks.forecasts, simulated_stocks.assess
    advise = surveyed_stocks.status_and_advice
    return {
        "surveyed": Part(
            advise, surveyed_stocks.surveyed_stocks(surveyed, half), {}, surveyed_stocks.of_surveyed
        ),
        "surveyed-recruits": Part(
            advise,
            surveyed_stocks.surveyed_stocks(surveyed, half),
            RECRUITS | BRIEF,
            surveyed_stocks.of_surveyed,
        ),
        "bouch": Part(advise, surveyed_stocks.bouch_stocks(surveyed), {}, surveyed_stocks.of_bouch),
        "forecasts": Part(forecasts, european, BRIEF, of_forecasts),
        "spict": Part(forecasts, shared, BRIEF, against_spict),
        "status": Part(real_stocks.status, real_stocks.assessed_stocks(folder, half), {}, of_status),
        "logistic-forecasts": Part(forecasts, european, LOGISTIC | BRIEF, of_forecasts),
        "other-truths": Part(assess, simulated(unchecked, 2 * arguments.stocks, False), BRIEF, of_truths),
        "regimes": Part(
            assess, simulated(("shift", "stated shift"), arguments.stocks, False), BRIEF, of_truths
        ),
        "calibration": Part(
            simulated_stocks.calibration, seeds, BRIEF | TWO_CHAINS | NO_ADVICE, of_calibration
        ),
        "checks": Part(assess, simulated(checked, arguments.stocks, True), TWO_CHAINS, of_truths),
        "convergence": Part(real_stocks.convergence, european, {}, of_convergence),
        "catch-alone": Part(real_stocks.convergence, catches, {}, of_effort),
    }


def of_effort(rows: pd.DataFrame) -> str:
    fits = rows.drop_duplicates("case")
    at_once, seconds = fits["converged"] & (fits["attempts"] == 1), fits["sampling_cpu_seconds"]
    return (
        f"{len(fits)} stocks, {fits['converged'].sum()} converge, {at_once.sum()} at once; "
        f"CPU-seconds median {seconds.median():.1f}, mean {seconds.mean():.1f}"
    )


def of_convergence(rows: pd.DataFrame) -> str:
    groups = rows.groupby(rows["longest_gap"] > 10)
    lines = [
        f"{'with' if has else 'without'} a gap of over 10 years: {of_effort(own)}" for has, own in groups
    ]
    return "\n".join([of_effort(rows), *lines, f"not converged: {rows['case'][~rows['converged']].tolist()}"])


def of_forecasts(rows: pd.DataFrame) -> str:
    held = ((rows["share_below"] - 0.5).abs() <= 0.45).groupby(rows["years_ahead"]).mean()
    return (
        f"{of_effort(rows)}; 90% intervals hold {held.round(3).to_dict()}; CRPS {rows['crps'].mean():.3f}; "
        f"mean error {rows['error'].abs().mean():.3f}, of no change {rows['naive_error'].abs().mean():.3f}"
    )


def of_status(rows: pd.DataFrame) -> str:
    below, above = (rows["truth"] < rows["low"]).mean(), (rows["truth"] > rows["high"]).mean()
    return (
        f"{of_effort(rows)}; the interval holds {1 - below - above:.1%}, truth below it {below:.1%}; "
        f"MSY's median log ratio {rows['msy_log_ratio'].median():+.3f} of {rows['msy_log_ratio'].count()}"
    )


def of_calibration(rows: pd.DataFrame) -> str:
    held = ((rows["rank"] - 0.5).abs() <= 0.45).groupby(rows["quantity"], sort=False).mean()
    converged = rows.drop_duplicates("case")["status"] == "ok"
    return f"{len(converged)} stocks, {converged.sum()} converge; 90% holds {held.round(3).to_dict()}"


def of_truths(rows: pd.DataFrame) -> str:
    lines = []
    for name, own in rows.groupby("truth", sort=False):
        shown = pd.concat([np.expm1(own.filter(like="error").median()), own.filter(like="holds").mean()])
        lines.append(f"{name}: {of_effort(own)}\n  {shown.round(2).to_dict()}")
        for column in own.columns.intersection(["warnings", "cautions"]):
            codes = own[column].explode().value_counts().to_dict()
            lines.append(f"  {column} for {own[column].astype(bool).sum()}: {codes}")
        for column in ("verdict", "conventional") if "checks" in own else ():
            fails = [
                any(x[column] == "fail" and x["check"] != "contraction" for x in y) for y in own["checks"]
            ]
            lines.append(f"  {column}: a check other than contraction fails for {sum(fails)}")
        control = rows[rows["truth"] == simulated_stocks.control_of(name)].set_index("seed")
        if len(control) and not name.startswith("sound"):
            moved = own.set_index("seed")["error B_Bmsy"] - control["error B_Bmsy"]
            lines.append(f"  the fault moves the status by {np.expm1(moved.median()):+.0%}")
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("spict", type=Path)
    parser.add_argument("--half", choices=["first", "second"], default="first")
    parser.add_argument("--parts", nargs="+")
    parser.add_argument("--stocks", type=int, default=20, help="of each checked truth")
    parser.add_argument("--calibrations", type=int, default=200)
    parser.add_argument("--out", type=Path, default=Path("results/scorecard"))
    arguments = parser.parse_args()
    parts, folder = parts_of(arguments), arguments.out / arguments.half
    if unknown := set(arguments.parts or ()) - set(parts):
        parser.error(f"there is no part {unknown.pop()}; choose from {', '.join(parts)}")
    folder.mkdir(parents=True, exist_ok=True)
    for name in arguments.parts or parts:
        rows = run(parts[name], folder / f"{name}.jsonl")
        print(f"== {name}, {len(parts[name].cases)} cases\n{parts[name].describe(rows)}", flush=True)


if __name__ == "__main__":
    main()

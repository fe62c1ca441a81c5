"""The quick further fits of a run, beside whole fits of the same problems, on the panel of twelve stocks.

    python benchmarks/refits.py COLLECTIONS [--half first|second] [--out DIR]

Each stock has five peels, and the default variants of the sensitivity analysis.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from fits import study_of
from real_stocks import panel_of
from resuming import Part, run

from stockfit.fitting.advice.futures import futures_of
from stockfit.fitting.advice.next_catch import ERRORS_FOR_90, error_of_next_catch, next_catch
from stockfit.fitting.checks.retrospective import peel_years
from stockfit.fitting.comparison.peels import peel
from stockfit.fitting.posterior.fitter import fit_problem
from stockfit.fitting.sampling.attempts import QUICK
from stockfit.fitting.sensitivity.variants import Variant, data_variants, default_sweep, sweep_variants


def trial(table: pd.DataFrame, _: Any, cores: int | None) -> list[dict[str, Any]]:
    study, rows = study_of(table, {}), []
    problem, keys = study.problem, (study.projection, study.reference)
    sweep = default_sweep(fit_problem(problem, study.sampler, cores))
    others = [("peel", peel(problem, *peel_years(problem, back))) for back in range(1, 6)]
    others += [
        ("variant", x.problem) for x in sweep_variants(Variant(problem, study.reference), sweep).values()
    ]
    others += [("variant", x) for x in data_variants(problem, study.sensitivity).values()]
    for kind, other in others:
        row: dict[str, Any] = {"kind": kind}
        for way, shortcut, seed in (("quick", QUICK, 1), ("whole", None, 2)):
            fit = fit_problem(
                other, study.sampler.model_copy(update={"seed": seed}), cores, shortcut=shortcut
            )
            futures = futures_of(fit, study.projection)
            found = {
                "status": np.median(fit.draws("B_Bmsy")),
                "advice": next_catch(futures, *keys).catch,
                "error": error_of_next_catch(futures, *keys),
                "converged": fit.sampler["converged"],
                "seconds": fit.sampler["sampling_cpu_seconds"],
            }
            row |= {f"{way} {name}": x for name, x in found.items()}
        rows.append(row)
    return rows


def _gaps(name: str, ratios: pd.Series) -> str:
    median, high = abs(ratios - 1).quantile([0.5, 0.9])
    return f"{name}, of {len(ratios)}: ratio {ratios.median():.3f}, gap {median:.1%}, 90% under {high:.1%}"


def describe(rows: pd.DataFrame) -> str:
    status, peels = rows["quick status"] / rows["whole status"], rows["kind"] == "peel"
    free = rows[~peels & (rows["quick error"] > 0) & (rows["whole advice"] > 0)]  # of any limit on change
    gaps = abs(free["quick advice"] - free["whole advice"]) / np.hypot(
        free["quick error"], free["whole error"]
    )
    lines = [
        f"Converged: {rows.filter(like='converged').sum().to_dict()} of {len(rows)}",
        f"Quick over whole CPU: {rows['quick seconds'].sum() / rows['whole seconds'].sum():.2f}",
        _gaps("B/Bmsy", status),
        _gaps("Its mean over a stock's peels, as in Mohn's rho", status[peels].groupby(rows["case"]).mean()),
        _gaps("Advice", free["quick advice"] / free["whole advice"]),
        f"The gap in advice is within its 90% Monte Carlo error for {(gaps < ERRORS_FOR_90).mean():.0%}",
    ]
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("collections", type=Path)
    parser.add_argument("--half", choices=["first", "second"], default="first")
    parser.add_argument("--out", type=Path, default=Path("results/refits"))
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    part = Part(trial, panel_of(arguments.collections, arguments.half), {}, describe)
    print(describe(run(part, arguments.out / f"{arguments.half}.jsonl")))


if __name__ == "__main__":
    main()

"""Whether the advice is safe: simulated stocks are managed by it for twenty years. A second run resumes.

    python benchmarks/closed_loop.py [--half first|second] [--stocks N] [--out DIR]

stockfit assesses each stock on its defaults every five years. Between assessments, the rule acts on last
year's survey over the fitted catchability. Choose defaults on the first half, and publish the second.
"""

import argparse
from collections.abc import Callable
from copy import deepcopy
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from fits import study_of
from operating_model import ADVICE_YEARS, MORTALITY, SPAWNERS_LEFT, Fishery, fishery_with_history
from resuming import Part, run

from stockfit.fitting.advice.futures import futures_of
from stockfit.fitting.advice.next_catch import next_catch
from stockfit.fitting.advice.sustainable import sustainable_catch
from stockfit.fitting.posterior.fitter import fit_problem
from stockfit.fitting.problem.sections import ReferenceSettings

PROCEDURES = ("precautionary", "ices", "sustainable catch")
YEARS_BETWEEN, SETTLING_YEARS = 5, 10
Quota = Callable[[Fishery], float]


def assess(fishery: Fishery, settings: dict[str, Any], cores: int | None) -> tuple[Any, Any]:
    study = study_of(fishery.data(), settings)
    return study, fit_problem(study.problem, study.sampler, cores)


def quota_from(study: Any, fit: Any, procedure: str, cores: int | None) -> Quota:
    futures = futures_of(fit, study.projection)
    if procedure == "sustainable catch":
        catch = sustainable_catch(futures, study.reference, study.projection, cores).advised
        return lambda _: catch
    chosen = study.projection.model_copy(update={"advice_rule": procedure})
    advised, catchability = next_catch(futures, chosen, study.reference), np.median(fit.draws("q"))

    def quota(fishery: Fishery) -> float:
        last = fishery.rows[-1]
        if (year := last["year"] + 1) == advised.section["next_year"]:
            return advised.section["next_catch"]
        return advised.policy.rule(np.array([last["survey"] / catchability]), np.array([0.0]), year)[0]

    return quota


def manage(case: tuple[str, str, int], settings: dict[str, Any], cores: int | None) -> list[dict[str, Any]]:
    """A fit that does not converge gives no advice, so the last rule goes on, or else the last catch."""
    start = fishery_with_history(*case)
    first, ideal = assess(start, settings, cores), deepcopy(start)
    for _ in range(ADVICE_YEARS):
        ideal.fish_at(ideal.biology.fmsy)
    rows = [_outcome(ideal) | {"procedure": "true Fmsy", "failed_fits": 0}]
    for procedure in PROCEDURES:
        fishery, failures = deepcopy(start), 0
        quota: Quota = lambda fishery: fishery.rows[-1]["catch"]  # noqa: E731
        for t in range(ADVICE_YEARS):
            if t % YEARS_BETWEEN == 0:
                study, fit = assess(fishery, settings, cores) if t else first
                quota = quota_from(study, fit, procedure, cores) if fit.sampler["converged"] else quota
                failures += not fit.sampler["converged"]
            fishery.take(quota(fishery))
        rows.append(_outcome(fishery) | {"procedure": procedure, "failed_fits": failures})
    return [{"life": case[0], "state": case[1], "ideal_catch": rows[0]["catch"], **row} for row in rows]


def _outcome(fishery: Fishery) -> dict[str, Any]:
    managed, limits = pd.DataFrame(fishery.rows[-ADVICE_YEARS:]), ReferenceSettings()
    later = managed[SETTLING_YEARS:]
    return {
        "below_soft": (later["depletion"] < limits.soft_limit).mean(),
        "below_hard": (later["depletion"] < limits.hard_limit).mean(),
        "closed": (later["catch"] == 0).mean(),
        "catch": later["catch"].mean() / fishery.biology.msy,
        "depletions": managed["depletion"].round(3).tolist(),
        "catches": (managed["catch"] / fishery.biology.msy).round(3).tolist(),
    }


def describe(rows: pd.DataFrame) -> str:
    """Shares of stock-years, and the mean of each stock's catch over its own at the true Fmsy."""
    rows = rows.assign(catch_share=rows["catch"] / rows["ideal_catch"])
    shown = ["below_soft", "below_hard", "closed", "catch_share"]
    every = rows.groupby("procedure", sort=False)
    whole = every[shown].mean().join(every[["below_soft", "catch_share"]].sem().add_suffix("_se"))
    whole = whole.assign(median_share=every["catch_share"].median(), failed_fits=every["failed_fits"].sum())
    parts = [
        rows.groupby(["procedure", by], sort=False)[shown].mean().sort_index() for by in ("life", "state")
    ]
    tables = (table.round(3).to_string() for table in (whole, *parts))
    return "\n\n".join([f"{rows['case'].nunique()} stocks", *tables])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--half", choices=["first", "second"], default="first")
    parser.add_argument("--stocks", type=int, default=10, help="of each life history and state")
    parser.add_argument("--out", type=Path, default=Path("results/closed-loop"))
    arguments = parser.parse_args()
    seeds = 1000 * (arguments.half == "second") + np.arange(arguments.stocks)
    cases = {
        f"{life}, {state}, {seed}": (life, state, seed)
        for seed, life, state in product(seeds.tolist(), MORTALITY, SPAWNERS_LEFT)
    }
    arguments.out.mkdir(parents=True, exist_ok=True)
    print(describe(run(Part(manage, cases, {}, describe), arguments.out / f"{arguments.half}.jsonl")))


if __name__ == "__main__":
    main()

"""Whether the advice is safe: simulated stocks are managed by it for twenty years. A second run resumes.

    python benchmarks/closed_loop.py [--half first|second] [--stocks N] [--procedures NAME...] [--out DIR]

stockfit assesses each stock by a short fit every five years. Between assessments, the rule acts on last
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
from operating_model import ADVICE_YEARS, HISTORIES, MORTALITY, SPAWNERS_LEFT, Fishery, fishery_with_history
from resuming import Part, run

from stockfit.fitting.advice.futures import futures_of
from stockfit.fitting.advice.next_catch import next_catch
from stockfit.fitting.advice.sustainable import sustainable_catch
from stockfit.fitting.posterior.fitter import fit_problem
from stockfit.fitting.settings.sections import ReferenceSettings

IDEAL = "true Fmsy"
PROCEDURES = ("precautionary", "ices", "sustainable catch", IDEAL)
YEARS_BETWEEN, SETTLING_YEARS = 5, 10
SHORT_FIT = {"sampler": {"chains": 2, "draws": 250, "tune": 150, "max_attempts": 1}}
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
        if (year := last["year"] + 1) == advised.designer.year:
            return advised.catch
        estimate, last_catch = np.array([[last["survey"] / catchability], [last["catch"]]])
        return advised.policy.rule(estimate, last_catch, year)[0]

    return quota


def manage(case: tuple[Any, ...], settings: dict[str, Any], cores: int | None) -> list[dict[str, Any]]:
    """The fits are too short to meet the bar for convergence, and every one is acted on."""
    *stock, procedure = case
    fishery = fishery_with_history(*stock)
    ideal = deepcopy(fishery)
    for t in range(ADVICE_YEARS):
        ideal.fish_at(ideal.biology.fmsy)
        if procedure == IDEAL:
            fishery = ideal
            continue
        if t % YEARS_BETWEEN == 0:
            quota = quota_from(*assess(fishery, settings, cores), procedure, cores)
        fishery.take(quota(fishery))
    labels = dict(zip(("life", "state", "history"), stock, strict=False))
    return [{**labels, "procedure": procedure, "ideal_catch": _outcome(ideal)["catch"], **_outcome(fishery)}]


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
    whole = whole.assign(median_share=every["catch_share"].median(), stocks=every.size())
    parts = [
        rows.groupby(["procedure", by], sort=False)[shown].mean().sort_index()
        for by in ("life", "state", "history")
    ]
    tables = (table.round(3).to_string() for table in (whole, *parts))
    return "\n\n".join(tables)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--half", choices=["first", "second"], default="first")
    parser.add_argument("--stocks", type=int, default=5, help="of each life history, state and history")
    parser.add_argument("--procedures", nargs="+", choices=PROCEDURES, default=PROCEDURES)
    parser.add_argument("--out", type=Path, default=Path("results/closed-loop"))
    arguments = parser.parse_args()
    seeds = 1000 * (arguments.half == "second") + np.arange(arguments.stocks)
    kinds = product(arguments.procedures, seeds.tolist(), HISTORIES, MORTALITY, SPAWNERS_LEFT)
    cases = {
        f"{procedure}: {life}, {state}, {history}, {seed}": (life, state, history, seed, procedure)
        for procedure, seed, history, life, state in kinds
    }
    arguments.out.mkdir(parents=True, exist_ok=True)
    print(describe(run(Part(manage, cases, SHORT_FIT, describe), arguments.out / f"{arguments.half}.jsonl")))


if __name__ == "__main__":
    main()

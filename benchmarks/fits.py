"""What the studies of many stocks share: bare fits, on all the cores."""

import sys
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from stockfit.fitting.posterior.fitter import fit_problem
from stockfit.fitting.sampling.parallel import run_jobs
from stockfit.study.definition import Study, define_study
from stockfit.study.sources import keys_and_stock

BRIEF = {"sampler.time_budget": 5}  # for hundreds of fits; those that then fail to converge are counted
LEAST_INDEX_VALUES = 10


def european_halves(path: Any) -> dict[str, pd.DataFrame]:
    """The stocks with enough index values, in order of name: the first, third and so on, and the others."""
    table = pd.read_csv(path)
    counts = table.groupby("stock")["index"].count()
    names = sorted(counts.index[counts >= LEAST_INDEX_VALUES])
    return {half: table[table["stock"].isin(names[i::2])] for i, half in enumerate(("first", "second"))}


def study_of(source: Any, settings: Mapping[str, Any]) -> Study:
    return define_study(*keys_and_stock(source, {"data.catch_gaps": "interpolate", **settings}))


def problem_of(source: Any, settings: Mapping[str, Any]) -> Any:
    return study_of(source, settings).problem


def fit_quietly(source: Any, settings: Mapping[str, Any], cores: int | None) -> Any:
    study = study_of(source, settings)
    return fit_problem(study.problem, study.sampler, cores)


def each(work: Callable[[Any, int | None], Any], jobs: Mapping[Any, Any]) -> dict[Any, Any]:
    """The results in the jobs' order. A job that raises is named, and left out."""
    found = {}
    for key, result in run_jobs(work, jobs):
        if isinstance(result, Exception):
            print(f"{key} failed: {result}")
        else:
            found[key] = result
            print(f"{len(found)}/{len(jobs)}", end="\r", file=sys.stderr, flush=True)
    return {key: found[key] for key in jobs if key in found}

"""A fit and all that has been made from it."""

import os
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from . import __version__
from .data.messages import Notice
from .data.stock import Stock
from .fitting import summaries
from .fitting.advice.futures import futures_of
from .fitting.advice.projection import choose_policies, project
from .fitting.advice.sustainable import Sustainable, advice_section, sustainable_catch
from .fitting.cautions import cautions
from .fitting.fit import Fit, fit_problem
from .fitting.nuts import as_arviz
from .fitting.sweeps import run_sweeps
from .progress import Progress
from .study import Study

FORMAT = 1
TABLES = ("timeseries", "projections", "risk", "sustainable_yield", "sensitivity")
# These say how the input was understood. They are listed apart from warnings, which need attention.
INFORMATION = frozenset(
    {
        "read",
        "assumed",
        "ignored-column",
        "unused-prior",
        "unused-setting",
        "catch-gap",
        "ignored-row",
        "ignored-sheet",
        "missing-cv",
        "zero-cv",
    }
)


class Results:
    """Made by `fit`, `run` or `load`. A table is None until its step has been run."""

    def __init__(
        self, study: Study, fit: Fit, summary: dict[str, Any], tables: dict[str, pd.DataFrame]
    ) -> None:
        self._study, self._fit, self._tables = study, fit, tables
        self._found: Sustainable | None = None
        self.summary = summary
        self.folder: Path | None = None

    @property
    def converged(self) -> bool:
        return bool(self.summary["sampler"]["converged"])

    @property
    def warnings(self) -> list[dict[str, str]]:
        return list(self.summary["warnings"])

    @property
    def sustainable_catch(self) -> float:
        return float(self.summary["advice"]["sustainable_catch"])

    @property
    def stock(self) -> Stock:
        return self._study.problem.stock

    @property
    def inference_data(self) -> Any:
        """The draws, as the installed ArviZ holds them: InferenceData before version 1, then a DataTree."""
        return as_arviz(self._fit.groups)

    @property
    def quantities(self) -> pd.DataFrame:
        return pd.DataFrame.from_dict(self.summary["quantities"], orient="index").rename_axis("quantity")

    @property
    def timeseries(self) -> pd.DataFrame:
        return self._tables["timeseries"]

    @property
    def projections(self) -> pd.DataFrame | None:
        return self._tables.get("projections")

    @property
    def risk(self) -> pd.DataFrame | None:
        return self._tables.get("risk")

    @property
    def sustainable_yield(self) -> pd.DataFrame | None:
        return self._tables.get("sustainable_yield")

    @property
    def sensitivity(self) -> pd.DataFrame | None:
        return self._tables.get("sensitivity")

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write a results folder. Later steps on these results keep it up to date."""
        from .storage import save

        return save(self, Path(folder))

    def __repr__(self) -> str:
        verdict = "converged" if self.converged else "NOT CONVERGED"
        table = self.quantities[["q5", "median", "q95"]].to_string(float_format="{:.4g}".format)
        warnings = "".join(f"\nWarning: {each['message']}" for each in self.warnings)
        return f"{self.summary['name']} ({self.summary['model']}, {verdict})\n{table}{warnings}"


def fit_study(study: Study, progress: Progress, cores: int | None = None) -> Results:
    problem = study.problem
    fit = fit_problem(problem, study.sampler, cores, progress.say)
    summary = {
        "format": FORMAT,
        "name": study.about.name,
        "model": problem.model.kind,
        "unit": problem.stock.unit,
        "status_year": int(problem.years[-1]),
        "quantities": summaries.quantities(fit),
        "status": {},
        "advice": {},
        "sampler": fit.sampler,
        "warnings": [asdict(each) for each in study.notices if each.code not in INFORMATION],
        "notices": [asdict(each) for each in study.notices if each.code in INFORMATION],
        "default_priors": sorted(problem.defaulted),
        "versions": {
            "stockfit": __version__,
            **{name: version(name) for name in ("nutpie", "numba", "numpy")},
        },
    }
    results = Results(study, fit, summary, {"timeseries": summaries.timeseries(fit)})
    _advise(results, progress, cores)
    return results


def _advise(results: Results, progress: Progress, cores: int | None = None) -> Sustainable:
    if results._found is None:
        progress.say("Finding the sustainable catch")
        study, fit, summary = results._study, results._fit, results.summary
        results._found = sustainable_catch(
            futures_of(fit, study.projection), study.reference, study.projection, cores
        )
        summary["status"] = summaries.status(fit, study.reference)
        summary["advice"] = advice_section(fit, results._found)
        fresh = [asdict(each) for each in cautions(fit, summary["advice"])]
        kept = [
            each
            for each in summary["warnings"]
            if each["code"] != "no-sustainable-catch" and each not in fresh
        ]
        summary["warnings"] = fresh + kept
    return results._found


def change_study(results: Results, study: Study, progress: Progress) -> None:
    """New keys for later steps. What they outdate is made again or, if that means refits, dropped."""
    old, results._study = results._study, study
    results.summary["name"] = study.about.name
    aims = [(each.reference, each.projection.long_run_years, each.projection.seed) for each in (old, study)]
    if aims[0] != aims[1]:
        results._found = None
        _advise(results, progress)
    if aims[0] != aims[1] or old.sensitivity != study.sensitivity:
        _set_sensitivity(results, None, [])
    if results.risk is not None and (old.reference, old.projection) != (study.reference, study.projection):
        add_projections(results, progress)


def add_projections(results: Results, progress: Progress) -> None:
    study, fit, found = results._study, results._fit, _advise(results, progress)
    progress.say("Projecting")
    policies = choose_policies(fit, study.projection, found)
    made = project(fit, futures_of(fit, study.projection), policies, study.projection.years, study.reference)
    curve = found.curve(float(study.problem.catch[-1]))
    results._tables |= {"projections": made.bands, "risk": made.risk, "sustainable_yield": curve}


def add_sensitivity(results: Results, progress: Progress) -> None:
    study, found = results._study, _advise(results, progress)
    progress.say("Sensitivity: fitting again")
    made = run_sweeps(
        results._fit, found, study.sensitivity.sweep or {}, study.reference, study.projection, progress.count
    )
    _set_sensitivity(results, made.table, made.notices)


def _set_sensitivity(results: Results, table: pd.DataFrame | None, notices: list[Notice]) -> None:
    results._tables.pop("sensitivity", None)
    if table is not None:
        results._tables["sensitivity"] = table
    kept = [each for each in results.summary["warnings"] if not each["code"].startswith("sensitivity-")]
    results.summary["warnings"] = kept + [asdict(each) for each in notices]

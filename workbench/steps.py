"""The steps that make results, and add to them."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from importlib.metadata import version
from typing import Any

import pandas as pd

from . import __version__
from .assessment import FORMAT, Assessment
from .data.messages import InputError, Notice
from .fitting.advice import outlook
from .fitting.advice.cautions import ADVICE_CODES, advice_cautions
from .fitting.advice.futures import futures_of
from .fitting.advice.next_catch import NextCatch, next_catch
from .fitting.advice.stochastic_points import stochastic_status
from .fitting.advice.sustainable import Sustainable, advice_section, sustainable_catch
from .fitting.checks import examination
from .fitting.comparison import grid_tables
from .fitting.comparison.scores import NO_SCORES, score
from .fitting.comparison.table import side_by_side
from .fitting.posterior import age_summaries, stock_at_age, summaries
from .fitting.posterior import curve_summaries as of_curves
from .fitting.posterior.base import Posterior
from .fitting.posterior.cautions import cautions, of_priors, of_sampler
from .fitting.posterior.curve_summaries import CurveFit
from .fitting.posterior.ensemble import Ensemble
from .fitting.posterior.fitter import fit_problem
from .fitting.posterior.standard_graphs import standard_graphs
from .fitting.posterior.stock_fit import Fit
from .fitting.problem.differences import difference_in_data
from .fitting.problem.stock_problem import Problem
from .fitting.sampling.attempts import BRIEF, CANNOT_REFIT
from .fitting.sensitivity import analysis
from .pooling import pooled
from .progress import Progress
from .reports.findings import before_the_checks
from .study.definition import Study
from .study.idle_notices import NO_EFFECT, idle_notices
from .study.presets import preset_rows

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
TABLES_OF = {
    "projection": outlook.TABLES,
    "sensitivity": analysis.TABLES,
    "check": examination.TABLES,
    "comparison": ("comparison",),
    "evaluation": ("evaluation", "evaluation_futures"),
}


def tables_of_a_fit(study: Study) -> list[str]:
    """Those that `fit_study` may make."""
    if not isinstance(study.problem, Problem):
        return ["timeseries", "curve"]
    by_age = (*age_summaries.TABLES, *stock_at_age.TABLES) if study.problem.model.structure else ()
    for_ices = ["standard_graphs"] if study.reference.convention == "ices" else []
    return ["timeseries", *for_ices, *(["comparison", *grid_tables.TABLES] if study.grid else by_age)]


def assess(
    study: Study, fits: list[Any], progress: Progress, cores: int | None = None, announces: bool = False
) -> Assessment:
    """From the fit of each member. If it `announces` the advice, it does so as soon as it can."""
    study = replace(study, members=tuple(fit.problem for fit in fits))  # with any weights that were found
    fit, notices = fits[0], list(study.notices)
    tables: dict[str, pd.DataFrame] = {}
    if study.grid:
        fit, tables = pooled(study, study.grid, fits, notices, progress)
    summary = _summary(study, fit, notices)
    if isinstance(fit, CurveFit):
        found = [*of_sampler(fit), *of_curves.cautions(fit), *of_priors(fit)]
        summary["warnings"][:0] = map(asdict, found)
        summary["status"] = of_curves.status(fit)
        tables = {"timeseries": of_curves.timeseries(fit), "curve": of_curves.curve_table(fit)}
        assessment = Assessment(study, fit, summary, tables)
    else:
        yearly = [summaries.timeseries(fit)]
        if not study.grid and (structure := fit.problem.model.structure):
            tables = age_summaries.tables_of(fit, structure) | stock_at_age.tables_of(fit)
            summary["fbar_ages"] = stock_at_age.fbar_ages(fit)
            yearly.append(stock_at_age.timeseries(fit))
        tables = {"timeseries": pd.concat(yearly, ignore_index=True), **tables}
        assessment = Assessment(study, fit, summary, tables)
        advise(assessment, progress, cores, announces)
        _add_stochastic_status(assessment, progress)
        _add_grid_tables(assessment)
    _add_conventions(assessment)
    note_idle_keys(assessment)
    return assessment


def _add_conventions(assessment: Assessment) -> None:
    """What the preset set, and what ICES's convention adds."""
    study, fit, summary = assessment.study, assessment.fit, assessment.summary
    if study.preset:
        rows = preset_rows(study.preset, study.members, study.spelled_out())
        summary["preset"] = {"name": study.preset, "keys": rows}
    summary.pop("convention", None)
    assessment.tables.pop("standard_graphs", None)
    if study.reference.convention == "ices" and isinstance(fit, Fit):
        summary["convention"] = "ices"
        assessment.tables["standard_graphs"] = standard_graphs(fit, study.reference, study.about.name)


def note_idle_keys(assessment: Assessment) -> list[Notice]:
    """Bring the notices of keys that have no effect up to date, and return them."""
    functions = assessment.summary.get("projection", {}).get("functions")
    notices = idle_notices(assessment.study, has_own_rules=bool(functions))
    others = [each for each in assessment.summary.get("notices", []) if each["code"] != NO_EFFECT]
    assessment.summary["notices"] = others + [asdict(each) for each in notices]
    return notices


def _summary(study: Study, fit: Posterior, notices: list[Notice]) -> dict[str, Any]:
    problem = study.problem
    libraries = ["numba", "numpy", *([] if fit.sampler["engine"] == "compiled" else ["pymc"])]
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
        "warnings": [asdict(each) for each in notices if each.code not in INFORMATION],
        "notices": [asdict(each) for each in notices if each.code in INFORMATION],
        "default_priors": sorted(problem.defaulted),
        "versions": {"stockfit": __version__, **{name: version(name) for name in libraries}},
    }
    if time := getattr(problem.model, "spawning_time", 0.0):
        summary["spawning_time"] = time
    if isinstance(fit, Fit):
        summary["rate_unit"] = rate_unit(study)
    if problem.regimes.changes:
        summary["regime"] = problem.regimes.reference
    if study.grid:
        summary["model"] = "ensemble"
        summary["members"] = [
            {
                "label": label,
                "model": member.problem.model.kind,
                "weight": weight,
                "quantities": summaries.quantities(member),
                "sampler": member.sampler,
                "default_priors": sorted(member.problem.defaulted),
            }
            for (label, member), weight in zip(fit.by_label.items(), fit.weights, strict=True)
        ]
    return summary


def rate_unit(study: Study) -> str:
    return " or ".join(
        dict.fromkeys(each.model.rate_unit for each in study.members if isinstance(each, Problem))
    )


def stock_fit(assessment: Assessment, step: str) -> Fit:
    if not isinstance(assessment.fit, Fit):
        raise InputError(
            f"{step} needs a catch history, and {assessment.summary['name']} is a stock-recruit curve. Fit a "
            "model of the stock, such as beverton-holt, to data with a catch column."
        )
    return assessment.fit


def advise(
    assessment: Assessment, progress: Progress, cores: int | None = None, announces: bool = False
) -> tuple[Sustainable, NextCatch]:
    if assessment.sustainable and assessment.next_catch:
        return assessment.sustainable, assessment.next_catch
    study, fit, summary = assessment.study, stock_fit(assessment, "Advice"), assessment.summary
    futures = futures_of(fit, study.projection)
    progress.say("Finding the advice")
    advised = assessment.next_catch or next_catch(futures, study.projection, study.reference)
    if announces:
        progress.tell(before_the_checks(summary | {"advice": advised.headline()}))
    found = assessment.sustainable or sustainable_catch(futures, study.reference, study.projection, cores)
    assessment.sustainable, assessment.next_catch = found, advised
    summary["status"] = summaries.status(fit, study.reference)
    summary["limits"] = summaries.median_limits(fit, study.reference)
    summary["advice"] = advised.section() | advice_section(fit, futures, found)
    fresh = [asdict(each) for each in cautions(fit, advice_cautions(fit, summary["advice"], study.reference))]
    renewed = {*ADVICE_CODES, *(each["code"] for each in fresh)}
    summary["warnings"] = fresh + [each for each in summary["warnings"] if each["code"] not in renewed]
    return found, advised


def _add_stochastic_status(assessment: Assessment, progress: Progress) -> None:
    assessment.summary.pop("stochastic_status", None)
    if (study := assessment.study).reference.stochastic:
        progress.say("Finding the stochastic reference points")
        futures = futures_of(stock_fit(assessment, "Status"), study.projection)
        assessment.summary["stochastic_status"] = stochastic_status(futures, study.projection)


def _add_grid_tables(assessment: Assessment) -> None:
    study, fit = assessment.study, assessment.fit
    if study.grid and isinstance(fit, Ensemble):
        assessment.tables |= grid_tables.grid_tables(
            fit, study.grid.omitted, study.reference, study.projection
        )


def change_study(assessment: Assessment, study: Study, progress: Progress) -> None:
    """New keys for later steps. What they outdate is made again or, if that means refits, dropped."""
    old, assessment.study = assessment.study, study
    assessment.summary["name"] = study.about.name
    _add_conventions(assessment)
    aims = old.of_the_advice(), study.of_the_advice()
    if old.projection != study.projection:  # it holds those keys, and its own projection follows them
        assessment.next_catch = None
    if isinstance(assessment.fit, Fit):
        if old.of_the_next_catch() != study.of_the_next_catch():
            assessment.sustainable = assessment.sustainable if aims[0] == aims[1] else None
            assessment.next_catch = None
            advise(assessment, progress)
            _add_grid_tables(assessment)
        if aims[0] != aims[1] or old.reference.stochastic != study.reference.stochastic:
            _add_stochastic_status(assessment, progress)
    is_outdated = aims[0] != aims[1] or old.projection.of_the_policy() != study.projection.of_the_policy()
    if is_outdated or old.sensitivity != study.sensitivity:
        replace_step(assessment, "sensitivity", {}, [])
    if is_outdated or (old.evaluate, old.projection.rules) != (study.evaluate, study.projection.rules):
        replace_step(assessment, "evaluation", {}, [])
    if old.check != study.check:
        replace_step(assessment, "check", {}, [])
    if is_outdated or old.spelled_out()["compare"] != study.spelled_out()["compare"]:
        replace_step(assessment, "comparison", {}, [])
    if "risk" in assessment.tables and (old.reference, old.projection) != (study.reference, study.projection):
        add_projections(assessment, progress)


def add_projections(
    assessment: Assessment, progress: Progress, rules: Mapping[str, Any] | None = None, in_full: bool = False
) -> None:
    """Projections that were once made in full stay so."""
    in_full = in_full or "yields" in assessment.tables
    study, fit = assessment.study, stock_fit(assessment, "A projection")
    found, advised = advise(assessment, progress)
    progress.say("Projecting")
    functions = dict(assessment.rules if rules is None else rules)
    made = outlook.outlook_of(fit, found, advised, study.projection, study.reference, functions, in_full)
    assessment.rules = functions
    if lost := set(assessment.summary.get("projection", {}).get("functions", [])) - set(assessment.rules):
        progress.tell(
            f"Note: these rules were Python functions, and are left out: {', '.join(sorted(lost))}."
        )
    replace_step(assessment, "projection", made.tables, [], made.section)


def add_checks(assessment: Assessment, progress: Progress) -> None:
    progress.say("Checking")
    made = examination.examine(assessment.fit, assessment.study.check, progress.count)
    replace_step(assessment, "check", made.tables, made.notices, examination.check_section(made.tables))


def add_sensitivity(assessment: Assessment, progress: Progress, in_full: bool = False) -> None:
    study, fit = assessment.study, stock_fit(assessment, "Sensitivity of advice")
    found = advise(assessment, progress)[0]
    progress.say("Sensitivity: fitting again")
    made = analysis.analyse(
        fit,
        found,
        study.sensitivity,
        study.scenarios,
        study.reference,
        study.projection,
        progress.count,
        in_full,
    )
    replace_step(assessment, "sensitivity", made.tables, made.notices, made.section)


def add_comparison(assessment: Assessment, progress: Progress, rank: bool = True) -> None:
    """With the study's other models. One that is the study's own only lends it a name."""
    study, fits, notices = assessment.study, {}, []
    if not assessment.fit.can_refit:
        raise InputError(f"compare.models: {CANNOT_REFIT} Sample each model, and compare their results.")
    own = dict(assessment.fit.by_label)
    if rank and any(difference_in_data(study.problem, member) for member in study.members):
        rank, message = False, "The models are not ranked, as the members of the grid fit different data."
        notices.append(Notice("comparison-unranked", message))
    for label, problem in study.alternatives.items():
        same = next((kind for kind, fit in own.items() if fit.problem.is_same_as(problem)), None)
        progress.say(f"Comparing: fitting {label}")
        try:
            fits[label] = own.pop(same) if same else fit_problem(problem, study.sampler, shortcut=BRIEF)
        except InputError as error:
            notices.append(Notice("comparison-failed", f"There is no fit of {label}. {error}"))
    fits = {f"{kind} (this fit)": fit for kind, fit in own.items()} | fits
    progress.say("Comparing: predicting later years from earlier ones" if rank else "Comparing")
    scores = score(fits, study.compare.refits, progress.count) if rank else NO_SCORES
    table = side_by_side(fits, scores, study.reference, study.projection)
    replace_step(assessment, "comparison", {"comparison": table}, notices)


def replace_step(
    assessment: Assessment,
    step: str,
    tables: dict[str, pd.DataFrame],
    notices: list[Notice],
    section: dict[str, Any] | None = None,
) -> None:
    """A step's tables, its section of the summary, and the warnings whose codes begin with its name."""
    others = {name: table for name, table in assessment.tables.items() if name not in TABLES_OF[step]}
    assessment.tables = others | tables
    assessment.summary.pop(step, None)
    assessment.summary |= {step: section} if section else {}
    kept = [each for each in assessment.summary["warnings"] if not each["code"].startswith(f"{step}-")]
    assessment.summary["warnings"] = kept + [asdict(each) for each in notices]

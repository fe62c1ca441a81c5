"""Sensitivity: the same stock fitted again at several values of a parameter or a setting."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..data.keys import suggest, validated
from ..data.messages import InputError, Notice
from ..data.series import ABUNDANCE_KINDS
from ..models.registry import MODELS
from .advice.futures import futures_of
from .advice.sustainable import Sustainable, sustainable_catch
from .ensemble import Ensemble
from .fit import Fit, fit_problem
from .kinds import redefine
from .many import run_jobs
from .problem import Problem
from .settings import CommonModelSettings, ProjectionSettings, ReferenceSettings, SamplerSettings
from .summaries import rounded

COLUMNS = ["analysis", "factor", "level", "quantity", "q5", "median", "q95", "converged"]
Variants = dict[tuple[str, Any], Problem]


class Sensitivity(NamedTuple):
    table: pd.DataFrame
    notices: list[Notice]


def sweep_variants(problem: Problem, sweep: Mapping[str, Sequence[Any]]) -> Variants:
    """One study may serve several models, so a factor that only another model has is passed over."""
    cvs = {f"{series}_cv": series for series in problem.observations["series"]}
    settings = [
        *problem.model.settings_type.model_fields,
        *(set(CommonModelSettings.model_fields) - {"kind"}),
    ]
    known = [*problem.priors, *cvs, *settings]
    elsewhere = {
        name
        for model in MODELS.values()
        for name in (*model.settings_type.model_fields, *(p.name for p in model.parameters))
    }
    variants = {}
    for factor, levels in sweep.items():
        if factor not in known and factor not in elsewhere:
            raise InputError(f"sensitivity.sweep.{factor}: there is no such factor. {suggest(factor, known)}")
        for level in levels if factor in known else []:
            try:
                variants[factor, level] = _varied(problem, factor, level, cvs.get(factor))
            except InputError as error:
                raise InputError(f"sensitivity.sweep.{factor} = {level!r}: {error}") from None
    return variants


def _varied(problem: Problem, factor: str, level: Any, series: str | None) -> Problem:
    stock, model, common = problem.stock, problem.model, problem.common
    if factor in problem.priors:
        return redefine(problem, specs={**problem.specs, factor: level})
    if series is not None:
        if isinstance(level, str | bool) or level < 0:
            raise InputError("a cv is a number, 0 or more.")
        rows = (stock.table["series"] == series) & stock.table["kind"].isin(ABUNDANCE_KINDS)
        table = stock.table.assign(cv=stock.table["cv"].mask(rows, float(level)))
        return redefine(problem, stock=replace(stock, table=table))
    if factor in CommonModelSettings.model_fields:
        common = validated(CommonModelSettings, {**common.model_dump(), factor: level}, "model")
    else:
        changed = {**model.settings.model_dump(), factor: level}
        model = type(model)(validated(model.settings_type, changed, "model"))
    return redefine(problem, model=model, common=common, specs=problem.chosen_specs)


def default_sweep(fit: Fit) -> dict[str, list[float]]:
    """Productivity at the ends and middle of its posterior, or a little either side of a fixed value."""
    sweep = {}
    for name in fit.problem.model.productivity:
        levels = np.quantile(fit.draws(name), [0.05, 0.5, 0.95])
        if fit.problem.priors[name].is_fixed:
            levels = levels * [0.8, 1.0, 1.2]
        parameter = fit.problem.parameters[name]
        inside = np.clip(levels, parameter.lower * 1.05, parameter.upper)
        sweep[name] = sorted({rounded(level, 2) for level in inside})
    return sweep


def run_sweeps(
    fit: Fit,
    found: Sustainable,
    sweep: Mapping[str, Sequence[Any]],
    reference: ReferenceSettings,
    projection: ProjectionSettings,
    count_done: Callable[[int, int], None],
) -> Sensitivity:
    if isinstance(fit, Ensemble):
        return _by_member(fit, found, reference, projection, sweep)
    variants = sweep_variants(fit.problem, sweep) or sweep_variants(fit.problem, default_sweep(fit))
    refit = partial(_refit, sampler=fit.settings, reference=reference, projection=projection)
    base = _outcome(fit, found)
    changed = {key: variant for key, variant in variants.items() if not variant.is_same_as(fit.problem)}
    results: dict[tuple[str, Any], Any] = dict.fromkeys(variants, base)
    for done, (key, result) in enumerate(run_jobs(refit, changed, workers=1), 1):
        results[key] = result
        count_done(done, len(changed))
    rows = [["base", "base", "base", *row] for row in base]
    notices = []
    for factor, level in variants:
        result = results[factor, level]
        if isinstance(result, Exception):
            notices.append(Notice("sensitivity-failed", f"There is no fit at {factor} = {level}. {result}"))
            continue
        rows += [["sweep", factor, level, *row] for row in result]
        if not result[0][-1]:
            message = f"The fit at {factor} = {level} did not converge; do not rely on that row."
            notices.append(Notice("sensitivity-not-converged", message))
    return Sensitivity(pd.DataFrame(rows, columns=COLUMNS), notices)


def _by_member(
    fit: Ensemble,
    found: Sustainable,
    reference: ReferenceSettings,
    projection: ProjectionSettings,
    sweep: Any,
) -> Sensitivity:
    rows = [["base", "base", "base", *row] for row in _outcome(fit, found)]
    for member in fit.members:
        own = sustainable_catch(futures_of(member, projection), reference, projection)
        rows += [["member", "model", member.problem.model.kind, *row] for row in _outcome(member, own)]
    message = "An ensemble shows its members, and is not swept. To sweep one, fit it alone with --model."
    return Sensitivity(
        pd.DataFrame(rows, columns=COLUMNS), [Notice("sensitivity-skipped", message)] * bool(sweep)
    )


def _refit(
    problem: Problem,
    cores: int | None,
    sampler: SamplerSettings,
    reference: ReferenceSettings,
    projection: ProjectionSettings,
) -> list[list[Any]]:
    fit = fit_problem(problem, sampler, cores)
    return _outcome(fit, sustainable_catch(futures_of(fit, projection), reference, projection, cores))


def _outcome(fit: Fit, found: Sustainable) -> list[list[Any]]:
    """`sustainable_catch` is each draw's own limit. `advised_catch` has a band of Monte Carlo error."""
    draws = {name: fit.draws(name) for name in ("K", "MSY", "depletion")}
    draws["sustainable_catch"] = np.maximum(found.limits, 0.0)
    rows = [[name, *np.quantile(values, [0.05, 0.5, 0.95])] for name, values in draws.items()]
    effective = max(1.0, min(len(found.limits), fit.sampler["min_tail_ess"]))
    error = 1.645 * np.sqrt(found.risk * (1 - found.risk) / effective)
    rows.append(["advised_catch", *(found.at_risk(found.risk + side * error) for side in (-1, 0, 1))])
    return [[*row, fit.sampler["converged"]] for row in rows]

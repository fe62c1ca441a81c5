"""The policies that a study asks to see projected."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...data.keys import suggest
from ...data.messages import InputError
from ...data.text import quoted, toml_key
from ..posterior.stock_fit import Fit
from ..posterior.summaries import rounded
from ..problem.stock_problem import Problem
from ..settings.levels import unit_mistake
from ..settings.sections import Limits, ProjectionSettings, ReferenceSettings, RuleSettings
from .futures import first_year_of
from .paths import CONSTANT, Policy
from .rule_design import Designer
from .rules import users_rule

_MOST_INTERIM_YEARS, _MOST_YEARS = 50, 1000


def refuse_other_units(unit: str, reference: ReferenceSettings, rules: Mapping[str, RuleSettings]) -> None:
    levels = {f"reference.{name}": getattr(reference, name) for name in Limits._fields}
    for name, rule in rules.items():
        levels |= {f"projection.rules.{toml_key(name)}.{x}": getattr(rule, x) for x in ("trigger", "limit")}
    for key, stated in levels.items():
        if stated is not None and (mistake := unit_mistake(stated, unit)):
            raise InputError(f"{key}: {mistake}")


def refuse_impossible_policies(problem: Problem, settings: ProjectionSettings) -> None:
    following, max_rate, published = int(problem.years[-1]) + 1, problem.model.max_rate, settings.published
    if max(settings.harvest_rate or [0.0]) > max_rate:
        raise InputError(
            f"projection.harvest_rate: this model allows at most {max_rate:g}. Write a rate of 5% as 0.05."
        )
    earliest = following + len(settings.interim_catch or settings.interim_f_multiple)
    if settings.first_year is not None and not 0 <= settings.first_year - earliest <= _MOST_INTERIM_YEARS:
        raise InputError(
            f"projection.first_year: the catches, with any interim ones, run to {earliest - 1}. Give a year "
            f"from {earliest} to {earliest + _MOST_INTERIM_YEARS}."
        )
    first = first_year_of(problem, settings)
    years = {"rebuild_by": [] if settings.rebuild_by is None else [settings.rebuild_by]}
    years["published.biomass"] = [int(year) for year in published.biomass] if published else []
    for key, given in years.items():
        if not all(first < year <= first + _MOST_YEARS for year in given):
            raise InputError(f"projection.{key}: give a year from {first + 1} to {first + _MOST_YEARS}.")
    _refuse_taken_names(settings.rules)
    known = problem.observations["series"].unique().tolist()
    for name, rule in settings.rules.items():
        if rule.survey is not None and rule.survey not in known:
            remedy = suggest(rule.survey, known) if known else "Remove the key."
            raise InputError(
                f"projection.rules.{toml_key(name)}.survey: there is no index {quoted(rule.survey)}. {remedy}"
            )


def _refuse_taken_names(rules: Mapping[str, Any]) -> None:
    for name in rules:
        if name in CONSTANT or not isinstance(name, str) or not name.strip():
            raise InputError(f"projection.rules: a rule cannot be named {quoted(str(name))}. Rename it.")


def unstated_policies(fit: Fit, sustainable: float, in_full: bool) -> list[Policy]:
    """For a study that asks for no catch or rate: no fishing, the sustainable catch and the latest one.

    `in_full` adds a spread of catches about MSY, and of rates about Fmsy.
    """
    marks = [rounded(sustainable, 3), rounded(fit.problem.catch[-1], 3)]
    if not in_full:
        return _constant({"catch": sorted([0.0, *marks])})
    msy, fmsy = np.median(fit.draws("MSY") * fit.recorded_share()), np.median(fit.draws("Fmsy"))
    spread = [rounded(share * msy, 2) for share in (0.25, 0.5, 0.75, 1.0, 1.25)]
    catches = sorted([0.0, *marks, *(x for x in spread if min(abs(x - m) for m in marks) > 0.08 * msy)])
    most = min(part.problem.model.max_rate for part in fit.parts)
    rates = [min(rounded(share * fmsy, 2), most) for share in (0.25, 0.5, 0.75, 1, 1.5)]
    return _constant({"catch": catches, "harvest_rate": rates})


def stated_policies(
    designer: Designer, settings: ProjectionSettings, functions: Mapping[str, Callable[..., Any]]
) -> list[Policy]:
    _refuse_taken_names(functions)
    if settings.advice_rule in functions and settings.advice_rule in settings.rules:
        raise InputError(
            f"rules: {quoted(settings.advice_rule)} gives the advice, so no function can replace it. Rename "
            "the function."
        )
    policies = _constant({name: getattr(settings, name) or [] for name in CONSTANT})
    policies += [
        Policy(name, scale, replace(designer.rule(rule), scale=scale))
        for name, rule in settings.rules.items()
        for scale in dict.fromkeys(rule.scale)
        if name not in functions
    ]
    return policies + [Policy(name, 1.0, users_rule(name, each)) for name, each in functions.items()]


def _constant(levels: Mapping[str, list[float]]) -> list[Policy]:
    return [Policy(name, level) for name, given in levels.items() for level in dict.fromkeys(given)]

"""The policies that a study asks to see projected."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...data.messages import InputError
from ...data.text import quoted
from ..posterior.stock_fit import Fit
from ..posterior.summaries import rounded
from ..problem.sections import ProjectionSettings, ReferenceSettings
from ..problem.stock_problem import Problem
from .futures import interim_catches
from .rules import Rule, built_in_rule, estimates_of, users_rule

CONSTANT = ("catch", "harvest_rate", "fmsy_multiple")
_MOST_INTERIM_YEARS, _MOST_YEARS = 50, 1000


class Policy(NamedTuple):
    """One of `CONSTANT`, or else a rule, whose level multiplies its catches."""

    name: str
    level: float
    rule: Rule | None = None


def first_year_of(problem: Problem, settings: ProjectionSettings) -> int:
    return int(problem.years[-1]) + 1 + len(interim_catches(problem, settings))


def refuse_impossible_policies(problem: Problem, settings: ProjectionSettings) -> None:
    following, max_rate, published = int(problem.years[-1]) + 1, problem.model.max_rate, settings.published
    if max(settings.harvest_rate or [0.0]) > max_rate:
        raise InputError(
            f"projection.harvest_rate: this model allows at most {max_rate:g}. Write a rate of 5% as 0.05."
        )
    earliest = following + len(settings.interim_catch)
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


def _refuse_taken_names(rules: Mapping[str, Any]) -> None:
    for name in rules:
        if name in CONSTANT or not isinstance(name, str) or not name.strip():
            raise InputError(f"projection.rules: a rule cannot be named {quoted(str(name))}. Rename it.")


def choose_policies(
    fit: Fit,
    settings: ProjectionSettings,
    reference: ReferenceSettings,
    advised: float,
    functions: Mapping[str, Callable[..., Any]],
) -> list[Policy]:
    """With no catch or rate asked for, a spread of each about the advice and about Fmsy."""
    _refuse_taken_names(functions)
    catches, rates = settings.catch, settings.harvest_rate
    if not catches and not rates:
        msy, fmsy = np.median(fit.draws("MSY") * fit.recorded_share()), np.median(fit.draws("Fmsy"))
        marks = [rounded(advised, 3), rounded(fit.problem.catch[-1], 3)]
        spread = [rounded(share * msy, 2) for share in (0.25, 0.5, 0.75, 1.0, 1.25)]
        catches = sorted([0.0, *marks, *(x for x in spread if min(abs(x - m) for m in marks) > 0.08 * msy)])
        most = min(part.problem.model.max_rate for part in fit.parts)
        rates = [min(rounded(share * fmsy, 2), most) for share in (0.25, 0.5, 0.75, 1, 1.5)]
    levels = zip(CONSTANT, (catches, rates, settings.fmsy_multiple), strict=True)
    policies = [Policy(name, level) for name, given in levels for level in dict.fromkeys(given or [])]
    known = estimates_of(fit, first_year_of(fit.problem, settings))
    policies += [
        Policy(name, scale, built_in_rule(rule, scale, known, reference))
        for name, rule in settings.rules.items()
        for scale in dict.fromkeys(rule.scale)
        if name not in functions
    ]
    return policies + [Policy(name, 1.0, users_rule(name, each)) for name, each in functions.items()]

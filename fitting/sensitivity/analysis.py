"""All that the step of sensitivity makes."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...data.messages import Notice
from ...data.text import quoted
from ..advice.futures import futures_of
from ..advice.sustainable import Sustainable, sustainable_catch
from ..posterior.ensemble import Ensemble
from ..posterior.influence import prior_influence
from ..posterior.stock_fit import Fit
from ..posterior.summaries import rounded
from ..problem.idle_keys import idle_keys
from ..problem.stock_problem import Problem
from ..sampling.attempts import BRIEF, QUICK, takes_shortcuts
from ..settings.sections import ProjectionSettings, ReferenceSettings, SensitivitySettings
from .outcomes import BASE, COLUMNS, NEW_FIT, Ahead, Refitter, outcome, outcomes
from .ranking import ranking
from .survey import survey_value
from .variance import variance_shares
from .variants import (
    MOST_DROPS,
    Label,
    Variant,
    data_sets,
    data_variants,
    default_sweep,
    power_variants,
    sweep_variants,
)

TABLES = ("sensitivity", "ranking", "prior_influence", "variance_shares", "survey_value")


class Sensitivity(NamedTuple):
    """`section` is the `sensitivity` of summary.json."""

    tables: dict[str, pd.DataFrame]
    section: dict[str, Any]
    notices: list[Notice]


def analyse(
    fit: Fit,
    sustainable: Sustainable,
    settings: SensitivitySettings,
    scenarios: Mapping[str, Problem],
    reference: ReferenceSettings,
    projection: ProjectionSettings,
    count_done: Callable[[int, int], None],
    in_full: bool,
) -> Sensitivity:
    """`in_full` gives closer refits, and adds the data's weight and the shares of variance."""
    usual = rounded(0.75 * np.median(fit.draws("Fmsy")), 2)
    rate = usual if settings.harvest_rate is None else settings.harvest_rate
    ahead = Ahead(rate, settings.years_ahead or projection.years, projection)
    futures = futures_of(fit, projection)
    own = outcome(fit, sustainable, reference, ahead, "this fit")
    rows = [[*BASE, *row] for row in own]
    tables = {"survey_value": survey_value(futures, sustainable, settings.survey_cv)}
    if isinstance(fit, Ensemble):
        for (axis, level), (_, pool) in fit.by_level.items():
            alone = sustainable_catch(futures_of(pool, projection), reference, projection)
            rows += [["member", axis, level, *x] for x in outcome(pool, alone, reference, ahead, "this fit")]
        message = "A grid or an ensemble shows its levels, and is not swept. To sweep a model, fit it alone."
        notices = [Notice("sensitivity-skipped", message)] * bool(settings.sweep or scenarios)
    else:
        base = Variant(fit.problem, reference)
        unnamed = base._replace(is_named=False)
        variants = sweep_variants(base, settings.sweep or {}) or sweep_variants(unnamed, default_sweep(fit))
        variants |= {Label("scenario", "scenario", x): base._replace(problem=scenarios[x]) for x in scenarios}
        problems = data_variants(fit.problem, settings)
        problems |= power_variants(fit, in_full) if settings.power_scaling else {}
        variants |= {label: unnamed._replace(problem=each) for label, each in problems.items()}
        refitter = Refitter(fit.settings, BRIEF if in_full else QUICK, ahead, base, own)
        more, notices = outcomes(fit, sustainable, variants, refitter, count_done)
        rows += more
        notices += _without_effect(fit.problem, settings, variants, pd.DataFrame(rows, columns=COLUMNS))
        tables["prior_influence"] = prior_influence(fit).copy()
        if in_full:
            tables["variance_shares"] = variance_shares(futures[0], ahead)
    table = pd.DataFrame(rows, columns=COLUMNS)
    section = {
        "rule": projection.advice_rule,
        "harvest_rate": rate,
        "is_quick": not in_full and takes_shortcuts(fit.settings) and NEW_FIT in set(table["method"]),
        "year": int(fit.problem.years[-1]) + 1 + futures[0].waited + ahead.years,
    }
    return Sensitivity({"sensitivity": table, "ranking": ranking(table), **tables}, section, notices)


def _without_effect(
    problem: Problem, settings: SensitivitySettings, variants: Mapping[Label, Variant], table: pd.DataFrame
) -> list[Notice]:
    """Rows that repeat the base fit would otherwise read as proof that the answer is robust."""
    ends = ["q5", "median", "q95"]
    base = table[table["analysis"] == "base"][ends].to_numpy(float)

    def repeats_base(rows: pd.DataFrame) -> bool:
        return len(rows) > 0 and np.allclose(
            rows[ends].to_numpy(float).reshape(-1, *base.shape), base, 1e-9, 0
        )

    messages, foreign = [], []
    for factor in settings.sweep or {}:
        swept = [idle_keys(x.problem) for label, x in variants.items() if label[:2] == ("sweep", factor)]
        reasons = [idle.get(f"model.{factor}") or idle.get(f"priors.{factor}") for idle in swept]
        if not swept:
            foreign.append(factor)
        elif all(reasons):
            messages.append(f"The sweep of {factor} can change nothing, as {reasons[0]}.")
        elif repeats_base(table[(table["analysis"] == "sweep") & (table["factor"] == factor)]):
            messages.append(f"The sweep of {factor} changes none of the quantities that are compared.")
    if foreign:
        messages.append(f"The {problem.model.kind} model has no {' or '.join(foreign)} to sweep.")
    for name in settings.scenarios:
        if repeats_base(table[(table["analysis"] == "scenario") & (table["level"] == name)]):
            messages.append(f"The scenario {quoted(name)} changes none of the quantities that are compared.")
    notices = [Notice("sensitivity-no-effect", message) for message in messages]
    if settings.drop_each_series and len(data_sets(problem)) > MOST_DROPS:
        message = f"Only the first {MOST_DROPS} series are left out in turn. Drop others in a scenario."
        notices.append(Notice("sensitivity-skipped", message))
    return notices

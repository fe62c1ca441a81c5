"""The catch options of an advice sheet: for each, one catch in the first year of advice, and what follows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..posterior.summaries import band_of
from ..problem.sections import Limits, RuleSettings
from .next_catch import NextCatch
from .paths import Course, Policy
from .projection import events_of, ratios_to_msy


def catch_options(advised: NextCatch, plan: Mapping[str, Any], own: list[Policy]) -> pd.DataFrame:
    """Only the study's `own` options have a level. `plan` is that for rebuilding."""
    designer = advised.designer
    # For a stock at its target, the plan's catch is the one that would fish it down.
    rebuilding = None if plan.get("tmin") == 0 else plan.get("catch")
    latest = float(designer.futures[0].fit.problem.catch[-1])
    usual = {
        "advice": advised.policy,
        "35th_percentile": Policy("ices", 1.0, designer.rule(RuleSettings.model_validate({"kind": "ices"}))),
        "fmsy": Policy("fmsy_multiple", 1.0),
        "status_quo_f": Policy("current_f_multiple", 1.0),
        "no_fishing": Policy("catch", 0.0),
        "latest_catch": Policy("catch", latest),
        **({} if rebuilding is None else {"rebuilding": Policy("catch", rebuilding)}),
    }
    labelled = [(name, np.nan, policy) for name, policy in usual.items()]
    labelled += [(policy.name, policy.level, policy) for policy in own]
    course, rows = Course(designer.futures, 1, designer.settings), []
    limits = designer.reference.limits(course.draws)
    for option, level, policy in labelled:
        catch = designer.catch(policy)
        row = {"option": option, "level": level, "year": designer.year, "catch": catch}
        change = catch / latest - 1 if latest else np.nan
        rows.append(row | _effects(catch, course, limits) | {"catch_change": change})
    return pd.DataFrame(rows)


def _effects(catch: float, course: Course, limits: Limits) -> dict[str, Any]:
    """Fishing is that of the year of advice, and biomass that at the start of the year after."""
    paths = course.follow(Policy("catch", catch))
    before, after = paths.depletion[:, -2:].T
    stock_ratio, rate_ratio = ratios_to_msy(paths, course)
    events = events_of(paths, stock_ratio, rate_ratio, limits, course.waited)
    status = band_of(stock_ratio[:, -1])
    return {
        "F_Fmsy": np.median(rate_ratio[:, -2]),
        **{f"B_Bmsy_{end}": status[end] for end in ("q5", "median", "q95")},
        **{name: events[name][:, -1].mean() for name in ("p_below_soft_limit", "p_below_hard_limit")},
        "p_overfishing": events["p_overfishing"][:, -2].mean(),
        "p_shortfall": paths.short[:, -2].mean(),
        "biomass_change": np.median(np.divide(after, before, out=np.ones(len(after)), where=before > 0)) - 1,
    }

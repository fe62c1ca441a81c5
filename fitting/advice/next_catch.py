"""The catch that is advised for the first year of advice, and the rule that gives it."""

from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np
from scipy import stats

from ..settings.sections import ProjectionSettings, ReferenceSettings
from .futures import Futures
from .paths import Policy
from .rule_design import Designer
from .rules import HarvestRule

_BATCHES = 6
# So few batches give a rough error, so a 90% interval is this many of them either way, and not 1.645.
ERRORS_FOR_90 = float(stats.t.ppf(0.95, _BATCHES - 1))


class NextCatch(NamedTuple):
    designer: Designer
    policy: Policy
    catch: float

    def headline(self) -> dict[str, Any]:
        return {"next_catch": self.catch, "next_year": self.designer.year, "rule": self.policy.name}

    def section(self) -> dict[str, Any]:
        """Its part of the `advice` of summary.json."""
        designer, rule = self.designer, cast(HarvestRule, self.policy.rule)
        unlimited = replace(rule, max_rise=None, max_fall=None, most_catch=np.inf)
        stated = "rate", "trigger", "limit", "escapement", "percentile", "scale", "max_rise", "least_base"
        numbers = {
            "kind": rule.kind,
            "biomass": designer.biomass,
            **{name: getattr(rule, name) for name in stated},
            "last_catch": designer.projection.last_catch,
            "most_catch": rule.most_catch if np.isfinite(rule.most_catch) else None,
            "rate_over_fmsy": rule.rate / max(designer.best_rate, 1e-12),
            "ramp": float(rule.ramp(designer.biomass)),
            "catch_before_limits_on_change": designer.catch(self.policy._replace(rule=unlimited)),
            "long_run_risk": designer.long_run_risk(rule),
        }
        if (given := designer.settings.rule_for_advice()).survey:
            numbers |= {"survey": given.survey, "surveyed_escapement": given.escapement}
        if rule.kind == "ices":
            numbers["is_at_fmsy"] = given.rate is None
        previous = designer.settings.previous_advice
        change = {"previous_advice": previous, "change": self.catch / previous - 1 if previous else None}
        return self.headline() | change | designer.settings.parts_of(self.catch) | {"rule_numbers": numbers}


def next_catch(
    futures: list[Futures], settings: ProjectionSettings, reference: ReferenceSettings
) -> NextCatch:
    designer, given = Designer(futures, settings, reference), settings.rule_for_advice()
    scale = given.scale[0] if len(set(given.scale)) == 1 else 1.0
    policy = Policy(settings.advice_rule, scale, replace(designer.rule(given), scale=scale))
    return NextCatch(designer, policy, designer.catch(policy))


def error_of_next_catch(
    futures: list[Futures], settings: ProjectionSettings, reference: ReferenceSettings, count: int = _BATCHES
) -> float:
    """Its Monte Carlo standard error, from batches of the draws that each meet noise of their own."""
    count = min(count, *(len(part.state) for part in futures))
    catches = [
        next_catch([part.batch(place, count) for part in futures], settings, reference).catch
        for place in range(count)
    ]
    return float(np.std(catches) / max(count - 1, 1) ** 0.5)

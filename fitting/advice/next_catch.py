"""The catch that is advised for the first year of advice, and the rule that gives it."""

from dataclasses import replace
from typing import Any, NamedTuple

from ..problem.sections import ProjectionSettings, ReferenceSettings
from .futures import Futures
from .paths import Policy
from .rule_design import Designer


class NextCatch(NamedTuple):
    """`section` is its part of the `advice` of summary.json."""

    designer: Designer
    policy: Policy
    section: dict[str, Any]


def next_catch(
    futures: list[Futures], settings: ProjectionSettings, reference: ReferenceSettings
) -> NextCatch:
    designer, given = Designer(futures, settings, reference), settings.rule_for_advice()
    scale = given.scale[0] if len(set(given.scale)) == 1 else 1.0
    rule = replace(designer.rule(given), scale=scale)
    policy = Policy(settings.advice_rule, scale, rule)
    catch = designer.catch(policy)
    unlimited = designer.catch(policy._replace(rule=replace(rule, max_rise=None, max_fall=None)))
    numbers = {
        "kind": rule.kind,
        "biomass": designer.biomass,
        **{name: getattr(rule, name) for name in ("rate", "trigger", "limit", "escapement", "scale")},
        "rate_over_fmsy": rule.rate / max(designer.best_rate, 1e-12),
        "ramp": float(rule.ramp(designer.biomass)),
        "catch_before_limits_on_change": unlimited,
        "long_run_risk": designer.long_run_risk(rule),
    }
    section = {"next_catch": catch, "next_year": designer.year, "rule": policy.name, "rule_numbers": numbers}
    return NextCatch(designer, policy, section)

"""The advised catch and its rule, in plain sentences."""

import math
from collections.abc import Mapping
from typing import Any

from ..data.rounding import number
from .wording import amount, moment, policy_name

NO_UNIT = "The data state no unit, so all amounts are in that of the catch column. Name it with data.unit."
_READY_NAMES = {"precautionary": "the precautionary rule", "ices": "the 35th-percentile rule of ICES"}
_OPTIONS = {
    "advice": "Advice",
    "35th_percentile": "35th-percentile rule",
    "fmsy": "Fmsy",
    "status_quo_f": "Status-quo F",
    "no_fishing": "No fishing",
    "latest_catch": "Latest catch",
    "rebuilding": "Rebuilding catch",
}


def headline(summary: Mapping[str, Any]) -> str:
    advice = summary["advice"]
    if not advice["next_catch"]:
        return f"The advice for {advice['next_year']} is to take no catch."
    return f"The advised catch for {advice['next_year']} is {amount(advice['next_catch'], summary['unit'])}."


def rule_name(advice: Mapping[str, Any]) -> str:
    is_ready = advice["rule"] == advice["rule_numbers"]["kind"] and advice["rule"] in _READY_NAMES
    return _READY_NAMES[advice["rule"]] if is_ready else f"the rule “{advice['rule']}”"


def reasoning(summary: Mapping[str, Any]) -> str:
    """Enough to work the catch out again by hand."""
    advice, unit = summary["advice"], summary["unit"]
    rule = advice["rule_numbers"]
    sentences = [f"It comes from {rule_name(advice)}, which {_does(rule, advice['risk'], unit)}."]
    if rule["kind"] != "schedule":
        estimate = (
            f"{moment(summary, advice['next_year']).capitalize()} the biomass is put at "
            f"{amount(rule['biomass'], unit)}"
        )
        sentences.append(f"{estimate}{_ramp(rule, unit)}.")
    if rule["scale"] != 1:
        sentences.append(f"The study multiplies the rule's catch by {rule['scale']:g}.")
    if (wanted := rule["catch_before_limits_on_change"]) != advice["next_catch"]:
        sentences.append(f"Without its limit on yearly change, the rule would give {amount(wanted, unit)}.")
    return " ".join(sentences)


def _does(rule: Mapping[str, Any], risk: float, unit: str) -> str:
    share = f"{number(100 * rule['rate'], 2)}% of the biomass"
    at_risk = f"keeps the long-run risk within {100 * risk:g}%"
    return {
        "schedule": "lists each year's catch",
        "ices": "takes a percentile of the predicted catch at its rate, and less from a small stock",
        "escapement": f"leaves {amount(rule['escapement'], unit)} in the sea, and takes at most {share}",
        "precautionary": f"takes up to {share} a year: the highest rate, up to Fmsy, that {at_risk}"
        if rule["rate"]
        else f"finds no rate that {at_risk}",
    }.get(rule["kind"], f"takes up to {share} a year")


def _ramp(rule: Mapping[str, Any], unit: str) -> str:
    if rule["ramp"] == 1 or not rule["trigger"] or not rule["rate"]:
        return ""
    if rule["ramp"] == 0:
        return f", below the {amount(rule['limit'], unit)} at which the rule closes the fishery"
    trigger = amount(rule["trigger"], unit)
    return f", below the rule's trigger of {trigger}, so only {rule['ramp']:.0%} of that rate applies"


def option_name(option: str, level: float, unit: str) -> str:
    """A row of the catch options. Only the study's own have a level."""
    return _OPTIONS[option] if math.isnan(level) else policy_name(option, level, unit)

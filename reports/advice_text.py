"""The advised catch and its rule, in plain sentences."""

import math
from collections.abc import Mapping
from typing import Any

from ..data.rounding import number
from ..models.reference_points import PROXY
from .wording import above_or_below, amount, has_proxy, moment, policy_name

NO_UNIT = "The data state no unit, so all amounts are in that of the catch column. Name it with data.unit."
EARLIER_RULE = "earlier-precautionary"  # the kind of a rule that only saved results have
_READY_NAMES = {"precautionary": "the precautionary rule", "ices": "the 35th-percentile rule of ICES"}
_OPTIONS = {
    "advice": "Advice",
    "35th_percentile": "35th-percentile rule",
    "fmsy": "Fmsy",
    "status_quo_f": "Status-quo F",
    "no_fishing": "No fishing",
    "latest_catch": "Latest catch",
    "previous_advice": "Previous advice",
    "rebuilding": "Rebuilding catch",
}


def headline(summary: Mapping[str, Any]) -> str:
    advice = summary["advice"]
    if not advice["next_catch"]:
        return f"The advice for {advice['next_year']} is to take no catch."
    return f"The advised catch for {advice['next_year']} is {amount(advice['next_catch'], summary['unit'])}."


def _from_previous(summary: Mapping[str, Any]) -> str:
    advice = summary["advice"]
    if not (previous := advice["previous_advice"]):
        return "The previous advice was to take no catch."
    shown = amount(previous, summary["unit"])
    return f"That is {above_or_below(advice['change'])} the previous advice of {shown}."


def rule_name(advice: Mapping[str, Any]) -> str:
    is_ready = advice["rule"] in _READY_NAMES and advice["rule_numbers"]["kind"].endswith(advice["rule"])
    return _READY_NAMES[advice["rule"]] if is_ready else f"the rule “{advice['rule']}”"


def reasoning(summary: Mapping[str, Any]) -> str:
    """How the rule gave the catch. It names no other option, so that none can be taken for the advice."""
    advice, unit = summary["advice"], summary["unit"]
    rule = advice["rule_numbers"]
    subject = "It" if advice.get("previous_advice") is None else f"{_from_previous(summary)} The new advice"
    sentences = [f"{subject} comes from {rule_name(advice)}, which {_does(rule, unit)}."]
    if rule["kind"] == "precautionary":
        sentences.append(_safeguards(rule, advice))
    elif rule["kind"] != "schedule":
        estimate = (
            f"{moment(summary, advice['next_year']).capitalize()} the biomass is put at "
            f"{amount(rule['biomass'], unit)}"
        )
        sentences.append(f"{estimate}{_ramp(rule, unit)}.")
    if rule["kind"] == "ices" and has_proxy(summary):
        sentences.append(f"Its Fmsy and Bmsy are those of {PROXY}, where the yield has no peak.")
    if rule["scale"] != 1:
        sentences.append(f"The study multiplies the rule's catch by {rule['scale']:g}.")
    if is_limited(advice):
        is_named = rule["kind"] == "precautionary"
        sentences.append(
            f"Here the limit on change{'' if is_named else f' from {_base(advice)}'} sets the advice."
        )
    return " ".join(sentences)


def is_limited(advice: Mapping[str, Any]) -> bool:
    return bool(advice["rule_numbers"]["catch_before_limits_on_change"] != advice["next_catch"])


def _does(rule: Mapping[str, Any], unit: str) -> str:
    share = f"{number(100 * rule['rate'], 2)}% of the biomass"
    if rule["kind"] == "precautionary":
        return (
            "finds the catch that each plausible state of the stock could bear, and averages the "
            f"lowest {rule['percentile']:.0f}% of those catches"
        )
    if rule["kind"] == "ices":
        rate = "Fmsy" if rule.get("is_at_fmsy") else "its rate"
        return f"takes a percentile of the predicted catch at {rate}, and less from a small stock"
    left = f"{amount(rule['escapement'], unit)} in the sea"
    if survey := rule.get("survey"):
        left += f" ({amount(rule['surveyed_escapement'], unit)} as “{survey}” measures it)"
    return {
        "schedule": "lists each year's catch",
        "escapement": f"leaves at least {left}, and takes at most {share}",
        EARLIER_RULE: f"in an earlier release took up to {share} a year",
    }.get(rule["kind"], f"takes up to {share} a year")


def _safeguards(rule: Mapping[str, Any], advice: Mapping[str, Any]) -> str:
    base = "a tenth of the typical catch" if rule["last_catch"] < rule["least_base"] else _base(advice)
    limit = f"is at most {100 * rule['max_rise']:g}% above {base}"
    if rule["most_catch"] is not None:
        limit = "is never above the recent catch"
    return (
        f"The advice {limit}, and it is cut if the chance that it would itself push the stock below a limit "
        f"in that year is over {100 * advice['risk']:g}%."
    )


def _base(advice: Mapping[str, Any]) -> str:
    """Of the limits on change."""
    return "the catch of the year before" if advice.get("previous_advice") is None else "the previous advice"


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


def policy_label(policy: str, level: float, summary: Mapping[str, Any]) -> str:
    """Its name, marked if it gives the advice."""
    advice, name = summary["advice"], policy_name(policy, level, summary["unit"])
    return f"Advice: {name}" if (policy, level) == (advice["rule"], advice["rule_numbers"]["scale"]) else name


def advice_row(summary: Mapping[str, Any]) -> str:
    advice = summary["advice"]
    return (
        f"A row marked “Advice” follows {rule_name(advice)}, which begins with "
        f"{amount(advice['next_catch'], summary['unit'])} in {advice['next_year']}."
    )

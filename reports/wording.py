"""Numbers and findings in plain words, rounded to what the uncertainty supports."""

import math
from collections.abc import Mapping
from typing import Any


def number(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return "–"
    if value == 0 or not 1e-4 <= abs(value) < 1e13:
        return f"{value:.{digits}g}"
    places = digits - 1 - math.floor(math.log10(abs(value)))
    text = f"{round(value, places):,.{max(places, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def chance(probability: float) -> str:
    """A few thousand draws cannot show that anything is certain."""
    if probability < 0.01:
        return "<1%"
    return ">99%" if probability > 0.99 else f"{probability:.0%}"


def amount(value: float, unit: str) -> str:
    return f"{number(value)} {unit}".strip()


def findings(summary: Mapping[str, Any]) -> list[str]:
    """The answer in a few sentences, or why there is none."""
    if not summary["sampler"]["converged"]:
        return ["The sampler did not converge, so this assessment gives no advice."]
    unit, year, advice, status = summary["unit"], summary["status_year"], summary["advice"], summary["status"]
    depletion, msy = summary["quantities"]["depletion"], summary["quantities"]["MSY"]
    risk = f"{advice['risk'] * 100:g}%"
    limit = (
        f"At a risk of {risk}, the sustainable catch is {amount(advice['sustainable_catch'], unit)} a year."
    )
    if advice["sustainable_catch"] == 0:
        limit = f"No constant catch is sustainable at a risk of {risk}."
    is_blind = any(warning["code"] == "no-abundance-data" for warning in summary["warnings"])
    return [
        *(["With no abundance data, all that follows rests on the priors."] if is_blind else []),
        f"At the start of {year} the stock was at {depletion['median']:.0%} of its unfished biomass (90% "
        f"interval {depletion['q5']:.0%} to {depletion['q95']:.0%}). The chance that it was below the soft "
        f"limit is {chance(status['p_below_soft_limit'])}, and of overfishing "
        f"{chance(status['p_overfishing'])}.",
        f"{limit} MSY, which ignores risk, is {amount(msy['median'], unit)} ({number(msy['q5'])} to "
        f"{number(msy['q95'])}).",
        f"The chance that the {year} catch of {amount(advice['latest_catch'], unit)} could be taken every "
        f"year is {chance(advice['p_latest_catch_sustainable'])}.",
    ]

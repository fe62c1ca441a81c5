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
    if not summary["advice"]:
        return _of_curve(summary)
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
        *_of_collapse(summary),
        *_of_covariates(summary),
    ]


def _interval(band: Mapping[str, float], unit: str = "") -> str:
    return f"{amount(band['median'], unit)} ({number(band['q5'])} to {number(band['q95'])})"


def _of_collapse(summary: Mapping[str, Any]) -> list[str]:
    if "B_threshold" not in (found := summary["quantities"]):
        return []
    fished = "when fished at Fmsy" if summary["model"] == "catastrophe" else "even unfished"
    margin = found["tipping_margin"]
    return [
        f"Below {_interval(found['B_threshold'], summary['unit'])} the stock collapses {fished}; the chance "
        f"that it was there is {chance(summary['status']['p_below_threshold'])}. It tips at a harvest rate "
        f"of {_interval(found['F_tipping'])}, which is {margin['median']:.0%} above Fmsy."
    ]


def _of_covariates(summary: Mapping[str, Any]) -> list[str]:
    return [
        f"Each unit of {name.removeprefix('effect_')} changes the year's growth or recruitment by "
        + "{:+.0%} ({:+.0%} to {:+.0%}).".format(
            *(math.expm1(min(band[x], 700)) for x in ("median", "q5", "q95"))
        )
        for name, band in summary["quantities"].items()
        if name.startswith("effect_") and band["sd"]
    ]


def _of_curve(summary: Mapping[str, Any]) -> list[str]:
    found, status, sentences = summary["quantities"], summary["status"], []
    if status:
        now, before = status["p_depensation"], status["prior_p_depensation"]
        verdict = "The data do not settle it."
        if before < 0.9 and now > 0.95:
            verdict = "That is evidence for it."
        elif before > 0.1 and now < 0.05:
            verdict = "That is evidence against it."
        sentences.append(
            f"The chance of depensation, P(δ > 1), is {chance(now)}, against {chance(before)} before the "
            f"data. {verdict} δ is {_interval(found['depensation'])}."
        )
    sentences.append(f"The sd of log recruitment about the curve is {_interval(found['recruitment_sd'])}.")
    return [
        *sentences,
        *_of_covariates(summary),
        "With no catch history, there is no status or advice on catch.",
    ]


def comparison_findings(table: Any, unit: str) -> list[str]:
    """What the data can and cannot tell apart, from the table of a comparison."""
    by_verdict = table.groupby("verdict")["model"].agg("; ".join)
    if "best" not in by_verdict:
        sentences = [
            "The models are not ranked. That needs two converged fits to the same 8 or more observed years."
        ]
    else:
        sentences = [
            f"{by_verdict['best']} best predicts the {table['scored'].iloc[0]} observations that were held "
            "out."
        ]
    if "as good" in by_verdict:
        sentences.append(f"The data cannot tell it apart from: {by_verdict['as good']}.")
    if "worse" in by_verdict:
        sentences.append(f"Clearly worse: {by_verdict['worse']}.")
    standing = table[table["converged"] & (table["verdict"] != "worse")]
    if "MSY_median" in table and len(standing) > 1:
        msy, advised = (
            f"{number(standing[name].min())} to {amount(standing[name].max(), unit)}"
            for name in ("MSY_median", "sustainable_catch")
        )
        sentences.append(
            f"Among the models that stand, MSY is from {msy}, and the sustainable catch from {advised}."
        )
    if failed := "; ".join(table["model"][~table["converged"]]):
        sentences.append(f"Did not converge, so not to be used: {failed}.")
    if doubtful := "; ".join(table["model"][table["converged"] & ~table["refits_converged"]]):
        sentences.append(
            f"A fit to earlier years did not converge, so these scores are doubtful: {doubtful}."
        )
    return sentences

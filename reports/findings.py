"""What was found, in plain sentences."""

import math
from collections.abc import Mapping
from typing import Any

from .wording import amount, chance, ends, number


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
        f"{limit} MSY, which ignores risk, is {_interval(msy, unit)}.",
        f"The chance that the {year} catch of {amount(advice['latest_catch'], unit)} could be taken every "
        f"year is {chance(advice['p_latest_catch_sustainable'])}.",
        *_of_unreported(advice),
        *_of_collapse(summary),
        *_of_covariates(summary),
    ]


def _of_unreported(advice: Mapping[str, float]) -> list[str]:
    if (share := advice.get("recorded_share", 1.0)) == 1:
        return []
    return [
        f"The recorded catch is taken to stay at {share:.0%} of the true catch. That MSY is a true catch, "
        "and all advice is in recorded catch."
    ]


def _interval(band: Mapping[str, float], unit: str = "") -> str:
    low, median, high = ends(band)
    return f"{median} {unit}".strip() + f" ({low} to {high})"


def trust(summary: Mapping[str, Any]) -> list[str]:
    if not (counts := summary.get("check")):
        return []
    idle = f"; {counts['not applicable']} cannot be made with these data" if counts["not applicable"] else ""
    return [f"Of the checks, {counts['pass']} pass and {counts['fail'] or 'none'} fail{idle}."]


def outlook(summary: Mapping[str, Any]) -> list[str]:
    """The timeline, rebuilding and other futures."""
    if not (section := summary.get("projection")) or not summary["sampler"]["converged"]:
        return []
    unit, last, plan = summary["unit"], summary["status_year"], section["rebuilding"]
    observed = f", and observations to {section['last_observation']:g}" if section["last_observation"] else ""
    bridge = ", ".join(
        f"{amount(x, unit, 5)} in {last + i}" for i, x in enumerate(section["interim_catch"], 1)
    )
    sentences = [
        f"Catches are known to {last}{observed}. "
        f"{f'The interim catch is {bridge}. ' if bridge else ''}Policies "
        f"run from {section['first_year']} to {section['last_year']}."
    ]
    sure = f"{plan['probability']:.0%}"
    if plan["tmin"] is None:
        within = plan.get("years_searched", summary["advice"]["long_run_years"])
        sentences.append(
            f"Even with no fishing, the chance of being at the target stays below {sure} for {within} years."
        )
    elif plan["tmin"]:
        most = (
            "no catch is small enough"
            if plan["catch"] is None
            else f"take at most {amount(plan['catch'], unit)} a year"
        )
        sentences.append(
            f"With no fishing, the stock is {sure} likely to be at its target after {plan['tmin']} "
            "year(s) (Tmin). "
            f"To be so by {plan['by']}, {most}."
        )
    return sentences + [_of_other_future(each, summary) for each in section["productivity"]]


def _of_other_future(future: Mapping[str, float], summary: Mapping[str, Any]) -> str:
    share, catch = future["productivity"], future["sustainable_catch"]
    sentence = (
        f"If recruitment or growth stays at {share:.0%} of the past's, the sustainable catch is "
        f"{amount(catch, summary['unit'])}."
    )
    if (share - 1) * (catch - summary["advice"]["sustainable_catch"]) < 0:
        sentence += " It moves the other way, as more growth can crowd this stock or make it swing."
    return sentence


def calibration_findings(summary: Mapping[str, Any], coverage: Any) -> list[str]:
    failed, count = coverage["quantity"][coverage["verdict"] == "fail"].tolist(), summary["simulations"]
    sentences = [
        f"The intervals are not honest for: {', '.join(failed)}. Do not rely on them."
        if failed
        else f"In {count} simulated stocks, nothing shows the intervals to be dishonest.",
        f"{summary['not_converged']} fit(s) did not converge, and {summary['failed']} failed. All are "
        "counted.",
    ]
    if summary["p_below_soft_limit_se"] is not None:
        sentences.append(
            f"Under the advised catch, {summary['p_below_soft_limit']:.1%} ± "
            f"{summary['p_below_soft_limit_se']:.1%} "
            f"of true stocks end below the soft limit, against an accepted risk of {summary['risk']:.0%}. "
            "That is "
            f"of the {summary['with_a_sustainable_catch']} that were advised any catch."
        )
    return sentences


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
        + "{:+z.0%} ({:+z.0%} to {:+z.0%}).".format(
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
    if "MSY_median" in table and len(standing) > 1 and standing["projected_catch"].nunique() == 1:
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

"""What was found, in plain sentences."""

import math
from collections.abc import Mapping
from typing import Any

from ..data.rounding import ends, number
from ..data.text import counted
from ..models.reference_points import PROXY, SOME_DRAWS
from .advice_text import NO_UNIT, headline, reasoning
from .wording import amount, chance, follows_ices, has_proxy, interval, limit_names, moment, percent_of_status

_MOST_LISTED = 3


def findings(summary: Mapping[str, Any]) -> list[str]:
    """The answer in a few sentences, or why there is none."""
    if not summary["sampler"]["converged"]:
        return ["The sampler did not converge, so this assessment gives no advice."]
    if not summary["advice"]:
        return _of_curve(summary)
    advised = f"{headline(summary)} {reasoning(summary)}"
    return [advised, *provisos(summary), *status(summary), *long_run(summary), *mechanisms(summary)]


def before_the_checks(summary: Mapping[str, Any]) -> str:
    """What can be said as soon as the fit is done."""
    if not summary["sampler"]["converged"]:
        return findings(summary)[0]
    return f"{headline(summary)} The checks and warnings are still to come, so do not act on it yet."


def provisos(summary: Mapping[str, Any]) -> list[str]:
    """What must be known to read the amounts at all."""
    share = summary["advice"]["recorded_share"]
    unreported = (
        f"The recorded catch is taken to stay at {share:.0%} of the true catch. MSY is a true catch, and all "
        "advice is in recorded catch."
    )
    return (
        _of_discards(summary) + ([] if share == 1 else [unreported]) + ([] if summary["unit"] else [NO_UNIT])
    )


def _of_discards(summary: Mapping[str, Any]) -> list[str]:
    advice, unit = summary["advice"], summary["unit"]
    if not advice.get("landings"):
        return []
    return [
        f"The advised catch includes discards. If {advice['discards'] / advice['next_catch']:.0%} of it is "
        f"discarded, the landings are {amount(advice['landings'], unit)} and the discards "
        f"{amount(advice['discards'], unit)}."
    ]


def status(summary: Mapping[str, Any]) -> list[str]:
    found, chances, percent = summary["quantities"], summary["status"], percent_of_status(summary)
    shares = ends(found["depletion"], percent=percent)
    low, median, high = (f"{100 * float(end.replace(',', '')):g}%" for end in shares)
    below = f"{limit_names(summary).soft} is {chance(chances['p_below_soft_limit'])}"
    if follows_ices(summary):
        below += f", below Blim {chance(chances['p_below_hard_limit'])}"
    opening = (
        f"{moment(summary, summary['status_year']).capitalize()} the stock was at {median} of its unfished "
        f"biomass ({percent}% interval {low} to {high}). The chance that it was below {below}"
    )
    sentences = [
        f"{opening}, and of overfishing {chance(chances['p_overfishing'])}.",
        f"{_against_msy(found, percent)} MSY is {interval(found['MSY'], summary['unit'], percent)}.",
    ]
    if has_proxy(summary):
        sentences[-1] += f" Where the yield has no peak, their proxy is {PROXY}."
    if lacks_msy(summary):
        sentences = [f"{opening}.", "The yield has no peak that fishing can reach, so MSY gives no status."]
    if "SPR" in found:
        sentences.append(f"The spawning potential ratio was {interval(found['SPR'], '', percent)}.")
    if noisy := summary.get("stochastic_status"):
        sentences.append(f"Against stochastic reference points, {_against_msy(noisy, percent)}")
    if regime := summary.get("regime"):
        sentences.append(
            f"The status and the limits are based on the unfished biomass of the most productive regime, B0. "
            f"Fmsy, MSY and the projections are those of the regime {regime}."
            if "B0" in found
            else f"Reference points and projections are those of the regime {regime}."
        )
    return sentences


def lacks_msy(summary: Mapping[str, Any]) -> bool:
    """No rate can exceed an Fmsy that lies at the model's bound, so any fishing would seem safe."""
    chances = summary["status"]
    return bool(chances["p_fmsy_at_bound"] - chances["p_msy_proxy"] > 0.5)


def _against_msy(found: Mapping[str, Any], percent: int) -> str:
    biomass, rate = (interval(found[name], "", percent) for name in ("B_Bmsy", "F_Fmsy"))
    return f"B/Bmsy was {biomass}, and F/Fmsy {rate}."


def long_run(summary: Mapping[str, Any]) -> list[str]:
    unit, advice = summary["unit"], summary["advice"]
    risk, catch = f"{advice['risk'] * 100:g}%", amount(advice["sustainable_catch"], unit)
    limit = (
        f"At a risk of {risk}, the sustainable catch is {catch} a year. That is a constant catch, never "
        "revised, and it ignores the risk in the years on the way."
    )
    if advice["sustainable_catch"] == 0:
        limit = f"No constant catch is sustainable at a risk of {risk}."
    return [
        limit,
        f"The chance that the {summary['status_year']} catch of {amount(advice['latest_catch'], unit)} could "
        f"be taken every year is {chance(advice['p_latest_catch_sustainable'])}.",
    ]


def mechanisms(summary: Mapping[str, Any]) -> list[str]:
    """What the fit says of collapse, regimes and covariates."""
    return [*_of_collapse(summary), *_of_regimes(summary), *_of_covariates(summary)]


def interim(summary: Mapping[str, Any]) -> str:
    section = summary.get("projection", {})
    digits = 3 if section.get("is_interim_a_rate") else 5  # an estimate, or what the study states
    catches = [
        f"{amount(catch, summary['unit'], digits)} in {summary['status_year'] + i}"
        for i, catch in enumerate(section.get("interim_catch", []), 1)
    ]
    if len(catches) > _MOST_LISTED:
        catches[1:-1] = ["and so on"]
    how = ", the median at the assumed harvest rate" if section.get("is_interim_a_rate") else ""
    return f"The interim catch is {', '.join(catches)}{how}." if catches else ""


def trust(summary: Mapping[str, Any]) -> list[str]:
    if not (counts := summary.get("check")):
        return []
    idle = f"; {counts['not applicable']} cannot be made with these data" if counts["not applicable"] else ""
    sentences = [f"Of the checks, {counts['pass']} pass and {_fail(counts['fail'])}{idle}."]
    if past := counts["past_limit"]:
        sentences.append(
            f"Of those that pass, {past} {'breaks its' if past == 1 else 'break their'} conventional limit, "
            "though chance could explain that."
        )
    if failed := counts.get("failed_criteria"):
        sentences.append(
            f"Of ICES's {counts['criteria']} criteria for accepting the model, {_fail(len(failed))}: "
            f"{', '.join(failed)}."
        )
    return sentences


def _fail(count: int) -> str:
    return "1 fails" if count == 1 else f"{count or 'none'} fail"


def outlook(summary: Mapping[str, Any]) -> list[str]:
    """The timeline, rebuilding and other futures."""
    if not (section := summary.get("projection")) or not summary["sampler"]["converged"]:
        return []
    unit, last, plan = summary["unit"], summary["status_year"], section["rebuilding"]
    observed = f", and observations to {int(seen)}" if (seen := section["last_observation"]) else ""
    timeline = f"Catches are known to {last}{observed}.", interim(summary)
    policies = f"Policies run from {section['first_year']} to {section['last_year']}."
    sentences = [" ".join(filter(None, [*timeline, policies]))]
    sure = f"{plan['probability']:.0%}"
    if plan["tmin"] is None:
        within = plan["years_searched"]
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
            f"With no fishing, the stock is {sure} likely to be at its target after "
            f"{counted(plan['tmin'], 'year')} (Tmin). To be so by {plan['by']}, {most}."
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
        f"{counted(summary['not_converged'], 'fit')} did not converge, and {summary['failed']} failed. All "
        "are counted.",
    ]
    sentences.append(
        f"The advised catch, from the rule “{summary['rule']}”, exceeds the true Fmsy in "
        f"{summary['p_advice_overfishes']:.1%} of the stocks. In {summary['p_advice_harms']:.1%} it cannot "
        f"be taken or pushes the stock below a limit, against an accepted risk of {summary['risk']:.0%}."
    )
    if summary["p_below_soft_limit_se"] is not None:
        sentences.append(
            f"Under the sustainable catch, {summary['p_below_soft_limit']:.1%} ± "
            f"{summary['p_below_soft_limit_se']:.1%} of true stocks end below the soft limit in the long "
            f"run. That is of the {summary['with_a_sustainable_catch']} that had any such catch."
        )
    return sentences


def _of_collapse(summary: Mapping[str, Any]) -> list[str]:
    if "B_threshold" not in (found := summary["quantities"]):
        return []
    fished = "when fished at Fmsy" if summary["model"] == "catastrophe" else "even unfished"
    margin = found["tipping_margin"]
    return [
        f"Below {interval(found['B_threshold'], summary['unit'])} the stock collapses {fished}; the chance "
        f"that it was there is {chance(summary['status']['p_below_threshold'])}. It tips at a harvest rate "
        f"of {interval(found['F_tipping'])}, which is {margin['median']:.0%} above Fmsy."
    ]


def _of_regimes(summary: Mapping[str, Any]) -> list[str]:
    return [
        f"{name.removeprefix('productivity_').replace('_', ' ').capitalize()}, productivity was "
        f"{interval(band)} times that of the regime {summary['regime']}."
        for name, band in summary["quantities"].items()
        if name.startswith("productivity_") and "regime" in summary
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
    found, chances, sentences = summary["quantities"], summary["status"], []
    if chances:
        now, before = chances["p_depensation"], chances["prior_p_depensation"]
        verdict = "The data do not settle it."
        if before < 0.9 and now > 0.95:
            verdict = "That is evidence for it."
        elif before > 0.1 and now < 0.05:
            verdict = "That is evidence against it."
        sentences.append(
            f"The chance of depensation, P(δ > 1), is {chance(now)}, against {chance(before)} before the "
            f"data. {verdict} δ is {interval(found['depensation'])}."
        )
    sentences.append(f"The sd of log recruitment about the curve is {interval(found['recruitment_sd'])}.")
    return [
        *sentences,
        *mechanisms(summary),
        "With no catch history, there is no status or advice on catch.",
    ]


def grid_findings(axes: Any, unit: str) -> list[str]:
    """What each axis does to the advice, from the table of a grid's levels. The widest swing is first."""
    if (axes["status"] != "ok").any():
        return ["Some of the models did not converge, so these numbers are not to be used."]
    ends_of = [rows.sort_values("next_catch").iloc[[0, -1]] for _, rows in axes.groupby("axis", sort=False)]
    sentences = []
    for low, high in (
        x.to_dict("records") for x in sorted(ends_of, key=lambda x: -x["next_catch"].diff().max())
    ):
        least, most = (amount(each["next_catch"], unit) for each in (low, high))
        effect = f"runs from {least} with “{low['level']}” to {most} with “{high['level']}”"
        sentences.append(
            f"Along the axis “{low['axis']}”, the advice {f'stays at {most}' if least == most else effect}."
        )
    return sentences


def comparison_findings(table: Any, unit: str) -> list[str]:
    """What the data can and cannot tell apart, from the table of a comparison."""
    by_verdict = table.groupby("verdict")["model"].agg("; ".join)
    if "best" not in by_verdict:
        sentences = [
            "The models are not ranked. That needs two converged fits to the same 8 or more observed years."
        ]
    else:
        count = table["scored"].iloc[0]
        sentences = [
            f"The model “{by_verdict['best']}” best predicts the {count} observations that were held out."
        ]
    if "as good" in by_verdict:
        sentences.append(f"The data cannot tell it apart from: {by_verdict['as good']}.")
    if "worse" in by_verdict:
        sentences.append(f"Clearly worse: {by_verdict['worse']}.")
    standing = table[table["converged"] & (table["verdict"] != "worse")]
    if "MSY_median" in table and len(standing) > 1 and standing["projected_catch"].nunique() == 1:
        ranked = standing.sort_values("MSY_median")
        msy = " to ".join(ends(ranked.iloc[place], "MSY_")[1] for place in (0, -1)) + f" {unit}".rstrip()
        sentences.append(f"Among the models that are not ruled out, MSY is from {msy}.")
        if "next_catch" in table:
            low, high = standing["next_catch"].agg(["min", "max"])
            span = (
                amount(high, unit)
                if number(low) == number(high)
                else f"from {number(low)} to {amount(high, unit)}"
            )
            sentences.append(f"By the rule “{table['rule'].iloc[0]}”, their advised catch is {span}.")
    if "p_msy_proxy" in table and (proxied := "; ".join(table["model"][table["p_msy_proxy"] > SOME_DRAWS])):
        sentences.append(f"Where the yield has no peak, {PROXY} stands for MSY, in: {proxied}.")
    if failed := "; ".join(table["model"][~table["converged"]]):
        sentences.append(f"Did not converge, so not to be used: {failed}.")
    if doubtful := "; ".join(table["model"][table["converged"] & ~table["refits_converged"]]):
        sentences.append(
            f"A fit to earlier years did not converge, so these scores are doubtful: {doubtful}."
        )
    return sentences

"""What a reader must be told about a fit before trusting it."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...data.messages import Notice
from ...data.rounding import ends, number
from ...data.text import counted, year_ranges
from ..problem.stock_problem import Problem
from ..sampling.convergence import LEAST_ESS, MOST_RHAT
from ..sensitivity.influence import PRIOR_DRIVEN, keeps_its_prior, prior_influence
from .base import Posterior
from .flat_priors import flat_priors
from .stock_fit import Fit
from .summaries import band_of, is_fmsy_at_bound

# A later step may lift these.
ADVICE_CODES = (
    "limits-out-of-order",
    "unsafe-rule",
    "no-safe-rate",
    "no-sustainable-catch",
    "interim-shortfall",
)
_PARTS, _TELLING_CHANGE = 5, 0.4  # in the chance of being overfished
_TAIL = 0.05  # with more draws than this at a bound, the 90% interval ends there


def cautions(fit: Fit, advice: Mapping[str, Any], limits: Mapping[str, float]) -> list[Notice]:
    """The gravest first."""
    return [
        *_of_members(fit, of_sampler),
        *_of_data(fit.problem),
        *_of_limits(limits),
        *_of_rule(advice),
        *_of_advice(advice),
        *_of_members(fit, of_priors),
        *_of_members(fit, of_initial_depletion),
        *_of_members(fit, _of_rates),
        *_of_members(fit, _of_fmsy),
    ]


def _of_members(fit: Fit, find: Callable[[Fit], list[Notice]]) -> list[Notice]:
    if len(fit.members) == 1:
        return find(fit)
    return [
        Notice(each.code, f"In the {member.problem.model.kind} model: {each.message}")
        for member in fit.members
        for each in find(member)
    ]


def of_sampler(fit: Posterior) -> list[Notice]:
    report = fit.sampler
    if report["converged"]:
        return []
    message = (
        f"The sampler did not converge in {counted(report['attempts'], 'attempt')}: {symptoms(report)}. "
        f"Do not base advice on these numbers. {_remedy(fit)}"
    )
    notices = [Notice("not-converged", message)]
    if report["modes"]:
        places = " and ".join(
            f"{mode['median']:.3g} ({counted(len(mode['chains']), 'chain')})" for mode in report["modes"]
        )
        message = (
            f"The data allow separate explanations, with {report['worst']} near {places}. The number of "
            "chains in each does not tell which is likelier. Fit each by itself with a prior on depletion, "
            "or add evidence that tells them apart."
        )
        notices.append(Notice("separate-modes", message))
    return notices


def symptoms(report: Mapping[str, Any]) -> str:
    ess = min(report["min_ess"], report["min_tail_ess"])
    found = [
        counted(report["divergences"], "divergence") if report["divergences"] else "",
        f"R-hat {report['max_rhat']:.3f} for {report['worst']}" if report["max_rhat"] >= MOST_RHAT else "",
        f"an effective sample of {ess:.0f}, short of {LEAST_ESS}" if ess < LEAST_ESS else "",
    ]
    return "; ".join(filter(None, found))


def _remedy(fit: Posterior) -> str:
    report = fit.sampler
    if not fit.can_refit:
        return "Sample your model again, with more draws and a higher target_accept."
    cut_short = report["attempts"] == fit.settings.max_attempts or fit.settings.draws < 500
    remedies = ["Allow more effort with sampler.max_attempts, sampler.draws and sampler.time_budget."]
    if not cut_short:
        remedies = ["Allow more time with sampler.time_budget."]
    if fit.settings.engine == "pymc":
        remedies.insert(0, 'The default, sampler.engine = "compiled", copes with harder posteriors.')
    if isinstance(fit, Fit) and (report["divergences"] or report["max_rhat"] > 1.1):
        problem, noise = fit.problem, fit.problem.model.variation.sd.name
        unobserved = problem.observations["time"].min() - problem.years[0]
        if not problem.is_stochastic:
            remedies.append(f"Let the stock vary from year to year: remove priors.{noise} = 0.")
        if unobserved > 10:
            remedies.append(
                f"The first {unobserved:.0f} years have no abundance data: state what is known of the stock "
                "then with priors.initial_depletion, or begin later with data.start_year."
            )
        if np.quantile(fit.draws("harvest_rate").max(axis=1), 0.95) > 0.6 * min(problem.model.max_rate, 2):
            remedies.append("Some catches take nearly the whole stock: check the largest ones for slips.")
        remedies.append(
            "Any outside evidence helps: the species' model.resilience, a biomass estimate, or "
            "priors.depletion."
        )
    return " ".join(remedies)


def _of_data(problem: Problem) -> list[Notice]:
    notices = []
    if problem.observations.empty:
        basis = (
            "the priors, the catches and their samples"
            if problem.kinds("data")
            else "the priors and the catches"
        )
        message = f"There are no abundance data, so the stock's status rests on {basis} alone."
        notices.append(Notice("no-abundance-data", message))
    if filled := problem.stock.catch_history().filled:
        rules = {"zero": "taken as zero", "estimate": "estimated, with its error"}
        rule = rules.get(problem.stock.options.catch_gaps, "interpolated")
        notices.append(
            Notice("catch-filled", f"The catch of {year_ranges(filled)} is missing, and was {rule}.")
        )
    return notices


def _of_limits(limits: Mapping[str, float]) -> list[Notice]:
    """Levels of different kinds can be compared only after the fit."""
    if limits["hard_limit"] <= limits["soft_limit"] <= limits["target"] < 1:
        return []
    message = (
        f"As shares of K, the hard limit is {limits['hard_limit']:.0%}, the soft limit "
        f"{limits['soft_limit']:.0%} and the target {limits['target']:.0%}. They should rise in that order, "
        "and stay below 100%. Check them under [reference]."
    )
    return [Notice("limits-out-of-order", message)]


def _of_rule(advice: Mapping[str, Any]) -> list[Notice]:
    rule = advice["rule_numbers"]
    low = f"below the soft limit in {rule['long_run_risk']:.0%} of years"
    if rule["kind"] == "precautionary" and rule["rate"] == 0:
        message = (
            f"No harvest rate keeps the long-run risk within {advice['risk']:.0%}, so the advice is no "
            f"catch. Even unfished, the stock is {low}. For a stock that swings so widely, consider a lower "
            "reference.soft_limit, or an escapement rule as projection.advice_rule."
        )
        return [Notice("no-safe-rate", message)]
    message = (
        f"In the long run, the rule that gives the advice leaves the stock {low}. The accepted risk is "
        f"{advice['risk']:.0%}."
    )
    return [Notice("unsafe-rule", message)] * (rule["long_run_risk"] > advice["risk"])


def _of_advice(advice: Mapping[str, float]) -> list[Notice]:
    notices = []
    if advice["sustainable_catch"] == 0:
        unfished = 1 - advice["p_zero_catch_sustainable"]
        message = (
            f"No constant catch is sustainable at a risk of {advice['risk']:.0%}. Even with no fishing, the "
            f"chance of being below the soft limit in the long run is {unfished:.0%}."
        )
        notices.append(Notice("no-sustainable-catch", message))
    if advice["p_interim_shortfall"] > advice["risk"]:
        message = (
            f"The stock cannot supply the interim catch in {advice['p_interim_shortfall']:.0%} of the draws, "
            "and the advice then assumes that less was taken. Check the interim keys of [projection]. "
            "If that catch has been landed, add it to the data and fit again."
        )
        notices.append(Notice("interim-shortfall", message))
    return notices


def _of_rates(fit: Fit) -> list[Notice]:
    rates, bound = fit.draws("harvest_rate"), fit.problem.model.max_rate
    if np.quantile(rates.max(axis=1), 0.75) < 0.67 * bound:  # a soft bound holds half the draws back
        return []
    message = (
        f"The harvest rate of {fit.problem.years[np.median(rates, axis=0).argmax()]} presses on the model's "
        f"bound of {bound:g}, so that bound shapes the estimates. Check that year's catch, and the units of "
        "priors.K and of any biomass."
    )
    return [Notice("rate-at-bound", message)]


def _of_fmsy(fit: Fit) -> list[Notice]:
    if (share := is_fmsy_at_bound(fit).mean()) <= _TAIL:
        return []
    key = fit.problem.model.rate_key
    message = (
        f"In {share:.0%} of the draws the yield still rises at the greatest harvest rate that the model "
        f"allows (model.{key} = {getattr(fit.problem.model.settings, key):g}). There MSY, Bmsy and Fmsy mark "
        "no peak that fishing can reach, and the status against them may look too good. Judge the stock by "
        "its depletion."
    )
    return [Notice("fmsy-at-bound", message)]


def of_initial_depletion(fit: Fit) -> list[Notice]:
    """The status among the draws that start the stock lowest, and among those that start it highest."""
    if "initial_depletion" not in fit.problem.free or fit.problem.observations.empty:
        return []
    order = np.argsort(fit.draws("initial_depletion"))
    extremes = np.array_split(order, _PARTS)[:: _PARTS - 1]
    starts, statuses = (
        [np.median(fit.draws(name)[end]) for end in extremes] for name in ("initial_depletion", "B_Bmsy")
    )
    if np.ptp([(fit.draws("B_Bmsy")[end] < 1).mean() for end in extremes]) < _TELLING_CHANGE:
        return []
    message = (
        f"The status depends on how depleted the stock was in {fit.problem.years[0]}. B/Bmsy is now about "
        f"{statuses[0]:.2g} if B/K was then {starts[0]:.2g}, and {statuses[1]:.2g} if it was "
        f"{starts[1]:.2g}. State what is known with priors.initial_depletion, or add earlier catches."
    )
    return [Notice("initial-depletion", message)]


def of_priors(fit: Posterior) -> list[Notice]:
    """Draws fall in a tail of their prior if the data object to it."""
    problem, conflicts, notices = fit.problem, [], []
    unmoved = [name for name in ("K", *problem.model.productivity) if keeps_its_prior(fit, name)]
    flat = flat_priors(problem, fit.draws) if isinstance(problem, Problem) else {}
    if (slope := round(sum(flat.values()))) >= 2:
        message = (
            f"The priors on q are uniform, and together they weigh K by 1/K^{slope}, which favours a small "
            "stock. JABBA does the same. To see the effect, give priors.q a loguniform prior."
        )
        notices.append(Notice("uniform-q", message))
    for name in [name for name in problem.free if name not in flat]:
        middle = float(np.median(problem.priors[name].share_below(fit.draws(name))))
        # Less error than expected threatens nothing, and is usual where an index is a model's output.
        if middle > 0.975 or (middle < 0.025 and not name.startswith("observation_sd")):
            low, high = problem.priors[name].quantile([0.025, 0.975])
            median = ends(band_of(fit.draws(name)))[1]
            conflicts.append(f"{name} near {median} ({number(low, 2)} to {number(high, 2)})")
    if conflicts:
        message = (
            f"The data put {', '.join(conflicts)}, outside the central 95% of the prior, in brackets. Either "
            "the prior or the model does not suit this stock."
        )
        notices.append(Notice("prior-conflict", message))
    if isinstance(fit, Fit) and fit.sampler["converged"]:
        influence = prior_influence(fit)
        unmoved += influence["quantity"][influence["diagnosis"] == PRIOR_DRIVEN].tolist()
    if unmoved:
        message = (
            f"The priors, and not the data, decide {', '.join(dict.fromkeys(unmoved))}. The yield depends "
            "on this, so check the priors, and see the sensitivity analysis."
        )
        notices.insert(0, Notice("prior-driven", message))
    return notices

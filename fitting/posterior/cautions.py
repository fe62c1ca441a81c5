"""What a reader must be told about a fit before trusting it."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...data.messages import Notice
from ...data.rounding import ends, number
from ...data.text import counted, listing, quoted, year_ranges
from ...models.reference_points import PROXY, SOME_DRAWS
from ..problem.stock_problem import Problem
from ..sampling.convergence import LEAST_ESS, MOST_RHAT
from .base import Posterior
from .contrast import contrast_of, lacks_contrast
from .flat_priors import flat_priors
from .influence import PRIOR_DRIVEN, keeps_its_prior, prior_influence
from .pressed_bounds import pressed_bounds
from .stock_at_age import unseen_spawners
from .stock_fit import Fit
from .summaries import band_of, is_fmsy_at_bound

_PARTS, _TELLING_CHANGE = 5, 0.4  # in the chance of being overfished
_LARGE_UNSEEN_SHARE = 0.25
_MOST_NAMED = 6


def cautions(fit: Fit, of_advice: list[Notice]) -> list[Notice]:
    """The gravest first."""
    return [
        *_of_members(fit, of_sampler),
        *_of_members(fit, _of_abundance),
        *_of_filled_catch(fit.problem),
        *_of_members(fit, _of_unseen_spawners),
        *of_advice,
        *_of_members(fit, _of_contrast),
        *_of_members(fit, of_priors),
        *_of_members(fit, of_initial_depletion),
        *_of_members(fit, _of_rates),
        *_of_members(fit, _of_fmsy),
    ]


def _of_members(fit: Fit, find: Callable[[Fit], list[Notice]]) -> list[Notice]:
    """Where several members raise a warning, it is given once, in the words of the first."""
    if len(fit.members) == 1:
        return find(fit)
    by_code: dict[str, dict[str, str]] = {}
    for label, member in fit.by_label.items():
        for each in find(member):
            by_code.setdefault(each.code, {})[label] = each.message
    return [Notice(code, _for_members(messages, len(fit.members))) for code, messages in by_code.items()]


def _for_members(messages: Mapping[str, str], count: int) -> str:
    (first, message), *others = messages.items()
    if not others:
        return f"In the model {quoted(first)}: {message}"
    where = "every model" if len(messages) == count else f"{len(messages)} of the {count} models"
    if len(messages) < count and len(messages) <= _MOST_NAMED:
        where = f"the models {listing(map(quoted, messages))}"
    is_alike = len(set(messages.values())) == 1 and (len(messages) == count or len(messages) <= _MOST_NAMED)
    return f"In {where}{'' if is_alike else f', such as {quoted(first)}'}: {message}"


def of_sampler(fit: Posterior) -> list[Notice]:
    report = fit.sampler
    if report["converged"]:
        drawn = fit.groups["posterior"].sizes["draw"]
        message = (
            f"The sampler converged, but sampler.time_budget stopped it at {drawn:,} of the "
            f"{fit.settings.draws:,} draws of each chain."
        )
        return (
            [Notice("out-of-time", message)]
            if report.get("out_of_time") and drawn < fit.settings.draws
            else []
        )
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
    rhat = report["max_rhat"]
    phrases = [
        counted(report["divergences"], "divergence") if report["divergences"] else "",
        f"R-hat {rhat:.3f}, with chains that disagree on {report['worst']}" if rhat >= MOST_RHAT else "",
        f"an effective sample of {ess:.0f}, short of {LEAST_ESS}" if ess < LEAST_ESS else "",
    ]
    return "; ".join(filter(None, phrases))


def _remedy(fit: Posterior) -> str:
    report = fit.sampler
    if not fit.can_refit:
        return "Sample your model again, with more draws and a higher target_accept."
    cut_short = report["attempts"] == fit.settings.max_attempts or fit.settings.draws < 500
    remedies = ["Allow more effort with sampler.max_attempts, sampler.draws and sampler.time_budget."]
    if not cut_short or report.get("out_of_time"):
        remedies = ["Allow more time with sampler.time_budget."]
    if fit.settings.engine == "pymc":
        remedies.insert(0, 'The default, sampler.engine = "compiled", copes with harder posteriors.')
    if isinstance(fit, Fit) and (report["divergences"] or report["max_rhat"] > 1.1):
        problem, noise = fit.problem, fit.problem.model.process_error.sd.name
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


def _of_abundance(fit: Fit) -> list[Notice]:
    has_samples = fit.problem.kinds("data")
    basis = "the priors, the catches and their samples" if has_samples else "the priors and the catches"
    message = f"There are no abundance data, so the stock's status rests on {basis} alone."
    return [Notice("no-abundance-data", message)] * fit.problem.observations.empty


def _of_filled_catch(problem: Problem) -> list[Notice]:
    if not (filled := problem.stock.catch_history().filled):
        return []
    rules = {"zero": "taken as zero", "estimate": "estimated, with its error"}
    rule = rules.get(problem.stock.options.catch_gaps, "interpolated")
    return [Notice("catch-filled", f"The catch of {year_ranges(filled)} is missing, and was {rule}.")]


def _of_unseen_spawners(fit: Fit) -> list[Notice]:
    if (share := unseen_spawners(fit)) < _LARGE_UNSEEN_SHARE:
        return []
    message = (
        f"About {share:.0%} of the spawning biomass in {fit.problem.years[-1]} is fish that no fleet or "
        "survey selects, so it may not exist. Check the selectivity, and compare a fit in which one curve "
        "is flat over the mature ages."
    )
    return [Notice("unseen-spawners", message)]


def _of_contrast(fit: Fit) -> list[Notice]:
    if not lacks_contrast(fit):
        return []
    message = (
        "The index has too little contrast to give the scale of the stock, so K and MSY rest on the priors. "
        f"The biomass varies by only {contrast_of(fit) - 1:.0%} in its years. An estimate of absolute "
        "biomass would help."
    )
    return [Notice("low-contrast", message)]


def _of_rates(fit: Fit) -> list[Notice]:
    rates, bound = fit.draws("harvest_rate"), fit.problem.model.max_rate
    # A soft bound holds half the draws back.
    if not fit.problem.takes_catches or np.quantile(rates.max(axis=1), 0.75) < 0.67 * bound:
        return []
    message = (
        f"The harvest rate of {fit.problem.years[np.median(rates, axis=0).argmax()]} presses on the model's "
        f"bound of {bound:g}, so that bound shapes the estimates. Check that year's catch, and the units of "
        "priors.K and of any biomass."
    )
    return [Notice("rate-at-bound", message)]


def _of_fmsy(fit: Fit) -> list[Notice]:
    if (share := is_fmsy_at_bound(fit).mean()) <= SOME_DRAWS:
        return []
    key = fit.problem.model.rate_key
    meaning = (
        f"There {PROXY} is a proxy for MSY, Bmsy and Fmsy."
        if fit.uses_proxy().mean() > 0.5 * share
        else "There MSY, Bmsy and Fmsy mark no peak that fishing can reach, and the status against them may "
        "look too good. Judge the stock by its depletion."
    )
    message = (
        f"In {share:.0%} of the draws the yield still rises at the greatest harvest rate that the model "
        f"allows (model.{key} = {getattr(fit.problem.model.settings, key):g}). {meaning}"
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
    unmoved = [name for name in ("K", "MSY", *problem.model.productivity) if keeps_its_prior(fit, name)]
    flat = flat_priors(problem, fit.draws) if isinstance(problem, Problem) else {}
    if (slope := round(sum(flat.values()))) >= 2:
        message = (
            f"The priors on q are uniform, and together they weigh K by 1/K^{slope}, which favours a small "
            "stock. JABBA does the same. To see the effect, give priors.q a loguniform prior."
        )
        notices.append(Notice("uniform-q", message))
    for name, prior in problem.stated_priors.items():
        middle = 0.5 if name in flat else float(np.median(prior.share_below(fit.draws(name))))
        # Less error than expected threatens nothing, and is usual where an index is a model's output.
        if middle > 0.975 or (middle < 0.025 and not name.startswith("observation_sd")):
            low, high = prior.quantile([0.025, 0.975])
            median = ends(band_of(fit.draws(name)))[1]
            conflicts.append(
                f"{name} near {median}, where 95% of its prior is from {number(low, 2)} to {number(high, 2)}"
            )
    if conflicts:
        message = (
            f"The data put {'; and '.join(conflicts)}. "
            "Either the prior or the model does not suit this stock."
        )
        notices.append(Notice("prior-conflict", message))
    if isinstance(fit, Fit) and fit.sampler["converged"]:
        influence = prior_influence(fit)
        unmoved += influence["quantity"][influence["diagnosis"] == PRIOR_DRIVEN].tolist()
    if isinstance(fit, Fit) and lacks_contrast(fit):  # which has its own warning
        unmoved = [name for name in unmoved if name not in ("K", "MSY")]
    if unmoved:
        message = (
            f"The priors, and not the data, decide {', '.join(dict.fromkeys(unmoved))}. The yield depends "
            "on this, so check the priors, and see the sensitivity analysis."
        )
        notices.insert(0, Notice("prior-driven", message))
    if pressed := pressed_bounds(fit):
        bounds = (f"{x.name} on its {x.side} bound of {number(x.bound)}" for x in pressed)
        message = (
            f"The posterior presses on a bound of its prior: {listing(bounds, 6)}. So that bound shapes the "
            "estimates, and narrows their intervals. Widen the prior, unless the bound is known to hold."
        )
        notices.insert(0, Notice("prior-at-bound", message))
    return notices

"""Flöttmann's effort model on a fitted stock: the chance of collapse, and the time to recover.

The stock x = B/K takes the fitted model's own step, and effort E is its harvest rate, so v = 1. Effort is
held for a year, and then moves by the year's integral of E' = alpha E (p x - c), where x is catch over E.
"""

import numpy as np

from ...data.messages import InputError
from ...fitting.advice.futures import Futures
from ...models.parameters import Array
from ...models.production.collapse import Catastrophe
from ..base import Outcome
from ..equations.anchovy import MARKET
from ..options import SEED, Values, chosen, count, switch
from .bands import band_table
from .driver import Driver, Fitted, draws_setting

_LEAST_EFFORT, _MOST_EFFORT = 1e-30, 10.0


def _paths(futures: Futures, values: Values, effort: Array, factors: Array, closed_below: float = 0) -> Array:
    """Stock and effort, by draw and year. Once a year starts below `closed_below`, fishing ends for good."""
    model, state, years = futures.model, futures.state.copy(), []
    bounds, is_open = np.log([_LEAST_EFFORT, min(model.max_rate, _MOST_EFFORT)]), np.ones(len(state), bool)
    log_effort = np.log(effort.clip(min=_LEAST_EFFORT))
    for factor in factors:
        log_effort, stock = log_effort.clip(*bounds), model.depletion(state)
        effort, is_open = np.exp(log_effort), is_open & (stock >= closed_below)
        years.append((stock, effort * is_open))
        taken = model.step(state, futures.parameters, effort * is_open, True, factor).taken
        log_effort += values["alpha"] * (values["p"] * taken / effort - values["c"])
    return np.moveaxis(np.array(years), 0, -1)


def _first(happened: np.ndarray) -> Array:
    return np.where(happened.any(axis=1), happened.argmax(axis=1), np.inf)


def _recovery(stock: Array, fell: Array, target: float, years: int) -> Array:
    """Years from each collapse to the target; infinite if over `years`."""
    taken = _first((stock >= target) & (np.arange(stock.shape[1]) > fell[:, None])) - fell
    return np.where(taken <= years, taken, np.inf)


def _spoken(times: Array, years: int) -> str:
    low, middle, high = (
        f"{x:.0f}" if np.isfinite(x) else f"over {years}"
        for x in np.quantile(times, [0.05, 0.5, 0.95], method="nearest")
    )
    if low.startswith("over"):
        return f"{low} years in 95% or more of the collapses"
    return f"{middle} years (90% interval {low} to {high})"


def _run(fitted: Fitted, values: Values) -> Outcome:
    futures, years = fitted.futures(values), values["years"]
    start = futures.draws("harvest_rate")[:, -1]
    if values["E0"] is not None:
        if values["E0"] > futures.model.max_rate:
            raise InputError(f"E0: this fit allows a rate of at most {futures.model.max_rate:g}. Lower it.")
        start = np.full(len(start), values["E0"])
    if not start.any():
        raise InputError("E0: the last year had no catch, so effort cannot grow. Give a rate, as in E0=0.1.")
    # Twice the years, so that a late collapse has as long to recover as an early one.
    factors = futures.factors(2 * years + 1) if values["noise"] else np.ones((2 * years + 1, len(start)))
    limit, target = fitted.limits["soft_limit"], fitted.limits["target"]
    stock, effort = _paths(futures, values, start, factors)
    fell = _first(stock[:, : years + 1] < limit)
    unfished = _first(_paths(futures, values, start, factors[: years + 1], np.inf)[0] < limit)
    calendar, elapsed, lost = fitted.years_ahead(years), np.arange(years + 1), np.isfinite(fell)
    chances = {"years": elapsed, "collapsed": (fell[:, None] <= elapsed).mean(axis=0)}
    chances["collapsed_unfished"] = (unfished[:, None] <= elapsed).mean(axis=0)
    paths = {"depletion": stock[:, : years + 1], "effort": effort[:, : years + 1]}
    outcome = Outcome({"trajectory": band_table("year", calendar, paths), "chances": chances}, labels=_LABELS)
    outcome.numbers = {"p_collapse": lost.mean(), "p_collapse_unfished": np.isfinite(unfished).mean()}
    outcome.findings += [
        f"Effort pays while the stock is above c/p, or {100 * values['c'] / values['p']:.3g}% of K. The fit "
        "says nothing of p, c or alpha: set them for your fleet.",
        f"By {calendar[-1]} the stock falls below {100 * limit:g}% of K in {lost.mean():.0%} of the draws, "
        f"and in {np.isfinite(unfished).mean():.0%} with no fishing. It starts there in "
        f"{(fell == 0).mean():.0%}.",
    ]
    if not lost.any():
        return outcome
    cases = {"recovered": stock, "recovered_if_closed": _paths(futures, values, start, factors, limit)[0]}
    times = {name: _recovery(path[lost], fell[lost], target, years) for name, path in cases.items()}
    for name, taken in times.items():
        chances[name] = (taken[:, None] <= elapsed).mean(axis=0)
        outcome.numbers[f"median_years_until_{name}"] = np.quantile(taken, 0.5, method="nearest")
    outcome.findings.append(
        f"From a collapse, regaining {100 * target:g}% of K takes {_spoken(times['recovered'], years)} if "
        f"effort follows the market, and {_spoken(times['recovered_if_closed'], years)} if the fishery "
        "closes."
    )
    return outcome


_LABELS = {
    "depletion": "B/K",
    "effort": "effort, as a harvest rate",
    "years": "years from now, or from the collapse",
    "collapsed_unfished": "collapsed with no fishing",
    "recovered_if_closed": "recovered, if the fishery closes",
}
DRIVER = Driver(
    "catastrophe",
    "a catastrophe fit, since its collapse comes from that model's curve",
    lambda model: isinstance(model, Catastrophe),
    (
        *MARKET,
        chosen("E0", None, "harvest rate at the start; by default, the last year's", upper=_MOST_EFFORT),
        switch("noise", True, "apply the fit's process noise"),
        count("years", 50, "years within which to count a collapse, and a recovery", 1, 500),
        draws_setting(1000),
        SEED,
    ),
    _run,
)

"""Whether the priors and the posterior could have given the data, and how much the data taught."""

import numpy as np

from ...data.messages import InputError
from ...models.parameters import Array
from ..observations.kind import Observations
from ..posterior.stock_fit import Fit
from ..sampling.convergence import varies
from .prior_stocks import Stocks, draw_stocks
from .verdicts import Check, judged, not_applicable

_STOCKS, _LEAST_STOCKS, _LEAST_VALUES = 1000, 200, 4
_LEAST_CHANCE, _LEAST_CONTRACTION = 0.02, 0.1
_NO_DATA = "There are no abundance data."


def check_priors(fit: Fit) -> list[Check]:
    problem, rng = fit.problem, np.random.default_rng([fit.settings.seed, 10])
    names, reason = ("prior-predictive", "contraction"), _NO_DATA
    if not fit.can_refit:
        reason = "stockfit cannot draw from the terms of your own PyMC model."
    elif problem.kinds("data"):
        reason = "The priors almost never give a stock that can supply the catches."
        try:
            if len((stocks := draw_stocks(problem, _STOCKS, rng)).state) >= _LEAST_STOCKS:
                found = [_prior_predictive(kind, stocks, rng) for kind in problem.kinds("data")]
                return [*(check for checks in found for check in checks), *_contractions(fit, stocks)]
        except InputError:
            pass
        return [Check(names[0], "", 0.0, _LEAST_CHANCE, "fail", reason), not_applicable(names[1], "", reason)]
    return [not_applicable(name, "", reason) for name in names]


def _prior_predictive(kind: Observations, stocks: Stocks, rng: np.random.Generator) -> list[Check]:
    """A series' level, its trend and its roughness, against those of stocks from the priors."""
    simulated, checks = np.log(kind.simulate(stocks.values, rng) + 1e-300), []
    for series, rows in kind.rows.reset_index(drop=True).groupby("series", sort=False):
        if len(rows) < _LEAST_VALUES and "q" in rows and rows["q"].iloc[0]:
            checks.append(not_applicable("prior-predictive", series, _too_few(len(rows))))
            continue
        seen, possible = (
            _features(np.log(rows["value"].to_numpy())[None]),
            _features(simulated[:, rows.index]),
        )
        above = {name: (possible[name] >= seen[name]).mean() for name in seen}
        # A series that is smoother than expected threatens nothing, and is usual for a model's output.
        chances = {name: p if name == "roughness" else 2 * min(p, 1 - p) for name, p in above.items()}
        worst = min(chances, key=lambda name: chances[name])
        chance = min(1.0, len(chances) * chances[worst])
        words = "The priors allow a series like this.", f"The priors seldom give a series with this {worst}."
        checks.append(
            judged("prior-predictive", series, chance, _LEAST_CHANCE, chance >= _LEAST_CHANCE, *words)
        )
    return checks


def _features(logs: Array) -> dict[str, Array]:
    found, third = {"level": logs.mean(axis=1)}, logs.shape[1] // 3
    if logs.shape[1] >= _LEAST_VALUES:
        found["trend"] = logs[:, -third:].mean(axis=1) - logs[:, :third].mean(axis=1)
        found["roughness"] = np.abs(np.diff(logs, axis=1)).mean(axis=1)
    return found


def _contractions(fit: Fit, stocks: Stocks) -> list[Check]:
    """One less the ratio of variances, on the scale of the prior's ranks, where no long tail can dominate."""
    before, checks = stocks.values, []
    for name in fit.problem.leading_quantities:
        if not varies(before[name]):
            continue
        ranks = np.searchsorted(np.sort(before[name]), fit.draws(name)) / len(before[name])
        contraction = 1 - 12 * ranks.var()
        words = (
            "The abundance data narrow it, beyond what the priors and the catches do.",
            "The abundance data hardly narrow it: it rests on the priors and the catches.",
        )
        passes = contraction >= _LEAST_CONTRACTION
        checks.append(judged("contraction", name, contraction, _LEAST_CONTRACTION, passes, *words))
    return checks


def check_posterior(fit: Fit) -> list[Check]:
    rng = np.random.default_rng([fit.settings.seed, 11])
    checks = [check for kind in fit.problem.kinds("data") for check in _posterior_predictive(kind, fit, rng)]
    return checks or [not_applicable("posterior-predictive", "", _NO_DATA)]


def _posterior_predictive(kind: Observations, fit: Fit, rng: np.random.Generator) -> list[Check]:
    """The sum of squares and the largest of a series' residuals, against those of replicates."""
    rows, seen, checks = kind.rows.reset_index(drop=True), kind.residual(fit.values), []
    replicated = kind.errors(fit.values).rvs(size=seen.shape, random_state=rng)
    for series, part in rows.groupby("series", sort=False):
        if len(part) < _LEAST_VALUES:
            checks.append(not_applicable("posterior-predictive", series, _too_few(len(part))))
            continue
        own, others = seen[:, part.index] ** 2, replicated[:, part.index] ** 2
        chance = min(
            (others.sum(axis=1) >= own.sum(axis=1)).mean(), (others.max(axis=1) >= own.max(axis=1)).mean()
        )
        words = (
            "The fit could have given residuals this large.",
            "The residuals are larger than the fit expects. Look for a slip, or try Student-t errors.",
        )
        checks.append(
            judged("posterior-predictive", series, chance, _LEAST_CHANCE, chance >= _LEAST_CHANCE, *words)
        )
    return checks


def _too_few(count: int) -> str:
    return f"This needs {_LEAST_VALUES} values, and it has {count}."

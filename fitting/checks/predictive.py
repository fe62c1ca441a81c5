"""Whether the priors and the posterior could have given the data, and how much the data taught."""

from collections.abc import Container

import numpy as np

from ...models.parameters import Array, Values
from ..observations.kind import Observations
from ..posterior.flat_priors import flat_priors
from ..posterior.influence import LEAST_CONTRACTION, PRIOR_DRIVEN, prior_influence, stocks_before_data
from ..posterior.stock_fit import Fit
from .verdicts import FAIL, Check, by_chance, judged, not_applicable, too_few

_LEAST_VALUES, _LEAST_CHANCE = 4, 0.02
_NO_DATA = "There are no abundance data."


def check_priors(fit: Fit) -> list[Check]:
    names, kinds = ("prior-predictive", "contraction"), fit.problem.kinds("data")
    if not fit.can_refit or not kinds:
        reason = _NO_DATA if fit.can_refit else "stockfit cannot draw from the terms of your own PyMC model."
        return [not_applicable(name, "", reason) for name in names]
    if (stocks := stocks_before_data(fit)) is None:
        reason = "The priors almost never give a stock that can supply the catches."
        return [by_chance(names[0], "", 0.0, _LEAST_CHANCE, "", reason), not_applicable(names[1], "", reason)]
    rng, flat = np.random.default_rng([fit.settings.seed, 13]), flat_priors(fit.problem, fit.draws)
    return [
        *(check for kind in kinds for check in _prior_predictive(kind.as_series(), stocks, flat, rng)),
        *_contractions(fit),
    ]


def _prior_predictive(
    kind: Observations, stocks: Values, flat: Container[str], rng: np.random.Generator
) -> list[Check]:
    """A series' level, its trend and its roughness, against those of stocks from the priors.

    A prior on q that is `flat` says nothing of the level.
    """
    simulated, checks = np.log(kind.simulate(stocks, rng) + 1e-300), []
    for series, rows in kind.rows.reset_index(drop=True).groupby("series", sort=False):
        if len(rows) < _LEAST_VALUES and "q" in rows and rows["q"].iloc[0]:
            checks.append(too_few("prior-predictive", series, len(rows), _LEAST_VALUES))
            continue
        seen = _features(np.log(rows["value"].to_numpy())[None])
        possible = _features(simulated[:, rows.index])
        if "q" in rows and rows["q"].iloc[0] in flat:
            del seen["level"]
        above = {name: (possible[name] >= seen[name]).mean() for name in seen}
        # A series that is smoother than expected threatens nothing, and is usual for a model's output.
        chances = {name: p if name == "roughness" else 2 * min(p, 1 - p) for name, p in above.items()}
        worst = min(chances, key=lambda name: chances[name])
        chance = min(1.0, len(chances) * chances[worst])
        words = "The priors allow a series like this.", f"The priors seldom give a series with this {worst}."
        checks.append(by_chance("prior-predictive", series, chance, _LEAST_CHANCE, *words))
    return checks


def _features(logs: Array) -> dict[str, Array]:
    features, third = {"level": logs.mean(axis=1)}, logs.shape[1] // 3
    if logs.shape[1] >= _LEAST_VALUES:
        features["trend"] = logs[:, -third:].mean(axis=1) - logs[:, :third].mean(axis=1)
        features["roughness"] = np.abs(np.diff(logs, axis=1)).mean(axis=1)
    return features


def _contractions(fit: Fit) -> list[Check]:
    words = (
        "The abundance data narrow it, beyond what the priors and the catches do.",
        "The abundance data hardly narrow it: it rests on the priors and the catches.",
    )
    checks = []
    for row in prior_influence(fit).itertuples():
        passes = row.contraction >= LEAST_CONTRACTION
        check = judged("contraction", row.quantity, row.contraction, LEAST_CONTRACTION, passes, *words)
        if passes and row.diagnosis == PRIOR_DRIVEN:
            check = check._replace(
                verdict=FAIL, reason="The data remove under half its variance: the priors decide it."
            )
        checks.append(check)
    return checks


def check_posterior(fit: Fit) -> list[Check]:
    rng = np.random.default_rng([fit.settings.seed, 11])
    kinds = [kind.as_series() for kind in fit.problem.kinds("data")]
    checks = [check for kind in kinds for check in _posterior_predictive(kind, fit, rng)]
    return checks or [not_applicable("posterior-predictive", "", _NO_DATA)]


def _posterior_predictive(kind: Observations, fit: Fit, rng: np.random.Generator) -> list[Check]:
    """The sum of squares and the largest of a series' residuals, against those of replicates."""
    rows, seen, checks = kind.rows.reset_index(drop=True), kind.residual(fit.values), []
    replicated = kind.errors(fit.values).rvs(size=seen.shape, random_state=rng)
    for series, part in rows.groupby("series", sort=False):
        if len(part) < _LEAST_VALUES:
            checks.append(too_few("posterior-predictive", series, len(part), _LEAST_VALUES))
            continue
        squares, others = seen[:, part.index] ** 2, replicated[:, part.index] ** 2
        chance = min(
            (others.sum(axis=1) >= squares.sum(axis=1)).mean(),
            (others.max(axis=1) >= squares.max(axis=1)).mean(),
        )
        words = (
            "The fit could have given residuals this large.",
            "The residuals are larger than the fit expects. Look for a slip, or try Student-t errors.",
        )
        checks.append(by_chance("posterior-predictive", series, chance, _LEAST_CHANCE, *words))
    return checks

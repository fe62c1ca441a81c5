"""A fitted stock-recruit curve, and its tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...data.messages import Notice
from ..problem.curve_problem import CurveProblem
from .base import Posterior
from .summaries import band_of, bands, monte_carlo_error

_LOW_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class CurveFit(Posterior):
    problem: CurveProblem


def curve_table(fit: CurveFit) -> pd.DataFrame:
    """The mean recruitment in an average year, and where nine single years in ten fall."""
    seen = fit.problem.observations["spawners"]
    grid = np.unique(
        [*np.linspace(0, 1.1 * seen.max(), 61)[1:], *np.geomspace(seen.min() / 2, seen.max(), 40)]
    )
    values = fit.scalars()
    logs = fit.problem.model.log_recruits(values, np.tile(grid, (len(values["recruitment_sd"]), 1)))
    normals = np.random.default_rng([fit.settings.seed, 3]).standard_normal((1, len(logs)))
    noise = fit.problem.noise.log_factors(values, fit.problem.noise.draws(values, normals).T)
    low, high = np.quantile(np.exp(logs + noise), [0.05, 0.95], axis=0)
    return pd.DataFrame({"spawners": grid, **band_of(np.exp(logs)), "year_q5": low, "year_q95": high})


def timeseries(fit: CurveFit) -> pd.DataFrame:
    problem, values, spawners = fit.problem, fit.scalars(), fit.draws("spawners")
    log_curve = problem.model.log_recruits(values, spawners)
    logs = log_curve + problem.recruits.shift(values)
    deviation = np.log(problem.recruits.seen) - problem.recruits.about_curve(values, log_curve)
    return bands(
        {"spawners": spawners, "expected_recruits": np.exp(logs), "deviation": deviation}, problem.years
    )


def status(fit: CurveFit) -> dict[str, float]:
    if "depensation" not in fit.problem.free:
        return {}
    is_above = fit.draws("depensation") > 1
    return {
        "p_depensation": float(is_above.mean()),
        "p_depensation_mcse": float(monte_carlo_error(is_above, [len(is_above)])),
        "prior_p_depensation": float(1 - fit.problem.priors["depensation"].share_below(1.0)),
    }


def cautions(fit: CurveFit) -> list[Notice]:
    problem, notices = fit.problem, []
    spawners = problem.observations["spawners"]
    if spawners.min() > _LOW_SHARE * spawners.max():
        message = (
            f"Spawners never fell below {spawners.min() / spawners.max():.0%} of their peak, so the curve at "
            "low stock rests on its form and its priors."
        )
        notices.append(Notice("little-contrast", message))
    deviation = timeseries(fit).query("quantity == 'deviation'")["median"].to_numpy()
    centred, adjacent = deviation - deviation.mean(), np.diff(problem.years) == 1
    correlation = (centred[1:] * centred[:-1])[adjacent].sum() / max((centred**2).sum(), 1e-300)
    if not problem.has("autocorrelation") and correlation > 1.645 / np.sqrt(len(deviation)):
        message = (
            f"Good and bad years come in runs (a correlation of {correlation:.2f}), so the intervals are too "
            "narrow. Allow for that with priors.autocorrelation = { range = [-0.5, 0.9] }."
        )
        notices.append(Notice("autocorrelated", message))
    return notices

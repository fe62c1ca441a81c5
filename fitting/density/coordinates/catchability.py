"""What the sampler should make of a prior on q.

The data put q near the index over K, however wide its prior is, so only the prior's shape there matters. A
uniform prior up to 1,000 has nearly all its weight far away. Near the data it is a constant slope in ln q.
"""

import numpy as np

from ....models.parameters import Array
from ...priors.distributions import Prior
from ...problem.stock_problem import Problem
from .parameters import Normal, centre_and_spread, coordinate

VAGUE_LOG_SD = 1.0
_WINDOW_SD, _WIDEST_SD, _REACH, _POINTS = 2.0, 30.0, 40.0, 4001
_SHARES = np.linspace(0.001, 0.999, 200)  # so that the grid also sees a narrow prior


def near(prior: Prior, guess: float) -> Normal:
    """The normal in ln q that acts on a wide window about `guess` as the prior does."""
    low, high = coordinate(prior, np.array([prior.lower, prior.upper]))
    if prior.family == "lognormal" or (prior.family == "loguniform" and abs(guess - (low + high) / 2) < 2):
        return centre_and_spread(prior)
    with np.errstate(all="ignore"):
        grid = np.append(guess + np.linspace(-_REACH, _REACH, _POINTS), np.log(prior.quantile(_SHARES)))
        grid = np.unique(grid[(grid > max(low, -300)) & (grid < min(high, 300))])
        logs = prior.log_density(np.exp(grid)) + grid - 0.5 * ((grid - guess) / _WINDOW_SD) ** 2
    if len(grid) < 2:
        return Normal(guess, _WIDEST_SD)
    weights = np.exp(logs - logs.max()) * np.gradient(grid)
    mean = np.average(grid, weights=weights)
    variance = np.average((grid - mean) ** 2, weights=weights) + 1e-12
    precision = max(1 / variance - _WINDOW_SD**-2, _WIDEST_SD**-2)
    return Normal(float(mean + (mean - guess) / (_WINDOW_SD**2 * precision)), float(precision**-0.5))


def catchability_normals(problem: Problem) -> dict[str, Normal]:
    """For each q that is estimated."""
    logs = np.log(problem.observations["value"]).groupby(problem.observations["q"]).mean()
    guesses = logs - np.log(problem.priors["K"].quantile(0.5))
    return {name: near(problem.priors[name], x) for name, x in guesses.items() if name in problem.free}


def start_within(fitting: Array, prior: Prior, normal: Normal) -> Array:
    """ln q as near to that which fits the data as the prior readily allows."""
    reach = np.inf if normal.spread > VAGUE_LOG_SD else 2.0 * normal.spread
    inside = fitting.clip(normal.centre - reach, normal.centre + reach)
    return inside.clip(*coordinate(prior, np.array([prior.lower, prior.upper])))

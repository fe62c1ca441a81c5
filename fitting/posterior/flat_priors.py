"""The priors on q that say nothing of its size, such as JABBA's uniform one up to 1,000."""

from collections.abc import Callable

import numpy as np

from ...models.parameters import Array
from ..problem.stock_problem import Problem

_MARGIN, _MOST_BEND, _STEEPEST = 0.5, 0.1, 1.1  # in ln q, where a uniform prior has a slope of 1


def flat_priors(problem: Problem, draws: Callable[[str], Array]) -> dict[str, float]:
    """Those with no bend or bound near the draws, each with its slope in ln q there."""
    flat = {}
    for name in [name for name in problem.observations["q"].unique() if name in problem.free]:
        prior, (low, high) = problem.priors[name], np.log(np.quantile(draws(name), [0.05, 0.95]))
        grid = np.linspace(low - _MARGIN, high + _MARGIN, 9)
        if prior.lower < np.exp(grid[0]) and np.exp(grid[-1]) < prior.upper:
            slopes = np.diff(prior.log_density(np.exp(grid)) + grid) / np.diff(grid)
            if np.ptp(slopes) < _MOST_BEND and abs(slopes.mean()) < _STEEPEST:
                flat[name] = float(slopes.mean())
    return flat

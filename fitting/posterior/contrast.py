"""An index tells the size of a stock only by how the stock answers the catch, so it needs contrast."""

import numpy as np

from ..problem.anchors import has_absolute_scale
from .base import once_for_each_fit
from .stock_fit import Fit

_LEAST_CONTRAST = 1.5


@once_for_each_fit
def contrast_of(fit: Fit) -> float:
    """The highest median biomass over the lowest, in the years that were observed."""
    first, last = fit.problem.observations["time"].agg(["min", "max"]).astype(int) - fit.problem.years[0]
    logs = np.log(fit.draws("biomass")[:, first : last + 1] + 1e-300)
    return float(np.exp(np.ptp(np.median(logs - logs.mean(axis=1, keepdims=True), axis=0))))


def lacks_contrast(fit: Fit) -> bool:
    """Whether the scale rests on an index that is too flat to give it."""
    problem = fit.problem
    if problem.observations.empty or "K" not in problem.free:
        return False
    is_known = has_absolute_scale(problem.fits_samples, problem.observations, problem.specs)
    return not is_known and contrast_of(fit) < _LEAST_CONTRAST

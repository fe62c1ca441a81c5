"""Weights for the draws that cancel most of the Monte Carlo error of a mean: zero-variance control variates.

If a density p fades to nothing at the edges of its space, then g = ∇ ln p has a mean of exactly 0, and so
has z[i] g[j] + δ[i, j] for any two coordinates. The weights are those nearest to 1 that give the draws these
means too. A smooth function is nearly a sum of such terms, so its weighted mean is nearly exact.
"""

from collections.abc import Callable

import numpy as np

from ...models.parameters import Array

WEIGHT = "control_weight"  # its name among the sampler's statistics
_MOST_PAIRED, _DRAWS_PER_TERM = 12, 10
_MOST_VARIANCE = 0.25  # a sound sample needs only small changes


def control_weights(points: Array, gradients_at: Callable[[Array], Array], parameter_count: int) -> Array:
    """Their mean is 1. Only the first coordinates, those of the parameters, are taken in pairs."""
    count, paired = len(points), min(parameter_count, _MOST_PAIRED)
    if count < _DRAWS_PER_TERM * (points.shape[1] + paired**2):
        return np.ones(count)
    centred, gradients = (points - points.mean(axis=0))[:, :paired], gradients_at(points)
    pairs = centred[:, :, None] * gradients[:, None, :paired] + np.eye(paired)
    terms = np.hstack([gradients, pairs.reshape(count, -1)])
    if not np.isfinite(terms).all():
        return np.ones(count)
    terms = terms / (terms.std(axis=0) + 1e-300)
    means = terms.mean(axis=0)
    change = (terms - means) @ np.linalg.lstsq(np.cov(terms.T, bias=True), means)[0]
    return 1.0 - change if change.var() < _MOST_VARIANCE else np.ones(count)

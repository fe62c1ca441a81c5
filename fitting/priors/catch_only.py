"""A default prior for a stock with no abundance data, learned from assessed stocks.

Left alone, a model takes a low catch to mean that the stock has recovered, where it more often means that
fish are scarce. The learned prior is a weight on the final depletion that corrects this, so it is not itself
an estimate of depletion. `benchmarks/catch_only.py` learns the numbers here, and tests them on other stocks.
"""

from typing import Any

import numpy as np

from ...models.life_history import lognormal
from ...models.parameters import Array, PriorSpec

LEAST_YEARS = 10
PRECISION = 0.4
COEFFICIENTS = (-0.643, 1.729, -0.373, 0.047, 0.417, -0.245, 0.255)


def shape_of(catch: Array) -> Array:
    """1; the latest catches over the peak; and in logarithms of that peak, five more measures."""
    smooth = np.convolve(catch, np.ones(3) / 3, "valid")
    peak = smooth.max()
    mean, lowest, highest, latest, earlier = np.log(
        np.array([catch.mean(), smooth[-10:].min(), smooth[-20:].max(), smooth[-1], smooth[-6]]) / peak + 0.02
    )
    total = np.log(catch.sum() / peak)
    return np.array([1.0, smooth[-1] / peak, mean, lowest, highest, total, latest - earlier])


def learned_depletion(catch: Array) -> PriorSpec | list[Any]:
    """A short history has no shape to learn from."""
    if len(catch) < LEAST_YEARS:
        return []
    median = float(np.exp(shape_of(catch) @ COEFFICIENTS / PRECISION))
    return lognormal(float(f"{median:.4g}"), round(PRECISION**-0.5, 3))

"""Default priors for a stock with no abundance data, learned from assessed stocks.

Left alone, a model takes a low catch to mean that the stock has recovered, where it more often means that
fish are scarce. The learned prior is a weight on the final depletion that corrects this, so it is not itself
an estimate of depletion. `benchmarks/catch_only.py` learns the numbers here, and tests them on other stocks.
"""

from typing import Any

import numpy as np

from ...models.life_history import lognormal
from ...models.parameters import Array

LEAST_YEARS = 10
NOISE_MULTIPLE = 2.0  # real stocks stray further from the model than those with an index reveal year by year
PRECISION = 0.4
COEFFICIENTS = (-0.499, 1.588, -0.496, 0.045, 0.412, -0.267, 0.258)


def shape_of(catch: Array) -> Array:
    """1; the latest catches over the peak; and in logarithms of that peak, five more measures."""
    smooth = np.convolve(catch, np.ones(3) / 3, "valid")
    peak = smooth.max()
    mean, lowest, highest, latest, earlier = np.log(
        np.array([catch.mean(), smooth[-10:].min(), smooth[-20:].max(), smooth[-1], smooth[-6]]) / peak + 0.02
    )
    total = np.log(catch.sum() / peak)
    return np.array([1.0, smooth[-1] / peak, mean, lowest, highest, total, latest - earlier])


def learned_priors(catch: Array, defaults: dict[str, Any]) -> dict[str, Any]:
    """Those that replace or add to a model's own. A short history has no shape to learn from."""
    if len(catch) < LEAST_YEARS:
        return {"depletion": []}
    median = float(np.exp(shape_of(catch) @ COEFFICIENTS / PRECISION))
    learned = {"depletion": lognormal(float(f"{median:.4g}"), round(PRECISION**-0.5, 3))}
    if noise := defaults.get("process_sd"):
        learned["process_sd"] = {**noise, "median": NOISE_MULTIPLE * noise["median"]}
    return learned

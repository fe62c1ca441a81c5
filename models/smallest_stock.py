"""The contract of a model's recursion kernels, and the smallest stock that can supply a catch history.

`history(parameters, factors, constants, catch)` runs one set of parameters through the catches, with
`factors` as the multipliers of recruitment, earlier cohorts first. It returns three arrays:

- depletion at the start of each year and of the year after,
- headroom: the catch at the greatest allowed rate less the recorded one, over K; negative where it fails,
- the harvest rate.

`adjoint(parameters, factors, constants, catch, d_depletion, d_headroom)` takes the gradient of some
number in the first two, and returns its gradient in the parameters, the factors and the catches. It assumes
that no catch failed.
"""

from typing import Any

import numpy as np

from .compiling.jit import jitable
from .parameters import STOCK, Array

_LARGEST_STOCK_OVER_CATCH = 1e9


@jitable
def supply_margin(headroom: Array) -> float:
    """The least headroom, or minus the whole shortfall: continuous, and rising with the stock."""
    shortfall = 0.0
    for spare in headroom:
        if not spare >= 0.0:
            shortfall += spare
    return shortfall if shortfall != 0.0 else headroom.min()


@jitable
def find_smallest_stock(history: Any, parameters: Array, factors: Array, constants: Any, catch: Array) -> Any:
    """The least K that supplies every catch (inf if none does) and its tightest year, by regula falsi.

    SciPy's root finders cannot be called from compiled code.
    """
    trial = parameters.copy()
    low, low_margin = 0.0, -catch.sum()
    high, high_margin = np.inf, np.inf
    guess, side = 0.8 * catch.sum(), 0
    for iteration in range(200):
        trial[STOCK.K] = guess
        margin = guess * supply_margin(history(trial, factors, constants, catch)[1])
        if margin >= 0.0:
            high, high_margin = guess, margin
            low_margin *= 0.5 if side > 0 else 1.0
            side = 1
        else:
            low, low_margin = guess, margin
            high_margin *= 0.5 if side < 0 else 1.0
            side = -1
        if high == np.inf:
            guess *= 2.0
            if guess > _LARGEST_STOCK_OVER_CATCH * catch.sum():
                break
            continue
        tolerance = 1e-12 * high
        if high - low <= 2.0 * tolerance or 0.0 <= margin <= tolerance:
            break
        guess = low - low_margin * (high - low) / (high_margin - low_margin)
        if iteration % 6 == 5 or not np.isfinite(guess):  # a collapse makes the margin nearly a step
            guess = 0.5 * (low + high)
        guess = min(max(guess, low + tolerance), high - tolerance)
    headroom = np.zeros(len(catch))
    if high < np.inf:
        trial[STOCK.K] = high
        headroom = history(trial, factors, constants, catch)[1]
    return high, headroom.argmin()


@jitable
def differentiate_smallest_stock(
    adjoint: Any, parameters: Array, factors: Array, constants: Any, catch: Array, size: float, year: int
) -> Any:
    """By the implicit function theorem: the tightest year's headroom stays zero."""
    trial, tightest = parameters.copy(), np.zeros(len(catch))
    trial[STOCK.K], tightest[year] = size, 1.0
    d_parameters, d_factors, d_catch = adjoint(
        trial, factors, constants, catch, np.zeros(len(catch) + 1), tightest
    )
    scale = -1.0 / d_parameters[STOCK.K]
    d_parameters[STOCK.K] = 0.0
    return d_parameters * scale, d_factors * scale, d_catch * scale

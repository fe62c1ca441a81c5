"""Default priors that scale with the data, so that no unit of catch or index changes the stock's status."""

import numpy as np
import pandas as pd

from ...models.life_history import LIFE_HISTORIES, lognormal
from ...models.parameters import Array, PriorSpec

_TOO_FEW_TO_ESTIMATE_ERROR = 5


def typical_size(catch: Array, observations: pd.DataFrame, resilience: str) -> float:
    """A guess at K: the lesser, roughly, of a stock that renews the peak catch and one that was mined."""
    r = np.sqrt(np.prod(LIFE_HISTORIES[resilience].growth_range))
    guess = 1.0 / (r / (4.0 * catch.max()) + 1.0 / (2.0 * catch.sum()))
    return float(max([guess, *observations["value"][observations["kind"] == "biomass"]]))


def unfished_biomass(size: float) -> PriorSpec:
    return lognormal(size, 1.0)


def initial_depletion(catch: Array) -> PriorSpec:
    """Near unfished if the record begins before the fishery grew; otherwise anywhere."""
    began_small = catch[:3].mean() < 0.2 * catch.max()
    return {"dist": "beta", "alpha": 8.0 if began_small else 2.0, "beta": 2.0}


def catchability(values: pd.Series, size: float) -> PriorSpec:
    centre = float(np.exp(np.log(values).mean()) / size)
    return {"dist": "loguniform", "lower": centre / 1e4, "upper": centre * 1e4}


def observation_sd(series: pd.DataFrame) -> PriorSpec:
    """Error beyond the series' own cv."""
    if not (series["cv"] > 0).all():
        return lognormal(0.2, 0.6)
    return 0.0 if len(series) < _TOO_FEW_TO_ESTIMATE_ERROR else lognormal(0.1, 0.6)

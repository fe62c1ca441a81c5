"""Default priors that scale with the data, so that no unit of catch or index changes the stock's status."""

import numpy as np
import pandas as pd

from ...models.base import CommonDefaults
from ...models.life_history import LIFE_HISTORIES, lognormal
from ...models.parameters import Array, PriorSpec

_TOO_FEW_TO_ESTIMATE_ERROR = 5


def typical_growth(resilience: str) -> float:
    """The logistic r."""
    return float(np.sqrt(np.prod(LIFE_HISTORIES[resilience].growth_range)))


def typical_size(catch: Array, observations: pd.DataFrame, r: float, common: CommonDefaults) -> float:
    """A guess at K: the lesser, roughly, of a stock that renews the peak catch and one that was mined."""
    guess = common.size_multiple / (r / (4.0 * catch.max()) + 1.0 / (2.0 * catch.sum()))
    return float(max([guess, *observations["value"][observations["kind"] == "biomass"]]))


def unfished_biomass(size: float) -> PriorSpec:
    return lognormal(size, 1.0)


def began_small(catch: Array) -> bool:
    return bool(catch[:3].mean() < 0.2 * catch.max())


def initial_depletion(catch: Array, common: CommonDefaults) -> PriorSpec:
    """Near unfished if the record begins before the fishery grew; otherwise anywhere."""
    alpha, beta = common.young_fishery if began_small(catch) else common.older_fishery
    return {"dist": "beta", "alpha": alpha, "beta": beta}


def catchability(values: pd.Series, size: float, least_share: float) -> PriorSpec:
    """The index may see as little as `least_share` of the stock."""
    centre = float(np.exp(np.log(values).mean()) / size)
    return {"dist": "loguniform", "lower": centre / 1e4, "upper": centre * 1e4 / least_share}


def observation_sd(series: pd.DataFrame, common: CommonDefaults) -> PriorSpec:
    """Error beyond the series' own cv."""
    if not (series["cv"] > 0).all():
        return lognormal(*common.observation_sd)
    return 0.0 if len(series) < _TOO_FEW_TO_ESTIMATE_ERROR else lognormal(0.1, 0.6)

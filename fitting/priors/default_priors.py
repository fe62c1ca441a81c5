"""Default priors that scale with the data, so that no unit of catch or index changes the stock's status.

They were chosen on half of each collection of real stocks; see `docs/evidence/accuracy.md`.
"""

import numpy as np
import pandas as pd

from ...models.life_history import LIFE_HISTORIES, lognormal
from ...models.parameters import Array, PriorSpec

_TOO_FEW_TO_ESTIMATE_ERROR = 5
_NEXT_TO_NOTHING = 0.02  # of the largest catch


def typical_growth(resilience: str) -> float:
    """The logistic r."""
    return float(np.sqrt(np.prod(LIFE_HISTORIES[resilience].growth_range)))


def typical_size(catch: Array, observations: pd.DataFrame, r: float) -> float:
    """A guess at K: the lesser, roughly, of a stock that renews the peak catch and one that was mined."""
    guess = 0.7 / (r / (4.0 * catch.max()) + 1.0 / (2.0 * catch.sum()))
    return float(max([guess, *observations["value"][observations["kind"] == "biomass"]]))


def began_small(catch: Array) -> bool:
    """Judged by the first three years, or by fewer of a short record."""
    return bool(catch[: np.clip(len(catch) // 5, 1, 3)].mean() < 0.2 * catch.max())


def began_at_nothing(catch: Array) -> bool:
    return began_small(catch) and bool(catch[0] < _NEXT_TO_NOTHING * catch.max())


def initial_depletion(catch: Array) -> PriorSpec:
    """Near unfished if the record begins before the fishery grew; otherwise anywhere."""
    alpha, beta = (2.5, 1.2) if began_small(catch) else (1.2, 2.0)
    return {"dist": "beta", "alpha": alpha, "beta": beta}


def catchability(values: pd.Series, size: float, least_share: float) -> PriorSpec:
    """The index may see as little as `least_share` of the stock."""
    centre = float(np.exp(np.log(values).mean()) / size)
    return {"dist": "loguniform", "lower": centre / 1e4, "upper": centre * 1e4 / least_share}


def observation_sd(series: pd.DataFrame) -> PriorSpec:
    """Error beyond the series' own cv."""
    if series["age"].notna().any():  # one age is far less sure than a total, which any cv is of
        return lognormal(0.3, 0.6)
    if not (series["cv"] > 0).all():
        # A series that never changes would drive both its error and the process error to nothing.
        is_constant = len(series) > 1 and series["value"].nunique() == 1
        return {"dist": "lognormal", "median": 0.15, "sigma": 1.0} | ({"lower": 0.01} if is_constant else {})
    return 0.0 if len(series) < _TOO_FEW_TO_ESTIMATE_ERROR else lognormal(0.1, 0.6)

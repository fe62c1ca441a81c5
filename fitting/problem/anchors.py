"""The two default priors that keep a noisy index from making a depleted stock look healthy.

Without the ceiling, process error can put the early years at several times K, and a collapse then looks like
a return to normal. Without the prior on MSY, a noisy index favours a huge stock that is hardly fished.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...models.life_history import lognormal
from ...models.parameters import STOCK, STOCK_PARAMETERS, Array, Parameter, PriorSpec
from ..observations.catch import Catches
from ..observations.kind import Given
from ..priors.distributions import read_prior
from ..priors.regimes import Regimes

CEILING_LEVEL, CEILING_SD = 1.0, 0.2
# Among assessed stocks, MSY is about the typical catch. This leans low on purpose.
MSY_OVER_CATCH, MSY_SD = 0.75, 0.45
_AMPLE_YEARS, _FEWEST_YEARS = 20, 6
_SMALL_CATCH = 0.1  # of the largest
_REACH_OF_K = 1000.0
# A lognormal with a log sd of 1 has this ratio between these quantiles. Any uniform from 0 has more.
_FAR_QUANTILES, _VAGUE_RATIO = (0.001, 0.999), 483.0


def typical_catch(catch: Array) -> float:
    """The mean catch, weighted by itself, so that years of little or no fishing hardly count."""
    return float((catch**2).sum() / catch.sum())


def anchored_priors(
    given: Given, regimes: Regimes, fits_samples: bool
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The defaults of `K`, `MSY` and `ceiling`; and those of them that the study's own priors remove."""
    specs, is_absolute = given.specs, has_absolute_scale(fits_samples, given.abundance, given.specs)
    of_msy = [] if is_absolute else _msy_prior(given, regimes)
    # Good recruitment can truly lift a stock far above K, and absolute data can show it.
    ceiling = [] if is_absolute and not given.model.is_surplus_production else _ceiling(given, regimes)
    flat = {"dist": "loguniform", "lower": given.size / _REACH_OF_K, "upper": given.size * _REACH_OF_K}
    of_size = flat if of_msy and specs.get("MSY") != [] else lognormal(given.size, 1.0)
    defaults = {"K": of_size, "MSY": of_msy, "ceiling": ceiling}
    return defaults, {"MSY": []} if specs.get("K", flat) != flat else {}


def has_absolute_scale(fits_samples: bool, abundance: pd.DataFrame, specs: Mapping[str, Any]) -> bool:
    """Samples of ages or lengths tell the fishing mortality, and a known q makes an index a biomass."""
    if fits_samples or (abundance["kind"] == "biomass").any():
        return True
    stated = [key for key in specs if key.partition("_")[0] == "q" and len(abundance)]
    ends = (read_prior(specs[key], Parameter(key, "")).quantile(_FAR_QUANTILES) for key in stated)
    return any(high < _VAGUE_RATIO * low for low, high in ends)


def _msy_prior(given: Given, regimes: Regimes) -> PriorSpec | list[Any]:
    """A young fishery has not yet shown what the stock can give, so its prior is wider and higher."""
    is_reference = np.equal(regimes.names_in(given.history.years), "")
    catch = Catches.read(given).typical_removals(given.specs)[is_reference]
    if not catch.any():
        return []
    years_fished = len(catch) - int(np.argmax(catch >= _SMALL_CATCH * catch.max()))
    youth = _AMPLE_YEARS / min(max(years_fished, _FEWEST_YEARS), _AMPLE_YEARS)
    return lognormal(MSY_OVER_CATCH * youth**0.5 * typical_catch(catch), round(MSY_SD * youth, 3))


def _ceiling(given: Given, regimes: Regimes) -> PriorSpec | list[Any]:
    """There is none where regimes change the unfished biomass, or where the study has its own bound."""
    if "depletion" in (given.common.soft_bounds or {}) or (regimes.changes and not regimes.scaled):
        return []
    start = STOCK_PARAMETERS[STOCK.initial_depletion]
    stated = read_prior(given.specs.get(start.name, CEILING_LEVEL), start).quantile(0.5)
    return {"level": max(CEILING_LEVEL, round(float(stated), 3)), "sigma": CEILING_SD}

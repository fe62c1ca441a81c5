"""What one more estimate of absolute biomass, at the start of the year after the data, would be worth.

Each result that it might give reweights the draws, as a new fit would.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import softmax

from ...models.parameters import Array
from ..advice.futures import Futures
from ..advice.sustainable import Sustainable
from ..posterior.summaries import INTERVAL

_RESULTS = 200


def survey_value(futures: list[Futures], sustainable: Sustainable, cvs: Sequence[float]) -> pd.DataFrame:
    """`now` is each quantity as it stands, and the rest is its distribution over the survey's results."""
    biomass = np.concatenate([part.draws("biomass")[:, -1] for part in futures])
    depletion = biomass / np.concatenate([part.draws("K") for part in futures])
    logs = np.log(biomass)
    limits = np.maximum(sustainable.limits, 0.0)
    shares = (np.arange(_RESULTS) + 0.5) / _RESULTS
    rng, rows = futures[0].generator(9), []
    for cv in cvs:
        sd = np.sqrt(np.log1p(cv**2))
        errors = sd * stats.norm.ppf(rng.permutation((np.arange(len(logs)) + 0.5) / len(logs)))
        weights = softmax(-0.5 * ((np.quantile(logs + errors, shares)[:, None] - logs) / sd) ** 2, axis=1)
        weights = np.vstack([np.full(len(logs), 1 / len(logs)), weights])
        advised = _quantiles(limits, weights, [sustainable.risk + 1e-9])[0]
        measures = {
            "depletion_interval_width": np.ptp(_quantiles(depletion, weights, [0.05, 0.95]), axis=0),
            "biomass_interval_width": np.ptp(_quantiles(biomass, weights, [0.05, 0.95]), axis=0),
            "sustainable_catch": advised,
            "change_in_sustainable_catch": np.abs(advised - advised[0]),
        }
        for name, (now, *after) in measures.items():
            band = dict(zip(INTERVAL, np.quantile(after, list(INTERVAL.values())), strict=True))
            rows.append({"cv": cv, "quantity": name, "now": now, "expected": np.mean(after), **band})
    return pd.DataFrame(rows, columns=["cv", "quantity", "now", "expected", *INTERVAL])


def _quantiles(values: Array, weights: Array, shares: Sequence[float]) -> Array:
    """A row for each share, and a column for each row of weights."""
    order = values.argsort()
    below = weights[:, order].cumsum(axis=1)
    return np.array(
        [values[order][(below < share).sum(axis=1).clip(max=len(values) - 1)] for share in shares]
    )

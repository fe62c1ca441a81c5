"""Whether an index that is fitted as biomass really counts fish, or the reverse.

A stock's mean weight falls as it is fished, so an index in numbers that is taken for biomass hides a decline.
The fit bends towards it, and the general tests of residuals miss what is left. So the residuals are regressed
on the difference between the two readings, as in the J test of Davidson and MacKinnon (1981).
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from ..posterior.stock_fit import Fit
from .verdicts import Check, by_chance

_LEVEL, _LEAST_VALUES, _LEAST_CHANGE = 0.05, 8, 0.01
_AS_BIOMASS = (
    "It follows biomass, as it is taken to.",
    "It follows numbers of fish better than biomass. If it counts fish, add (thousand fish) to its header.",
)
_AS_NUMBERS = (
    "It follows numbers of fish, as it is taken to.",
    "It follows biomass better than numbers of fish. If it is a weight, correct the unit in its header.",
)


def check_index_units(fit: Fit, residuals: pd.DataFrame) -> list[Check]:
    """`residuals` has a row for each observation of abundance."""
    problem, stated = fit.problem, fit.problem.indices
    if not stated.is_selected:
        return []
    other = replace(stated, rows=stated.rows.assign(is_counted=~stated.rows["is_counted"]))
    as_other = replace(problem, observed=problem.observed | {other.name: other}).predicted(fit.values)
    change = np.median(other.log_biomass(as_other) - stated.log_biomass(fit.values), axis=0)
    rows = stated.rows.assign(residual=residuals["residual"].to_numpy(), change=change)
    checks = []
    for series, own in rows[rows["kind"] == "index"].groupby("series", sort=False):
        if len(own) >= _LEAST_VALUES and np.ptp(own["change"]) > _LEAST_CHANGE:
            chance = stats.linregress(own["change"], own["residual"], alternative="greater").pvalue
            words = _AS_NUMBERS if own["is_counted"].iloc[0] else _AS_BIOMASS
            checks.append(by_chance("index-unit", series, chance, _LEVEL, *words))
    return checks

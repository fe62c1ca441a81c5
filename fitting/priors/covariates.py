"""Covariates, which add to each year's deviation in log growth or recruitment."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...data.keys import suggest
from ...data.messages import InputError
from ...data.stock import Stock
from ...data.text import quoted, year_ranges
from ...models.parameters import Array, Parameter, ProcessError, Values, Vector
from ..settings.model_section import ModelChoice
from .lookup import PriorRequest, of_series

EFFECT = Parameter("effect", "change in log growth or recruitment for each unit of {}", lower=-np.inf)
_MOST_YEARS_AHEAD = 1000


class Covariates(NamedTuple):
    """`values` has a row for each year, less the `means`, so reference points hold in an average year.

    `ahead` has the like for the years after the data, with NaN where a value is not known.
    """

    effects: list[str]
    values: Array
    means: Array
    ahead: Array

    def effect(self, values: Values, earlier: int = 0) -> Vector:
        """On each year's deviation, along the last axis, after `earlier` years without any."""
        yearly = np.pad(self.values, ((earlier, 0), (0, 0)))
        terms = (
            values[name][..., None] * column for name, column in zip(self.effects, yearly.T, strict=True)
        )
        return sum(terms, np.zeros(len(yearly)))

    def extended(self) -> "Covariates":
        """By a year, in which an unknown value is the mean."""
        return self._replace(
            values=np.vstack([self.values, np.nan_to_num(self.ahead[0])]), ahead=self.ahead[1:]
        )

    def centred_as(self, other: "Covariates") -> "Covariates":
        shift = self.means - other.means
        return self._replace(values=self.values + shift, means=other.means, ahead=self.ahead + shift)


def covariates_of(
    stock: Stock, years: np.ndarray, common: ModelChoice, process_error: ProcessError
) -> tuple[Covariates, list[PriorRequest]]:
    names = list(dict.fromkeys(common.covariates))
    values = np.empty((len(years), len(names)))
    later = np.arange(years[-1] + 1, years[-1] + 1 + _MOST_YEARS_AHEAD) - common.covariate_lag
    requests, ahead = [], np.empty((len(later), len(names)))
    for i, name in enumerate(names):
        values[:, i] = yearly_values(stock, name, years - common.covariate_lag)
        ahead[:, i] = _by_year(stock, name).reindex(later)
        if np.ptp(values[:, i]) == 0:
            raise InputError(f"model.covariates: {quoted(name)} never changes, so it can explain nothing.")
        sigma = process_error.effect_sd / values[:, i].std()
        requests.append(of_series(EFFECT, name, {"dist": "normal", "mean": 0.0, "sigma": float(sigma)}))
    means = values.mean(axis=0)
    return Covariates(
        [each.parameter.name for each in requests], values - means, means, ahead - means
    ), requests


def _by_year(stock: Stock, name: str) -> pd.Series:
    """Several values in a year are averaged."""
    rows = stock.table[(stock.table["kind"] == "covariate") & (stock.table["series"] == name)]
    return rows.groupby(rows["time"].astype(int))["value"].mean()


def yearly_values(stock: Stock, name: str, years: np.ndarray) -> Array:
    rows = stock.table[stock.table["kind"] == "covariate"]
    if name not in set(rows["series"]):
        remedy = f'Add its column, and declare it: [data] columns = {{ {quoted(name)} = "covariate" }}.'
        known = suggest(name, rows["series"].unique()) if len(rows) else remedy
        raise InputError(f"model.covariates: the data have no covariate {quoted(name)}. {known}")
    if marked := [stock.marks[name, year] for year in years.tolist() if (name, year) in stock.marks]:
        raise InputError(f"model.covariates: {marked[0]}")
    yearly = _by_year(stock, name).reindex(years)
    if yearly.isna().any():
        raise InputError(
            f"model.covariates: {quoted(name)} has no value for {year_ranges(years[yearly.isna()])}. Add "
            "them, or narrow the years with data.start_year and data.end_year."
        )
    return yearly.to_numpy()

"""Covariates, which add to each year's deviation in log growth or recruitment."""

from typing import NamedTuple

import numpy as np

from ...data.keys import suggest
from ...data.messages import InputError
from ...data.stock import Stock
from ...data.text import quoted, year_ranges
from ...models.base import Array
from .prior_lookup import Wanted, of_series
from .sections import ModelChoice

# The prior sd of the effect of one sd of a covariate.
_ON_GROWTH, _ON_RECRUITMENT = 0.25, 0.5


class Covariates(NamedTuple):
    """`values` has a row for each year, less the `means`, so reference points hold in an average year."""

    effects: list[str]
    values: Array
    means: Array


def covariates_of(
    stock: Stock, years: np.ndarray, common: ModelChoice, on_recruitment: bool
) -> tuple[Covariates, list[Wanted]]:
    names = list(dict.fromkeys(common.covariates))
    values = np.empty((len(years), len(names)))
    wanted = []
    for i, name in enumerate(names):
        values[:, i] = yearly_values(stock, name, years - common.covariate_lag)
        if np.ptp(values[:, i]) == 0:
            raise InputError(f"model.covariates: {quoted(name)} never changes, so it can explain nothing.")
        sigma = (_ON_RECRUITMENT if on_recruitment else _ON_GROWTH) / values[:, i].std()
        wanted.append(of_series("effect", name, {"dist": "normal", "mean": 0.0, "sigma": float(sigma)}))
    means = values.mean(axis=0)
    return Covariates([each.parameter.name for each in wanted], values - means, means), wanted


def yearly_values(stock: Stock, name: str, years: np.ndarray) -> Array:
    """Several values in a year are averaged."""
    rows = stock.table[stock.table["kind"] == "covariate"]
    if name not in set(rows["series"]):
        remedy = f'Add its column, and declare it: [data] columns = {{ {quoted(name)} = "covariate" }}.'
        known = suggest(name, rows["series"].unique()) if len(rows) else remedy
        raise InputError(f"model.covariates: the data have no covariate {quoted(name)}. {known}")
    if marked := [stock.marks[name, year] for year in years.tolist() if (name, year) in stock.marks]:
        raise InputError(f"model.covariates: {marked[0]}")
    rows = rows[rows["series"] == name]
    yearly = rows.groupby(rows["time"].astype(int))["value"].mean().reindex(years)
    if yearly.isna().any():
        raise InputError(
            f"model.covariates: {quoted(name)} has no value for {year_ranges(years[yearly.isna()])}. Add "
            "them, or narrow the years with data.start_year and data.end_year."
        )
    return yearly.to_numpy()

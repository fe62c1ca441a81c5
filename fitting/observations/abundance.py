"""The indices and estimates of biomass that a fit uses."""

import numpy as np
import pandas as pd

from ...data.catch_history import CatchHistory
from ...data.messages import InputError, Notice
from ...data.series import ABUNDANCE_KINDS
from ...data.stock import Stock
from ...data.text import quoted, quoted_listing, year_ranges
from ..settings.model_section import CommonModelSettings
from .unused_series import unused_series

CATCH_PER = "catch_per_"  # before the name of a series of effort, it names the index that is made from it


def observations_of(
    stock: Stock, history: CatchHistory, common: CommonModelSettings
) -> tuple[pd.DataFrame, list[Notice]]:
    """The rows that the catches reach, with `log_sd`, `sd_factor`, and the years `since` and `gap`."""
    rows, years, used = stock.observations(), history.years, ["catch", *ABUNDANCE_KINDS]
    notices: list[Notice] = []
    effort = stock.table[stock.table["kind"] == "effort"]
    if len(effort) and (common.effort == "use" or (common.effort == "auto" and rows.empty)):
        made = _catch_per_effort(effort, history, notices)
        rows, used = pd.concat([rows, made], ignore_index=True) if len(rows) else made, [*used, "effort"]
    notices += unused_series(stock, used, common.covariates)
    usable = rows["time"].between(years[0], years[-1] + 1)
    if not usable.all():
        message = (
            f"Abundance values of {year_ranges(rows['time'][~usable])} are not fitted: the catches only "
            f"carry the stock from {years[0]} to the start of {years[-1] + 1}. Add those years' catches to "
            "use them."
        )
        notices.append(Notice("observations-unused", message))
    rows = rows[usable].reset_index(drop=True)
    times = rows.groupby("series")["time"]
    variance = np.log1p(rows["cv"].fillna(0.0) ** 2) + common.fixed_observation_sd**2
    since, gap = rows["time"] - times.transform("min"), times.diff().fillna(0.0)
    factors = np.ones(len(rows))
    for name in common.sd_factors or {}:
        is_named = rows["series"].isin((name, CATCH_PER + name)).to_numpy()
        factors[is_named] *= common.sd_factors_of(name, rows["time"][is_named])
    return rows.assign(log_sd=np.sqrt(variance), sd_factor=factors, since=since, gap=gap), notices


def _catch_per_effort(effort: pd.DataFrame, history: CatchHistory, notices: list[Notice]) -> pd.DataFrame:
    """C = q E B for the year's mean biomass, so C/E is an index at mid-year."""
    names = effort["series"].unique()
    if len(names) > 1:
        raise InputError(
            f"There are several series of effort, {quoted_listing(names)}, for one total catch. Give each "
            'fleet\'s catch over its effort as an index, or set model.effort = "ignore".'
        )
    yearly = effort.groupby(effort["time"].astype(int)).agg(value=("value", "sum"), cv=("cv", "mean"))
    catch = pd.Series(history.catch, history.years).drop(list(history.filled), errors="ignore")
    catch = catch.reindex(yearly.index)
    usable = (catch > 0) & (yearly["value"] > 0)
    name = CATCH_PER + names[0]
    message = f"The catch over {quoted(names[0])} is fitted as the index {quoted(name)}, at mid-year."
    if not usable.all():
        message += f" It has no value in {year_ranges(yearly.index[~usable])}, for want of catch or effort."
    notices.append(Notice("assumed", message))
    columns = {"time": yearly.index + 0.5, "value": catch / yearly["value"], "cv": yearly["cv"]}
    rows = pd.DataFrame({"series": name, "kind": "index", **columns})[usable].reset_index(drop=True)
    return rows.assign(cv=rows["cv"].fillna(rows["cv"].mean()))

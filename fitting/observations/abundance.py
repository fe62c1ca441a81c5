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
from .year_after import within_reach

CATCH_PER = "catch_per_"  # before the name of a series of effort, it names the index that is made from it


def observations_of(
    stock: Stock, history: CatchHistory, common: CommonModelSettings
) -> tuple[pd.DataFrame, list[Notice]]:
    """The rows that the catches reach, with `log_sd` and `sd_factor`.

    A `survey` is one series, until `at_age.py` makes it a series for each `age`.
    """
    rows, years, used = stock.observations(), history.years, ["catch", *ABUNDANCE_KINDS]
    notices: list[Notice] = []
    effort = stock.table[stock.table["kind"] == "effort"]
    if len(effort) and (common.effort == "use" or (common.effort == "auto" and rows.empty)):
        made = _catch_per_effort(effort, history, notices)
        rows, used = pd.concat([rows, made], ignore_index=True) if len(rows) else made, [*used, "effort"]
    notices += unused_series(stock, used, common.covariates)
    if (is_left_out := rows["series"].isin(common.leave_out or ())).any():
        names = quoted_listing(rows["series"][is_left_out].unique())
        notices.append(Notice("ignored-column", f"model.leave_out keeps these out of the fit: {names}."))
    rows = within_reach(rows[~is_left_out], "Abundance values", years, common, notices)
    variance = np.log1p(rows["cv"].fillna(0.0) ** 2) + common.fixed_observation_sd**2
    factors = np.ones(len(rows))
    for name in common.sd_factors or {}:
        is_named = rows["series"].isin((name, CATCH_PER + name)).to_numpy()
        factors[is_named] *= common.sd_factors_of(name, rows["time"][is_named])
    rows = rows.assign(log_sd=np.sqrt(variance), sd_factor=factors, survey=rows["series"], age=np.nan)
    return with_intervals(rows), notices


def with_intervals(rows: pd.DataFrame) -> pd.DataFrame:
    """The years `since` each series began, and the `gap` after its observation before."""
    times = rows.groupby("series")["time"]
    return rows.assign(since=rows["time"] - times.transform("min"), gap=times.diff().fillna(0.0))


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

"""The year after the last catch. Its surveys are the newest information, so an interim catch stands in."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...data.catch_history import CatchHistory
from ...data.messages import Notice
from ...data.stock import Stock
from ...data.text import year_ranges
from ..settings.model_section import CommonModelSettings

# The standard normal behind that year's deviation, and the biomass at its end.
NEXT_INNOVATION, NEXT_BIOMASS, NEXT_YEAR = "next_innovation", "next_biomass", "next_year"
LEFT_OUT, STATUS_QUO = "none", "status-quo"


def within_reach(
    rows: pd.DataFrame, what: str, years: np.ndarray, common: CommonModelSettings, notices: list[Notice]
) -> pd.DataFrame:
    """The observations that the catches carry the stock to."""
    end, is_carried = years[-1] + 1, common.interim_catch != LEFT_OUT
    usable = rows["time"].between(years[0], end) | (is_carried & (rows["time"] // 1 == end))
    if not usable.all():
        message = (
            f"{what} of {year_ranges(rows['time'][~usable])} are not fitted: the catches only carry the "
            f"stock from {years[0]} to the {'end' if is_carried else 'start'} of {end}. Add those years' "
            "catches to use them."
        )
        notices.append(Notice("observations-unused", message))
    return rows[usable].reset_index(drop=True)


def sees_year_after(tables: Sequence[pd.DataFrame], years: np.ndarray) -> bool:
    """At its very start, only an index of age 0 sees anything that the earlier years do not settle."""
    end = years[-1] + 1
    return any(
        ((rows["time"] > end) | ((rows["time"] == end) & (rows.get("age") == 0))).any() for rows in tables
    )


def has_survey_after_catch(stock: Stock) -> bool:
    """Within the next year, and after its start."""
    last = stock.table["time"][stock.table["kind"] == "catch"].max()
    times = pd.concat([stock.observations()["time"], stock.samples["time"]])
    return bool(times.between(last + 1, last + 2, "neither").any())


def usual_interim_catch(history: CatchHistory) -> float:
    """The lesser, since a stock is taken to have supplied it, and a large catch would imply a large stock."""
    return float(min(history.catch[-1], history.catch[-3:].mean()))

"""All that a report shows, as finished tables."""

from dataclasses import dataclass
from typing import Any

import pandas as pd


@dataclass(frozen=True, eq=False)
class Content:
    """`study` has every key spelled out. `parameters` has each quantity's meaning, unit and prior."""

    summary: dict[str, Any]
    study: dict[str, Any]
    model_title: str
    model_description: str
    rate_meaning: str
    parameters: pd.DataFrame
    catch: pd.DataFrame
    observations: pd.DataFrame
    fitted_series: pd.DataFrame
    timeseries: pd.DataFrame
    status_draws: pd.DataFrame
    production: pd.DataFrame
    distributions: pd.DataFrame
    projections: pd.DataFrame
    risk: pd.DataFrame
    sustainable_yield: pd.DataFrame
    sensitivity: pd.DataFrame | None

    def labelled(self, quantity: str) -> str:
        return f"{quantity} ({self.summary['unit']})" if self.summary["unit"] else quantity

"""All that a report shows, as finished tables."""

from dataclasses import dataclass
from typing import Any

import pandas as pd


@dataclass(frozen=True, eq=False)
class FitContent:
    """`study` has every key spelled out. `parameters` has each quantity's meaning, unit and prior."""

    summary: dict[str, Any]
    study: dict[str, Any]
    model_title: str
    methods: list[str]
    parameters: pd.DataFrame
    distributions: pd.DataFrame
    timeseries: pd.DataFrame
    comparison: pd.DataFrame | None

    def labelled(self, quantity: str) -> str:
        return f"{quantity} ({self.summary['unit']})" if self.summary["unit"] else quantity


@dataclass(frozen=True, eq=False)
class Content(FitContent):
    """Of a stock."""

    rate_meaning: str
    catch: pd.DataFrame
    is_catch_exact: bool
    observations: pd.DataFrame
    fitted_series: pd.DataFrame
    status_draws: pd.DataFrame
    production: pd.DataFrame
    projections: pd.DataFrame
    risk: pd.DataFrame
    sustainable_yield: pd.DataFrame
    sensitivity: pd.DataFrame | None


@dataclass(frozen=True, eq=False)
class CurveContent(FitContent):
    pairs: pd.DataFrame
    curve: pd.DataFrame

"""A fit and all that has been made from it."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from .data.stock import Stock
from .fitting.advice import outlook
from .fitting.advice.sustainable import Sustainable
from .fitting.checks import examination
from .fitting.nuts import as_arviz
from .fitting.posterior import Posterior
from .fitting.sensitivity import analysis
from .notebook import summary_html
from .study import Study

FORMAT = 1
TABLES = ("timeseries", *outlook.TABLES, *examination.TABLES, *analysis.TABLES, "comparison", "curve")


class Results:
    """Made by `fit`, `run` or `load`. A table is None until its step has been run."""

    def __init__(
        self, study: Study, fit: Posterior, summary: dict[str, Any], tables: dict[str, pd.DataFrame]
    ) -> None:
        self._study, self._fit, self._tables = study, fit, tables
        self._found: Sustainable | None = None
        self._rules: dict[str, Callable[..., Any]] = {}
        self._revision: dict[str, tuple[int, ...]] = {}  # of the folder, when it was last read or written
        self.summary = summary
        self.folder: Path | None = None

    @property
    def converged(self) -> bool:
        return bool(self.summary["sampler"]["converged"])

    @property
    def warnings(self) -> list[dict[str, str]]:
        return list(self.summary["warnings"])

    @property
    def sustainable_catch(self) -> float:
        from .steps import stock_fit

        stock_fit(self, "A sustainable catch")
        return float(self.summary["advice"]["sustainable_catch"])

    @property
    def stock(self) -> Stock:
        return self._study.problem.stock

    @property
    def inference_data(self) -> Any:
        """The draws, as the installed ArviZ holds them: InferenceData before version 1, then a DataTree."""
        return as_arviz(self._fit.groups)

    @property
    def quantities(self) -> pd.DataFrame:
        return pd.DataFrame.from_dict(self.summary["quantities"], orient="index").rename_axis("quantity")

    @property
    def timeseries(self) -> pd.DataFrame:
        return self._tables["timeseries"]

    @property
    def projections(self) -> pd.DataFrame | None:
        return self._tables.get("projections")

    @property
    def risk(self) -> pd.DataFrame | None:
        return self._tables.get("risk")

    @property
    def sustainable_yield(self) -> pd.DataFrame | None:
        return self._tables.get("sustainable_yield")

    @property
    def sensitivity(self) -> pd.DataFrame | None:
        return self._tables.get("sensitivity")

    @property
    def checks(self) -> pd.DataFrame | None:
        return self._tables.get("checks")

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table that has been made, by the name of its file."""
        return dict(self._tables)

    @property
    def comparison(self) -> pd.DataFrame | None:
        return self._tables.get("comparison")

    @property
    def curve(self) -> pd.DataFrame | None:
        return self._tables.get("curve")

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write a results folder. Later steps on these results keep it up to date."""
        from .storage import save

        return save(self, Path(folder))

    def _repr_html_(self) -> str:
        return summary_html(self.summary)

    def __repr__(self) -> str:
        verdict = "converged" if self.converged else "NOT CONVERGED"
        table = self.quantities[["q5", "median", "q95"]].to_string(float_format="{:.4g}".format)
        warnings = "".join(f"\nWarning: {each['message']}" for each in self.warnings)
        return f"{self.summary['name']} ({self.summary['model']}, {verdict})\n{table}{warnings}"

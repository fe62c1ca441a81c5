"""Priors on MSY, and on B/Bmsy and F/Fmsy in named years. Each acts as a lognormal observation."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ...data.messages import InputError
from ...models.base import StockModel
from ...models.compiling.arithmetic import columns
from ...models.parameters import Values, Vector
from .kind import Given, log_biomass
from .status import StatedPriors, stated_rows

_STEERING_SD = 0.15  # for the doubt about Bmsy and Fmsy, which an index leaves out


@dataclass(frozen=True, eq=False)
class YieldPriors(StatedPriors):
    name, dimension, keys, needs_msy = "yield_prior", "stated_msy", ("MSY",), True

    @classmethod
    def read(cls, given: Given) -> Self:
        return cls(stated_rows("MSY", given, None))

    def expected(self, values: Values) -> tuple[Vector, Vector]:
        peak = values.get("peak_yield", values["MSY"])
        return np.log(peak[..., None] + 1e-300), self.rows["log_sd"].to_numpy()

    def sentences(self) -> list[str]:
        return [f"MSY has the prior {wording}." for wording in self.rows["wording"]]


@dataclass(frozen=True, eq=False)
class MsyPriors(StatedPriors):
    """`rows` also have each year's `catch`."""

    model: StockModel

    name, dimension = "msy_prior", "stated_against_msy"
    keys, needs_msy = ("B_Bmsy", "F_Fmsy"), True

    @classmethod
    def read(cls, given: Given) -> Self:
        last, model = int(given.history.years[-1]), given.model
        parts = [stated_rows(key, given, end) for key, end in zip(cls.keys, (last + 1, last), strict=True)]
        rows = pd.concat(parts, ignore_index=True)
        rows = rows.assign(catch=given.history.catch[rows["place"]])
        if len(rows) and not model.is_surplus_production:
            key = rows["series"][0]
            raise InputError(
                f"priors.{key}: only a surplus production model takes this prior, and not {model.kind}. Use "
                f"priors.depletion, or give it to one model alone, as in priors.flexible.{key}."
            )
        for year in rows["time"][(rows["series"] == "F_Fmsy") & (rows["catch"] == 0)]:
            raise InputError(f"priors.F_Fmsy: there was no catch in {year}, so F was 0. Name another year.")
        return cls(rows, model)

    def expected(self, values: Values) -> tuple[Vector, Vector]:
        logs = [
            log_biomass(values)[..., row.place + int(row.late)] - np.log(values["Bmsy"])
            if row.series == "B_Bmsy"
            else np.log(values["harvest_rate"][..., row.place] / values["Fmsy"] + 1e-300)
            for row in self.rows.itertuples()
        ]
        return columns(logs), self.rows["log_sd"].to_numpy()

    def as_index(self) -> pd.DataFrame:
        """With a typical shape, B/Bmsy tells of B/K, and the catch over F/Fmsy tells of r B."""
        (surplus, rate), rows = self.model.typical_peak, self.rows
        is_rate = (rows["series"] == "F_Fmsy").to_numpy()
        return rows.assign(
            value=np.where(is_rate, rows["catch"] / rows["value"] / rate, rows["value"] * surplus / rate),
            log_sd=np.hypot(rows["log_sd"], _STEERING_SD),
            size=np.where(is_rate, "K", ""),
            q=np.where(is_rate, "r", ""),
            late=np.where(is_rate, self.model.catch_time, rows["late"]),
        )

    def sentences(self) -> list[str]:
        return [
            f"{row.series.replace('_', '/')} in {row.time} has the prior {row.wording}."
            for row in self.rows.itertuples()
        ]

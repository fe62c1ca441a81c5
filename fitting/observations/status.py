"""A prior on depletion in a named year. It acts as a lognormal observation of B/K."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ...data.messages import InputError
from ...models.parameters import Parameter, Values
from ..density.layout import Layout
from ..problem.priors import read_prior
from .index import Sightings, dated, packed_sightings, sightings_density
from .kind import Given, Observations

_DEPLETION = Parameter("depletion", "biomass over K in a named year")


@dataclass(frozen=True, eq=False)
class StatusPriors(Observations):
    name, dimension, role = "depletion_prior", "stated_status", "prior"
    keys, density = ("depletion",), sightings_density

    @classmethod
    def read(cls, given: Given) -> Self:
        specs, years = given.specs.get("depletion", []), given.history.years
        stated = [_stated(spec, years) for spec in (specs if isinstance(specs, list) else [specs])]
        rows = pd.DataFrame(stated, columns=["time", "value", "log_sd", "wording"])
        return cls(dated(rows.astype({"time": int}), years).assign(series="depletion"))

    def expected(self, values: Values) -> tuple[Any, Any]:
        biomass = values["biomass"][..., (self.rows["place"] + self.rows["late"]).to_numpy(dtype=int)]
        return biomass / values["K"][..., None] + 1e-300, self.rows["log_sd"].to_numpy(dtype=float)

    def sightings(self) -> pd.DataFrame:
        return self.rows

    def packed(self, layout: Layout, power: float) -> Sightings:
        return packed_sightings(self.rows, layout)

    def powered(self, power: float) -> Self:
        return replace(self, rows=self.rows.assign(log_sd=self.rows["log_sd"] / power**0.5))

    def sentences(self) -> list[str]:
        return [f"Depletion in {row.time} has the prior {row.wording}." for row in self.rows.itertuples()]


def _stated(spec: Any, years: np.ndarray) -> tuple[Any, ...]:
    if not isinstance(spec, dict):
        raise InputError("priors.depletion: write it as { year = 2010, range = [0.2, 0.6] }.")
    year = spec.get("year", int(years[-1]))
    if not isinstance(year, int) or not years[0] <= year <= years[-1] + 1:
        raise InputError(f"priors.depletion: year must be from {years[0]} to {years[-1] + 1}, not {year!r}.")
    prior = read_prior({key: x for key, x in spec.items() if key != "year"}, _DEPLETION)
    if prior.family != "lognormal" or prior.shares_at_bounds != (0.0, 1.0):
        raise InputError("priors.depletion: give a range, or a lognormal without lower and upper.")
    return year, *prior.numbers, prior.describe()

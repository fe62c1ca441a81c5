"""A prior on depletion in a named year. It acts as a lognormal observation of B/K."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ...data.messages import InputError
from ...models.parameters import Parameter, Values, Vector
from ..priors.distributions import read_prior
from .index import dated
from .kind import Given, Observations, log_biomass


@dataclass(frozen=True, eq=False)
class StatedPriors(Observations):
    """Its rows are from `stated_rows`."""

    role = "prior"

    def powered(self, power: float) -> Self:
        return replace(self, rows=self.rows.assign(log_sd=self.rows["log_sd"] / power**0.5))


@dataclass(frozen=True, eq=False)
class StatusPriors(StatedPriors):
    name, dimension = "depletion_prior", "stated_status"
    keys = ("depletion",)

    @classmethod
    def read(cls, given: Given) -> Self:
        return cls(stated_rows("depletion", given, given.history.years[-1] + 1))

    def expected(self, values: Values) -> tuple[Vector, Vector]:
        logs = log_biomass(values)[..., (self.rows["place"] + self.rows["late"]).to_numpy(dtype=int)]
        return logs - np.log(values["K"])[..., None], self.rows["log_sd"].to_numpy(dtype=float)

    def as_index(self) -> pd.DataFrame:
        return self.rows

    def sentences(self) -> list[str]:
        return [f"Depletion in {row.time} has the prior {row.wording}." for row in self.rows.itertuples()]


def listed(specs: Any) -> list[Any]:
    return specs if isinstance(specs, list) else [specs]


def stated_rows(key: str, given: Given, latest: int | None) -> pd.DataFrame:
    """The lognormal priors under a key. `latest` is the last year that one may name, or None for no year."""
    years = given.history.years
    stated = [_stated(key, spec, years, latest) for spec in listed(given.specs.get(key, []))]
    rows = pd.DataFrame(stated, columns=["time", "value", "log_sd", "wording"])
    return dated(rows.astype({"time": int, "value": float, "log_sd": float}), years).assign(series=key)


def _stated(key: str, spec: Any, years: np.ndarray, latest: int | None) -> tuple[Any, ...]:
    if not isinstance(spec, dict):
        example = "year = 2010, range = [0.2, 0.6]" if latest else "range = [200, 600]"
        raise InputError(f"priors.{key}: write it as {{ {example} }}.")
    if latest is None and "year" in spec:
        raise InputError(f"priors.{key}: it is the same in every year. Remove the year.")
    year = spec.get("year", int(years[-1]))
    if latest and not (isinstance(year, int) and years[0] <= year <= latest):
        raise InputError(f"priors.{key}: year must be from {years[0]} to {latest}, not {year!r}.")
    prior = read_prior({name: x for name, x in spec.items() if name != "year"}, Parameter(key, ""))
    if prior.family != "lognormal" or prior.shares_at_bounds != (0.0, 1.0):
        raise InputError(f"priors.{key}: give a range, or a lognormal without lower and upper.")
    return year, *prior.numbers, prior.describe()

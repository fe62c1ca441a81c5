"""The recorded catch C. The true one is C (1 + overrun) m exp(sd z), with sd² = ln(1 + cv²) + catch_sd².

z is standard normal. The multiplier m applies in the unreported years. The model is run with the true catch.
A stated factor multiplies the sd. An estimated gap adds its own variance, and correlates its years' z.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ...data.messages import InputError, Notice
from ...data.stock import Stock
from ...data.text import year_ranges
from ...models.compiling.jit import inlined
from ...models.parameters import Array, Number, Parameter, Values, Vector
from ..priors.distributions import read_prior
from ..priors.lookup import plain
from ..settings.model_section import CommonModelSettings
from .catch_gaps import GapErrors, gap_errors
from .kind import Given, Observations

CATCH_SD = Parameter("catch_sd", "sd of log catch about the recorded catch", closed=(0.0,))
CATCH_MULTIPLIER = Parameter("catch_multiplier", "true catch over recorded catch")


@inlined
def catch_log_sd(variance: Vector, extra: Number) -> Number:
    return np.sqrt(variance + extra * extra + 1e-300)


@inlined
def next_normal(carry: float, previous: Number, fresh: Number) -> Number:
    return carry * previous + np.sqrt(1.0 - carry * carry) * fresh if carry else fresh


@dataclass(frozen=True, eq=False)
class Catches(Observations):
    variance: Array  # of each year's log catch, from its own cv
    factors: Array  # of the sd
    gaps: GapErrors
    unreported: np.ndarray
    has_error: bool
    overruns: Array

    name, dimension, role = "catch", "catch_year", "input"
    parameters = CATCH_SD, CATCH_MULTIPLIER

    @classmethod
    def read(cls, given: Given) -> Self:
        years, specs, notices = given.history.years, given.specs, list[Notice]()
        overruns = given.common.overruns_by_year()
        last = overruns.get(int(years[-1]), 0.0)
        if later := [year for year, share in overruns.items() if year > years[-1] and share != last]:
            message = (
                f"model.catch_overruns is not used for {year_ranges(later)}. After the catches, the "
                f"overrun of {years[-1]} goes on. Raise projection.interim_catch to allow for another."
            )
            notices += [Notice("unused-setting", message)] if min(overruns) <= years[-1] else []
        variance = _catch_variance(given.stock, years, given.common, notices)
        is_walk = bool(given.model.structure and given.model.structure.walk)  # which fills its own gaps
        is_estimated = given.stock.options.catch_gaps == "estimate" and not is_walk
        gaps = gap_errors(given.history.catch, np.isin(years, given.history.filled) & is_estimated)
        return cls(
            pd.DataFrame({"series": "catch", "time": years, "value": given.history.catch}),
            variance,
            np.array(given.common.sd_factors_of("catch", years.tolist())),
            gaps,
            _unreported(years, given.common, specs),
            bool(variance.any() or gaps.variance.any()) or specs.get(CATCH_SD.name, 0) != 0,
            np.array([overruns.get(year, 0.0) for year in years.tolist()]),
            requests=[plain(each, 0.0) for each in cls.parameters if each.name in specs],
            notices=notices,
        )

    def latents(self) -> dict[str, int]:
        return {"catch_error": len(self.rows) * self.has_error}

    @property
    def corrected(self) -> Array:
        return self.seen * (1.0 + self.overruns)

    def typical_removals(self, specs: Mapping[str, Any]) -> Array:
        """The true catches, at the median of any prior on the multiplier."""
        multiplier = read_prior(specs.get(CATCH_MULTIPLIER.name, 1.0), CATCH_MULTIPLIER).quantile(0.5)
        return self.corrected * multiplier**self.unreported

    def recorded_share(self, values: Values) -> Array:
        """Of the future's true catch: what goes unreported in the last year is taken to go on."""
        multiplier = values[CATCH_MULTIPLIER.name] if self.unreported[-1] else 1.0 + 0.0 * values["K"]
        return 1.0 / (multiplier * (1.0 + self.overruns[-1]))

    def followed_by(self, catch: float) -> Self:
        """With an exact catch in one more year, whose record is as biased as the last year's."""
        row = self.rows[-1:].assign(time=self.rows["time"].iloc[-1] + 1, value=catch)
        return replace(
            self,
            rows=pd.concat([self.rows, row], ignore_index=True),
            variance=np.append(self.variance, 0.0),
            factors=np.append(self.factors, 0.0),
            gaps=GapErrors(*(np.append(each, 0.0) for each in self.gaps)),
            unreported=np.append(self.unreported, self.unreported[-1]),
            overruns=np.append(self.overruns, self.overruns[-1]),
        )

    def true(self, values: Values, normals: Vector, years: Any = slice(None)) -> Vector:
        """The true catches of some `years`, by their places."""
        multiplier = values.get(CATCH_MULTIPLIER.name, np.array(1.0))[..., None] ** (
            1.0 * self.unreported[years]
        )
        return self.corrected[years] * multiplier * np.exp(self._sd(values, years) * normals)

    def _sd(self, values: Values, years: Any = slice(None)) -> Vector:
        extra = values.get(CATCH_SD.name, np.array(0.0))[..., None]
        return catch_log_sd(self.known_variance[years], self.factors[years] * extra)

    @property
    def known_variance(self) -> Array:
        return self.factors**2 * self.variance + self.gaps.variance

    def _normals(self, values: Values) -> Vector:
        if not self.gaps.carry.any():
            return values.get("catch_error", 0.0)
        if "catch_error" not in values:
            return 0.0
        responses = np.eye(len(self.rows))
        for t, carry in enumerate(self.gaps.carry):
            responses[:, t] = next_normal(carry, responses[:, t - 1], responses[:, t])
        return values["catch_error"] @ responses

    def derived(self, values: Values) -> dict[str, Vector]:
        if self.has_error or any(each.parameter == CATCH_MULTIPLIER for each in self.requests):
            return {"removals": self.true(values, self._normals(values))}
        return {"removals": self.corrected + 0.0 * values["K"][..., None]} if self.overruns.any() else {}

    def removals(self, values: Values) -> Vector:
        return values.get("removals", self.seen)

    def simulate(self, values: Values, rng: np.random.Generator) -> Array:
        sd = self._sd(values) * np.ones_like(values["K"])[..., None]
        return self.seen * np.exp(sd * (self._normals(values) + rng.standard_normal(sd.shape)))

    def distribution(self, values: Values) -> None:
        return None

    def sentences(self) -> list[str]:
        sentences, years = [], self.rows["time"].to_numpy()[self.unreported]
        if self.variance.any():
            sentences.append(
                "Each year's true catch is lognormal about the recorded one, with its stated cv."
            )
        if self.has_error and len(weighted := self.rows["time"][self.factors != 1]):
            sentences.append(f"Stated factors multiply the log sd of the catches of {year_ranges(weighted)}.")
        if len(missing := self.rows["time"][self.gaps.variance > 0]):
            sentences.append(
                f"The missing catches of {year_ranges(missing)} are estimated. Their prior is a random walk "
                "in the logarithm, about the interpolated catch."
            )
        if len(years):
            sentences.append(
                f"The true catch of {years[0]}–{years[-1]} is the recorded one times a multiplier."
            )
        if self.overruns.any():
            sentences.append(
                f"The catches of {year_ranges(self.rows['time'][self.overruns != 0])} have stated overruns."
            )
        if self.unreported[-1] or self.overruns[-1]:
            sentences.append(
                "That is taken to go on: MSY counts all removals, but advice is in recorded catch."
            )
        return sentences


def _catch_variance(
    stock: Stock, years: np.ndarray, common: CommonModelSettings, notices: list[Notice]
) -> Array:
    """As in any series, a missing cv takes the mean of the others."""
    rows = stock.table[stock.table["kind"] == "catch"]
    cv = rows["cv"].set_axis(rows["time"].astype(int)).reindex(years)
    if not (cv > 0).any():
        return np.zeros(len(years))
    if common.catch_errors == "ignore":
        message = 'The catches\' cvs are not used. To use them, fit with model.catch_errors = "use".'
        notices.append(Notice("ignored-column", message))
        return np.zeros(len(years))
    if cv.isna().any():
        message = (
            f"The catch has no CV in {year_ranges(years[cv.isna()])}. The mean of its other CVs, "
            f"{cv.mean():.3g}, is used there."
        )
        notices.append(Notice("missing-cv", message))
    return np.log1p(cv.fillna(cv.mean()).to_numpy() ** 2)


def _unreported(years: np.ndarray, common: CommonModelSettings, specs: Mapping[str, Any]) -> np.ndarray:
    first, last = common.unreported_years or (years[0], years[-1])
    if common.unreported_years and "catch_multiplier" not in specs:
        raise InputError("model.unreported_years: say by how much too, as in priors.catch_multiplier = 1.3.")
    return (years >= first) & (years <= last) & ("catch_multiplier" in specs)

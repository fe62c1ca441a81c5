"""Pairs of spawners and recruits: ln R = ln f(S) - sd²/2 + effects + e + error, where e is the process noise.

A Kalman filter takes e out exactly, so each year's recruits are lognormal given those before. True log
spawners are normal, and are observed with error.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...models.compiling.jit import inlined, jitable
from ...models.compiling.packing import records
from ...models.curves.model import Curve
from ...models.noise.process import Noise, next_deviation
from ...models.parameters import Array, Jitable, Number, Parameter, Values, Vector
from ..priors.covariates import Covariates
from ..priors.regimes import Regimes
from .kind import Distribution, Observations

SPAWNERS_SD = Parameter("spawners_sd", "sd of the error in log spawners, beyond their own cv", closed=(0.0,))
SPAWNERS_MEDIAN = Parameter("spawners_median", "median of the true spawners")
SPAWNERS_SPREAD = Parameter("spawners_spread", "sd of the true log spawners")


@inlined
def true_spawners(seen: Number, error: Number, median: Number, spread: Number, normal: Number) -> Number:
    """A draw of their logarithm, given the log spawners that were seen and the variance of their error."""
    share = spread * spread / (spread * spread + error)
    return np.log(median) + share * (seen - np.log(median)) + np.sqrt(share * error) * normal


@jitable
def filtered(
    rule: Jitable, of_noise: Vector, constants: Array, rows: Any, residuals: Vector, variances: Vector
) -> None:
    """Each residual becomes what the years before did not foretell. Its variance goes into `variances`."""
    mean = variance = 0.0 * of_noise[0]
    for i in range(len(rows)):
        for t in range(rows[i - 1]["t"] + 1 if i else 0, rows[i]["t"] + 1):
            law = rule(t, of_noise, constants)
            mean = next_deviation(law, mean, 0.0)
            variance = law.carry * law.carry * variance + law.spread * law.spread
        residuals[i], variances[i] = residuals[i] - mean, variance + rows[i]["variance"]
        gain = variance / variances[i]
        mean, variance = mean + gain * residuals[i], gain * rows[i]["variance"]


@dataclass(frozen=True, eq=False)
class Spawners(Observations):
    """`rows` has their own log `variance` too."""

    name, dimension, role = "spawners", "year", "input"
    parameters = SPAWNERS_SD, SPAWNERS_MEDIAN, SPAWNERS_SPREAD

    def latents(self) -> dict[str, int]:
        return {"spawner_error": len(self.rows) * bool(self.requests)}

    def derived(self, values: Values) -> dict[str, Vector]:
        logs = values.get("log_spawners", np.log(self.seen) + 0.0 * values["recruitment_sd"][..., None])
        return {"spawners": np.exp(logs)}

    def error(self, values: Values) -> Vector:
        return self.rows["variance"].to_numpy() + values.get(SPAWNERS_SD.name, np.array(0.0))[..., None] ** 2

    def expected(self, values: Values) -> tuple[Vector, Vector]:
        return np.log(values["spawners"]), np.sqrt(self.error(values))

    def distribution(self, values: Values) -> Distribution | None:
        return super().distribution(values) if self.requests else None


@dataclass(frozen=True, eq=False)
class Recruits(Observations):
    """`rows` has the log `variance` of each, and its place `t` among the years of the noise."""

    model: Curve
    noise: Noise
    covariates: Covariates
    regimes: Regimes

    name, dimension = "recruits", "observation"

    def about_curve(self, values: Values, log_curve: Vector) -> Vector:
        """The log median of recruits before any deviation."""
        return log_curve + self.noise.log_factors(values, 0.0) + self.shift(values)

    def shift(self, values: Values) -> Vector:
        """What the covariates and the regimes add to each year's log recruits."""
        return self.covariates.effect(values) + self.regimes.log_recruits(values, self.rows["time"])

    def expected(self, values: Values) -> tuple[Vector, Vector]:
        log_curve = self.model.log_recruits(values, values["spawners"])
        residuals = (np.log(self.seen) - self.about_curve(values, log_curve)).T.copy()
        variances, noise = np.empty_like(residuals), self.noise
        filtered(type(noise).rule, noise.row(values), noise.constants, self.timed(), residuals, variances)
        return np.log(self.seen) - residuals.T, np.sqrt(variances.T)

    def timed(self) -> np.ndarray:
        return records(t=self.rows["t"], variance=self.rows["variance"])

    def distribution(self, values: Values) -> Distribution:
        """All the years together, since PyMC has no need of a filter."""
        mean, response = (part[self.rows["t"].to_numpy()] for part in values["noise_response"])
        mean += self.about_curve(values, values["log_curve"])
        covariance = response @ response.T + np.diag(self.rows["variance"])
        return Distribution("log_recruits", "MvNormal", {"mu": mean, "cov": covariance}, np.log(self.seen))

    def sentences(self) -> list[str]:
        return ["Recruits are lognormal about it."]

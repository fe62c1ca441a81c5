"""A fitted stock."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy import stats

from ...models.base import NOISE_SD, Array
from ..density.coordinates.choice import choose_coordinates
from ..density.stock_density import Density
from ..problem.sections import SamplerSettings
from ..problem.stock_problem import Problem
from ..sampling.attempts import Announce, Sample, sample
from .base import DRAW, Posterior, as_groups
from .quantities import collapse_quantities, derived_quantities


@dataclass(frozen=True, eq=False)
class Fit(Posterior):
    problem: Problem

    @property
    def parts(self) -> list["Fit"]:
        """The fits of single models whose draws, in this order, make up this one."""
        return [self]

    def model_parameters(self) -> Array:
        return np.column_stack([self.draws(parameter.name) for parameter in self.problem.model.parameters])

    def removals(self) -> Array:
        """The true catches."""
        if self.holds("removals"):
            return self.draws("removals")
        return np.tile(self.problem.catch, (len(self.draws("K")), 1))

    def deviations(self) -> Array:
        """Of the earlier cohorts, and then of each year."""
        if self.problem.is_stochastic:
            return self.draws("deviation")
        return np.zeros((len(self.draws("K")), self.problem.deviation_count))

    def past_factors(self) -> Array:
        """What the deviations and the covariates multiplied growth or recruitment by."""
        model, covariates = self.problem.model, self.problem.covariates
        logs = model.log_factor(self.deviations(), self.model_parameters()[:, [NOISE_SD]]).copy()
        for name, column in zip(covariates.effects, covariates.values.T, strict=True):
            logs[:, model.earlier_cohorts :] += np.outer(self.draws(name), column)
        return np.exp(logs)

    def recorded_share(self) -> Array:
        """Of the future's true catch: what goes unreported in the last year is taken to go on."""
        shares = [
            1.0 / part.draws("catch_multiplier")
            if part.problem.unreported[-1]
            else np.ones(len(part.draws("K")))
            for part in self.parts
        ]
        return np.concatenate(shares)

    def expected_observations(self) -> tuple[Array, Array]:
        """Each observation's median and total log sd."""
        names = [*self.problem.priors, "biomass", *(["log_q_change"] if self.holds("log_q_change") else [])]
        return expected_observations(self.problem, {name: self.draws(name) for name in names})


def fit_problem(
    problem: Problem, settings: SamplerSettings, cores: int | None = None, announce: Announce = lambda _: None
) -> Fit:
    drawn = sample(
        problem,
        lambda is_retry: Density(problem, choose_coordinates(problem, is_retry)),
        settings,
        cores,
        announce,
    )
    return Fit(problem, settings, _groups(problem, drawn, settings), drawn.report)


def error_distribution(values: dict[str, Array]) -> Any:
    """Of a log residual over its sd. It broadcasts against a column for each observation."""
    return stats.t(values["observation_df"][..., None]) if "observation_df" in values else stats.norm()


def expected_observations(problem: Problem, values: dict[str, Array]) -> tuple[Array, Array]:
    rows, log_biomass = problem.observations, np.log(values["biomass"])
    year, late = problem.year_and_fraction(rows["time"])
    logs = (1 - late) * log_biomass[..., year] + late * log_biomass[..., year + 1]
    median = np.exp(logs + values.get("log_q_change", 0.0))
    sd = np.empty_like(median)
    for i, row in enumerate(rows.itertuples()):
        median[..., i] *= values[row.q] if row.q else 1.0
        sd[..., i] = np.hypot(row.log_sd, values[row.extra_sd])
    return median, sd


def observation_densities(problem: Problem, values: dict[str, Array]) -> Array:
    """The log likelihood of each observation."""
    logs, (median, sd) = (
        np.log(problem.observations["value"].to_numpy()),
        expected_observations(problem, values),
    )
    return error_distribution(values).logpdf((logs - np.log(median)) / sd) - np.log(sd) - logs


def _groups(problem: Problem, drawn: Sample, settings: SamplerSettings) -> xr.DataTree:
    draws, rows, years = drawn.draws, problem.observations, problem.years
    scalars = {name: draws.parameters[..., i] for i, name in enumerate(problem.priors)}
    scalars |= derived_quantities(problem, draws)
    scalars |= collapse_quantities(problem, draws, scalars["Fmsy"])
    posterior = xr.Dataset(
        {name: (DRAW, values) for name, values in scalars.items()},
        {"year": np.append(years, years[-1] + 1), "catch_year": years},
    )
    posterior["biomass"] = (*DRAW, "year"), scalars["K"][..., None] * np.exp(draws.log_depletion)
    posterior["harvest_rate"] = (*DRAW, "catch_year"), draws.rate
    if problem.is_stochastic:
        posterior["deviation"] = (*DRAW, "deviation_year"), draws.deviation
        posterior.coords["deviation_year"] = years[-1] + 1 + np.arange(-problem.deviation_count, 0)
    if problem.has_catch_error or problem.has("catch_multiplier"):
        posterior["removals"] = (*DRAW, "catch_year"), draws.catch
    if draws.offset.any():
        posterior["log_q_change"] = (*DRAW, "observation"), draws.offset[..., : len(rows)]

    pointwise = observation_densities(problem, {str(name): x.to_numpy() for name, x in posterior.items()})
    observed = xr.Dataset({"catch": ("catch_year", problem.catch)}, {"catch_year": years})
    return as_groups(problem, settings, drawn, posterior, observed, "abundance", pointwise)

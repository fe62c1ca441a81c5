"""A fitted stock-recruit curve."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy import stats

from ...models.base import Array
from ..density.compiled import CompiledDensity
from ..density.coordinates.parameters import coordinate
from ..density.curve_density import pair_inputs, pairs_path, unpack_pairs
from ..density.starts import best_of_random
from ..problem.curve_problem import CurveProblem
from ..problem.sections import SamplerSettings
from ..sampling.attempts import Announce, sample
from .base import DRAW, Posterior, as_groups


class PairDraws(NamedTuple):
    parameters: Array
    log_spawners: Array


class PairDensity(CompiledDensity):
    first_target = 0.9

    def __init__(self, problem: CurveProblem) -> None:
        self.problem = problem
        size, lengths = len(problem.free) + problem.latent_count, [len(problem.priors), len(problem.years)]
        super().__init__((unpack_pairs, pairs_path), pair_inputs(problem), size, lengths, PairDraws)

    def starts(self, seed: int, chains: int = 1) -> Array:
        return best_of_random(self, self._random_points, seed, chains)

    def _random_points(self, count: int, rng: np.random.Generator, tail: float) -> Array:
        priors, points = self.problem.priors, 0.3 * rng.normal(size=(count, self.size))
        for i, name in enumerate(self.problem.free):
            if name != next(iter(priors)):
                points[:, i] = coordinate(
                    priors[name], priors[name].quantile(rng.uniform(tail, 1 - tail, count))
                )
        return points

    def watched(self, draws: PairDraws) -> dict[str, Array]:
        return {name: draws.parameters[..., i] for i, name in enumerate(self.problem.priors)}


@dataclass(frozen=True, eq=False)
class CurveFit(Posterior):
    problem: CurveProblem


def fit_curve(
    problem: CurveProblem,
    settings: SamplerSettings,
    cores: int | None = None,
    announce: Announce = lambda _: None,
) -> CurveFit:
    drawn = sample(problem, lambda _: PairDensity(problem), settings, cores, announce)
    scalars = {name: drawn.draws.parameters[..., i] for i, name in enumerate(problem.priors)}
    spawners, rows = np.exp(drawn.draws.log_spawners), problem.observations
    posterior = xr.Dataset({name: (DRAW, values) for name, values in scalars.items()})
    posterior["spawners"] = (*DRAW, "year"), spawners
    posterior.coords["year"] = problem.years
    flat = {name: values.ravel() for name, values in scalars.items()}
    pointwise = one_step_densities(problem, flat, spawners.reshape(-1, len(rows)), problem.covariates.values)
    observed = xr.Dataset({"spawners": ("year", rows["spawners"].to_numpy())}, {"year": problem.years})
    groups = as_groups(
        problem, settings, drawn, posterior, observed, "recruits", pointwise.reshape(spawners.shape)
    )
    return CurveFit(problem, settings, groups, drawn.report)


def log_means(problem: CurveProblem, values: dict[str, Array], spawners: Array) -> Array:
    """The curve in an average year. `spawners` has a row for each draw."""
    parameters = np.column_stack([values[each.name] for each in problem.model.parameters])
    return np.column_stack([problem.model.log_recruits(column, parameters) for column in spawners.T])


def one_step_densities(
    problem: CurveProblem, values: dict[str, Array], spawners: Array, covariates: Array
) -> Array:
    """The log density of each year's recruits, given the years before."""
    rows, sd, rho = problem.observations, values["recruitment_sd"], values["autocorrelation"]
    medians = log_means(problem, values, spawners) - 0.5 * sd[:, None] ** 2
    for name, column in zip(problem.covariates.effects, covariates.T, strict=True):
        medians += np.outer(values[name], column)
    mean: Any = 0.0
    variance, densities = sd**2, np.empty_like(medians)
    for i, (row, gap) in enumerate(
        zip(rows.itertuples(), np.diff(problem.years, prepend=problem.years[0]), strict=True)
    ):
        mean, variance = rho**gap * mean, sd**2 + rho ** (2 * gap) * (variance - sd**2)
        surprise, total = np.log(row.value) - medians[:, i] - mean, variance + row.variance
        densities[:, i] = stats.norm.logpdf(surprise, scale=np.sqrt(total)) - np.log(row.value)
        mean, variance = mean + surprise * variance / total, variance * row.variance / total
    return densities

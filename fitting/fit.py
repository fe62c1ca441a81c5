"""A fitted stock: its problem and its draws, held in ArviZ's groups."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy import stats

from ..models.base import Array
from .problem import Problem
from .quantities import derived_quantities
from .sampling import Announce, Sample, sample
from .settings import SamplerSettings

_DRAW = ("chain", "draw")


@dataclass(frozen=True, eq=False)
class Fit:
    """`sampler` is the section of summary.json. Methods give a row for each draw of all the chains."""

    problem: Problem
    settings: SamplerSettings
    groups: xr.DataTree
    sampler: dict[str, Any]

    def chains(self, name: str) -> Array:
        return self.groups["posterior"][name].to_numpy()

    def draws(self, name: str) -> Array:
        values = self.chains(name)
        return values.reshape(-1, *values.shape[2:])

    def model_parameters(self) -> Array:
        return np.column_stack([self.draws(parameter.name) for parameter in self.problem.model.parameters])

    def expected_observations(self) -> tuple[Array, Array]:
        """Each observation's median and total log sd."""
        return _expected(self.problem, {name: self.draws(name) for name in [*self.problem.priors, "biomass"]})


def fit_problem(
    problem: Problem, settings: SamplerSettings, cores: int | None = None, announce: Announce = lambda _: None
) -> Fit:
    drawn = sample(problem, settings, cores, announce)
    return Fit(problem, settings, _groups(problem, drawn, settings.seed), drawn.report)


def _expected(problem: Problem, values: dict[str, Array]) -> tuple[Array, Array]:
    rows, log_biomass = problem.observations, np.log(values["biomass"])
    year, late = problem.year_and_fraction(rows["time"])
    median = np.exp((1 - late) * log_biomass[..., year] + late * log_biomass[..., year + 1])
    sd = np.empty_like(median)
    for i, row in enumerate(rows.itertuples()):
        median[..., i] *= values[row.q] if row.q else 1.0
        sd[..., i] = np.hypot(row.log_sd, values[row.extra_sd])
    return median, sd


def _groups(problem: Problem, drawn: Sample, seed: int) -> xr.DataTree:
    draws, rows = drawn.draws, problem.observations
    scalars = {name: draws.parameters[..., i] for i, name in enumerate(problem.priors)}
    scalars |= derived_quantities(problem, draws)
    biomass = scalars["K"][..., None] * np.exp(draws.log_depletion)
    chains, length = biomass.shape[:2]
    numbering = {"chain": np.arange(chains), "draw": np.arange(length)}

    posterior = xr.Dataset({name: (_DRAW, values) for name, values in scalars.items()}, numbering)
    posterior["biomass"] = (*_DRAW, "year"), biomass
    posterior["harvest_rate"] = (*_DRAW, "catch_year"), draws.rate
    posterior.coords.update(
        {"year": np.append(problem.years, problem.years[-1] + 1), "catch_year": problem.years}
    )
    if problem.is_stochastic:
        posterior["deviation"] = (*_DRAW, "deviation_year"), draws.deviation
        posterior.coords["deviation_year"] = problem.years[-1] + 1 + np.arange(-problem.deviation_count, 0)

    rng = np.random.default_rng([seed, 1])
    prior = {name: (_DRAW, each.quantile(rng.random((1, 1000)))) for name, each in problem.priors.items()}
    observed = xr.Dataset({"catch": ("catch_year", problem.catch)}, {"catch_year": problem.years})
    groups = {
        "posterior": posterior,
        "prior": xr.Dataset(prior, {"chain": [0], "draw": np.arange(1000)}),
        "sample_stats": xr.Dataset({name: (_DRAW, x) for name, x in drawn.statistics.items()}, numbering),
    }
    if len(rows):
        median, sd = _expected(problem, {**scalars, "biomass": biomass})
        labels = {
            "observation": np.arange(len(rows)),
            "series": ("observation", rows["series"].to_numpy(dtype=object)),
            "time": ("observation", rows["time"].to_numpy()),
        }
        pointwise = stats.lognorm.logpdf(rows["value"].to_numpy(), sd, scale=median)
        groups["log_likelihood"] = xr.Dataset(
            {"abundance": ((*_DRAW, "observation"), pointwise)}, numbering | labels
        )
        observed = observed.assign(abundance=("observation", rows["value"].to_numpy())).assign_coords(labels)
    return xr.DataTree.from_dict({**groups, "observed_data": observed})

"""What every kind of fit has: its problem and its draws, held in ArviZ's groups."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from ...models.base import Array
from ..problem.definition import Definition
from ..problem.sections import SamplerSettings
from ..sampling.attempts import Sample

DRAW = ("chain", "draw")
_PRIOR_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class Posterior:
    """`sampler` is the section of summary.json. Methods give a row for each draw of all the chains."""

    problem: Definition
    settings: SamplerSettings
    groups: xr.DataTree
    sampler: dict[str, Any]

    def holds(self, name: str) -> bool:
        return name in self.groups["posterior"]

    def chains(self, name: str) -> Array:
        return self.groups["posterior"][name].to_numpy()

    def draws(self, name: str) -> Array:
        values = self.chains(name)
        return values.reshape(values.shape[0] * values.shape[1], *values.shape[2:])

    def scalars(self) -> dict[str, Array]:
        """Every parameter, and then each quantity derived from them."""
        variables = self.groups["posterior"].data_vars
        return {str(name): self.draws(str(name)) for name in variables if variables[name].ndim == 2}

    def pointwise(self) -> Array:
        """The log likelihood of each observation."""
        values = next(iter(self.groups["log_likelihood"].data_vars.values())).to_numpy()
        return values.reshape(-1, values.shape[-1])


def as_groups(
    problem: Definition,
    settings: SamplerSettings,
    drawn: Sample,
    posterior: xr.Dataset,
    observed: xr.Dataset,
    name: str,
    pointwise: Array,
) -> xr.DataTree:
    """`name` is that of the problem's observations."""
    rows, rng = problem.observations, np.random.default_rng([settings.seed, 1])
    numbering = {dimension: np.arange(posterior.sizes[dimension]) for dimension in DRAW}
    prior = {
        key: (DRAW, each.quantile(rng.random((1, _PRIOR_DRAWS)))) for key, each in problem.priors.items()
    }
    groups = {
        "posterior": posterior.assign_coords(numbering),
        "prior": xr.Dataset(prior, {"chain": [0], "draw": np.arange(_PRIOR_DRAWS)}),
        "sample_stats": xr.Dataset({key: (DRAW, x) for key, x in drawn.statistics.items()}, numbering),
    }
    if len(rows):
        labels = {
            "observation": np.arange(len(rows)),
            "series": ("observation", rows["series"].to_numpy(dtype=object)),
            "time": ("observation", rows["time"].to_numpy()),
        }
        groups["log_likelihood"] = xr.Dataset({name: ((*DRAW, "observation"), pointwise)}, numbering | labels)
        observed = observed.assign({name: ("observation", rows["value"].to_numpy())}).assign_coords(labels)
    return xr.DataTree.from_dict({**groups, "observed_data": observed})

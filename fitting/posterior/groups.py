"""Draws as ArviZ's groups, which posterior.nc holds."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ...models.parameters import Values
from ..problem.definition import Definition
from ..sampling.engines import Drawn
from ..settings.sections import SamplerSettings
from .base import DRAW

_PRIOR_DRAWS = 1000


def as_groups(problem: Definition, settings: SamplerSettings, drawn: Drawn) -> xr.DataTree:
    values, chains = problem.completed(drawn.values), len(drawn.statistics["diverging"])
    of_prior, of_data = (np.random.default_rng([settings.seed, stream]) for stream in (1, 12))
    prior = {name: each.quantile(of_prior.random(_PRIOR_DRAWS)) for name, each in problem.priors.items()}
    data, quantities = problem.kinds("data"), problem.quantities(values)
    groups = {
        "posterior": draws_group(problem, values | quantities, list(quantities), chains),
        "prior": _labelled(problem, {name: ((), x) for name, x in prior.items()}, 1),
        "sample_stats": _labelled(
            problem, {name: ((), x.ravel()) for name, x in drawn.statistics.items()}, chains
        ),
        "log_likelihood": _labelled(
            problem, {x.name: ((x.likelihood_dimension,), x.log_density(values)) for x in data}, chains
        ),
        "posterior_predictive": replicates_group(problem, values, chains, of_data),
        "observed_data": observed_group(problem),
    }
    return xr.DataTree.from_dict({name: group for name, group in groups.items() if group.data_vars})


def draws_group(problem: Definition, values: Values, quantities: Sequence[str], chains: int) -> xr.Dataset:
    variables: dict[str, Any] = {name: ((), values[name]) for name in (*problem.priors, *quantities)}
    variables |= {name: (axes, values[name]) for name, axes in problem.predictions().items()}
    variables |= {name: ((axis,), x) for name, (axis, x) in problem.derived(values).items()}
    return _labelled(problem, variables, chains)


def replicates_group(
    problem: Definition, values: Values, chains: int, rng: np.random.Generator
) -> xr.Dataset:
    """ArviZ's plots want a replicate of all that was observed, exact catches too."""
    kinds = *problem.kinds("input"), *problem.kinds("data")
    return _labelled(problem, {x.name: ((x.dimension,), x.simulate(values, rng)) for x in kinds}, chains)


def observed_group(problem: Definition) -> xr.Dataset:
    kinds = *problem.kinds("input"), *problem.kinds("data")
    return _with_labels(problem, xr.Dataset({x.name: (x.dimension, x.seen) for x in kinds}))


def _labelled(problem: Definition, variables: Mapping[str, Any], chains: int) -> xr.Dataset:
    """Each variable is given as its further axes, and its flat draws."""
    shaped = {
        name: ((*DRAW, *axes), x.reshape(chains, len(x) // chains, *x.shape[1:]))
        for name, (axes, x) in variables.items()
    }
    return _with_labels(problem, xr.Dataset(shaped))


def _with_labels(problem: Definition, group: xr.Dataset) -> xr.Dataset:
    known, rows = problem.dimensions(), problem.observations
    labels: dict[Any, Any] = {
        axis: known.get(str(axis), np.arange(size)) for axis, size in group.sizes.items()
    }
    if "observation" in labels:
        labels["series"] = "observation", rows["series"].to_numpy(dtype=object)
        labels["time"] = "observation", rows["time"].to_numpy()
    return group.assign_coords(labels)


def as_arviz(groups: Any) -> Any:
    """A DataTree, as the installed ArviZ wants it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # ArviZ announces its next version on import
        import arviz

    return arviz.from_datatree(groups) if arviz.__version__.startswith("0.") else groups

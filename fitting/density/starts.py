"""Dispersed, feasible starting points for the chains."""

import numpy as np

from ...models.parameters import Array
from ..problem.stock_problem import Problem
from .compiled import CompiledDensity
from .coordinates.catchability import catchability_normals, start_within
from .modes import one_blas_thread, separate_peaks

_POOL, _BEST_OF, _ROUNDS = 200, 5, 12


def chain_starts(density: CompiledDensity, seed: int, chains: int) -> Array:
    """If there are several modes, a chain starts at each, so that R-hat can tell if they do not mix."""
    starts = starts_for(density, seed, chains)
    if density.size:
        with one_blas_thread():
            peaks = density.peaks(starts)
            modes = peaks[separate_peaks(density, peaks)]
        starts = np.vstack([modes, starts]) if len(modes) > 1 else starts
    return starts[:chains]


def starts_for(density: CompiledDensity, seed: int, chains: int = 1) -> Array:
    """Each is the best of a few feasible draws, so that no chain starts hopelessly far out."""
    rng = np.random.default_rng(seed)
    starts: list[Array] = []
    for attempt in range(_ROUNDS):
        starts += _best_of_each_few(density, density.random_points(_POOL, rng, tail=0.1 * 0.3**attempt))
        if len(starts) >= max(chains, _POOL // _BEST_OF // 2):
            break
    for reach in 0.5 ** np.arange(_ROUNDS):  # where feasible points are rare, more lie near those found
        if 0 < len(starts) < chains:
            near = rng.choice(starts, _POOL)
            starts += _best_of_each_few(density, near + reach * rng.normal(size=near.shape))
    if len(starts) < chains:
        raise density.problem.impossible()
    return np.array(starts)


def with_fitting_q(density: CompiledDensity, problem: Problem, points: Array) -> Array:
    """A vague q would put the stock far from its index, so each starts where the two agree."""
    rows, layout = problem.observations, density.layout
    if catchabilities := catchability_normals(problem):
        with np.errstate(all="ignore"):
            seen = problem.indices.log_biomass(density.expand(points))
            logs = np.nan_to_num(np.log(rows["value"].to_numpy()) - seen)
        for name, normal in catchabilities.items():
            fitting = logs[:, rows["q"] == name].mean(axis=1)
            points[:, layout.start(name)] = start_within(fitting, layout.priors[name], normal)
    return points


def _best_of_each_few(density: CompiledDensity, points: Array) -> list[Array]:
    scores = density.log_densities(points)
    feasible = np.flatnonzero(np.isfinite(scores))
    groups = [feasible[first : first + _BEST_OF] for first in range(0, len(feasible), _BEST_OF)]
    return [points[group[scores[group].argmax()]] for group in groups]

"""The share of a quantity's variance that each parameter explains: Shapley effects (Owen, 2014).

Parameters are correlated in a posterior, so what one explains depends on which others are known. A Shapley
effect averages its gain in R² over every order of learning them. The R² are those of polynomial regressions
on the draws, and all shares are of the variance of the logarithm.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations, combinations_with_replacement
from math import comb

import numpy as np
import pandas as pd
from scipy import stats

from ...models.parameters import Array
from ..advice.futures import Futures
from ..sampling.convergence import varies
from .outcomes import Ahead

_MOST_INPUTS, _RESAMPLES, _RUN = 9, 20, 25
_SCARCE = 1e-3  # of K; without it, the depth of a few collapses would be all the variance


def shapley_shares(inputs: Array, output: Array) -> Array:
    """`inputs` has a column for each. The shares add up to the R² of them all."""
    count, standard = inputs.shape[1], stats.zscore(inputs)
    terms = [(i,) * power for i in range(count) for power in (1, 3)]
    terms += combinations_with_replacement(range(count), 2)
    design = stats.zscore(np.column_stack([standard[:, list(term)].prod(axis=1) for term in terms]))
    gram, cross = design.T @ design / len(output), design.T @ stats.zscore(output) / len(output)
    explained: dict[frozenset[int], float] = {frozenset(): 0.0}
    shares = np.zeros(count)
    for size in range(1, count + 1):
        for known in map(frozenset, combinations(range(count), size)):
            used = [place for place, term in enumerate(terms) if known.issuperset(term)]
            fitted = np.linalg.solve(gram[np.ix_(used, used)] + 1e-9 * np.eye(len(used)), cross[used])
            explained[known] = 1 - (1 - cross[used] @ fitted) * (len(output) - 1) / (
                len(output) - 1 - len(used)
            )
            for i in known:
                shares[i] += (explained[known] - explained[known - {i}]) / (size * comb(count, size))
    return shares


def variance_shares(futures: Futures, ahead: Ahead) -> pd.DataFrame:
    """The band of each share comes from resampling runs of draws."""
    problem = futures.fit.problem
    of_model = [each.name for each in (*problem.model.parameters, *problem.noise.parameters)]
    names = [*(x for x in problem.priors if x in of_model), *problem.covariates.effects]
    inputs = {
        name: np.log(values) if problem.parameters[name].lower >= 0 else values
        for name in names[: _MOST_INPUTS - 1]
        if varies(values := futures.draws(name))
    }
    today = {"today's depletion": np.log(futures.model.depletion(futures.state) + _SCARCE)}
    # Two futures of one draw differ by noise alone.
    twins = [replace(futures, seed=(*futures.seed, *more)) for more in ((), (8,))]
    later = np.log([(ahead.depletion([twin]) + _SCARCE) * futures.draws("K") for twin in twins])
    rows = _rows("MSY", inputs, np.log([futures.draws("MSY") + 1e-300] * 2))
    rows += _rows("future_biomass", inputs | {key: x for key, x in today.items() if varies(x)}, later)
    return pd.DataFrame(rows, columns=["quantity", "source", "share", "q5", "q95"])


def _rows(quantity: str, inputs: Mapping[str, Array], twins: Array) -> list[tuple[object, ...]]:
    count = twins.shape[1]
    if not varies(twins) or count < 8 * _RUN:
        return []

    def shares(kept: np.ndarray) -> Array:
        total, mean = twins[:, kept].var(), twins[:, kept].mean(axis=0)
        noise = 0.5 * np.mean(np.diff(twins[:, kept], axis=0) ** 2) / total
        explained = shapley_shares(np.column_stack([*inputs.values()])[kept], mean) if inputs else np.empty(0)
        known = np.append(explained * mean.var() / total, noise)
        return np.append(known, 1 - known.sum()).clip(0, 1)

    starts = np.random.default_rng(0).integers(count - _RUN, size=(_RESAMPLES, count // _RUN, 1))
    spread = 1.645 * np.std([shares((each + np.arange(_RUN)).ravel()) for each in starts], axis=0)
    sources = zip([*inputs, "future noise", "all else"], shares(np.arange(count)), spread, strict=True)
    return [(quantity, source, x, max(x - reach, 0.0), min(x + reach, 1.0)) for source, x, reach in sources]

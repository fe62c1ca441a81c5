"""Weights for samples of ages and lengths, after Francis (2011).

A series' sample sizes are divided by the variance of its standardised residuals of mean age or length. Short
pilot fits repeat this until the weights settle, and the real fit then takes them as fixed.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...models.parameters import Values
from ..problem.definition import Definition
from .summaries import rounded

_MOST_ROUNDS, _SETTLED, _LEAST_SAMPLES = 5, 0.15, 3


def francis_weighted(problem: Definition, pilot: Callable[[Definition], Values]) -> Definition:
    """A stated weight stays. A series of too few samples to show a variance keeps its stated sizes."""
    weights = {
        (kind.weight_key, block.series): 1.0
        for kind in problem.compositions
        for block in kind.blocks
        if kind.keys_in_force.composition_weights == "francis"
        and getattr(problem.model.settings.series[block.series], kind.weight_key) is None
        and len(block.cells) >= _LEAST_SAMPLES
    }
    for _ in range(_MOST_ROUNDS if weights else 0):
        values, changes = pilot(problem), []
        for kind in problem.compositions:
            for block in kind.blocks:
                if (key := (kind.weight_key, block.series)) in weights:
                    mean, sd = kind.mean_and_error(
                        block, {kind.prediction: values[kind.prediction].mean(axis=0)}
                    )
                    variance = ((kind.seen[block.cells] @ block.middles - mean) / sd).var(ddof=1)
                    weights[key] = rounded(weights[key] / variance, 3)
                    changes.append(abs(np.log(variance)))
        problem = _with_weights(problem, weights)
        if max(changes) < _SETTLED:
            break
    return problem


def _with_weights(problem: Any, weights: Mapping[tuple[str, str], float]) -> Definition:
    """They become keys under `[model.series]`, so that a saved study keeps them."""
    series, model = dict(problem.model.settings.series), problem.model
    for (key, name), weight in weights.items():
        series[name] = series[name].model_copy(update={key: weight})
    weighted = type(model)(model.settings.model_copy(update={"series": series}), model.structure)
    observed = {kind.name: kind.weighted_by(series) for kind in problem.compositions}
    return replace(problem, model=weighted, observed=problem.observed | observed)

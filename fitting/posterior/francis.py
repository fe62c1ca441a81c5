"""Weights for samples of ages and lengths, after Francis (2011).

A series' sample sizes are divided by the variance of its standardised residuals of mean age or length. Short
pilot fits repeat this until the weights settle, and the real fit then takes them as fixed.
"""

from collections.abc import Callable

import numpy as np

from ..problem.fleets.problem import FleetProblem
from .base import Posterior
from .summaries import rounded

_MOST_ROUNDS, _SETTLED, _LEAST_SAMPLES = 5, 0.15, 3


def francis_weighted(problem: FleetProblem, pilot: Callable[[FleetProblem], Posterior]) -> FleetProblem:
    """A stated weight stays. A series of too few samples to show a variance keeps its stated sizes."""
    settings = problem.model.settings
    weights = {
        (kind.weight_key, block.series): 1.0
        for kind in problem.compositions
        for block in kind.blocks
        if getattr(settings.series[block.series], kind.weight_key) is None
        and len(block.cells) >= _LEAST_SAMPLES
    }
    for _ in range(_MOST_ROUNDS if weights and settings.composition_weights == "francis" else 0):
        values, changes = pilot(problem).values, []
        for kind in problem.compositions:
            for block in kind.blocks:
                if (key := (kind.weight_key, block.series)) in weights:
                    mean, sd = kind.mean_and_error(
                        block, {kind.prediction: values[kind.prediction].mean(axis=0)}
                    )
                    variance = ((kind.seen[block.cells] @ block.middles - mean) / sd).var(ddof=1)
                    weights[key] = rounded(weights[key] / variance, 3)
                    changes.append(abs(np.log(variance)))
        problem = problem.with_weights(weights)
        if max(changes) < _SETTLED:
            break
    return problem

"""The density of a stock model, in the form that suits it."""

from functools import partial
from typing import Any

import numpy as np

from ...models.base import Array, Form
from ..posterior.quantities import Draws, derived_quantities
from ..problem.stock_problem import Problem
from .compiled import CompiledDensity
from .coordinates.choice import Coordinates, is_nearly_normal
from .coordinates.recruits import recruits_path
from .coordinates.recursion import recursion_path
from .coordinates.states import states_path
from .inputs import inputs_of, unpack
from .starts import best_of_random, random_stocks

_PATHS: dict[Form, Any] = {"recursion": recursion_path, "states": states_path, "recruits": recruits_path}
_LONG_GAP_YEARS = 10


class Density(CompiledDensity):
    def __init__(self, problem: Problem, coordinates: Coordinates) -> None:
        self.problem, self.coordinates = problem, coordinates
        self.first_target, self.effort = _first_target(problem), 5 + coordinates.passes
        form, years, inputs = coordinates.form, len(problem.years), inputs_of(problem, coordinates)
        kernels = problem.model.recursion if form == "recursion" else ()
        deviations = problem.deviation_count * problem.is_stochastic
        lengths = [len(coordinates.priors), years + 1, years, deviations, years, len(inputs.observed)]
        size = len(coordinates.free) + problem.latent_count
        super().__init__((unpack, _PATHS[form], *kernels), inputs, size, lengths, Draws)

    def starts(self, seed: int, chains: int = 1) -> Array:
        random_points = partial(random_stocks, self.problem, self.coordinates, self.size)
        return best_of_random(self, random_points, seed, chains)

    def watched(self, draws: Draws) -> dict[str, Array]:
        """Every parameter and reference point, and the biomass of every year."""
        problem, biomass = self.problem, draws.parameters[..., :1] * np.exp(draws.log_depletion)
        if np.median(draws.rate.max(axis=-1)) > problem.model.max_rate:  # the priors overpower a soft bound
            raise problem.impossible()
        return {
            **{name: draws.parameters[..., i] for i, name in enumerate(problem.priors)},
            **derived_quantities(problem, draws),
            **{f"biomass in {problem.years[0] + t}": biomass[..., t] for t in range(biomass.shape[-1])},
        }


def _first_target(problem: Problem) -> float:
    """Steps must be smaller where the posterior bends sharply: near collapse, which a long gap in the data
    allows, and along the ridge, which the form for recruits does not straighten.
    """
    if problem.form == "recursion":
        return 0.9
    if problem.form == "recruits" or problem.model.threshold_fishing is not None:
        return 0.97
    return 0.8 if is_nearly_normal(problem) else 0.97 if problem.longest_gap > _LONG_GAP_YEARS else 0.94

"""A fitted stock."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...models.parameters import Array, Values
from ..density.compiled import CompiledDensity
from ..density.stock_density import Density
from ..problem.stock_problem import Problem
from .base import Posterior
from .quantities import collapse_quantities, derived_quantities


@dataclass(frozen=True, eq=False)
class Fit(Posterior):
    problem: Problem

    density: ClassVar[type[CompiledDensity]] = Density

    @staticmethod
    def quantities(problem: Problem, values: Values) -> dict[str, Array]:
        derived = derived_quantities(problem.model, values)
        return derived | collapse_quantities(problem.model, {**values, **derived})

    @classmethod
    def watched(cls, problem: Problem, values: Values) -> dict[str, Array]:
        """Every parameter and reference point, and the biomass of every year."""
        if np.median(values["harvest_rate"].max(axis=1)) > problem.model.max_rate:
            raise problem.impossible()  # the priors overpower a soft bound
        yearly = {f"biomass in {problem.years[0] + t}": x for t, x in enumerate(values["biomass"].T)}
        return super().watched(problem, values) | derived_quantities(problem.model, values) | yearly

    def model_parameters(self, year: int | None = None) -> Array:
        return self.problem.rows(self.values, year)

    def removals(self) -> Array:
        """The true catches."""
        return self.problem.catches.removals(self.values) * np.ones((len(self.draws("K")), 1))

    def past_factors(self) -> Array:
        return self.problem.factors(self.values) * np.ones((len(self.draws("K")), 1))

    def final_state(self, chosen: np.ndarray) -> Array:
        """Of some draws, after the last catch."""
        parameters, factors = self.model_parameters()[chosen], self.past_factors()[chosen]
        depletion = self.draws("biomass")[chosen] / self.draws("K")[chosen, None]
        return self.problem.model.state_after(parameters, depletion, factors, self.removals()[chosen])

    def seen_by(self, series: str) -> tuple[Array, float]:
        """The biomass that a series could see in every year, and how far into each year it is dated."""
        return self.draws("biomass"), 0.0

    def recorded_share(self) -> Array:
        return np.concatenate([part.problem.catches.recorded_share(part.values) for part in self.parts])

"""A fitted stock."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...models.parameters import Array, Values
from ..density.compiled import CompiledDensity
from ..density.stock_density import Density
from ..problem.stock_problem import Problem
from .base import Posterior
from .quantities import collapse_quantities
from .status_points import status_quantities


@dataclass(frozen=True, eq=False)
class Fit(Posterior):
    problem: Problem

    density: ClassVar[type[CompiledDensity]] = Density

    @staticmethod
    def quantities(problem: Problem, values: Values) -> dict[str, Array]:
        derived = status_quantities(problem, values)
        return derived | collapse_quantities(problem.model, {**values, **derived})

    @classmethod
    def watched(cls, problem: Problem, values: Values) -> dict[str, Array]:
        """Every parameter and reference point, the biomass of every year, and the recruits not yet in it."""
        if np.median(values["harvest_rate"].max(axis=1)) > problem.model.max_rate:
            raise problem.impossible()  # the priors overpower a soft bound
        yearly = {f"biomass in {problem.years[0] + t}": x for t, x in enumerate(values["biomass"].T)}
        if problem.is_stochastic and (unseen := problem.model.unseen_years):
            young = zip(problem.noise.years[-unseen:], values["deviation"].T[-unseen:], strict=True)
            yearly |= {f"the year class of {year}": x for year, x in young}
        return super().watched(problem, values) | status_quantities(problem, values) | yearly

    def draws(self, name: str) -> Array:
        """B0 is K, unless the fit holds another."""
        return super().draws("K" if name == "B0" and not self.holds(name) else name)

    def uses_proxy(self) -> np.ndarray:
        """Whether a proxy stands for MSY, in each draw."""
        found = [
            x.draws("peak_yield" if x.holds("peak_yield") else "MSY") != x.draws("MSY") for x in self.parts
        ]
        return np.concatenate(found)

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

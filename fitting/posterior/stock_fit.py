"""A fitted stock."""

from dataclasses import dataclass

import numpy as np

from ...models.parameters import Array
from ..observations.index import BY_YEAR, SEEN_WEIGHT
from ..problem.stock_problem import Problem
from .base import Posterior

BREF_OVER_HIGHEST = 2.0


@dataclass(frozen=True, eq=False)
class Fit(Posterior):
    problem: Problem

    def draws(self, name: str) -> Array:
        """B0 is K, unless the fit holds another. Bref is B0, unless that is far above the whole history."""
        if name == "Bref":
            return np.minimum(self.draws("B0"), BREF_OVER_HIGHEST * self.highest_biomass())
        return super().draws("K" if name == "B0" and not self.holds(name) else name)

    def highest_biomass(self) -> Array:
        return self.draws("biomass")[:, :-1].max(axis=1)

    def uses_proxy(self) -> np.ndarray:
        """Whether a proxy stands for MSY, in each draw."""
        by_part = [
            x.draws("peak_yield" if x.holds("peak_yield") else "MSY") != x.draws("MSY") for x in self.parts
        ]
        return np.concatenate(by_part)

    def model_parameters(self) -> Array:
        return self.problem.rows(self.values)

    def removals(self) -> Array:
        """The true catches."""
        return self.problem.catches.removals(self.values) * np.ones((len(self.draws("K")), 1))

    def past_factors(self) -> Array:
        return self.problem.factors(self.values) * np.ones((len(self.draws("K")), 1))

    def seen_by(self, series: str) -> tuple[Array, float]:
        """The biomass that a series could see in every year, and how far into each year it is dated."""
        if not self.problem.indices.is_selected:
            return self.draws("biomass"), 0.0
        rows = self.problem.observations
        place = rows["series"].unique().tolist().index(series)
        return self.draws(BY_YEAR)[:, place], float((rows["time"][rows["series"] == series] % 1).mean())

    def step_inputs(self, chosen: np.ndarray) -> dict[str, Array]:
        """Of some draws: all that carrying a stock through the years, and observing it, can need."""
        names = *self.problem.priors, *self.problem.model.carried, SEEN_WEIGHT
        return {name: self.values[name][chosen] for name in names if name in self.values}

    def recorded_share(self) -> Array:
        return np.concatenate([part.problem.catches.recorded_share(part.values) for part in self.parts])

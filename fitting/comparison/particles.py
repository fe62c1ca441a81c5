"""Stocks that the model's own step carries through a problem's catches, meeting its observations."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...models.base import falls_short
from ...models.parameters import Array
from ..observations.index import SEEN_WEIGHT, SELECTED, YEAR_EFFECT, step_in_log_q
from ..observations.kind import Observations
from ..observations.year_after import NEXT_INNOVATION
from ..priors.covariates import Covariates
from ..problem.stock_problem import Problem

STATE, DEVIATION = "<state>", "<e>"
_LOG_WEIGHT_OF_A_SHORTFALL = -60.0  # not zero weight, so that a forecast survives if every particle fails


def log_q_change(series: str) -> str:
    return f"<q>{series}"


@dataclass(eq=False)
class Particles:
    """`values` has the parameters, the state and the last deviation, with a row for each particle.

    They were `fitted` to the same problem, or to its earlier years.
    """

    problem: Problem
    fitted: Problem
    values: dict[str, Array]
    covariates: Covariates
    rng: np.random.Generator

    def __post_init__(self) -> None:
        self.log_weights = np.zeros(len(self.values[STATE]))

    def _selected(self, row: Any) -> dict[str, Array]:
        """The biomass that this observation's series selects, if it has a curve."""
        if not (self.fitted.indices.is_selected and (structure := self.fitted.model.structure)):
            return {}
        values, is_within = self.values, row.year_place == row.place
        state, factor = (values["<before>"], values["<factor>"]) if is_within else (values[STATE], np.ones(1))
        numbers = structure.alive_at(
            row.timing, state, self.fitted.model.rows(values), values["<rate>"], factor
        )
        weights = values[SEEN_WEIGHT][
            :, self.fitted.observations["series"].unique().tolist().index(row.series)
        ]
        return {SELECTED: (values["K"] * (numbers * weights).sum(axis=1))[:, None]}

    def advance(self, t: int) -> None:
        """Take the catch of the problem's year t. `biomass` becomes that at the year's start and end."""
        problem, model, values = self.problem, self.problem.model, self.values
        normals, state = self.rng.standard_normal((2, len(self.log_weights))), values[STATE]
        normals[0] = values.pop(NEXT_INNOVATION, normals[0])
        values[DEVIATION] = problem.noise.draws(
            values, normals[:1], model.earlier_cohorts + t, values[DEVIATION]
        )[0]
        effect = self.covariates._replace(values=self.covariates.values[[t]]).effect(values)
        effect = effect + problem.regimes.log_recruits(values, problem.years[[t]])
        factor = np.exp(problem.noise.log_factors(values, values[DEVIATION][:, None]) + effect)[:, 0]
        demand = problem.catches.true(values, normals[1][:, None], [t])[..., 0] / values["K"]
        before, values["<before>"] = model.depletion(state), state.copy()
        factors = model.future_factors(factor[None], values, self.rng)[0]
        harvest = model.step(state, problem.rows(values, problem.years[t]), demand, False, factors)
        self.log_weights += _LOG_WEIGHT_OF_A_SHORTFALL * falls_short(harvest.taken, demand)
        self.log_weights += problem.plausibility(harvest.rate)
        values["biomass"] = values["K"][:, None] * np.column_stack([before, model.depletion(state)])
        values["<rate>"], values["<factor>"] = harvest.rate, factor

    def meet(self, row: Any, names: Any) -> tuple[Observations, dict[str, Array]]:
        """One observation in the year just passed, and the values for it. `names` are its parameters'."""
        values, key = self.values, log_q_change(row.series)
        changes = (values.get(names[column], 0.0) for column in ("creep", "drift_sd"))
        step = step_in_log_q(row.gap, *changes, self.rng.standard_normal(len(self.log_weights)))
        values[key] = values.get(key, 0.0) + step
        whole = self.problem.indices
        kind = replace(
            whole, rows=whole.rows.loc[[row.Index]].assign(place=0, visit=min(row.visit, 0), **names)
        )
        own = {"log_q_change": values[key][:, None]}
        if row.visit >= 0:
            fresh = self.rng.standard_normal((len(self.log_weights), 1))
            own[YEAR_EFFECT] = values.setdefault(f"<year>{row.visit}", fresh)
        return kind, values | own | self._selected(row)

    def resample(self, weights: Array) -> None:
        """Systematically. The weights add up to 1."""
        spokes = (np.arange(len(weights)) + self.rng.random()) / len(weights)
        kept = np.searchsorted(np.cumsum(weights), spokes).clip(max=len(weights) - 1)
        self.values = {name: values[kept] for name, values in self.values.items()}
        self.log_weights = np.zeros(len(weights))

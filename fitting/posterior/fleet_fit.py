"""A stock fitted by the catch-at-age model."""

from dataclasses import dataclass

import numpy as np

from ...models.catch_at_age.model import STATE
from ...models.parameters import Array, Values
from ..density.fleet_density import FleetDensity
from ..observations.selected_index import BY_YEAR
from ..problem.fleets.problem import FleetProblem
from .stock_fit import Fit

_USUAL_SPR, _HALVINGS = 0.4, 30


@dataclass(frozen=True, eq=False)
class FleetFit(Fit):
    problem: FleetProblem

    density = FleetDensity

    @staticmethod
    def quantities(problem: FleetProblem, values: Values) -> dict[str, Array]:  # type: ignore[override]
        """With those of `PER_RECRUIT`. If no allowed rate reaches the target, the greatest stands for it."""
        model, found = problem.model, Fit.quantities(problem, values)
        rows, target = model.rows(values), model.settings.spr_target or _USUAL_SPR
        low, high = np.zeros(len(rows)), np.full(len(rows), model.max_rate)
        for _ in range(_HALVINGS):
            middle = 0.5 * (low + high)
            is_light = model.at_rest(rows, middle)["spr"] > target
            low, high = np.where(is_light, middle, low), np.where(is_light, high, middle)
        resting = model.at_rest(rows, high)
        return found | {
            "SPR": values["spr"][:, -1],
            "SPR_msy": model.at_rest(rows, found["Fmsy"])["spr"],
            "F_spr": high,
            "B_spr": values["K"] * resting["depletion"],
            "yield_spr": values["K"] * resting["surplus"],
        }

    def final_state(self, chosen: np.ndarray) -> Array:
        return self.draws(STATE)[chosen]

    def seen_by(self, series: str) -> tuple[Array, float]:
        rows = self.problem.observations
        place = rows["series"].unique().tolist().index(series)
        return self.draws(BY_YEAR)[:, place], float((rows["time"][rows["series"] == series] % 1).mean())

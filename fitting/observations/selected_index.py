"""Indices and estimates of the biomass that a series selects, at its own time within the year."""

from dataclasses import dataclass
from typing import Any, Self, cast

import numpy as np

from ...models.catch_at_age.history import History
from ...models.catch_at_age.model import CatchAtAge
from ...models.compiling.arithmetic import joined, stacked
from ...models.parameters import Values
from .index import Indices
from .kind import Given

SELECTED, BY_YEAR, SEEN_WEIGHT = "selected", "selected_biomass", "selected_weight"
_LEAST_SELECTED = 1e-6  # of K: a survey of larvae or recruits sees next to no biomass
_VARIANCES = {
    "variance": "ln(1 + cv²) + observation_sd²",
    "cv": "ln(1 + cv² + observation_sd²)",
    "sd": "(its own log sd + observation_sd)²",
}


@dataclass(frozen=True, eq=False)
class SelectedIndices(Indices):
    """`rows` also have their `curve`, the `year_place` of their own year, and their `timing` within it."""

    is_mean: bool = False
    added_error: str = "variance"

    @classmethod
    def read(cls, given: Given, least_share: float = _LEAST_SELECTED) -> Self:
        plain, model = Indices.read(given, least_share), cast(CatchAtAge, given.model)
        settings, rows = model.settings, plain.rows
        rows = rows.assign(
            curve=[model.fishery.owners[name] for name in rows["series"]],
            year_place=rows["time"].astype(int) - given.history.years[0],
            timing=[model.timing_of(*pair) for pair in zip(rows["series"], rows["time"], strict=True)],
        )
        conventions = settings.index_expectation == "mean", settings.added_error or "variance"
        return cls(rows, plain.is_student, *conventions, wanted=plain.wanted)

    def predictions(self) -> dict[str, tuple[str, ...]]:
        return {SELECTED: (self.dimension,), BY_YEAR: ("survey", "year"), SEEN_WEIGHT: ("survey", "age")}

    def predicted(self, history: History, values: Values) -> dict[str, Any]:
        seen, by_year, weights, order = np.empty(0), [], [], list[int]()
        for _, rows in self.rows.groupby("series", sort=False):
            curve, timing, years = (
                rows["curve"].iloc[0],
                rows["timing"].to_numpy(),
                np.arange(history.years + 1),
            )
            seen = joined(seen, history.selected_biomass(curve, rows["year_place"].to_numpy(), timing))
            by_year.append(history.selected_biomass(curve, years, np.full(len(years), timing.mean())))
            weights.append(history.selectivity[curve][-1] * history.biology.stock_weight[-1])
            order += rows.index.tolist()
        size = values["K"]
        return {
            SELECTED: size * seen[np.argsort(order)],
            BY_YEAR: size * stacked(by_year),
            SEEN_WEIGHT: stacked(weights),
        }

    def log_biomass(self, values: Values) -> Any:
        return np.log(values[SELECTED] + 1e-300) if len(self.rows) else super().log_biomass(values)

    def total_sd(self, own: Any, extra: Any) -> Any:
        if self.added_error == "cv":
            return np.sqrt(np.log(np.exp(own**2) + extra**2))
        return own + extra if self.added_error == "sd" else super().total_sd(own, extra)

    def expected(self, values: Values) -> tuple[Any, Any]:
        expectation, sd = super().expected(values)
        return expectation * np.exp(-0.5 * sd**2) if self.is_mean else expectation, sd

    def sentences(self) -> list[str]:
        of_what = "mean" if self.is_mean else "median"
        return [*super().sentences(), f"Their {of_what} is q times the biomass that their series selects."]

    def equations(self) -> list[str]:
        errors, centre = "Student-t" if self.is_student else "Normal", " - sd² / 2" * self.is_mean
        return [
            f"ln observation ~ {errors}(ln(q × selected biomass){centre}, sd), with sd² = "
            f"{_VARIANCES[self.added_error]}"
        ]

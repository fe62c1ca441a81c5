"""A year of orange roughy by age, under three readings of Campbell (2005), and the same with whole fish."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ...models.age.settings import AgeStructuredSettings
from ...models.base import StockModel
from ...models.parameters import STOCK, Array
from ...models.recruitment import half_saturation, relative_recruits
from ..options import Values


class Cohorts(Protocol):
    """Numbers have a row for each replicate and a column for each age."""

    start: Array

    def biomass(self, numbers: Array) -> Array: ...

    def year(self, numbers: Array, demand: float) -> tuple[Array, Array]:
        """The numbers expected a year on, and the catch."""


class Standard:
    """The age-structured model that stockfit fits, through its own step. Biomass is of mature fish."""

    def __init__(self, model: StockModel, parameters: Array, earlier_factors: Array) -> None:
        self._model, self._parameters = model, parameters
        assert model.structure
        weight = model.structure.future(parameters)[1].mature_weight
        # Numbers here are for each gram of K, and the model's are multiples of the unfished recruits.
        settings = model.settings
        self._weight = weight
        self._recruits = weight[:, -1:] / settings.weight_at_length(settings.length(settings.max_age))
        self.start = model.first_state(parameters, earlier_factors)[:, :-1] * self._recruits

    def biomass(self, numbers: Array) -> Array:
        return self._model.depletion(self._state(numbers)) * self._parameters[:, STOCK.K]

    def year(
        self, numbers: Array, demand: Any, by_rate: bool = True, factor: Any = 1.0
    ) -> tuple[Array, Array]:
        state, ones = self._state(numbers), np.ones(len(numbers))
        parameters = self._parameters * ones[:, None]
        share = demand * ones / (1.0 if by_rate else parameters[:, STOCK.K])
        taken = self._model.step(state, parameters, share, by_rate, factor * ones).taken
        return state[:, :-1] * self._recruits, taken * parameters[:, STOCK.K]

    def _state(self, numbers: Array) -> Array:
        scaled = numbers / self._recruits
        return np.asfortranarray(np.column_stack([scaled, (scaled * self._weight).sum(axis=1)]))


class Historical:
    """`stated` follows Campbell's text; `replica` matches the results. Biomass is of all fish."""

    def __init__(self, values: Values) -> None:
        biology, self._values = AgeStructuredSettings.model_validate({}), values
        ages, mortality = np.arange(1.0, biology.max_age + 1), values["mu1"] + values["mu2"]
        self.weight = biology.weight_at_length(biology.length(ages))
        self.mature = ages >= values["a_m"]
        self._fished = ages >= values["a_f"]
        profile = np.exp(-mortality * (ages - 1))
        profile[-1] /= -np.expm1(-mortality)
        self.start = profile[None] / profile.sum()
        self._first_mature_biomass = self.start @ (self.weight * self.mature)

    def biomass(self, numbers: Array) -> Array:
        return numbers @ self.weight

    def rates(self, numbers: Array) -> tuple[Array, Array]:
        """The recruits and the mortality."""
        values, spawning = self._values, numbers @ (self.weight * self.mature) / self._first_mature_biomass
        recruits = values["R0"] * relative_recruits(spawning, half_saturation(values["h"], 1.0))
        if values["reading"] == "stated":
            return recruits, values["mu1"] + values["mu2"] * numbers.sum(axis=1)
        mortality = values["mu1"] + values["mu2"] * values["N_bar"]
        return recruits * (numbers @ self.mature), np.full(len(numbers), mortality)

    def year(self, numbers: Array, demand: float) -> tuple[Array, Array]:
        recruits, mortality = self.rates(numbers)
        caught = numbers * self._fished * demand
        survivors = (numbers - caught) * np.exp(-mortality)[:, None]
        return np.column_stack([recruits, _moving_up(survivors)]), self.biomass(caught)


def _moving_up(numbers: Any) -> Any:
    """Those bound for each age but the first. The last age collects all older fish."""
    return np.column_stack([numbers[:, :-2], numbers[:, -2] + numbers[:, -1]])


@dataclass(frozen=True)
class WholeFish:
    """Turns a cohort model's numbers into individuals: `scale` of them to each unit."""

    scale: Any
    rng: np.random.Generator

    def rounded(self, numbers: Array) -> Array:
        return np.round(numbers * self.scale) / self.scale

    def drawn(self, numbers: Array, expected: Array) -> Array:
        """Births are Poisson. Fish of one age are alike, so one binomial draw gives all their fates."""
        movers, expected = _moving_up(np.round(numbers * self.scale).astype(np.int64)), expected * self.scale
        survivors = self.rng.binomial(movers, (expected[:, 1:] / movers.clip(min=1)).clip(0, 1))
        return np.column_stack([self.rng.poisson(expected[:, 0]), survivors]) / self.scale

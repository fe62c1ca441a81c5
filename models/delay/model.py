"""The Beverton-Holt model of `step.py`, with its settings and default priors."""

from functools import cached_property
from typing import ClassVar

import numpy as np
from pydantic import Field

from ...data.text import counted
from ..base import Dynamics, Equilibrium, Harvest
from ..biomass import BiomassModel
from ..compiling.formula import NO_FORMULA, ModelFormula
from ..parameters import Array, Jitable, Parameter, PriorSpec, Settings
from ..recruitment import NOISE_EQUATION, ON_RECRUITS, recruitment_priors
from . import kernels
from .step import (
    AT,
    EARLIER_COHORTS,
    PARAMETERS,
    Constants,
    delay_year,
    equilibrium_yield,
    first_depletion,
    over_unfished,
    survival,
    unfished_level,
)

_MOST_DOUBLINGS = 6  # a curve that is cut short can only understate the yield


class BevertonHoltSettings(Settings):
    survivors: bool = Field(True, description="false: generations do not overlap, and M has no effect")
    recruitment_lag: int = Field(1, ge=1, le=100, description="years from spawning to joining the stock")
    max_harvest_rate: float = Field(0.9, gt=0, lt=1, description="the greatest share that a year can take")


class BevertonHolt(BiomassModel):
    """A subclass may put `recruitment(P, ...)`, in the parameters after M, in the place of R."""

    recruitment: ClassVar[Jitable | None] = None
    equation = "Beverton-Holt recruits"
    kind = "beverton-holt"
    title = "survivors plus Beverton-Holt recruitment"
    settings_type = BevertonHoltSettings
    parameters: ClassVar[tuple[Parameter, ...]] = PARAMETERS
    productivity: ClassVar[tuple[str, ...]] = ("M", "steepness")
    form = "recruits"
    dynamics = Dynamics(first_depletion, delay_year, unfished_level, equilibrium_yield)
    process_error = ON_RECRUITS
    earlier_cohorts = EARLIER_COHORTS
    rate_meaning = "catch over the year's survivors and recruits"

    def __init__(self, settings: BevertonHoltSettings) -> None:
        super().__init__(settings)
        self.max_rate = settings.max_harvest_rate
        if recruitment := type(self).recruitment:
            self.formula = ModelFormula(recruitment, over_unfished, AT.M + 1, len(self.parameters))
        curve = "(1 + b) P^d / (b + P^d), with d the depensation, and b such that R(0.2) = steepness"
        self.equations = (
            "B[t+1] = s B[t] + (1 - s) K R(B[t+1-lag] / K) f[t] - C[t]",
            "s = exp(-M)" if settings.survivors else "s = 0",
            f"R(P) = {self.equation if recruitment else curve}",
            NOISE_EQUATION,
        )
        self.description = (
            f"Each year's stock is {'the survivors of the last, plus ' if settings.survivors else ''}"
            f"{self.equation} spawned {counted(settings.recruitment_lag, 'year')} earlier, less the catch. "
            f"A year takes at most {self.max_rate:.0%} of the fish."
        )

    @cached_property
    def constants(self) -> Constants:
        formula = self.formula.compiled() if self.formula else NO_FORMULA
        return Constants(
            formula, float(self.settings.survivors), self.settings.recruitment_lag, self.max_rate
        )

    def idle_keys(self, at_default: frozenset[str]) -> dict[str, str]:
        return {} if self.settings.survivors else {"priors.M": "there are no survivors"}

    def default_priors(self, resilience: str) -> dict[str, PriorSpec]:
        return {**recruitment_priors(resilience), "depensation": 1.0}

    def step(self, state: Array, parameters: Array, demand: Array, by_rate: bool, factor: Array) -> Harvest:
        depletion = self.depletion(state)
        taken, rate = kernels.step(state, parameters, demand, by_rate, factor, self.constants)
        return Harvest(taken, rate, depletion)

    def equilibrium(self, parameters: Array, position: Array, factor: float = 1.0) -> Equilibrium:
        depletion = (1.0 - position) * self._above_unfished(parameters, factor)
        available = kernels.available_in_equilibrium(depletion, parameters, factor, self.constants)
        surplus = np.maximum(available - depletion, 0.0)
        rate = surplus / (available + 1e-300)
        return Equilibrium(depletion, np.where(rate <= self.max_rate, surplus, 0.0), rate)

    def unfished_levels(self, parameters: Array, multiple: Array) -> Array:
        return kernels.unfished_levels(parameters, np.ascontiguousarray(multiple), self.constants)

    def _above_unfished(self, parameters: Array, factor: float) -> Array:
        """A depletion at which the stock no longer grows. More recruits carry it past K."""
        level = np.ones(len(parameters))
        for _ in range(_MOST_DOUBLINGS if factor > 1.0 else 0):
            if not (
                grows := kernels.available_in_equilibrium(level, parameters, factor, self.constants) > level
            ).any():
                break
            level[grows] *= 2.0
        return level

    def response_years(self, parameters: Array) -> Array:
        return self.settings.recruitment_lag - 1 + 1.0 / (1.0 - survival(parameters.T, self.constants))

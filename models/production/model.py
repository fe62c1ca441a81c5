"""What all surplus-production models share. Each adds a formula, as in `schaefer.py`."""

from functools import cached_property
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from ..base import Dynamics, Equilibrium, Harvest
from ..biomass import BiomassModel
from ..compiling.formula import NO_FORMULA, ModelFormula, values_at
from ..life_history import LIFE_HISTORIES, lognormal
from ..parameters import Array, Jitable, Number, Parameter, PriorSpec, ProcessError, Settings
from . import kernels
from .step import (
    AT,
    LEAST_DEPLETION,
    Constants,
    catch_year,
    equilibrium_yield,
    first_depletion,
    growth,
    per_unit_biomass,
    plausibility,
    unfished_level,
)


class ProductionSettings(Settings):
    time: Literal["continuous", "discrete"] = Field(
        "continuous", description="continuous: catch is taken through the year, so it may exceed the biomass"
    )
    max_f: float = Field(
        2.0, gt=0, le=3, description="bound on fishing mortality in continuous time, per year"
    )
    hockey_stick: float = Field(
        0.0, ge=0, le=0.5, description="below this B/K, production falls in step with biomass; JABBA's Plim"
    )


class ProductionModel(BiomassModel):
    """`production(P, r, ...)` is the yearly surplus over K. It is proportional to r, and 0 at P = 1."""

    production: ClassVar[Jitable]
    settings_type: ClassVar[type[ProductionSettings]] = ProductionSettings
    productivity: ClassVar[tuple[str, ...]] = ("r",)
    regime_scales = "r"
    form = "states"
    dynamics = Dynamics(first_depletion, catch_year, unfished_level, equilibrium_yield)
    is_surplus_production = True
    process_error = ProcessError(
        Parameter("process_sd", "sd of yearly noise in log biomass", closed=(0.0,)), "growth", False, 0.25
    )
    rate_key = "max_f"
    earlier_cohorts = 1  # the first year's state has noise too
    is_written_out = False  # in `step.growth`, which is faster than a formula

    def __init__(self, settings: ProductionSettings) -> None:
        super().__init__(settings)
        self.continuous = settings.time == "continuous"
        if settings.hockey_stick or not self.is_written_out:
            ramp = settings.hockey_stick, float(self.continuous)
            self.formula = ModelFormula(
                type(self).production, per_unit_biomass, AT.r, len(self.parameters), ramp
            )
        self.description = f"With P = B/K, the yearly surplus is {self.equation}. "
        if settings.hockey_stick:
            limit = f"{settings.hockey_stick:g}"
            self.description += f"Below P = {limit} it is multiplied by P/{limit}. "
        step = (
            "ln B[t+1] = ln B[t] + (surplus(Bm) - C[t]) / Bm + e[t], where Bm is the year's mean biomass"
            if self.continuous
            else "B[t+1] = (B[t] + surplus(B[t]) - C[t]) exp(e[t])"
        )
        self.equations = (f"surplus(B) = {self.equation}", step, "e[t] ~ Normal(0, process_sd)")
        if self.continuous:
            self.max_rate, self.catch_time = settings.max_f, 0.5
            self.rate_meaning = "catch over the year's mean biomass (instantaneous fishing mortality)"
            self.is_rate_instantaneous = True
            self.description += (
                "The catch is taken through the year. Fishing mortality is held to be implausible as it "
                f"nears {settings.max_f:g} a year: that bound is part of the prior, and it caps the catch in "
                "projections."
            )
        else:
            self.max_rate = np.inf
            self.rate_meaning = "catch over the biomass at the start of the year"
            self.description += (
                "Growth and catch both act on the biomass at the start of the year. In projections a stock "
                "that is fished to zero stays there."
            )

    def idle_keys(self, at_default: frozenset[str]) -> dict[str, str]:
        return {} if self.continuous else {"model.max_f": "time is discrete"}

    def shape_priors(self) -> dict[str, PriorSpec]:
        """Default priors of the parameters after r."""
        return {}

    @cached_property
    def typical_peak(self) -> tuple[float, float]:
        grid = np.linspace(0, 1, 2001)[1:].tolist()
        surplus, at = max((type(self).production(x, 1.0, *self.typical_shape()), x) for x in grid)
        return surplus, surplus / at

    @cached_property
    def constants(self) -> Constants:
        formula = self.formula.compiled() if self.formula else NO_FORMULA
        has_shape, logistic_rate = len(self.parameters) > AT.shape, 4.0 * self.typical_peak[0]
        return Constants(formula, int(has_shape), int(self.continuous), self.settings.max_f, logistic_rate)

    def default_priors(self, resilience: str) -> dict[str, PriorSpec]:
        """Resilience speaks of the logistic r, so r is scaled to give every shape the same prior on Fmsy."""
        life, scale = LIFE_HISTORIES[resilience], 0.5 / self.typical_peak[1]
        ends = [float(f"{scale * end:.3g}") for end in life.growth_range]
        return {"r": {"range": ends}, "process_sd": lognormal(life.process_sd, 0.8), **self.shape_priors()}

    def plausibility(self, rate: Number) -> Number:
        return plausibility(rate, self.max_rate)

    def less_productive(self, state: Array, parameters: Array, share: float) -> tuple[Array, Array, float]:
        changed = parameters.copy()
        changed[:, AT.r] *= share
        return state, changed, 1.0

    def step(self, state: Array, parameters: Array, demand: Array, by_rate: bool, factor: Array) -> Harvest:
        depletion = self.depletion(state)
        taken, rate = kernels.step(state, parameters, demand, by_rate, factor, self.constants)
        return Harvest(taken, rate, depletion)

    def equilibrium(self, parameters: Array, position: Array, factor: float = 1.0) -> Equilibrium:
        depletion = 1.0 - position
        living = np.maximum(depletion, LEAST_DEPLETION)
        if self.formula:
            rate = values_at(living, parameters, self.constants.formula)
        else:
            rate = growth(living, parameters.T, self.constants)[0]
        return Equilibrium(depletion, np.maximum(rate * depletion, 0.0), rate)

    def response_years(self, parameters: Array) -> Array:
        return 0.5 / (self.typical_peak[1] * parameters[:, AT.r])

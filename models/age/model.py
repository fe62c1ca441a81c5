"""The age-structured model of `step.py`, with its settings and default priors."""

from functools import cached_property
from typing import Any

import numpy as np

from ..base import Equilibrium, Harvest, Recursion, StockModel, Year
from ..compiling.arithmetic import joined
from ..parameters import Array, PriorSpec
from ..recruitment import (
    CURVES,
    NOISE_EQUATION,
    ON_RECRUITS,
    recruitment_priors,
)
from .biology import AgeStructuredSettings
from .blocks import step_draws
from .equilibrium import at_rest, equilibrium_yield, rate_at
from .history import adjoint, history, state_after
from .step import AT, PARAMETERS, Constants, age_year, biology_of, first_numbers, unfished_level


class AgeStructured(StockModel):
    kind = "age-structured"
    title = "numbers at age with a stock-recruit curve"
    settings_type = AgeStructuredSettings
    parameters = PARAMETERS
    productivity = ("M", "steepness")
    recursion = Recursion(history, adjoint, unfished_level)
    equilibrium_yield = equilibrium_yield
    stochastic_form = "recursion"
    variation = ON_RECRUITS
    biology_settings = ("maturity_age", "growth_rate")
    rate_meaning = "catch over the fishable biomass at the start of the year"

    def __init__(self, settings: AgeStructuredSettings) -> None:
        super().__init__(settings)
        ages = np.arange(1.0, settings.max_age + 1)
        weight, fished_age = settings.weight(ages), settings.fished_age or settings.maturity_age
        self.mature_weight = weight * (ages >= settings.maturity_age)
        self.max_rate = settings.max_harvest_rate
        self.fished_weight = weight * (ages >= fished_age)
        self.earlier_cohorts, self.unseen_years = settings.max_age - 1, settings.maturity_age - 1
        crowding = (
            f" Crowding causes {settings.crowding:.0%} of unfished deaths." if settings.crowding else ""
        )
        self.equations = (
            "N[a+1, t+1] = N[a, t] exp(-M) (1 - u[t]), with u = 0 below the fished age",
            "u[t] = C[t] / fishable biomass, and B[t] = the sum of weight[a] N[a, t] over mature ages",
            f"N[1, t+1] = R0 f[t] × {CURVES[settings.recruitment]}, with P = B[t] / K and h the steepness",
            NOISE_EQUATION,
        )
        self.description = (
            f"Fish are followed from age 1 to {settings.max_age}+, mature at {settings.maturity_age} and are "
            f"fished from {fished_age}. Recruitment follows a {settings.recruitment.title()} curve. Biomass "
            f"means mature biomass. A year takes at most {self.max_rate:.0%} of the fishable stock.{crowding}"
        )

    @cached_property
    def constants(self) -> Constants:
        own = self.max_rate, self.settings.crowding, int(self.settings.recruitment == "ricker")
        return Constants(self.mature_weight, self.fished_weight, np.sign(self.fished_weight), *own)

    def idle_keys(self, at_default: frozenset[str]) -> dict[str, str]:
        keys = "model.asymptotic_length", "model.weight_coefficient"
        return dict.fromkeys(keys, "only the ratios of the weights at age matter to biomass and advice")

    def default_priors(self, resilience: str) -> dict[str, PriorSpec]:
        return recruitment_priors(resilience)

    def start(self, parameters: Any, earlier_factors: Any, constants: Any) -> Any:
        return joined(*first_numbers(parameters, earlier_factors, constants))

    def advance(self, state: Any, parameters: Any, catch: Any, factor: Any, constants: Any) -> Year:
        year = age_year(state[:-1], biology_of(parameters, state[-1], constants), catch, factor, constants)[1]
        return year._replace(state=joined(year.state, state[-1]))

    def measure(self, state: Any) -> Any:
        return (state[..., :-1] * self.mature_weight).sum(axis=-1)

    def state_after(self, parameters: Array, depletion: Array, factors: Array, catch: Array) -> Array:
        rows = np.array(np.broadcast_to(catch, (len(parameters), catch.shape[-1])), order="C")
        return state_after(parameters, factors, self.constants, rows)

    def less_productive(self, state: Array, parameters: Array, share: float) -> tuple[Array, Array, float]:
        """No data have seen the fish that are too young to spawn or be caught, so they are fewer too."""
        unseen = np.append(self.mature_weight + self.fished_weight == 0, False)
        return state * np.where(unseen, share, 1.0), parameters, share

    def working_copy(self, state: Array) -> Array:
        return np.array(state, order="F")

    def depletion(self, state: Array) -> Array:
        young = self.settings.maturity_age - 1
        return np.einsum("ia,a->i", state[:, young:-1], self.mature_weight[young:])

    def step(self, state: Array, parameters: Array, demand: Array, by_rate: bool, factor: Array) -> Harvest:
        return self.measured_step(state, parameters, demand, by_rate, factor)[1]

    def measured_step(
        self, state: Array, parameters: Array, demand: Array, by_rate: bool, factor: Array
    ) -> tuple[Array, Harvest]:
        taken, rate, depletion = step_draws(state.T, parameters, demand, by_rate, factor, self.constants)
        return depletion, Harvest(taken, rate)

    def equilibrium(self, parameters: Array, position: Array, factor: float = 1.0) -> Equilibrium:
        rate = rate_at(position, self.max_rate)
        depletion, surplus = at_rest(parameters, rate, factor, self.constants)
        return Equilibrium(depletion, surplus, rate)

    def response_years(self, parameters: Array) -> Array:
        return self.settings.maturity_age + 1.0 / parameters[:, AT.M]

"""Survivors plus Beverton-Holt recruits, with the catch taken from both.

With P = B/K, c = catch/K, survival s = exp(-M) and the year's recruitment factor f:

    available = s P[t] + (1 - s) R(P[t + 1 - lag]) f
    P[t + 1]  = available - c                          rate = c / available

R is `relative_recruits`, or a user's formula. As the year's recruits can be caught, the catch may exceed
P[t]. With s = 0 this is the map of Panova (2008); with s > 0, the prey of Butterworth and Müller.
"""

from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from ..base import (
    INITIAL_DEPLETION,
    Array,
    Equilibrium,
    Harvest,
    K,
    Parameter,
    PriorSpec,
    Recursion,
    Settings,
    StockModel,
)
from ..compiling.formula import ADDRESS, OWN_CONSTANTS, Formula, compiled_formula, formula_adjoint, value_at
from ..compiling.jit import inlined, jitable, kernel
from ..recruitment import (
    MORTALITY,
    NOISE_EQUATION,
    RECRUITMENT_PARAMETERS,
    STEEPNESS,
    half_saturation,
    half_saturation_slopes,
    recruitment_priors,
    recruits_slopes,
    relative_recruits,
)

DEPENSATION = 6
SURVIVORS, LAG, MAX_RATE = range(OWN_CONSTANTS, OWN_CONSTANTS + 3)
_EARLIER_COHORTS = 30
_MOST_DOUBLINGS = 6  # a curve that is cut short can only understate the yield


@jitable
def survival(parameters: Any, constants: Any) -> Any:
    return constants[SURVIVORS] * np.exp(-parameters[MORTALITY])


@jitable
def over_unfished(recruitment: Any, spawners: float, own: Any, constants: Any) -> float:
    return recruitment(max(spawners, 1e-100), *own) / recruitment(1.0, *own)


@inlined
def recruits_of(spawners: float, parameters: Array, constants: Array) -> float:
    if constants[ADDRESS]:
        return value_at(spawners, parameters, constants)
    b = half_saturation(parameters[STEEPNESS], parameters[DEPENSATION])
    return relative_recruits(spawners ** parameters[DEPENSATION], b)


@jitable
def _recruits_adjoint(
    spawners: float, parameters: Array, constants: Array, d_recruits: float, d_parameters: Array
) -> float:
    """The gradient in ln spawners. Adds to `d_parameters`."""
    if constants[ADDRESS]:
        return formula_adjoint(spawners, parameters, constants, d_recruits, 0.0, d_parameters)
    steepness, power = parameters[STEEPNESS], parameters[DEPENSATION]
    spawning = spawners**power
    by_spawning, by_b = recruits_slopes(spawning, half_saturation(steepness, power))
    b_by_steepness, b_by_power = half_saturation_slopes(steepness, power)
    d_log_spawning = d_recruits * by_spawning * spawning
    d_parameters[STEEPNESS] += d_recruits * by_b * b_by_steepness
    d_parameters[DEPENSATION] += d_recruits * by_b * b_by_power + d_log_spawning * np.log(spawners)
    return d_log_spawning * power


@jitable
def first_depletion(parameters: Any, earlier_factors: Any, constants: Any) -> Any:
    """Each earlier cohort moves the first biomass by its share of it."""
    s, level = survival(parameters, constants), 1.0
    for factor in earlier_factors:
        level = factor + s * (level - factor)
    return parameters[INITIAL_DEPLETION] * level


@jitable
def advance(
    depletion: float,
    spawners: float,
    parameters: Array,
    demand: float,
    by_rate: bool,
    factor: float,
    constants: Array,
) -> tuple[float, float, float, float]:
    """One year: the next depletion, the catch taken, its rate and the headroom."""
    s = survival(parameters, constants)
    available = s * depletion + (1.0 - s) * recruits_of(spawners, parameters, constants) * factor
    wanted = demand * available if by_rate else demand
    most = constants[MAX_RATE] * available
    taken = min(wanted, most)
    return available - taken, taken, taken / (available + 1e-300), most - wanted


@jitable
def _history(parameters: Array, factors: Array, constants: Array, catch: Array) -> tuple[Array, Array, Array]:
    years, lag = len(catch), int(constants[LAG])
    earlier = len(factors) - years
    depletion, headroom, rate = np.empty(years + 1), np.empty(years), np.empty(years)
    depletion[0] = first_depletion(parameters, factors[:earlier], constants)
    for t in range(years):
        spawners = depletion[t + 1 - lag] if t + 1 >= lag else parameters[INITIAL_DEPLETION]
        depletion[t + 1], _, rate[t], headroom[t] = advance(
            depletion[t],
            spawners,
            parameters,
            catch[t] / parameters[K],
            False,
            factors[earlier + t],
            constants,
        )
    return depletion, headroom, rate


@jitable
def _adjoint(
    parameters: Array, factors: Array, constants: Array, catch: Array, d_depletion: Array, d_headroom: Array
) -> tuple[Array, Array, Array]:
    depletion = _history(parameters, factors, constants, catch)[0]
    years, lag, start = len(catch), int(constants[LAG]), parameters[INITIAL_DEPLETION]
    earlier = len(factors) - years
    s, d_survival, d_catch = survival(parameters, constants), 0.0, np.empty(years)
    d_parameters, d_factors, d_state = np.zeros(len(parameters)), np.zeros(len(factors)), d_depletion.copy()
    for t in range(years - 1, -1, -1):
        d_available = d_state[t + 1] + constants[MAX_RATE] * d_headroom[t]
        d_catch[t] = -(d_state[t + 1] + d_headroom[t]) / parameters[K]
        d_parameters[K] -= d_catch[t] * catch[t] / parameters[K]
        spawners = depletion[t + 1 - lag] if t + 1 >= lag else start
        recruits, factor = recruits_of(spawners, parameters, constants), factors[earlier + t]
        d_state[t] += d_available * s
        d_survival += d_available * (depletion[t] - recruits * factor)
        d_factors[earlier + t] = d_available * (1.0 - s) * recruits
        d_recruits = d_available * (1.0 - s) * factor
        d_spawners = _recruits_adjoint(spawners, parameters, constants, d_recruits, d_parameters) / spawners
        if t + 1 >= lag:
            d_state[t + 1 - lag] += d_spawners
        else:
            d_parameters[INITIAL_DEPLETION] += d_spawners
    d_parameters[INITIAL_DEPLETION] += d_state[0] * depletion[0] / start
    d_parameters[MORTALITY] = -s * d_survival
    for cohort in range(earlier):
        age = earlier - 1 - cohort
        d_factors[cohort] = d_state[0] * start * (1.0 - s) * s**age
        share_by_mortality = s**age * (s - age * (1.0 - s))
        d_parameters[MORTALITY] += d_state[0] * start * (factors[cohort] - 1.0) * share_by_mortality
    return d_parameters, d_factors, d_catch


@kernel
def _step(
    state: Array, parameters: Array, demand: Array, by_rate: bool, factor: Array, constants: Array
) -> tuple[Array, Array]:
    """A row of `state` is the depletion now, a year ago, and so on back to next year's parents."""
    taken, rate = np.empty(len(state)), np.empty(len(state))
    for i in range(len(state)):
        following, taken[i], rate[i], _ = advance(
            state[i, 0], state[i, -1], parameters[i], demand[i], by_rate, factor[i], constants
        )
        for back in range(state.shape[1] - 1, 0, -1):
            state[i, back] = state[i, back - 1]
        state[i, 0] = following
    return taken, rate


@kernel
def _available_at_rest(depletion: Array, parameters: Array, factor: float, constants: Array) -> Array:
    available = np.empty(len(depletion))
    for i in range(len(depletion)):
        available[i] = advance(depletion[i], depletion[i], parameters[i], 0.0, False, factor, constants)[0]
    return available


class BevertonHoltSettings(Settings):
    survivors: bool = Field(True, description="false: generations do not overlap, and M has no effect")
    recruitment_lag: int = Field(1, ge=1, le=100, description="years from spawning to joining the stock")
    max_harvest_rate: float = Field(0.9, gt=0, lt=1, description="the greatest share that a year can take")


class BevertonHolt(StockModel):
    """A subclass may put `recruitment(P, ...)`, in the parameters after M, in the place of R."""

    recruitment: ClassVar[Formula | None] = None
    equation = "Beverton-Holt recruits"
    kind = "beverton-holt"
    title = "survivors plus Beverton-Holt recruitment"
    settings_type = BevertonHoltSettings
    parameters: ClassVar[tuple[Parameter, ...]] = (
        *RECRUITMENT_PARAMETERS,
        Parameter(
            "depensation", "exponent on spawners; above 1, scarce fish breed poorly", lower=1.0, closed=(1.0,)
        ),
    )
    productivity: ClassVar[tuple[str, ...]] = ("M", "steepness")
    recursion = Recursion(_history, _adjoint)
    stochastic_form = "recruits"
    has_recruitment = True
    earlier_cohorts = _EARLIER_COHORTS
    rate_meaning = "catch over the year's survivors and recruits"

    def __init__(self, settings: BevertonHoltSettings) -> None:
        super().__init__(settings)
        self.max_rate = settings.max_harvest_rate
        own = "(1 + b) P^d / (b + P^d), with d the depensation, and b such that R(0.2) = steepness"
        self.equations = (
            "B[t+1] = s B[t] + (1 - s) K R(B[t+1-lag] / K) f[t] - C[t]",
            "s = exp(-M)" if settings.survivors else "s = 0",
            f"R(P) = {self.equation if type(self).recruitment else own}",
            NOISE_EQUATION,
        )
        self.description = (
            f"Each year's stock is {'the survivors of the last, plus ' if settings.survivors else ''}"
            f"{self.equation} spawned {settings.recruitment_lag} year(s) earlier, less the catch. "
            f"A year takes at most {self.max_rate:.0%} of the fish."
        )

    @cached_property
    def constants(self) -> Array:
        formula, first = type(self).recruitment, MORTALITY + 1
        count = len(self.parameters) - first
        address = compiled_formula(formula, over_unfished, first, count).address if formula else 0
        own = self.settings.survivors, self.settings.recruitment_lag, self.max_rate
        return np.array([address, first, count, *own], dtype=float)

    def idle_keys(self) -> dict[str, str]:
        return {} if self.settings.survivors else {"priors.M": "there are no survivors"}

    def default_priors(self, resilience: str) -> dict[str, PriorSpec]:
        return {**recruitment_priors(resilience), "depensation": 1.0}

    def first_depletion(self, parameters: Array, earlier_factors: Array) -> Array:
        return first_depletion(parameters.T, earlier_factors.T, self.constants)

    def state_after(self, parameters: Array, depletion: Array, factors: Array, catch: Array) -> Array:
        lag = self.settings.recruitment_lag
        before = np.repeat(parameters[:, [INITIAL_DEPLETION]], lag, axis=1)
        return np.ascontiguousarray(np.hstack([depletion[:, ::-1], before])[:, :lag])

    def step(self, state: Array, parameters: Array, demand: Array, by_rate: bool, factor: Array) -> Harvest:
        return Harvest(*_step(state, parameters, demand, by_rate, factor, self.constants))

    def equilibrium(self, parameters: Array, position: Array, factor: float = 1.0) -> Equilibrium:
        depletion = (1.0 - position) * self._above_unfished(parameters, factor)
        available = _available_at_rest(depletion, parameters, factor, self.constants)
        surplus = np.maximum(available - depletion, 0.0)
        rate = surplus / (available + 1e-300)
        return Equilibrium(depletion, np.where(rate <= self.max_rate, surplus, 0.0), rate)

    def _above_unfished(self, parameters: Array, factor: float) -> Array:
        """A depletion at which the stock no longer grows. More recruits carry it past K."""
        level = np.ones(len(parameters))
        for _ in range(_MOST_DOUBLINGS if factor > 1.0 else 0):
            if not (grows := _available_at_rest(level, parameters, factor, self.constants) > level).any():
                break
            level[grows] *= 2.0
        return level

    def response_years(self, parameters: Array) -> Array:
        return self.settings.recruitment_lag - 1 + 1.0 / (1.0 - survival(parameters.T, self.constants))

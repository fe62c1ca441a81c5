"""Survivors plus Beverton-Holt recruits, with the catch taken from both.

With P = B/K, c = catch/K, survival s = exp(-M) and the year's recruitment factor f:

    available = s P[t] + (1 - s) R(P[t + 1 - lag]) f
    P[t + 1]  = available - c                          rate = c / available

R is `relative_recruits`, or a user's formula. As the year's recruits can be caught, the catch may exceed
P[t]. With s = 0 this is the map of Panova (2008); with s > 0, the prey of Butterworth and Müller.
"""

from typing import Any, NamedTuple

import numpy as np

from ..biomass import Year, harvested
from ..compiling.arithmetic import greater, lesser
from ..compiling.formula import CompiledFormula, value_at
from ..compiling.jit import inlined, jitable
from ..parameters import STOCK_PARAMETERS, Jitable, Number, Parameter, Vector, layout_of
from ..recruitment import MORTALITY, STEEPNESS, half_saturation, relative_recruits, resting_recruits

DEPENSATION = Parameter(
    "depensation", "exponent on spawners; above 1, scarce fish breed poorly", lower=1.0, closed=(1.0,)
)
PARAMETERS = (*STOCK_PARAMETERS, MORTALITY, STEEPNESS, DEPENSATION)  # a formula's own replace those after M
AT = layout_of(PARAMETERS)
EARLIER_COHORTS = 30
_SETTLING_STEPS, _NEXT_TO_NOTHING = 30, 1e-6


class Constants(NamedTuple):
    formula: CompiledFormula
    survivors: float
    lag: int
    max_rate: float


@jitable
def survival(parameters: Vector, constants: Constants) -> Vector:
    return constants.survivors * np.exp(-parameters[AT.M])


@jitable
def over_unfished(recruitment: Jitable, spawners: Number, parameters: Vector, settings: Any) -> Number:
    return recruitment(greater(spawners, 1e-100), *parameters) / recruitment(1.0, *parameters)


@inlined
def recruits_of(spawners: Number, parameters: Vector, constants: Constants) -> Number:
    if constants.formula.address:
        return value_at(spawners, parameters, constants.formula)
    b = half_saturation(parameters[AT.steepness], parameters[AT.depensation])
    return relative_recruits(spawners ** parameters[AT.depensation], b)


@jitable
def unfished_level(parameters: Vector, multiple: Number, constants: Constants) -> Number:
    """Solves P = multiple × R(P) by damped steps. Without depensation, the first guess is the answer."""
    level = multiple
    if not constants.formula.address:
        level = resting_recruits(multiple, 1.0, half_saturation(parameters[AT.steepness], 1.0), 0)
    for _ in range(_SETTLING_STEPS):
        level = greater(level, _NEXT_TO_NOTHING)
        level = np.sqrt(level * multiple * recruits_of(level, parameters, constants))
    return level


@jitable
def first_depletion(parameters: Vector, earlier_factors: Vector, constants: Constants) -> Number:
    """Each earlier cohort moves the first biomass by its share of it."""
    s, level = survival(parameters, constants), 1.0
    for cohort in range(EARLIER_COHORTS):
        level = earlier_factors[cohort] + s * (level - earlier_factors[cohort])
    return parameters[AT.initial_depletion] * level


@jitable
def delay_year(
    depletion: Number,
    spawners: Number,
    parameters: Vector,
    demand: Number,
    factor: Number,
    constants: Constants,
    by_rate: bool = False,
) -> Year:
    s = survival(parameters, constants)
    available = s * depletion + (1.0 - s) * recruits_of(spawners, parameters, constants) * factor
    taken, rate, spare_catch = harvested(available, demand, by_rate, constants.max_rate)
    return Year(available - taken, taken, rate, spare_catch)


@jitable
def equilibrium_yield(position: Number, parameters: Vector, constants: Constants) -> Number:
    depletion = 1.0 - position
    available = delay_year(depletion, depletion, parameters, 0.0, 1.0, constants).depletion
    return greater(lesser(available - depletion, constants.max_rate * available), 0.0)

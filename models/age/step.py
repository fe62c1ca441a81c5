"""Numbers at age with a stock-recruit curve: the deterministic analogue of Campbell's (2005) model.

A year, in order: the mature biomass sets the recruits; a share u of each fished age is caught; the rest
survive with chance exp(-mu); everyone ages, the last age collecting all older fish; the recruits become
age 1. With crowding k, mu = M (1 - k + k N/N0), where N0 is the unfished number of fish.

Biomass means mature biomass. Numbers are scaled so that it is 1 when unfished.
"""

from typing import Any, NamedTuple

import numpy as np

from ..base import Year, harvested
from ..compiling.arithmetic import joined, shifted_in, weighted_sum
from ..compiling.jit import inlined, jitable
from ..parameters import STOCK_PARAMETERS, Array, layout_of
from ..recruitment import MORTALITY, STEEPNESS, curve_constant, curve_recruits, resting_recruits

PARAMETERS = (*STOCK_PARAMETERS, MORTALITY, STEEPNESS)
AT = layout_of(PARAMETERS)


class Constants(NamedTuple):
    """By age. A weight is zero at the ages that are not mature, or not fished."""

    mature_weight: Array
    fished_weight: Array
    selected: Array
    max_rate: float
    crowding: float
    is_ricker: int


class Biology(NamedTuple):
    """One set of parameters, in the form that a year needs."""

    mortality: Any
    b: Any  # the curve's one constant
    unfished_recruits: Any
    unfished_number: Any  # only crowding needs it


@inlined
def survivorship(survival: Any) -> Any:
    """The numbers at age that one recruit a year builds up to."""
    reached = survival.cumprod()
    return shifted_in(1.0, joined(reached[:-1], reached[-1] / (1.0 - survival[-1])))


@jitable
def per_recruit(mortality: Any, rate: Any, constants: Constants) -> Any:
    return survivorship(np.exp(-mortality) * (1.0 - rate * constants.selected))


@inlined
def biology_of(parameters: Any, unfished_recruits: Any, constants: Constants) -> Biology:
    mortality, steepness = parameters[AT.M], parameters[AT.steepness]
    b = curve_constant(steepness, constants.is_ricker)
    number = unfished_recruits / (1.0 - np.exp(-mortality)) if constants.crowding else 1.0
    return Biology(mortality, b, unfished_recruits, number)


@jitable
def first_numbers(parameters: Any, earlier_factors: Any, constants: Constants) -> tuple[Any, Any]:
    """And the unfished recruits. The last age holds many cohorts together, so it has no deviation."""
    unfished = per_recruit(parameters[AT.M], 0.0, constants)
    recruits = 1.0 / weighted_sum(unfished, constants.mature_weight)
    return parameters[AT.initial_depletion] * recruits * unfished * joined(
        earlier_factors[::-1], 1.0
    ), recruits


@jitable
def unfished_level(parameters: Any, multiple: Any, constants: Any) -> Any:
    """Apart from any crowding."""
    b = curve_constant(parameters[AT.steepness], constants.is_ricker)
    return resting_recruits(multiple, 1.0, b, constants.is_ricker)


@inlined
def census(numbers: Any, biology: Biology, constants: Constants) -> tuple[Any, Any, Any]:
    """Mature biomass, fishable biomass, and with crowding, the number of fish over the unfished number."""
    density = numbers.sum() / biology.unfished_number if constants.crowding else 1.0
    return (
        weighted_sum(numbers, constants.mature_weight),
        weighted_sum(numbers, constants.fished_weight),
        density,
    )


@inlined
def crowded_mortality(density: Any, biology: Biology, constants: Constants) -> Any:
    return biology.mortality * (1.0 - constants.crowding + constants.crowding * density)


@inlined
def mean_recruits(mature: Any, biology: Biology, constants: Constants) -> Any:
    return curve_recruits(biology.unfished_recruits, mature, biology.b, constants.is_ricker)


@inlined
def age_year(
    numbers: Any, biology: Biology, catch: Any, factor: Any, constants: Constants
) -> tuple[Any, Year]:
    """The mature biomass at its start, and the year."""
    mature, fishable, density = census(numbers, biology, constants)
    taken, rate, headroom = harvested(fishable, catch, False, constants.max_rate)
    natural = np.exp(-crowded_mortality(density, biology, constants))
    survivors = numbers * natural * (1.0 - rate * constants.selected)
    following = shifted_in(mean_recruits(mature, biology, constants) * factor, survivors)
    return mature, Year(following, taken, rate, headroom)

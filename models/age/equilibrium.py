"""The age-structured stock at rest under a constant harvest rate."""

from typing import Any

import numpy as np

from ..compiling.arithmetic import weighted_sum
from ..compiling.jit import jitable, kernel
from ..parameters import Array
from ..recruitment import resting_recruits
from .step import AT, Biology, Constants, biology_of, census, crowded_mortality, per_recruit


@jitable
def _rest(
    mu: float, rate: float, factor: float, biology: Biology, constants: Constants
) -> tuple[float, float, float]:
    """Mature biomass and yield at rest if natural mortality were `mu`, and the mortality that they cause."""
    mature, fishable, density = census(per_recruit(mu, rate, constants), biology, constants)
    recruits = resting_recruits(factor * biology.unfished_recruits, mature, biology.b, constants.is_ricker)
    return (
        recruits * mature,
        rate * recruits * fishable,
        crowded_mortality(recruits * density, biology, constants),
    )


@jitable
def _settled(
    parameters: Array, rate: float, factor: float, constants: Constants, tolerance: float
) -> tuple[float, float]:
    """Mature biomass and yield."""
    unfished = weighted_sum(per_recruit(parameters[AT.M], 0.0, constants), constants.mature_weight)
    biology = biology_of(parameters, 1.0 / unfished, constants)
    low, high = crowded_mortality(0.0, biology, constants), biology.mortality
    # A fished stock may hold more fish than an unfished one, as under Ricker's curve.
    while low < high and _rest(high, rate, factor, biology, constants)[2] > high:
        low, high = high, 2.0 * high
    while high - low > tolerance * high:  # bisect for the mortality that the resting number of fish causes
        middle = 0.5 * (low + high)
        if _rest(middle, rate, factor, biology, constants)[2] > middle:
            low = middle
        else:
            high = middle
    return _rest(high, rate, factor, biology, constants)[:2]


@jitable
def rate_at(position: Any, max_rate: float) -> Any:
    """Positions on the yield curve are dense at the low rates where unproductive stocks peak."""
    return max_rate * position**3


@jitable
def equilibrium_yield(position: float, parameters: Array, constants: Constants) -> float:
    """Precise enough for slopes to be found from it by differences."""
    return _settled(parameters, rate_at(position, constants.max_rate), 1.0, constants, 1e-13)[1]


@kernel
def at_rest(parameters: Array, rate: Array, factor: float, constants: Constants) -> tuple[Array, Array]:
    depletion, surplus = np.empty(len(rate)), np.empty(len(rate))
    for i in range(len(rate)):
        depletion[i], surplus[i] = _settled(parameters[i], rate[i], factor, constants, 1e-9)
    return depletion, surplus

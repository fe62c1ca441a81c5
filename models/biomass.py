"""What the models that follow biomass alone share: surplus production and the delay-difference model.

A state is the depletion now, a year ago, and so on back to next year's parents: `constants.lag` numbers.
"""

from typing import NamedTuple

import numpy as np

from .base import Dynamics, StockModel
from .compiling.arithmetic import lesser
from .compiling.jit import inlined, jitable
from .compiling.traced import gradient, lift, values_of, variables
from .minimum_k import find_minimum_k
from .parameters import STOCK, Array, Jitable, Number, Packed, Values, Vector
from .searches import GOLDEN

_NARROWINGS, _NUDGE = 22, 1e-4
_LAST_STEP = 1e-11  # the spare catch may have a kink at zero, where the search gains little on its steps


class Year(NamedTuple):
    """What one step predicts. `spare_catch` is the greatest catch allowed less the one wanted, over K."""

    depletion: Number  # at the start of the next year
    taken: Number
    rate: Number
    spare_catch: Number


@inlined
def harvested(vulnerable: Number, demand: Number, by_rate: bool, max_rate: float) -> tuple[Number, ...]:
    """The catch taken, its rate and the spare catch, under a demand for a catch or a rate."""
    wanted, most = demand * vulnerable if by_rate else demand, max_rate * vulnerable
    taken = lesser(wanted, most)
    return taken, taken / (vulnerable + 1e-300), most - wanted


class BiomassModel(StockModel):
    form_without_noise = "recursion"

    def first_state(self, parameters: Array, earlier_factors: Array) -> Array:
        first = self.dynamics.first_depletion(parameters.T, earlier_factors.T, self.constants)
        return self.last_state(parameters, {"biomass": (first * parameters[:, STOCK.K])[:, None]})

    def last_state(self, parameters: Array, history: Values) -> Array:
        lag = self.constants.lag
        latest = history["biomass"][:, : -lag - 1 : -1] / parameters[:, [STOCK.K]]
        before = parameters[:, [STOCK.initial_depletion] * (lag - latest.shape[1])]
        return np.ascontiguousarray(np.hstack([latest, before]))

    def depletion(self, state: Array) -> Array:
        return state[:, 0].copy()

    def unfished_levels(self, parameters: Array, multiple: Array) -> Array:
        return np.ones(len(multiple))


@jitable
def history(
    dynamics: Dynamics, parameters: Vector, factors: Vector, catch: Vector, constants: Packed
) -> tuple[Vector, Vector, Vector]:
    """The depletion to the year after the catches, the harvest rates and the spare catches, for one stock.

    `factors` begin with the earlier cohorts'. `catch` is in the unit of K.
    """
    years, lag, earlier = len(catch), constants.lag, len(factors) - len(catch)
    depletion, rate, spare_catch = np.empty(years + 1, catch.dtype), catch.copy(), catch.copy()
    depletion[0] = dynamics.first_depletion(parameters, factors[:earlier], constants)
    for t in range(years):
        spawners = depletion[t + 1 - lag] if t + 1 >= lag else parameters[STOCK.initial_depletion]
        share = catch[t] / parameters[STOCK.K]
        year = dynamics.year(depletion[t], spawners, parameters, share, factors[earlier + t], constants)
        depletion[t + 1], rate[t], spare_catch[t] = year.depletion, year.rate, year.spare_catch
    return depletion, rate, spare_catch


@jitable
def _spare_catch(
    size: float, dynamics: Dynamics, parameters: Array, factors: Array, catch: Array, constants: Packed
) -> Array:
    parameters[STOCK.K] = size
    return history(dynamics, parameters, factors, catch, constants)[2]


@jitable
def minimum_k(
    dynamics: Dynamics, parameters: Vector, factors: Vector, catch: Vector, constants: Packed, tape: Array
) -> Number:
    """Of traced numbers. Its slopes are those that keep the tightest year's spare catch at zero."""
    plain = dynamics, values_of(parameters), values_of(factors), values_of(catch), constants
    size, year = find_minimum_k(_spare_catch, plain, len(catch), plain[3].sum(), _LAST_STEP)
    trial, just_above = parameters.copy(), variables(np.full(1, size * (1.0 + 1e-9)), tape)
    trial[STOCK.K] = just_above[0]
    spare_catch = history(dynamics, trial, factors, catch, constants)[2][year]
    return size - (spare_catch - spare_catch.value) / gradient(spare_catch, just_above, tape)[0]


@jitable
def peak_position(equilibrium_yield: Jitable, parameters: Array, constants: Packed) -> float:
    """Where the yield is greatest, by a golden-section search."""
    low, high, left, right = 0.0, 1.0, 1.0 - GOLDEN, GOLDEN
    at_left = equilibrium_yield(left, parameters, constants)
    at_right = equilibrium_yield(right, parameters, constants)
    for _ in range(_NARROWINGS):
        if at_right > at_left:
            low, left, at_left = left, right, at_right
            right = low + GOLDEN * (high - low)
            at_right = equilibrium_yield(right, parameters, constants)
        else:  # also where both lie beyond a crash, and are zero
            high, right, at_right = right, left, at_left
            left = high - GOLDEN * (high - low)
            at_left = equilibrium_yield(left, parameters, constants)
    return left


@jitable
def traced_peak(equilibrium_yield: Jitable, parameters: Vector, constants: Packed) -> tuple[Number, Number]:
    """Bmsy / K and MSY / K. The curve is level there, so MSY's slopes need no further search.

    One step of Newton's method gives those of Bmsy.
    """
    at = lift(peak_position(equilibrium_yield, values_of(parameters), constants))
    below = equilibrium_yield(at - _NUDGE, parameters, constants)
    above = equilibrium_yield(at + _NUDGE, parameters, constants)
    peak = equilibrium_yield(at, parameters, constants)
    return 1.0 - at - 0.5 * _NUDGE * (above - below) / (2.0 * peak.value - above.value - below.value), peak

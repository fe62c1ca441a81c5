"""How fleets take their catches. `f_at_age` is the sum of their rates × selectivities.

Arguments run over ages along their last axis. A `time` is a share of the fishing period.
"""

from typing import NamedTuple

import numpy as np

from ..compiling.arithmetic import greater, lesser
from ..parameters import Number, Vector
from .growth import Schedules

_NEXT_TO_NOTHING = 1e-30  # a catch so small still tells how much more could be taken


class ExploitationRate(NamedTuple):
    """Pope's: the catch is taken at once, in the middle of a period that holds the share `period` of M."""

    max_rate: float
    period: float

    def survival(self, mortality: Vector, f_at_age: Vector) -> Vector:
        return np.exp(-mortality) * (1.0 - f_at_age)

    def alive_at(self, time: Number, mortality: Vector, f_at_age: Vector) -> Vector:
        """Linear between the two ends of the period, as in CASAL."""
        return (1.0 - time) + time * np.exp(-self.period * mortality) * (1.0 - f_at_age)

    def alive_to_spawn(self, biology: Schedules, f_at_age: Vector) -> Vector:
        return self.alive_at(biology.f_before_spawning, biology.mortality, f_at_age)

    def instantaneous(self, f_at_age: Vector) -> Vector:
        return -np.log(1.0 - f_at_age)

    def exposed(self, mortality: Vector, f_at_age: Vector) -> Vector:
        """The catch at age is this × numbers × rate × selectivity."""
        return np.exp(-0.5 * self.period * mortality)

    def rates(
        self, catch: Vector, numbers: Vector, selectivity: Vector, weight: Vector, mortality: Vector, _: int
    ) -> Vector:
        return catch / ((selectivity * weight * self.exposed(mortality, 0.0)) @ numbers + 1e-100)


class Baranov(NamedTuple):
    """Fishing and natural mortality act together all year, and a rate is an F."""

    max_rate: float

    def survival(self, mortality: Vector, f_at_age: Vector) -> Vector:
        return np.exp(-(mortality + f_at_age))

    def alive_at(self, time: Number, mortality: Vector, f_at_age: Vector) -> Vector:
        return np.exp(-time * (mortality + f_at_age))

    def alive_to_spawn(self, biology: Schedules, f_at_age: Vector) -> Vector:
        natural, fishing = biology.m_before_spawning * biology.mortality, biology.f_before_spawning * f_at_age
        return self.survival(natural, fishing)

    def instantaneous(self, f_at_age: Vector) -> Vector:
        return f_at_age

    def exposed(self, mortality: Vector, f_at_age: Vector) -> Vector:
        return (1.0 - self.survival(mortality, f_at_age)) / (mortality + f_at_age)

    def rates(
        self,
        catch: Vector,
        numbers: Vector,
        selectivity: Vector,
        weight: Vector,
        mortality: Vector,
        fleets: int,
    ) -> Vector:
        """Solves F = catch / mean selected biomass, by Newton's method for the scale that the Fs share.

        The steps are fixed in number, so that the result has a gradient.
        """
        selected = selectivity * weight * numbers
        rates = catch / ((selected * self.exposed(mortality, 0.0)).sum(axis=-1) + 1e-100)
        rates = rates / greater(1.0 - 0.5 * rates.sum(), 0.4)  # Pope's approximation is the first guess
        for _ in range(2 + (self.max_rate > 2.5) + 3 * (fleets > 1)):
            f_at_age = rates @ selectivity
            exposed = self.exposed(mortality, f_at_age)
            biomass = selected @ exposed + 1e-100
            fall = (exposed - self.survival(mortality, f_at_age)) * f_at_age / (mortality + f_at_age)
            wanted, total = catch / biomass, rates.sum()
            rise = wanted * (selected @ fall) / biomass  # for each unit of relative rise in every F
            # Where no F can take the catch, the rise outruns the rates themselves.
            scale = (wanted.sum() - total) / greater(total - rise.sum(), 0.05 * total)
            rates = wanted + rise * greater(scale, -0.5)
        return rates


Equation = ExploitationRate | Baranov


class Fishing(NamedTuple):
    """`rate` is the apical one. `spare_catch` is what more could be caught; it may be negative."""

    f_at_age: Vector
    fleet_rates: Vector
    rate: Number
    spare_catch: Number


def take_catch(
    equation: Equation, catch: Vector, fleets: int, numbers: Vector, selectivity: Vector, biology: Schedules
) -> Fishing:
    """`selectivity` has a row for each fleet. Above the cap, all the rates are scaled down to meet it."""
    some = catch + _NEXT_TO_NOTHING
    wanted = equation.rates(some, numbers, selectivity, biology.catch_weight, biology.mortality, fleets)
    greatest = (wanted @ selectivity).max()
    room = equation.max_rate / greatest
    share = lesser(room, 1.0)
    rates, rate = wanted * share * (catch / some), greatest * share * (catch.sum() / some.sum())
    return Fishing(rates @ selectivity, rates, rate, some.sum() * room - catch.sum())


def take_rate(equation: Equation, rate: Number, selectivity: Vector) -> Fishing:
    """By one fleet, whose selectivity has a maximum of 1."""
    allowed = lesser(rate, equation.max_rate)
    return Fishing(allowed * selectivity, allowed, allowed, equation.max_rate - rate)


def take_alone(
    equation: Equation, catch: Vector, numbers: Vector, selectivity: Vector, biology: Schedules
) -> Fishing:
    """A catch by that one fleet. What is spare is then a rate."""
    some = catch + _NEXT_TO_NOTHING
    rates = equation.rates(some[None], numbers, selectivity[None], biology.catch_weight, biology.mortality, 1)
    return take_rate(equation, rates[0] * (catch / some), selectivity)

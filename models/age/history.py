"""The stock through its catch history, and what each fleet and survey could see of it.

The year after the catches is lived too, since spawning and surveys may come after some fishing. It has the
interim catch, or else the last year's rate. Each fleet keeps its share of the rates of the last three years
with a catch.
"""

from typing import NamedTuple

import numpy as np

from ..compiling.arithmetic import greater, joined, stacked
from ..parameters import Array, Number, Vector
from .conditions import Conditions, appended, combined, typical
from .harvest import Fishing, take_alone, take_rate

FUTURE, STATE = "future_schedules", "final_state"
FIRST_DEPLETION = "initial_depletion"


class Past(NamedTuple):
    """A row for each year of the catch. `following` has the numbers at the start of the next."""

    following: Vector
    numbers: Vector
    spawners: Vector
    recruits: Vector
    f_at_age: Vector
    fleet_rates: Vector
    rate: Vector
    spare_catch: Vector


class Ahead(NamedTuple):
    """The year after the catches, if a survey saw it: any catch as a share of K, and its year class."""

    catch: Number | None
    factor: Number


class History(NamedTuple):
    """`numbers`, `f_at_age` and `spawners` have a row for the year after the catches too."""

    conditions: Conditions
    past: Past
    numbers: Vector
    f_at_age: Vector
    spawners: Vector
    later_spawners: Number  # a year after the last of `spawners`
    future: Vector  # rows of selectivity, catch weight and mature weight

    def exposed(self, places: np.ndarray) -> Vector:
        """The numbers at age on which the rates of fishing act."""
        mortality, equation = self.conditions.biology.mortality, self.conditions.cycle.equation
        return self.numbers[places] * equation.exposed(mortality[places], self.f_at_age[places])

    def caught(self, curve: str, places: np.ndarray) -> Vector:
        """The catch at age, but for a factor for each year."""
        return self.exposed(places) * self.conditions.selectivity[curve][places]

    def alive(self, places: np.ndarray, times: Array, ages: slice = slice(None)) -> Vector:
        """The numbers at these places among the ages, at a time within each year."""
        mortality = np.broadcast_to(self.conditions.biology.mortality, self.numbers.shape)
        rates = mortality[places, ages], self.f_at_age[places, ages]
        return self.numbers[places, ages] * self.conditions.cycle.equation.alive_at(times[:, None], *rates)

    def surveyed(self, curve: str, places: np.ndarray, times: Array) -> Vector:
        return self.alive(places, times) * self.conditions.selectivity[curve][places]

    def predictions(self, size: Number) -> dict[str, Vector]:
        """Given K."""
        cycle, ratios = self.conditions.cycle, []
        for t, f_at_age in enumerate(self.past.f_at_age):
            now = self.conditions.biology_in(t)
            ratios.append(cycle.spawners_per_recruit(now, f_at_age) / cycle.spawners_per_recruit(now, 0.0))
        return {
            "biomass": size * self.spawners,
            "harvest_rate": self.past.rate,
            "spare_catch": self.past.spare_catch,
            "fleet_rate": self.past.fleet_rates,
            "recruitment": self.past.recruits,
            "spr": stacked(ratios),
            "selectivity": stacked([curve[-1] for curve in self.conditions.selectivity.values()]),
            FUTURE: self.future,
            STATE: joined(self.past.following[-1], self.spawners[-1]),
        }

    def at_age(self, size: Number) -> dict[str, Vector]:
        """By year and age. Numbers are in the unit of the catch over that of the weights."""
        (cycle, _, _, biology, *_), places = self.conditions, np.arange(self.conditions.years)
        spawning = biology.mature_weight * cycle.equation.alive_to_spawn(biology, self.f_at_age)
        return {
            "numbers": size * self.conditions.one_fish * self.numbers,
            "f": cycle.equation.instantaneous(self.past.f_at_age),
            "biomass": size * self.numbers * biology.stock_weight,
            "spawning_biomass": size * self.numbers * spawning,
            "catch": size * self.exposed(places) * self.past.f_at_age * biology.catch_weight[:-1],
        }


def history_of(conditions: Conditions, past: Past, ahead: Ahead | None) -> History:
    cycle, fishery, usual = conditions.cycle, conditions.fishery, conditions.usual
    shares = greater(typical(past.fleet_rates, fishery.last_years), 1e-100)
    future = combined(shares, [conditions.selectivity[name][-1] for name in fishery.fleets])

    def fish(numbers: Vector) -> Fishing:
        if ahead is None or ahead.catch is None:
            return take_rate(cycle.equation, past.rate[-1], future)
        return take_alone(cycle.equation, ahead.catch, numbers, future, usual)

    factor = 1.0 if ahead is None else ahead.factor
    after = cycle.year(past.following[-1], usual, fish, conditions.recruitment, factor)
    return History(
        conditions,
        past,
        appended(past.numbers, after.numbers),
        appended(past.f_at_age, after.fishing.f_at_age),
        joined(past.spawners, after.spawners),
        cycle.spawners(after.following, usual, after.fishing.f_at_age),
        stacked([future, usual.catch_weight, usual.mature_weight]),
    )

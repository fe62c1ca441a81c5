"""One year of the stock, and its equilibrium under one pressure.

Numbers are multiples of the unfished recruits. Weights are scaled so that the unfished spawning biomass is 1.
A year class is named for the year of its spawning. It enters at age 1 a year later, or at once at age 0.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..age.step import survivorship
from ..compiling.arithmetic import joined, repeated, shifted_in
from ..recruitment import curve_constant, curve_recruits, resting_recruits
from .growth import Schedules
from .harvest import Equation, Fishing


class Lived(NamedTuple):
    """`numbers` are those at the start of the year, with any recruits of age 0."""

    following: Any
    numbers: Any
    spawners: Any
    recruits: Any
    fishing: Fishing


class Cycle(NamedTuple):
    equation: Equation
    spawning_time: float
    first_age: int
    age_count: int
    is_ricker: int

    def spawners(self, numbers: Any, biology: Schedules, pressure: Any) -> Any:
        alive = self.equation.alive_at(self.spawning_time, biology.mortality, pressure)
        return (biology.mature_weight * alive) @ numbers

    def catch(self, numbers: Any, biology: Schedules, pressure: Any) -> Any:
        return (
            biology.catch_weight * self.equation.exposed(biology.mortality, pressure) * pressure
        ) @ numbers

    def per_recruit(self, biology: Schedules, pressure: Any) -> Any:
        return survivorship(repeated(self.equation.survival(biology.mortality, pressure), (self.age_count,)))

    def spawners_per_recruit(self, biology: Schedules, pressure: Any) -> Any:
        return self.spawners(self.per_recruit(biology, pressure), biology, pressure)

    def recruits(self, spawners: Any, steepness: Any, factor: Any) -> Any:
        return curve_recruits(factor, spawners, curve_constant(steepness, self.is_ricker), self.is_ricker)

    def year(
        self, numbers: Any, biology: Schedules, fish: Callable[[Any], Fishing], steepness: Any, factor: Any
    ) -> Lived:
        if self.first_age == 0:  # they spawn before any fishing
            spawners = self.spawners(numbers, biology, 0.0)
            recruits = self.recruits(spawners, steepness, factor)
            numbers, entering = joined(recruits, numbers[1:]), 0.0
        fishing = fish(numbers)
        if self.first_age == 1:
            spawners = self.spawners(numbers, biology, fishing.pressure)
            recruits = entering = self.recruits(spawners, steepness, factor)
        survivors = numbers * self.equation.survival(biology.mortality, fishing.pressure)
        return Lived(shifted_in(entering, survivors), numbers, spawners, recruits, fishing)

    def at_rest(self, biology: Schedules, pressure: Any, steepness: Any, factor: Any) -> dict[str, Any]:
        numbers = self.per_recruit(biology, pressure)
        ratio = self.spawners(numbers, biology, pressure)
        recruits = resting_recruits(
            factor, ratio + 1e-300, curve_constant(steepness, self.is_ricker), self.is_ricker
        )
        return {
            "depletion": recruits * ratio,
            "surplus": recruits * self.catch(numbers, biology, pressure),
            "spr": ratio,
        }

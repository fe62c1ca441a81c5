"""One year of the stock, and its equilibrium under constant fishing.

Numbers are multiples of the unfished recruits. Weights are scaled so that the unfished spawning biomass is 1.
A year class is named for the year of its spawning. It enters at age 1 a year later, or at once at age 0.
With crowding k, natural mortality is M (1 - k + k N/N0), where N0 is the unfished number of fish.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..compiling.arithmetic import joined, repeated, shifted_in, weighted_sum
from ..parameters import Number, Values, Vector
from ..recruitment import curve_constant, curve_recruits, resting_recruits
from ..searches import recorded_root
from .growth import Schedules
from .harvest import Equation, Fishing

_MOST_CROWDED, _HALVINGS = 32.0, 26  # the first is a multiple of M


class AgeYear(NamedTuple):
    """`numbers` are those at the start of the year, with any recruits of age 0."""

    following: Number
    numbers: Vector
    spawners: Number
    recruits: Number
    fishing: Fishing


class Cycle(NamedTuple):
    equation: Equation
    spawning_time: float
    first_age: int
    age_count: int
    is_ricker: int
    crowding: float

    def spawners(self, numbers: Vector, biology: Schedules, f_at_age: Vector) -> Number:
        return weighted_sum(biology.mature_weight * self.equation.alive_to_spawn(biology, f_at_age), numbers)

    def catch(self, numbers: Vector, biology: Schedules, f_at_age: Vector) -> Number:
        exposed = self.equation.exposed(biology.mortality, f_at_age)
        return weighted_sum(biology.catch_weight * exposed * f_at_age, numbers)

    def per_recruit(self, biology: Schedules, f_at_age: Vector) -> Vector:
        """The numbers at age that one recruit a year builds up to."""
        survival = repeated(self.equation.survival(biology.mortality, f_at_age), (self.age_count,))
        reached = survival.cumprod()
        return shifted_in(1.0, joined(reached[:-1], reached[-1] / (1.0 - survival[-1])))

    def spawners_per_recruit(self, biology: Schedules, f_at_age: Vector) -> Number:
        return self.spawners(self.per_recruit(biology, f_at_age), biology, f_at_age)

    def recruits(self, spawners: Number, steepness: Number, factor: Number) -> Number:
        return curve_recruits(factor, spawners, curve_constant(steepness, self.is_ricker), self.is_ricker)

    def year(
        self,
        numbers: Vector,
        biology: Schedules,
        fish: Callable[[Any], Fishing],
        steepness: Number,
        factor: Number,
    ) -> AgeYear:
        if self.crowding:
            biology = biology.with_mortality_times(self._crowding_multiple(numbers.sum(), biology))
        if self.first_age == 0:
            # These recruits are fished, and fishing may thin their parents. A second pass settles both.
            f_at_age = 0.0
            for _ in range(2 if self.spawning_time else 1):
                recruits = self.recruits(self.spawners(numbers, biology, f_at_age), steepness, factor)
                numbers = joined(recruits, numbers[1:])
                f_at_age = (fishing := fish(numbers)).f_at_age
            spawners, entering = self.spawners(numbers, biology, f_at_age), 0.0
        else:
            fishing = fish(numbers)
            spawners = self.spawners(numbers, biology, fishing.f_at_age)
            recruits = entering = self.recruits(spawners, steepness, factor)
        survivors = numbers * self.equation.survival(biology.mortality, fishing.f_at_age)
        return AgeYear(shifted_in(entering, survivors), numbers, spawners, recruits, fishing)

    def equilibrium(self, biology: Schedules, f_at_age: Vector, steepness: Number, factor: Number) -> Values:
        """The stock at rest. `spr` is its spawning potential ratio, and `count` its number of fish."""

        def resting(multiple: Number) -> Values:
            crowded = biology.with_mortality_times(multiple)
            numbers = self.per_recruit(crowded, f_at_age)
            ratio, b = self.spawners(numbers, crowded, f_at_age), curve_constant(steepness, self.is_ricker)
            recruits = resting_recruits(factor, ratio + 1e-300, b, self.is_ricker)
            surplus, count = recruits * self.catch(numbers, crowded, f_at_age), recruits * numbers.sum()
            return {"depletion": recruits * ratio, "surplus": surplus, "spr": ratio, "count": count}

        def excess(multiple: Number) -> Number:
            return self._crowding_multiple(resting(multiple)["count"], biology) - multiple

        return resting(
            recorded_root(excess, 1.0 - self.crowding, _MOST_CROWDED, _HALVINGS) if self.crowding else 1.0
        )

    def _crowding_multiple(self, count: Number, biology: Schedules) -> Number:
        return 1.0 - self.crowding + self.crowding * count / self.per_recruit(biology, 0.0).sum()

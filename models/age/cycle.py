"""One year of the stock, and its equilibrium under constant fishing.

Numbers are multiples of the unfished recruits. Weights are scaled so that the unfished spawning biomass is 1.
A year class is named for the year of its spawning. It enters at age 1 a year later, or at once at age 0.
With crowding k, natural mortality is M (1 - k + k N/N0), where N0 is the unfished number of fish.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..compiling.arithmetic import joined, lesser, repeated, shifted_in, weighted_sum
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


class Recruitment(NamedTuple):
    """One stock's curve. It is level above any `plateau`, a share of K, and still gives R0 at K."""

    b: Number
    is_ricker: int
    plateau: Number | None

    def recruits(self, spawners: Number, factor: Number) -> Number:
        spawners = spawners if self.plateau is None else lesser(spawners, self.plateau)
        return curve_recruits(self._scaled(factor), spawners, self.b, self.is_ricker)

    def resting(self, per_recruit: Number, factor: Number) -> Number:
        on_curve = resting_recruits(self._scaled(factor), per_recruit, self.b, self.is_ricker)
        return on_curve if self.plateau is None else lesser(on_curve, self.recruits(self.plateau, factor))

    def _scaled(self, factor: Number) -> Number:
        if self.plateau is None:
            return factor
        return factor / curve_recruits(1.0, lesser(self.plateau, 1.0), self.b, self.is_ricker)


class Cycle(NamedTuple):
    equation: Equation
    spawning_time: float
    first_age: int
    age_count: int
    is_ricker: int
    crowding: float
    plateau: float | None  # in the unit of K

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

    def recruitment(self, size: Number, steepness: Number) -> Recruitment:
        plateau = None if self.plateau is None else self.plateau / size
        return Recruitment(curve_constant(steepness, self.is_ricker), self.is_ricker, plateau)

    def year(
        self,
        numbers: Vector,
        biology: Schedules,
        fish: Callable[[Any], Fishing],
        curve: Recruitment,
        factor: Number,
    ) -> AgeYear:
        if self.crowding:
            biology = biology.with_mortality_times(self._crowding_multiple(numbers.sum(), biology))
        if self.first_age == 0:
            # These recruits are fished, and fishing may thin their parents. A second pass settles both.
            f_at_age = 0.0
            for _ in range(2 if self.spawning_time else 1):
                recruits = curve.recruits(self.spawners(numbers, biology, f_at_age), factor)
                numbers = joined(recruits, numbers[1:])
                f_at_age = (fishing := fish(numbers)).f_at_age
            spawners, entering = self.spawners(numbers, biology, f_at_age), 0.0
        else:
            fishing = fish(numbers)
            spawners = self.spawners(numbers, biology, fishing.f_at_age)
            recruits = entering = curve.recruits(spawners, factor)
        survivors = numbers * self.equation.survival(biology.mortality, fishing.f_at_age)
        return AgeYear(shifted_in(entering, survivors), numbers, spawners, recruits, fishing)

    def equilibrium(self, biology: Schedules, f_at_age: Vector, curve: Recruitment, factor: Number) -> Values:
        """The stock at rest. `spr` is its spawning potential ratio, and `count` its number of fish."""

        def resting(multiple: Number) -> Values:
            crowded = biology.with_mortality_times(multiple)
            numbers = self.per_recruit(crowded, f_at_age)
            ratio = self.spawners(numbers, crowded, f_at_age)
            recruits = curve.resting(ratio + 1e-300, factor)
            surplus, count = recruits * self.catch(numbers, crowded, f_at_age), recruits * numbers.sum()
            return {"depletion": recruits * ratio, "surplus": surplus, "spr": ratio, "count": count}

        def excess(multiple: Number) -> Number:
            return self._crowding_multiple(resting(multiple)["count"], biology) - multiple

        return resting(
            recorded_root(excess, 1.0 - self.crowding, _MOST_CROWDED, _HALVINGS) if self.crowding else 1.0
        )

    def _crowding_multiple(self, count: Number, biology: Schedules) -> Number:
        return 1.0 - self.crowding + self.crowding * count / self.per_recruit(biology, 0.0).sum()

"""The ages and fleets of one stock, and its equations for one set of parameters.

A row of parameters holds those of `PARAMETERS`, and then the `future` of a history. A state holds the
numbers at age, and then the spawning biomass that they give if the last rate goes on.
"""

from typing import Self

import numpy as np

from ..compiling.arithmetic import joined
from ..parameters import STOCK_PARAMETERS, Array, Number, Values, Vector, layout_of
from ..recruitment import MORTALITY, STEEPNESS
from ..searches import recorded_peak
from .conditions import Conditions, Fishery, conditions_of, typical
from .cycle import Cycle, Recruitment
from .from_catch import first_numbers, past_from_catch
from .growth import Growth, Schedules
from .harvest import Baranov, Equation, ExploitationRate, Fishing, take_alone, take_rate
from .history import Ahead, History, history_of
from .random_walk import RandomWalk
from .selectivity import Selectivity
from .settings import AgeStructuredSettings

PARAMETERS = (*STOCK_PARAMETERS, MORTALITY, STEEPNESS)
AT = layout_of(PARAMETERS)


class AgeStructure:
    def __init__(
        self, growth: Growth, fishery: Fishery, earlier_cohorts: int, walk: RandomWalk | None = None
    ) -> None:
        """Without a `walk`, fishing is that which takes the catch."""
        self.walk = walk
        self.growth, self.fishery, self.earlier_cohorts = growth, fishery, earlier_cohorts
        settings, self.ages = growth.settings, growth.ages
        equation: Equation = ExploitationRate(settings.max_harvest_rate, settings.fishing_period or 0.0)
        if settings.catch_equation == "baranov":
            equation = Baranov(-np.log1p(-settings.max_harvest_rate))
        ages, is_ricker = (int(self.ages[0]), len(self.ages)), int(settings.recruitment == "ricker")
        plateau = None if settings.recruitment_plateau == "none" else settings.recruitment_plateau
        self.cycle = Cycle(equation, growth.spawning_time, *ages, is_ricker, settings.crowding, plateau)

    @classmethod
    def without_data(cls, settings: AgeStructuredSettings) -> Self:
        """One fleet takes every fish from the fished age, for one year."""
        fleet = Selectivity("knife-edge", (settings.fished_age or settings.maturity_age, settings.max_age))
        fishery = Fishery({"": fleet}, {}, ("",), np.ones((1, 1)), *np.zeros((3, 1), int))
        return cls(Growth(np.arange(1.0, settings.max_age + 1), settings, {}), fishery, settings.max_age - 1)

    def conditions(self, values: Values) -> Conditions:
        return conditions_of(self.cycle, self.growth, self.fishery, values)

    def history(
        self,
        values: Values,
        catch: Vector,
        factors: Vector,
        first_regime: Number = 1.0,
        ahead: Ahead | None = None,
    ) -> History:
        conditions = self.conditions(values)
        if self.walk:
            conditions, past = self.walk.past(conditions, values, factors)
        else:
            past = past_from_catch(conditions, values, catch, factors, first_regime)
        return history_of(conditions, past, ahead)

    @property
    def changes_by_year(self) -> bool:
        tables = [x for name, x in self.growth.tables.items() if name not in ("length", "ageing_sd")]
        curves = self.fishery.curves.values()
        return any(np.ptp(x, axis=0).any() for x in tables) or any(x.changes_by_year for x in curves)

    def future(self, row: Vector) -> tuple[Vector, Schedules]:
        """The selectivity and the biology, along the last axis. Only surveys need the stock's weights."""
        places = len(AT) + np.arange(3 * len(self.ages)).reshape(3, -1)
        selectivity, catch_weight, mature_weight = (row[..., each] for each in places)
        pattern, *before_spawning = (
            typical(each, self.fishery.reference_years)
            for each in (self.growth.mortality_pattern, *self.growth.before_spawning)
        )
        mortality = row[..., AT.M, None] * pattern
        return selectivity, Schedules(mortality, catch_weight, None, mature_weight, *before_spawning)

    def recruitment(self, row: Vector) -> Recruitment:
        return self.cycle.recruitment(row[..., AT.K], row[..., AT.steepness])

    def first_state(self, row: Vector, factors: Vector) -> Values:
        biology, depletion = self.future(row)[1], row[AT.initial_depletion]
        numbers = first_numbers(self.cycle, biology, 0.0, depletion, factors, self.earlier_cohorts)
        return {"state": joined(numbers, self.cycle.spawners(numbers, biology, 0.0))}

    def year(self, row: Vector, state: Vector, demand: Number, factors: Vector, by_rate: bool) -> Values:
        """`factors` multiply the recruits, and then perhaps the survivors of each age."""
        (selectivity, biology), cycle = self.future(row), self.cycle

        def fish(numbers: Vector) -> Fishing:
            if by_rate:
                return take_rate(cycle.equation, demand, selectivity)
            return take_alone(cycle.equation, demand, numbers, selectivity, biology)

        year = cycle.year(state[:-1], biology, fish, self.recruitment(row), factors[0])
        f_at_age = year.fishing.f_at_age
        following = year.following * (joined(1.0, factors[1:]) if len(factors) > 1 else 1.0)
        return {
            "state": joined(following, cycle.spawners(following, biology, f_at_age)),
            "rate": year.fishing.rate,
            "spawners": year.spawners,
            "caught": cycle.catch(year.numbers, biology, f_at_age),
            "spare_rate": year.fishing.spare_catch,
        }

    def equilibrium(self, row: Vector, rate: Number, factor: Number) -> Values:
        selectivity, biology = self.future(row)
        resting = self.cycle.equilibrium(biology, rate * selectivity, self.recruitment(row), factor)
        return {name: resting[name] for name in ("depletion", "surplus", "spr")}

    def rate_at(self, position: Number) -> Number:
        """Positions on the yield curve are dense at the low rates where unproductive stocks peak."""
        return self.cycle.equation.max_rate * position**3

    def peak_yield(self, row: Vector) -> Number:
        """Over K."""
        return recorded_peak(lambda at: self.equilibrium(row, self.rate_at(at), 1.0)["surplus"])

    def alive_at(self, time: float, state: Array, parameters: Array, rate: Array, factor: Array) -> Array:
        """For each draw, the numbers at a time within the year that `state` begins."""
        (selectivity, biology), numbers = self.future(parameters), state[:, :-1].copy()
        if self.ages[0] == 0:
            numbers[:, 0] = self.recruitment(parameters).recruits(state[:, -1], factor)
        return numbers * self.cycle.equation.alive_at(time, biology.mortality, rate[:, None] * selectivity)

"""The catch-at-age model of one stock, with its tables and fleets.

A row of its parameters holds the four of the plain age model, and then the `future` of its history. A state
holds the numbers at age, and then the spawning biomass that they give if the last rate goes on.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..age.biology import AgeStructuredSettings
from ..age.equilibrium import rate_at
from ..age.model import AgeStructured
from ..age.step import AT, PARAMETERS, unfished_level
from ..base import Equilibrium, Harvest, StockModel
from ..compiling.arithmetic import joined, lesser
from ..compiling.recording import Recording
from ..parameters import Array, PriorSpec, Values
from ..recruitment import ON_RECRUITS, recruitment_priors
from ..reference_points import recorded_peak
from .cycle import Cycle
from .growth import Growth, Schedules
from .harvest import Baranov, Equation, ExploitationRate, take_alone, take_rate
from .history import Fishery, History, first_numbers, run_history, typical
from .wording import description, equations, rate_meaning

FUTURE, STATE = "future_schedules", "final_state"
FUTURE_ROWS = ("selectivity", "catch weight", "mature weight")
_HARDLY = 0.02  # of the greatest selectivity or mature weight


class CatchAtAge(StockModel):
    kind = AgeStructured.kind
    title = "numbers at age, with fleets and selectivity"
    settings_type = AgeStructuredSettings
    parameters = PARAMETERS
    productivity = AgeStructured.productivity
    stochastic_form = "recursion"
    variation = ON_RECRUITS

    def __init__(self, growth: Growth, fishery: Fishery, earlier_cohorts: int) -> None:
        super().__init__(settings := growth.settings)
        self.growth, self.fishery, self.ages = growth, fishery, growth.ages
        self.earlier_cohorts, self.unseen_years = earlier_cohorts, settings.maturity_age - 1
        equation: Equation = ExploitationRate(settings.max_harvest_rate, settings.fishing_period or 0.0)
        if settings.catch_equation == "baranov":
            equation = Baranov(-np.log1p(-settings.max_harvest_rate))
        self.max_rate, self.spawning_time = equation.max_rate, settings.spawning_time or 0.0
        is_ricker = int(settings.recruitment == "ricker")
        self.cycle = Cycle(equation, self.spawning_time, int(self.ages[0]), len(self.ages), is_ricker)
        self.description, self.equations = description(growth, fishery), equations(settings)
        self.rate_meaning = rate_meaning(settings)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.growth, self.fishery, self.earlier_cohorts)

    def default_priors(self, resilience: str) -> dict[str, PriorSpec]:
        table = self.growth.tables.get("mortality")
        return recruitment_priors(resilience) | ({} if table is None else {"M": float(table.mean())})

    def history(self, values: Values, catch: Any, factors: Any, first_regime: Any = 1.0) -> History:
        return run_history(
            self.cycle, self.growth, self.fishery, values, catch, factors, self.earlier_cohorts, first_regime
        )

    def unfished_levels(self, parameters: Array, multiple: Array) -> Array:
        return unfished_level(parameters.T, multiple, self.cycle)

    def timing_of(self, series: str, time: float) -> float:
        """A stated timing outranks the date."""
        own = (self.settings.series or {}).get(series)
        return time % 1 if own is None or own.timing is None else own.timing

    @property
    def changes_by_year(self) -> bool:
        tables = [x for name, x in self.growth.tables.items() if name not in ("length", "ageing_sd")]
        return any(np.ptp(x, axis=0).any() for x in tables) or any(x.sd for x in self.fishery.curves.values())

    @property
    def row_length(self) -> int:
        return len(self.parameters) + len(FUTURE_ROWS) * len(self.ages)

    def row(self, values: Values) -> Any:
        return joined(super().row(values), values[FUTURE].ravel())

    def rows(self, values: Values) -> Array:
        return np.hstack([super().rows(values), values[FUTURE].reshape(len(values[FUTURE]), -1)])

    def _future(self, row: Any) -> tuple[Any, Schedules]:
        """The selectivity and the biology, along the last axis. Only surveys need the stock's weights."""
        places = np.arange(len(self.parameters), self.row_length).reshape(len(FUTURE_ROWS), -1)
        selectivity, catch_weight, mature_weight = (row[..., each] for each in places)
        mortality = row[..., AT.M, None] * typical(
            self.growth.mortality_pattern, self.fishery.reference_years
        )
        return selectivity, Schedules(mortality, catch_weight, None, mature_weight)

    def _recorded(self, function: Callable[..., Any], **shapes: tuple[int, ...]) -> Recording:
        return Recording(lambda given: function(**given), {"row": (self.row_length,), **shapes})

    def _first(self, row: Any, factors: Any) -> dict[str, Any]:
        biology = self._future(row)[1]
        numbers = first_numbers(
            self.cycle, biology, 0.0, row[AT.initial_depletion], factors, self.earlier_cohorts
        )
        return {"state": joined(numbers, self.cycle.spawners(numbers, biology, 0.0))}

    def _year(self, row: Any, state: Any, demand: Any, factor: Any, by_rate: bool) -> dict[str, Any]:
        (selectivity, biology), cycle = self._future(row), self.cycle

        def fish(numbers: Any) -> Any:
            if by_rate:
                return take_rate(cycle.equation, demand, selectivity)
            return take_alone(cycle.equation, demand, numbers, selectivity, biology)

        year = cycle.year(state[:-1], biology, fish, row[AT.steepness], factor)
        pressure = year.fishing.pressure
        following = joined(year.following, cycle.spawners(year.following, biology, pressure))
        found = {"state": following, "rate": year.fishing.rate, "spawners": year.spawners}
        return found | {
            "caught": cycle.catch(year.numbers, biology, pressure),
            "headroom": year.fishing.headroom,
        }

    def _rest(self, row: Any, rate: Any, factor: Any) -> dict[str, Any]:
        selectivity, biology = self._future(row)
        return self.cycle.at_rest(biology, rate * selectivity, row[AT.steepness], factor)

    @cached_property
    def _years(self) -> dict[bool, Recording]:
        shapes: Any = {"state": (len(self.ages) + 1,), "demand": (), "factor": ()}
        return {x: self._recorded(partial(self._year, by_rate=x), **shapes) for x in (False, True)}

    @cached_property
    def _resting(self) -> Recording:
        return self._recorded(self._rest, rate=(), factor=())

    def first_state(self, parameters: Array, earlier_factors: Array) -> Array:
        recording = self._recorded(self._first, factors=(self.earlier_cohorts,))
        return recording(parameters, earlier_factors)["state"]

    def step(self, state: Array, parameters: Array, demand: Array, by_rate: bool, factor: Array) -> Harvest:
        return self.measured_step(state, parameters, demand, by_rate, factor)[1]

    def measured_step(
        self, state: Array, parameters: Array, demand: Array, by_rate: bool, factor: Array
    ) -> tuple[Array, Harvest]:
        """The depletion is that at spawning, under this year's own fishing."""
        year = self._years[by_rate](parameters, state, demand, factor)
        state[:] = year["state"]
        # Baranov's equation is solved only nearly, which must not count as a shortfall.
        taken = (
            year["caught"]
            if by_rate
            else np.where(year["headroom"] >= 0, demand, lesser(year["caught"], demand))
        )
        return year["spawners"].copy(), Harvest(taken.copy(), year["rate"].copy())

    def depletion(self, state: Array) -> Array:
        return state[:, -1].copy()

    def alive_at(self, time: float, state: Array, parameters: Array, rate: Array, factor: Array) -> Array:
        """The numbers at a time within the year that `state` begins."""
        (selectivity, biology), numbers = self._future(parameters), state[:, :-1].copy()
        if self.ages[0] == 0:
            numbers[:, 0] = self.cycle.recruits(state[:, -1], parameters[:, AT.steepness], factor)
        return numbers * self.cycle.equation.alive_at(time, biology.mortality, rate[:, None] * selectivity)

    def at_rest(self, parameters: Array, rate: Array, factor: float = 1.0) -> dict[str, Array]:
        """The depletion, the surplus and the spawning potential ratio."""
        return self._resting(parameters, rate, np.full(len(rate), factor))

    def equilibrium(self, parameters: Array, position: Array, factor: float = 1.0) -> Equilibrium:
        rate = rate_at(position, self.max_rate)
        found = self.at_rest(parameters, rate, factor)
        return Equilibrium(found["depletion"], found["surplus"], rate)

    def recorded_msy(self, values: Values) -> Any:
        row = self.row(values)
        return recorded_peak(lambda at: self._rest(row, rate_at(at, self.max_rate), 1.0)["surplus"])

    def less_productive(self, state: Array, parameters: Array, share: float) -> tuple[Array, Array, float]:
        """No catch has shown the fish that are too young to spawn or be caught, so they are fewer too."""
        selectivity, biology = self._future(parameters)
        ripeness = biology.mature_weight / biology.mature_weight.max(axis=1, keepdims=True)
        is_unseen = np.logical_and.accumulate(np.maximum(selectivity, ripeness) < _HARDLY, axis=1)
        return state * np.where(np.pad(is_unseen, ((0, 0), (0, 1))), share, 1.0), parameters, share

    def response_years(self, parameters: Array) -> Array:
        return self.settings.maturity_age + 1.0 / parameters[:, AT.M]

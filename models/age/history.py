"""The stock through its catch history, and what each fleet and survey could see of it.

The year after the catches is lived too, at the last year's rate, since spawning may come after some fishing.
That year, and all the future, has the mean biology and selectivity of the reference years. Each fleet keeps
its share of the rates of the last three years with a catch.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..compiling.arithmetic import greater, joined, repeated, scanned, stacked
from ..parameters import Array, Number, Parameter, Values, Vector
from .cycle import Cycle
from .growth import Growth, Schedules
from .harvest import take_catch, take_rate
from .selectivity import Selectivity

INITIAL_RATE = Parameter(
    "initial_rate", "harvest rate that shaped the first year's ages", "per year", closed=(0.0,)
)
FUTURE, STATE = "future_schedules", "final_state"


class Fishery(NamedTuple):
    """`fleets` are curves, with a column each in `shares`: those of each year's catch."""

    curves: Mapping[str, Selectivity]  # by the name of the series that owns each
    owners: Mapping[str, str]  # the curve of every series
    fleets: tuple[str, ...]
    shares: Array
    reference_years: np.ndarray  # these three are places among the years
    first_years: np.ndarray
    last_years: np.ndarray


class History(NamedTuple):
    """Arrays have a row for each year and, if they are not of the catch, for the year after."""

    cycle: Cycle
    growth: Growth
    years: int
    biology: Schedules
    selectivity: dict[str, Vector]
    numbers: Vector
    f_at_age: Vector
    spawners: Vector
    recruits: Vector
    fleet_rates: Vector
    rate: Vector
    spare_catch: Vector
    spr: Vector
    future: Vector  # rows of selectivity, catch weight and mature weight
    state: Vector
    one_fish: Number  # a weight of 1, on the scale of `biology`, by which fish are counted

    def caught(self, curve: str, places: np.ndarray) -> Vector:
        """The catch at age, but for a factor for each year."""
        exposed = self.cycle.equation.exposed(self.biology.mortality[places], self.f_at_age[places])
        return self.numbers[places] * self.selectivity[curve][places] * exposed

    def surveyed(self, curve: str, places: np.ndarray, times: Array) -> Vector:
        """The selected numbers at age, at a time within each year."""
        alive = self.cycle.equation.alive_at(
            times[:, None], self.biology.mortality[places], self.f_at_age[places]
        )
        return self.numbers[places] * self.selectivity[curve][places] * alive

    def selected_biomass(self, curve: str, places: np.ndarray, times: Array, weight: Vector) -> Vector:
        return (self.surveyed(curve, places, times) * weight[places]).sum(axis=-1)

    def predictions(self, size: Number) -> dict[str, Vector]:
        """Given K."""
        return {
            "biomass": size * self.spawners,
            "harvest_rate": self.rate,
            "spare_catch": self.spare_catch,
            "fleet_rate": self.fleet_rates,
            "recruitment": self.recruits,
            "spr": self.spr,
            "selectivity": stacked([curve[-1] for curve in self.selectivity.values()]),
            FUTURE: self.future,
            STATE: self.state,
        }


def typical(yearly: Vector, places: np.ndarray) -> Vector:
    """The mean of some years' rows, if it has rows."""
    return yearly[places].sum(axis=0) / len(places) if getattr(yearly, "ndim", 0) == 2 else yearly


def _combined(shares: Vector, curves: list[Any]) -> Vector:
    total = shares @ stacked(curves)
    return total / total.max()


def _with_year_after(yearly: Vector, after: Vector, years: int, ages: int) -> Vector:
    if getattr(yearly, "ndim", 0) < 2:
        return repeated(yearly, (years + 1, ages if getattr(yearly, "ndim", 0) else 1))
    return _appended(yearly, after)


def _appended(rows: Any, row: Vector) -> Vector:
    return joined(rows.T, row[:, None]).T


def run_history(
    cycle: Cycle,
    growth: Growth,
    fishery: Fishery,
    values: Values,
    catch: Vector,
    factors: Vector,
    earlier: int,
    first_regime: Number,
) -> History:
    """`catch` is a share of K. `factors` multiply the `earlier` year classes, and then each year's.

    The initial depletion is a share of the stock that would rest unfished under the first year's biology,
    with its recruits multiplied by `first_regime`.
    """
    years, count, steepness = len(fishery.shares), cycle.age_count, values["steepness"]
    stated, maturity = growth.schedules(values), growth.maturity(values)
    usual = Schedules(*(typical(each, fishery.reference_years) for each in stated))
    unit = cycle.spawners_per_recruit(usual, 0.0)
    stated, usual = (Schedules(each.mortality, *(x / unit for x in each[1:])) for each in (stated, usual))
    biology = Schedules(*(_with_year_after(*pair, years, count) for pair in zip(stated, usual, strict=True)))
    curves = {name: x.at_age(values, growth.ages, maturity, years) for name, x in fishery.curves.items()}
    usual_curves = {name: typical(x, fishery.reference_years) for name, x in curves.items()}
    selectivity = {name: _with_year_after(x, usual_curves[name], years, count) for name, x in curves.items()}

    def live(numbers: Vector, wanted: Vector, factor: Number, *rows: Any) -> tuple[Vector, ...]:
        now, fleets = Schedules(*rows[:4]), stacked(rows[4:])
        year = cycle.year(
            numbers,
            now,
            lambda n: take_catch(cycle.equation, wanted, len(rows[4:]), n, fleets, now),
            steepness,
            factor,
        )
        ratio = cycle.spawners_per_recruit(now, year.fishing.f_at_age) / cycle.spawners_per_recruit(now, 0.0)
        return *year[:-1], *year.fishing, ratio

    of_fleets = [selectivity[name] for name in fishery.fleets]
    first_curve = _combined(fishery.shares[fishery.first_years].mean(axis=0), [x[0] for x in of_fleets])
    earliest = Schedules(*(typical(each, np.zeros(1, int)) for each in stated))
    unfished = cycle._replace(crowding=0.0).equilibrium(earliest, 0.0, steepness, first_regime)
    first = first_numbers(
        cycle,
        earliest,
        values.get(INITIAL_RATE.name, 0.0) * first_curve,
        values["initial_depletion"] * unfished["depletion"],
        factors[:earlier],
        earlier,
    )
    yearly = catch[:, None] * fishery.shares, factors[earlier:], *biology, *of_fleets
    following, numbers, spawners, recruits, f_at_age, fleet_rates, rate, spare_catch, spr = scanned(
        live, first, yearly, years
    )

    shares = greater(typical(fleet_rates, fishery.last_years), 1e-100)
    future = _combined(shares, [usual_curves[name] for name in fishery.fleets])
    after = cycle.year(
        following[-1], usual, lambda _: take_rate(cycle.equation, rate[-1], future), steepness, 1.0
    )
    return History(
        cycle,
        growth,
        years,
        biology,
        selectivity,
        _appended(numbers, after.numbers),
        _appended(f_at_age, after.fishing.f_at_age),
        joined(spawners, after.spawners),
        recruits,
        fleet_rates,
        rate,
        spare_catch,
        spr,
        stacked([future, usual.catch_weight, usual.mature_weight]),
        joined(following[-1], after.spawners),
        1.0 / unit,
    )


def first_numbers(
    cycle: Cycle, biology: Schedules, f_at_age: Vector, depletion: Number, factors: Vector, earlier: int
) -> Vector:
    """The ages at rest under that fishing, scaled to the depletion, and then each by its factor."""
    numbers = cycle.per_recruit(biology, f_at_age)
    ages = cycle.first_age + np.arange(cycle.age_count)
    by_age = joined(factors, 1.0)[np.where((ages >= 1) & (ages <= earlier), earlier - ages, earlier)]
    return depletion / cycle.spawners(numbers, biology, f_at_age) * numbers * by_age

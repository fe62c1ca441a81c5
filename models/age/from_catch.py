"""A past in which each year's fishing is that which takes its catch, and the first ages follow from K."""

from typing import Any

import numpy as np

from ..compiling.arithmetic import joined, scanned, stacked
from ..parameters import Number, Parameter, Values, Vector
from .conditions import Conditions, combined
from .cycle import Cycle
from .growth import Schedules
from .harvest import take_catch
from .history import Past

INITIAL_RATE = Parameter(
    "initial_rate", "harvest rate that shaped the first year's ages", "{rate}", closed=(0.0,)
)


def past_from_catch(
    conditions: Conditions, values: Values, catch: Vector, factors: Vector, first_regime: Number
) -> Past:
    """`catch` is a share of K. `factors` multiply any earlier year classes, and then each year's.

    The initial depletion is a share of the stock that would rest unfished under the first year's biology,
    with its recruits multiplied by `first_regime`.
    """
    cycle, fishery, curve = conditions.cycle, conditions.fishery, conditions.recruitment
    earlier, of_biology = len(factors) - conditions.years, len(Schedules._fields)

    def live(numbers: Vector, wanted: Vector, factor: Number, *rows: Any) -> tuple[Vector, ...]:
        now, fleets = Schedules(*rows[:of_biology]), stacked(rows[of_biology:])
        year = cycle.year(
            numbers,
            now,
            lambda n: take_catch(cycle.equation, wanted, len(fleets), n, fleets, now),
            curve,
            factor,
        )
        return *year[:-1], *year.fishing

    of_fleets = [conditions.selectivity[name] for name in fishery.fleets]
    first_curve = combined(fishery.shares[fishery.first_years].mean(axis=0), [x[0] for x in of_fleets])
    unfished = cycle._replace(crowding=0.0).equilibrium(conditions.earliest, 0.0, curve, first_regime)
    first = first_numbers(
        cycle,
        conditions.earliest,
        values.get(INITIAL_RATE.name, 0.0) * first_curve,
        values["initial_depletion"] * unfished["depletion"],
        factors[:earlier],
        earlier,
    )
    yearly = catch[:, None] * fishery.shares, factors[earlier:], *conditions.biology, *of_fleets
    return Past(*scanned(live, first, yearly, conditions.years))


def first_numbers(
    cycle: Cycle, biology: Schedules, f_at_age: Vector, depletion: Number, factors: Vector, earlier: int
) -> Vector:
    """The ages at rest under that fishing, scaled to the depletion, and then each by its factor."""
    numbers = cycle.per_recruit(biology, f_at_age)
    ages = cycle.first_age + np.arange(cycle.age_count)
    by_age = joined(factors, 1.0)[np.where((ages >= 1) & (ages <= earlier), earlier - ages, earlier)]
    return depletion / cycle.spawners(numbers, biology, f_at_age) * numbers * by_age

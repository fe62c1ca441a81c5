"""The biology and the selectivity of each year, for one set of parameters.

The year after the catches, and all the future, has the means of the reference years.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..compiling.arithmetic import joined, repeated, stacked
from ..parameters import Array, Number, Values, Vector
from .cycle import Cycle, Recruitment
from .growth import Growth, Schedules
from .selectivity import Selectivity


class Fishery(NamedTuple):
    """`fleets` are curves, with a column each in `shares`: those of each year's catch."""

    curves: Mapping[str, Selectivity]  # by the name of the series that owns each
    owners: Mapping[str, str]  # the curve of every series
    fleets: tuple[str, ...]
    shares: Array
    reference_years: np.ndarray  # these three are places among the years
    first_years: np.ndarray
    last_years: np.ndarray


class Conditions(NamedTuple):
    """`biology` and each `selectivity` have a row for each year of the catch, and for the year after."""

    cycle: Cycle
    growth: Growth
    fishery: Fishery
    biology: Schedules
    usual: Schedules
    earliest: Schedules
    selectivity: dict[str, Vector]
    recruitment: Recruitment
    one_fish: Number  # a weight of 1, on the scale of `biology`, by which fish are counted

    @property
    def years(self) -> int:
        return len(self.fishery.shares)

    def biology_in(self, places: Any) -> Schedules:
        return Schedules(*(each[places] for each in self.biology))

    def with_curve(self, name: str, curve: Vector) -> "Conditions":
        """By age, or with a row for each year of the catch."""
        whole = _with_year_after(curve, self.fishery, self.cycle.age_count)
        return self._replace(selectivity=self.selectivity | {name: whole})


def conditions_of(cycle: Cycle, growth: Growth, fishery: Fishery, values: Values) -> Conditions:
    stated = growth.schedules(values)

    def in_years(places: np.ndarray) -> Schedules:
        return Schedules(*(typical(each, places) for each in stated))

    unit = cycle.spawners_per_recruit(in_years(fishery.reference_years), 0.0)
    stated = stated.with_weights_over(unit)
    biology = Schedules(*(_with_year_after(each, fishery, cycle.age_count) for each in stated))
    usual, earliest = in_years(fishery.reference_years), in_years(np.zeros(1, int))
    recruitment = cycle.recruitment(values["K"], values["steepness"])
    conditions = Conditions(cycle, growth, fishery, biology, usual, earliest, {}, recruitment, 1.0 / unit)
    for name, curve in fishery.curves.items():
        conditions = conditions.with_curve(name, curve.at_age(values, growth, conditions.years))
    return conditions


def typical(yearly: Vector, places: np.ndarray) -> Vector:
    """The mean of some years' rows, if it has rows."""
    return yearly[places].sum(axis=0) / len(places) if getattr(yearly, "ndim", 0) == 2 else yearly


def combined(shares: Vector, curves: list[Any]) -> Vector:
    total = shares @ stacked(curves)
    return total / total.max()


def appended(rows: Any, row: Vector) -> Vector:
    return joined(rows.T, row[:, None]).T


def _with_year_after(yearly: Vector, fishery: Fishery, ages: int) -> Vector:
    if getattr(yearly, "ndim", 0) < 2:
        return repeated(yearly, (len(fishery.shares) + 1, ages if getattr(yearly, "ndim", 0) else 1))
    return appended(yearly, typical(yearly, fishery.reference_years))

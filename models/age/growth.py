"""Length, weight, maturity and natural mortality at age: from tables, or else from keys."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from ...data.structure import SPAWNING
from ..compiling.arithmetic import normal_below
from ..parameters import Array, Number, Parameter, Values, Vector
from .ogives import logistic
from .settings import AgeStructuredSettings

MATURITY_A50 = Parameter("maturity_a50", "age at which half the fish are mature", "years")
MATURITY_ATO95 = Parameter("maturity_ato95", "further years until 95% are mature", "years")
YOUNG_CV = Parameter("length_cv_young", "cv of length at the first age", upper=1.0)
OLD_CV = Parameter("length_cv_old", "cv of length at the last age", upper=1.0)
_SMALLEST = 0.01  # of the asymptotic length, since the curve may start below zero


class Schedules(NamedTuple):
    """By age, and perhaps with a row for each year. All but the weights may be one number for all ages."""

    mortality: Vector
    catch_weight: Vector
    stock_weight: Vector
    mature_weight: Vector
    f_before_spawning: Vector
    m_before_spawning: Vector

    def with_weights_over(self, unit: Number) -> Self:
        names = "catch_weight", "stock_weight", "mature_weight"
        return self._replace(**{name: getattr(self, name) / unit for name in names})

    def with_mortality_times(self, multiple: Number) -> Self:
        return self._replace(mortality=self.mortality * multiple)


class Growth(NamedTuple):
    """Each of the `tables` has a row for each year, and a column for each age."""

    ages: Array
    settings: AgeStructuredSettings
    tables: Mapping[str, Array]

    @property
    def length(self) -> Array:
        return self.length_at(0.0)

    def length_at(self, timing: float) -> Array:
        """When this share of the year has passed. A table holds all year."""
        if "length" in self.tables:
            return self.tables["length"].mean(axis=0)
        return self.settings.length(self.ages + timing).clip(_SMALLEST * self.settings.asymptotic_length)

    def length_cv(self, values: Values) -> Vector:
        along = self.length if self.settings.length_cv_by == "length" else self.ages
        young, old = values.get(YOUNG_CV.name, 0.0), values.get(OLD_CV.name, 0.0)
        return young + (old - young) * ((along - along[0]) / (along[-1] - along[0])).clip(0, 1)

    def shorter_than(self, values: Values, edges: Array, timing: float = 0.0) -> Vector:
        """The share of each age, in a row for each length. Length at age is normal."""
        length = self.length_at(timing)
        return normal_below((edges[:, None] - length) / (self.length_cv(values) * length))

    def weight(self, values: Values) -> Vector:
        """Lengths that vary give a greater mean weight than the mean length does."""
        for name in ("weight", "catch_weight"):
            if name in self.tables:
                return self.tables[name]
        cv, power = self.length_cv(values), self.settings.weight_exponent
        return self.settings.weight_at_length(self.length) * (1.0 + cv * cv) ** (power * (power - 1) / 2)

    def maturity(self, values: Values) -> Vector:
        """No fish spawns at age 0."""
        if "mature_weight" in self.tables:
            share = self.tables["mature_weight"] / (self.weight(values) + 1e-300)
        elif "maturity" in self.tables:
            share = self.tables["maturity"]
        elif MATURITY_A50.name in values:
            share = logistic(self.ages, values[MATURITY_A50.name], values[MATURITY_ATO95.name])
        else:
            share = 1.0 * (self.ages >= self.settings.maturity_age)
        return share * (1.0 * (self.ages > 0))

    def schedules(self, values: Values) -> Schedules:
        weight = self.weight(values)
        weights = self.tables.get("catch_weight", weight), weight, weight * self.maturity(values)
        return Schedules(values["M"] * self.mortality_pattern, *weights, *self.before_spawning)

    @property
    def before_spawning(self) -> list[Vector]:
        """The shares of F and of M."""
        return [self.tables.get(name, self.settings.spawning_time or 0.0) for name in SPAWNING]

    @property
    def spawning_time(self) -> float:
        """One share for both, where the data give them by age and year."""
        return float(np.mean([np.atleast_2d(each)[:, -1].mean() for each in self.before_spawning]))

    @property
    def mortality_pattern(self) -> Vector:
        """Over M, which is the mean of any table."""
        table = self.tables.get("mortality")
        return 1.0 if table is None else table / table.mean()

"""What a noise process is. Each states the law of a deviation given the one before, and the rest follows:

    e[t] = level + carry e[t-1] + spread z[t],  with z standard normal

Deviations are counted from t = 0, the earliest cohort, and go on into the future.
"""

from collections.abc import Iterable
from typing import ClassVar, NamedTuple

import numpy as np

from ..compiling.jit import inlined
from ..parameters import Array, Jitable, Number, Parameter, ProcessError, Values, Vector


class Law(NamedTuple):
    level: Number
    carry: Number
    spread: Number


@inlined
def next_deviation(law: Law, previous: Number, normal: Number) -> Number:
    return law.level + law.carry * previous + law.spread * normal


@inlined
def innovation(law: Law, previous: Number, deviation: Number) -> Number:
    """The standard normal that gives a deviation."""
    return (deviation - law.level - law.carry * previous) / law.spread


@inlined
def log_factor(deviation: Number, sd: Number, has_mean_one: int) -> Number:
    """Noise on recruits has mean 1; noise on biomass has median 1 (Meyer and Millar, 1999)."""
    return deviation - 0.5 * sd * sd if has_mean_one else deviation


class Noise:
    """`rule(t, parameters, constants)` is jitable, and gives the `Law`. The sd is the first parameter.

    It must be plain arithmetic, since t may be an array. A parameter that a fit lacks is 0.
    """

    rule: ClassVar[Jitable]
    description: ClassVar[str]  # for a report, where its own parameters are not 0
    constants: Array = np.zeros(0)

    def __init__(self, process_error: ProcessError, years: np.ndarray) -> None:
        """`years` are those of the fitted deviations."""
        self.process_error, self.years = process_error, years
        self.parameters = process_error.sd, *self.own_parameters(process_error)

    @staticmethod
    def own_parameters(process_error: ProcessError) -> tuple[Parameter, ...]:
        return ()

    @classmethod
    def is_chosen_by(cls, names: Iterable[str]) -> bool:
        """Whether priors of these names ask for this process."""
        raise NotImplementedError

    def row(self, values: Values) -> list[Number]:
        return [values.get(each.name, np.array(0.0)) for each in self.parameters]

    def law(self, values: Values, t: Number) -> Law:
        """With an array of t, it has a column for each."""
        parameters = self.row(values)
        return type(self).rule(
            t, [x[..., None] for x in parameters] if np.ndim(t) else parameters, self.constants
        )

    def draws(self, values: Values, normals: Array, first: int = 0, previous: Number = 0.0) -> Array:
        """A row of deviations for each row of normals, from t = `first`. `previous` continues a fit."""
        deviations = np.empty_like(normals)
        for i, row in enumerate(normals):
            deviations[i] = previous = next_deviation(self.law(values, first + i), previous, row)
        return deviations

    def innovations(self, values: Values, deviations: Vector) -> Vector:
        """Of the fitted deviations, which run along the last axis."""
        t = np.arange(len(self.years))
        return innovation(self.law(values, t), deviations[..., (t - 1).clip(0)], deviations)

    def log_density(self, values: Values, deviations: Vector) -> Number:
        spread = self.law(values, np.arange(len(self.years))).spread
        return -0.5 * self.innovations(values, deviations) ** 2 - np.log(spread * np.sqrt(2 * np.pi))

    def log_factors(self, values: Values, deviations: Vector) -> Vector:
        """The deviations run along the last axis."""
        return log_factor(
            deviations, values[self.process_error.sd.name][..., None], self.process_error.has_mean_one
        )

"""Stationary AR(1) noise. With no autocorrelation, the years are independent."""

from collections.abc import Iterable

import numpy as np

from ..compiling.jit import inlined
from ..parameters import Number, Packed, Parameter, ProcessError, Vector
from .process import Law, Noise


@inlined
def autoregressive(t: Number, parameters: Vector, constants: Packed) -> Law:
    sd, carry = parameters[0], parameters[1] * (1.0 * (t > 0))
    return Law(0.0, carry, sd * np.sqrt(1.0 - carry * carry))


class Autoregressive(Noise):
    rule = autoregressive
    description = "The deviations are AR(1): each has the stated sd, and is correlated with the one before."

    @staticmethod
    def own_parameters(process_error: ProcessError) -> tuple[Parameter, ...]:
        meaning = f"correlation of successive years' {process_error.acts_on}"
        return (Parameter("autocorrelation", meaning, lower=-1.0, upper=1.0),)

    @classmethod
    def is_chosen_by(cls, names: Iterable[str]) -> bool:
        return True

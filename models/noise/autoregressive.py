"""Stationary AR(1) noise. With no autocorrelation, the years are independent."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..base import Variation
from ..compiling.jit import inlined
from ..parameters import Parameter
from .process import Law, Noise


@inlined
def autoregressive(t: Any, own: Any, constants: Any) -> Law:
    sd, carry = own[0], own[1] * (1.0 * (t > 0))
    return Law(0.0, carry, sd * np.sqrt(1.0 - carry * carry))


class Autoregressive(Noise):
    rule = autoregressive
    description = "The deviations are AR(1): each has the stated sd, and is correlated with the one before."

    @staticmethod
    def own_parameters(variation: Variation) -> tuple[Parameter, ...]:
        meaning = f"correlation of successive years' {variation.acts_on}"
        return (Parameter("autocorrelation", meaning, lower=-1.0, upper=1.0),)

    @classmethod
    def is_chosen_by(cls, names: Iterable[str]) -> bool:
        return True

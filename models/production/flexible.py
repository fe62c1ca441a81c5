"""The default model: production of an estimated shape, with good and bad years that come in runs."""

import numpy as np

from ..parameters import STOCK_PARAMETERS, Number, Parameter, PriorSpec
from .model import ProductionModel
from .skewed import SHAPE
from .step import flexible_crowding

_SHAPE, _HIGHEST_SHAPE = 1.4, 8.0  # Bmsy is 0.43 K and 0.74 K


def flexible(depletion: Number, r: Number, shape: Number) -> Number:
    return -0.5 * r * shape * depletion * flexible_crowding(np.log(depletion), shape)[0]


class Flexible(ProductionModel):
    kind = "flexible"
    title = "surplus production of estimated shape, with persistent noise"
    equation = "(r / 2) m B (1 - P^(m - 1)) / (m - 1), where m is the shape; above K, -(r / 2) m B ln P"
    parameters = (*STOCK_PARAMETERS, Parameter("r", "rate of growth: twice Fmsy", "per year"), SHAPE)
    productivity = ("r",)  # few data tell the shape: it is there to carry its doubt into the status
    production = flexible
    is_written_out = True
    usual_errors = "student-t"  # a run of good years could otherwise follow one wild value of an index

    def typical_shape(self) -> tuple[float, ...]:
        return (_SHAPE,)

    def shape_priors(self) -> dict[str, PriorSpec]:
        return {"shape": {"dist": "lognormal", "median": _SHAPE, "sigma": 0.9, "upper": _HIGHEST_SHAPE}}

    def default_priors(self, resilience: str) -> dict[str, PriorSpec]:
        persistence = {"autocorrelation": {"dist": "beta", "alpha": 6.0, "beta": 4.0}}
        return super().default_priors(resilience) | persistence

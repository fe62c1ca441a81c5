"""Logistic surplus production (Schaefer, 1954)."""

from ..parameters import STOCK_PARAMETERS, Number, Parameter
from .model import ProductionModel


def logistic(depletion: Number, r: Number) -> Number:
    return r * depletion * (1.0 - depletion)


class Schaefer(ProductionModel):
    kind = "schaefer"
    title = "logistic surplus production"
    equation = "r B (1 - P)"
    parameters = (*STOCK_PARAMETERS, Parameter("r", "intrinsic rate of growth", "per year"))
    production = logistic
    is_written_out = True

"""Production that peaks away from K/2, as JABBA writes it (Winker and others, 2018)."""

import numpy as np
from pydantic import Field

from ..parameters import STOCK_PARAMETERS, Number, Parameter, PriorSpec
from .model import ProductionModel, ProductionSettings
from .step import skewed_crowding

_RATE = Parameter("r", "scale of growth: Fmsy times the shape, which is 1 for Fox", "per year")
SHAPE = Parameter("shape", "JABBA's m: 2 is logistic, 1 is Fox")


def fox(depletion: Number, r: Number) -> Number:
    return -r * depletion * np.log(depletion)


def pella_tomlinson(depletion: Number, r: Number, shape: Number) -> Number:
    return -r * depletion * skewed_crowding(np.log(depletion), shape)[0]


def shape_for(bmsy_over_k: float) -> float:
    """Solves Bmsy/K = m ** (-1 / (m - 1))."""
    from scipy.optimize import brentq

    return brentq(lambda m: np.log1p(m - 1.0) / (m - 1.0) + np.log(bmsy_over_k), 1e-3, 1e3)


class Fox(ProductionModel):
    kind = "fox"
    title = "Fox surplus production"
    equation = "-r B ln P"
    parameters = (*STOCK_PARAMETERS, _RATE)
    production = fox


class PellaTomlinsonSettings(ProductionSettings):
    bmsy_over_k: float = Field(0.4, ge=0.1, le=0.9, description="fixes the shape, unless priors.shape is set")


class PellaTomlinson(ProductionModel):
    kind = "pella-tomlinson"
    title = "Pella-Tomlinson surplus production"
    equation = "r B (1 - P^(m - 1)) / (m - 1), where m is the shape"
    settings_type = PellaTomlinsonSettings
    parameters = (*STOCK_PARAMETERS, _RATE, SHAPE)
    productivity = ("r", "shape")
    production = pella_tomlinson

    def idle_keys(self, at_default: frozenset[str]) -> dict[str, str]:
        stated = {"model.bmsy_over_k": "the study states priors.shape and priors.r"}
        return super().idle_keys(at_default) | ({} if {"shape", "r"} & at_default else stated)

    def typical_shape(self) -> tuple[float, ...]:
        return (round(shape_for(self.settings.bmsy_over_k), 9),)

    def shape_priors(self) -> dict[str, PriorSpec]:
        return {"shape": self.typical_shape()[0]}

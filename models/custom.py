"""A model of each family from a user's formula."""

from collections.abc import Mapping, Sequence
from typing import Any

from .base import Model
from .curves.model import Curve
from .delay.model import BevertonHolt
from .parameters import STOCK_PARAMETERS, Jitable, Parameter, PriorSpec
from .production.model import ProductionModel
from .recruitment import MORTALITY, recruitment_priors

Priors = Mapping[str, PriorSpec]


def production_model(
    formula: Jitable, arguments: Sequence[Parameter], priors: Priors, typical: Sequence[float]
) -> type[Model]:
    class Custom(ProductionModel):
        parameters = (*STOCK_PARAMETERS, *arguments)
        productivity = tuple(each.name for each in arguments)
        production = formula

        def typical_shape(self) -> tuple[float, ...]:
            return tuple(typical[1:])

        def shape_priors(self) -> dict[str, PriorSpec]:
            return dict(priors)

    return Custom


def recruitment_model(
    formula: Jitable, arguments: Sequence[Parameter], priors: Priors, _: Any
) -> type[Model]:
    class Custom(BevertonHolt):
        parameters = (*STOCK_PARAMETERS, MORTALITY, *arguments)
        productivity = ("M", *(each.name for each in arguments))
        recruitment = formula

        def default_priors(self, resilience: str) -> dict[str, PriorSpec]:
            return {**recruitment_priors(resilience), **priors}

    return Custom


def curve_model(formula: Jitable, arguments: Sequence[Parameter], priors: Priors, _: Any) -> type[Model]:
    class Custom(Curve):
        parameters = tuple(arguments)
        recruits = formula

        def own_priors(self, spawners: float, recruits: float) -> dict[str, PriorSpec]:
            return dict(priors)

    return Custom

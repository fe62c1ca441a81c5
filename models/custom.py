"""A model of each family from a user's formula."""

from collections.abc import Mapping, Sequence
from typing import Any

from .base import Model, Parameter, PriorSpec
from .compiling.formula import Formula
from .curves.shapes import NOISE_PARAMETERS, Curve
from .delay.model import BevertonHolt
from .production.model import PRODUCTION_PARAMETERS, ProductionModel
from .recruitment import MORTALITY, RECRUITMENT_PARAMETERS, recruitment_priors

Priors = Mapping[str, PriorSpec]


def production_model(
    formula: Formula, own: Sequence[Parameter], priors: Priors, typical: Sequence[float]
) -> type[Model]:
    class Custom(ProductionModel):
        parameters = (*PRODUCTION_PARAMETERS, *own)
        productivity = tuple(each.name for each in own)
        production = formula

        def typical_shape(self) -> tuple[float, ...]:
            return tuple(typical[1:])

        def shape_priors(self) -> dict[str, PriorSpec]:
            return dict(priors)

    return Custom


def recruitment_model(formula: Formula, own: Sequence[Parameter], priors: Priors, _: Any) -> type[Model]:
    class Custom(BevertonHolt):
        parameters = (*RECRUITMENT_PARAMETERS[: MORTALITY + 1], *own)
        productivity = ("M", *(each.name for each in own))
        recruitment = formula

        def default_priors(self, resilience: str) -> dict[str, PriorSpec]:
            return {**recruitment_priors(resilience), **priors}

    return Custom


def curve_model(formula: Formula, own: Sequence[Parameter], priors: Priors, _: Any) -> type[Model]:
    class Custom(Curve):
        parameters = (*own, *NOISE_PARAMETERS)
        recruits = formula

        def own_priors(self, spawners: float, recruits: float) -> dict[str, PriorSpec]:
            return dict(priors)

    return Custom

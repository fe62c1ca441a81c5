"""Define a problem for any model, or define it again with something changed."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from ...data.stock import Stock
from ...models.age.model import AgeStructured
from ...models.base import Model, StockModel
from ...models.curves.model import Curve
from ..settings.model_section import ModelChoice
from .ages.definition import define_age_problem
from .curve_problem import define_curve
from .definition import Definition
from .stock_definition import define_problem

Defined = TypeVar("Defined", bound=Definition)
# The one place that asks which family a model is of.
_DEFINERS: dict[type[Model], Callable[..., Any]] = {
    Curve: define_curve,
    AgeStructured: define_age_problem,
    StockModel: define_problem,
}


def define(stock: Stock, model: Model, common: ModelChoice, specs: Mapping[str, Any]) -> Any:
    definer = next(each for family, each in _DEFINERS.items() if isinstance(model, family))
    return definer(stock, model, common, specs)


def redefine(
    problem: Defined,
    *,
    stock: Stock | None = None,
    model: Model | None = None,
    common: ModelChoice | None = None,
    specs: Mapping[str, Any] | None = None,
) -> Defined:
    in_force = problem.specs if specs is None else specs
    return define(stock or problem.stock, model or problem.model, common or problem.common, in_force)

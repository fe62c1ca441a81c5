"""Define a problem for any model, or define it again with something changed."""

from collections.abc import Mapping
from typing import Any

from ...data.stock import Stock
from ...models.base import Model
from ...models.curves.model import Curve
from .curve_problem import define_curve
from .definition import Definition
from .stock_problem import define_problem


def define(stock: Stock, model: Any, common: Any, specs: Mapping[str, Any]) -> Any:
    definer: Any = define_curve if isinstance(model, Curve) else define_problem
    return definer(stock, model, common, specs)


def redefine(
    problem: Definition,
    *,
    stock: Stock | None = None,
    model: Model | None = None,
    common: Any = None,
    specs: Mapping[str, Any] | None = None,
) -> Any:
    in_force = problem.specs if specs is None else specs
    return define(stock or problem.stock, model or problem.model, common or problem.common, in_force)

"""Define a problem for any model, or define it again with something changed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...data.messages import InputError, Notice
from ...data.stock import Stock
from ...models.age.biology import AgeStructuredSettings
from ...models.base import Model
from ...models.curves.model import Curve
from .curve_problem import define_curve
from .definition import Definition
from .fleets.definition import define_fleet_problem, needs_fleets
from .stock_problem import define_problem


def define(stock: Stock, model: Any, common: Any, specs: Mapping[str, Any]) -> Any:
    if isinstance(model.settings, AgeStructuredSettings):
        if needs_fleets(stock, model.settings, specs):
            return define_fleet_problem(stock, model.settings, common, specs)
        if fault := model.settings.misordered_ages():
            raise InputError(f"model: {fault}.")
    definer: Any = define_curve if isinstance(model, Curve) else define_problem
    problem = definer(stock, model, common, specs)
    unused = Notice("ignored-column", f"The {model.kind} model does not use the data by age and length.")
    return replace(problem, notices=(*problem.notices, unused)) if len(stock.structure) else problem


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

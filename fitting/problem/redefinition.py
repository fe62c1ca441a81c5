"""Define and fit a problem of either kind: a stock, or a stock-recruit curve."""

from collections.abc import Mapping
from typing import Any

from ...data.stock import Stock
from ...models.base import Model
from ...models.curves.shapes import Curve
from ..posterior.curve_fit import fit_curve
from ..posterior.stock_fit import fit_problem
from ..sampling.attempts import Announce
from .curve_problem import CurveProblem, define_curve
from .definition import Definition
from .sections import SamplerSettings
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


def fit_any(
    problem: Any, settings: SamplerSettings, cores: int | None = None, announce: Announce = lambda _: None
) -> Any:
    fitter: Any = fit_curve if isinstance(problem, CurveProblem) else fit_problem
    return fitter(problem, settings, cores, announce)

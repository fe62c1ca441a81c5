"""A problem as a PyMC model, with none of the compiled sampler's changes of coordinates."""

from collections.abc import Sequence
from functools import partial, singledispatch
from typing import Any

import pymc as pm
import pytensor.tensor as pt

from ....models.base import Equilibrium
from ....models.parameters import Array, Values, Vector
from ....models.reference_points import maximum_yield
from ...observations.year_after import NEXT_INNOVATION, NEXT_YEAR
from ...problem.curve_problem import CurveProblem
from ...problem.definition import Definition
from ...problem.quantities import status_against
from ...problem.stock_problem import Problem
from .by_age import add_history_by_age
from .dynamics import add_dynamics, noise_response
from .numerical import Rowwise, SymbolicFormula
from .priors import variable

_DIFFERENCE = 1e-3  # the search for MSY is good to about 1e-7


def build_model(problem: Definition) -> Any:
    with pm.Model(coords=problem.dimensions()) as model:
        values, power = _predicted(problem), problem.likelihood_power
        for kind in (*problem.kinds("input"), *problem.kinds("data"), *problem.kinds("prior")):
            weight = power if kind.role == "data" else 1.0
            if kind.role == "prior" or weight != 1:
                pm.Potential(kind.name, weight * kind.log_density(values).sum())
            elif (observed := kind.distribution(values)) is not None:
                family = getattr(pm, observed.family) if observed.family else partial(_own_family, kind)
                family(observed.name, **observed.arguments, observed=observed.seen, dims=kind.dimension)
    return model


def _own_family(kind: Any, name: str, observed: Array, dims: str, **arguments: Vector) -> None:
    def named(given: Sequence[Vector]) -> Values:
        return dict(zip(arguments, given, strict=True))

    pm.CustomDist(
        name,
        *arguments.values(),
        logp=lambda seen, *given: kind.log_density(named(given), seen).sum(),
        random=lambda *given, rng, size: kind.simulate(named(given), rng),
        signature=",".join("(n)" if x.ndim else "()" for x in arguments.values()) + "->(n)",
        observed=observed,
        dims=dims,
    )


@singledispatch
def _predicted(problem: Any) -> dict[str, Vector]:
    """Adds the parameters and what lies between them and the observations, and returns all their values."""
    raise NotImplementedError


@_predicted.register
def _of_stock(problem: Problem) -> dict[str, Vector]:
    values = {name: variable(name, prior) for name, prior in problem.priors.items() if name != "K"}
    values["K"] = pt.constant(1.0, dtype="float64")  # until the dynamics, which know how small it can be
    for kind in problem.observed.values():
        for name, size in kind.latents().items():
            if size:
                dimension = kind.dimension if size == len(kind.rows) else None
                values[name] = pm.Normal(name, shape=size, dims=dimension)
    if NEXT_INNOVATION in problem.latents:
        values[NEXT_INNOVATION] = pm.Normal(NEXT_INNOVATION, dims=NEXT_YEAR)
    for name, (dimension, value) in problem.derived(values).items():
        values[name] = pm.Deterministic(name, value, dims=dimension)
    predicted = (add_history_by_age if problem.model.structure else add_dynamics)(problem, values)
    for name, axes in problem.predictions().items():
        if name not in values:
            values[name] = pm.Deterministic(name, predicted[name], dims=axes)

    row = problem.model.row(predicted | values)
    peak = Rowwise(partial(maximum_yield, problem.model), 3, _DIFFERENCE)(row[None])
    status = status_against(Equilibrium(*(peak[0, i] for i in range(3))), values)
    if problem.needs_msy:  # every gradient then needs it, and differences would be slow
        status["MSY"] = predicted["MSY"]
    values |= {name: pm.Deterministic(name, value) for name, value in status.items()}
    return values


@_predicted.register
def _of_curve(problem: CurveProblem) -> dict[str, Vector]:
    values = {name: variable(name, prior) for name, prior in problem.priors.items()}
    if problem.latents:
        centre = pt.log(values["spawners_median"])
        values["log_spawners"] = pm.Normal("log_spawners", centre, values["spawners_spread"], dims="year")
    values, parameters = problem.completed(values), [values[each.name] for each in problem.model.parameters]
    log_curve = SymbolicFormula(problem.model.formula).value(values["spawners"], parameters)
    pm.Deterministic("curve", pt.exp(log_curve), dims="year")
    return values | {"log_curve": log_curve, "noise_response": noise_response(problem.noise, values)}


def start_of(problem: Definition, model: Any, values: dict[str, Array], row: int) -> dict[str, Array]:
    """One row of `values`, as the model's own variables."""
    known = values | {f"{name}_squared": values[name] ** 2 for name in problem.free}
    if "deviation" in values:
        known["innovation"] = problem.noise.innovations(values, values["deviation"])
    return {each.name: known[each.name][row] for each in model.free_RVs}

"""A problem as a plain PyMC model, with none of the compiled sampler's changes of coordinates."""

from functools import partial, singledispatch
from typing import Any

import pymc as pm
import pytensor.tensor as pt

from ....models.base import Equilibrium
from ....models.parameters import Array
from ....models.reference_points import maximum_yield
from ...observations.kind import Distribution
from ...posterior.quantities import status_against
from ...problem.curve_problem import CurveProblem
from ...problem.definition import Definition
from ...problem.fleets.problem import FleetProblem
from ...problem.stock_problem import Problem
from .dynamics import add_dynamics, noise_response
from .fleets import add_fleets
from .numerical import Rowwise, SymbolicFormula
from .priors import variable
from .searches import Search, log_peak_yield_of

_DIFFERENCE = 1e-3  # the search for MSY is good to about 1e-7


def build_model(problem: Definition) -> Any:
    with pm.Model(coords=problem.dimensions()) as model:
        values = _predicted(problem)
        for kind in problem.observed.values():
            if not len(kind.rows) or (found := kind.distribution(values)) is None:
                continue
            if not found.family:
                _add_own_family(kind, found, problem.likelihood_power)
                continue
            family, power = getattr(pm, found.family), problem.likelihood_power
            if kind.role == "prior" or (kind.role == "data" and power != 1):
                log_density = pm.logp(family.dist(**found.arguments), found.seen).sum()
                pm.Potential(found.name, log_density * (power if kind.role == "data" else 1.0))
            else:
                family(found.name, **found.arguments, observed=found.seen, dims=kind.dimension)
    return model


def _add_own_family(kind: Any, found: Distribution, power: float) -> None:
    def named(given: Any) -> dict[str, Any]:
        return dict(zip(found.arguments, given, strict=True))

    if power != 1:
        pm.Potential(found.name, power * kind.log_kernel(found.arguments))
        return
    pm.CustomDist(
        found.name,
        *found.arguments.values(),
        logp=lambda seen, *given: kind.log_density(named(given), seen).sum(),
        random=lambda *given, rng, size: kind.simulate(named(given), rng),
        signature=",".join("(n)" if x.ndim else "()" for x in found.arguments.values()) + "->(n)",
        observed=found.seen,
        dims=kind.dimension,
    )


@singledispatch
def _predicted(problem: Any) -> dict[str, Any]:
    """Adds the parameters and what lies between them and the observations, and returns all their values."""
    raise NotImplementedError


@_predicted.register
def _of_stock(problem: Problem) -> dict[str, Any]:
    values = {name: variable(name, prior) for name, prior in problem.priors.items() if name != "K"}
    values["K"] = pt.constant(1.0, dtype="float64")  # until the dynamics, which know how small it can be
    for kind in problem.observed.values():
        for name, size in kind.latents().items():
            if size:
                dimension = kind.dimension if size == len(kind.rows) else None
                values[name] = pm.Normal(name, shape=size, dims=dimension)
    for name, (dimension, value) in problem.derived(values).items():
        values[name] = pm.Deterministic(name, value, dims=dimension)
    predicted = (
        add_fleets(problem, values) if isinstance(problem, FleetProblem) else add_dynamics(problem, values)
    )
    for name, axes in problem.predictions().items():
        if name not in values:
            values[name] = pm.Deterministic(name, predicted[name], dims=axes)

    search = Rowwise(partial(maximum_yield, problem.model), problem.model.row_length, 3, _DIFFERENCE)
    row = problem.model.row(values)
    found = search(row[None])
    best = Equilibrium(*(found[0, i] for i in range(3)))
    if len(problem.msy_prior.rows) and problem.model.equilibrium_yield:  # every gradient then needs it
        best = best._replace(surplus=pt.exp(Search(log_peak_yield_of(problem.model))(row)))
    for name, value in status_against(best, values).items():
        values[name] = pm.Deterministic(name, value)
    return values


@_predicted.register
def _of_curve(problem: CurveProblem) -> dict[str, Any]:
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

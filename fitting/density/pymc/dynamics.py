"""A stock's dynamics in PyTensor, by the model's own equations."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from ....models.compiling.arithmetic import joined
from ....models.noise.process import Noise, next_deviation
from ....models.parameters import Values
from ....models.production.step import LEAST_SLOPE, Transition, transition
from ...problem.stock_problem import Problem
from .numerical import SymbolicFormula
from .priors import variable
from .searches import Search, smallest_stock_of

_LEAST_DEPLETION = 1e-100


def noise_response(noise: Noise, values: Values) -> tuple[Any, Any]:
    """The deviations are the first result, plus the second times a vector of standard normals."""
    count = len(noise.years)
    level, carry, spread = (part * pt.ones(count) for part in noise.law(values, np.arange(count)))
    undo = pt.linalg.solve_triangular(
        np.eye(count) - carry[:, None] * np.eye(count, k=-1), np.eye(count), lower=True
    )
    return undo @ level, undo * spread


def add_dynamics(problem: Problem, values: dict[str, Any]) -> dict[str, Any]:
    """Adds K, the latent variables and the catches' constraint to the model. Returns the predictions."""
    add = _with_states if problem.form == "states" else _with_deviations
    log_depletion, rate, deviation = add(problem, values)
    return {"biomass": values["K"] * pt.exp(log_depletion), "harvest_rate": rate, "deviation": deviation}


def _arguments(problem: Problem, values: Values) -> tuple[Any, list[Any], Any]:
    """The catches over K, the row of parameters, and the constants. Regimes may give r a value by year."""
    model, constants, regimes = problem.model, problem.model.constants, problem.regimes
    if model.formula:
        constants = constants._replace(formula=SymbolicFormula(model.formula))
    named = dict(values)
    if first := regimes.first_on_recruits:
        level = model.recursion.unfished_level(
            [values[x.name] for x in model.parameters], values[first], constants
        )
        named["initial_depletion"] = values["initial_depletion"] * level
    if regimes.changes and regimes.scaled:
        named[regimes.scaled] = values[regimes.scaled] * regimes.productivity(values, problem.years)
    return (
        problem.catches.removals(values) / values["K"],
        [named[x.name] for x in model.parameters],
        constants,
    )


def _run(problem: Problem, values: Values) -> tuple[Any, Any, Any]:
    """Each year's log depletion, harvest rate and headroom."""
    model, (catch, parameters, constants) = problem.model, _arguments(problem, values)
    factors = pt.as_tensor(problem.factors(values))
    first = pt.as_tensor(model.start(parameters, factors[: model.earlier_cohorts], constants))

    def advance(t: Any, catch: Any, factor: Any, state: Any, *parameters: Any) -> tuple[Any, Any, Any]:
        year = model.advance(state, [x[t] if x.ndim else x for x in parameters], catch, factor, constants)
        return state.type.filter_variable(year.state), year.rate, year.headroom

    yearly = [pt.arange(len(problem.years)), catch, factors[model.earlier_cohorts :]]
    states, rate, headroom = pytensor.scan(
        advance, yearly, [first, None, None], parameters, return_updates=False
    )
    depletion = joined(model.measure(first), model.measure(states))
    return pt.log(pt.maximum(depletion, _LEAST_DEPLETION)), rate, headroom


def deviations_from(problem: Problem, values: Values, normals: Any) -> Any:
    if not any(problem.has(each.name) for each in problem.noise.parameters[1:]):
        return next_deviation(problem.noise.law(values, np.arange(len(problem.noise.years))), 0.0, normals)
    mean, response = noise_response(problem.noise, values)
    return mean + response @ normals


def _with_deviations(problem: Problem, values: dict[str, Any]) -> tuple[Any, Any, Any]:
    """The variables are the standard normals behind the deviations, and the model runs through those."""
    deviation = 0.0
    if problem.is_stochastic:
        deviation = deviations_from(problem, values, pm.Normal("innovation", dims="deviation_year"))
    parameters = pt.stack(_arguments(problem, values)[1])
    factors, catch = problem.factors(values | {"deviation": deviation}), problem.catches.removals(values)
    values["K"] = variable(
        "K", problem.priors["K"], Search(smallest_stock_of(problem.model))(parameters, factors, catch)
    )
    log_depletion, rate, headroom = _run(problem, values | {"deviation": deviation})
    pm.Potential("catches_supplied", pt.switch(headroom.min() >= 0, 0.0, -np.inf))
    return log_depletion, rate, deviation


def _read_backwards(problem: Problem, values: Values, states: Any) -> tuple[Any, Transition]:
    catch, parameters, constants = _arguments(problem, values)
    year = transition(states[:-1], states[1:], catch, parameters, constants)
    first = states[0] - pt.log(values["initial_depletion"])
    return joined(first, year.deviation - problem.covariates.effect(values)), year


def _with_states(problem: Problem, values: dict[str, Any]) -> tuple[Any, Any, Any]:
    """The states are the variables. The step, read backwards, gives their deviations and its Jacobian."""
    values["K"] = variable("K", problem.priors["K"])
    own = *problem.model.parameters, *problem.noise.parameters
    others = *problem.covariates.effects, *problem.regimes.parameters, "removals"
    names = [name for name in (*(each.name for each in own), *others) if name in values]

    def forward(*given: Any) -> Any:
        named = dict(zip(names, given, strict=False))
        normals = pm.Normal.dist(size=len(problem.noise.years))
        return _run(problem, named | {"deviation": deviations_from(problem, named, normals)})[0]

    def log_density(states: Any, *given: Any) -> Any:
        named = dict(zip(names, given, strict=True))
        deviation, year = _read_backwards(problem, named, states)
        jacobian = pt.log(pt.maximum(year.slope_next, LEAST_SLOPE))
        return problem.noise.log_density(named, deviation).sum() + jacobian.sum()

    states = pm.CustomDist(
        "log_depletion",
        *(values[name] for name in names),
        class_name="StockDynamics",
        dist=forward,
        logp=log_density,
        support_point=lambda *_: pt.zeros(len(problem.years) + 1),
        signature=",".join("(t)" if values[name].ndim else "()" for name in names) + "->(year)",
        dims="year",
    )
    deviation, year = _read_backwards(problem, values, states)
    if np.isfinite(problem.model.max_rate):
        pm.Potential("bound_on_f", problem.plausibility(year.rate).sum())
    return states, year.rate, deviation

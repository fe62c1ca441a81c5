"""The dynamics of a model of biomass in PyTensor, by its own equations."""

from functools import cache
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from ....models.age.history import Ahead
from ....models.base import Dynamics
from ....models.biomass import minimum_k, peak_position
from ....models.compiling.arithmetic import joined
from ....models.compiling.jit import kernel
from ....models.compiling.traced import gradient, new_tape, variables
from ....models.noise.process import Noise, next_deviation
from ....models.parameters import STOCK, Array, Jitable, Number, Packed, Values, Vector
from ....models.production.step import LEAST_SLOPE, Transition, transition
from ...observations.year_after import NEXT_BIOMASS
from ...problem.stock_problem import Problem
from .numerical import Compiled, SymbolicFormula, end_to_end, searched
from .priors import variable
from .whitening import Whitening, random_walk_posterior

_LEAST_DEPLETION, _NODES_PER_INPUT = 1e-100, 500


@cache
def _searches(dynamics: Dynamics) -> tuple[Jitable, Jitable]:
    """For the least K that supplies the catches, and for the position of MSY."""
    first, year, unfished_level, equilibrium_yield = dynamics

    def floor(inputs: Array, years: int, row_length: int, constants: Packed) -> tuple[float, Array]:
        tape = new_tape(_NODES_PER_INPUT * len(inputs))
        parts = Dynamics(first, year, unfished_level, equilibrium_yield)
        given = variables(inputs, tape)
        size = minimum_k(parts, given[:row_length], given[row_length:-years], given[-years:], constants, tape)
        return size.value, gradient(size, given, tape)

    def peak(parameters: Array, constants: Packed) -> Array:
        return np.full(1, peak_position(equilibrium_yield, parameters, constants))

    return kernel(floor), kernel(peak)


def noise_response(noise: Noise, values: Values) -> tuple[Vector, Vector]:
    """The deviations are the first result, plus the second times a vector of standard normals."""
    count = len(noise.years)
    level, carry, spread = (part * pt.ones(count) for part in noise.law(values, np.arange(count)))
    undo = pt.linalg.solve_triangular(
        np.eye(count) - carry[:, None] * np.eye(count, k=-1), np.eye(count), lower=True
    )
    return undo @ level, undo * spread


def add_dynamics(problem: Problem, values: dict[str, Vector]) -> dict[str, Vector]:
    """Adds K, the latent variables and the catches' constraint to the model. Returns the predictions."""
    add = _with_states if problem.form == "states" else _with_deviations
    log_depletion, rate, deviation = add(problem, values)
    model, row = problem.model, [values[each.name] for each in problem.model.parameters]
    # The yield is level at its peak, so MSY's gradient needs none of the search's.
    search = Compiled(lambda x: _searches(model.dynamics)[1](x, model.constants), 1)
    surplus = model.dynamics.equilibrium_yield(
        search(end_to_end(row))[0], row, _arguments(problem, values)[2]
    )
    history = {"biomass": values["K"] * pt.exp(log_depletion), "harvest_rate": rate, "deviation": deviation}
    if ahead := problem.ahead(values | {"deviation": deviation}):
        history[NEXT_BIOMASS] = (
            values["K"] * _after_interim(problem, values, pt.exp(log_depletion), ahead)[None]
        )
    return history | {"MSY": values["K"] * surplus}


def _after_interim(problem: Problem, values: Values, depletion: Vector, ahead: Ahead) -> Number:
    _, parameters, constants = _arguments(problem, values)
    lag, last = constants.lag, [x[-1] if x.ndim else x for x in parameters]
    parents = depletion[-lag] if lag <= len(problem.years) + 1 else parameters[STOCK.initial_depletion]
    year = problem.model.dynamics.year(depletion[-1], parents, last, *ahead, constants)
    if problem.form != "states":
        pm.Potential("interim_supplied", pt.switch(year.spare_catch >= 0, 0.0, -np.inf))
    elif np.isfinite(problem.model.max_rate):
        pm.Potential("bound_on_interim_f", problem.plausibility(year.rate))
    return pt.maximum(year.depletion, _LEAST_DEPLETION)


def _arguments(problem: Problem, values: Values) -> tuple[Any, list[Number], Any]:
    """The catches over K, the row of parameters, and the constants. Regimes may give r a value by year."""
    model, constants, regimes = problem.model, problem.model.constants, problem.regimes
    if model.formula:
        constants = constants._replace(formula=SymbolicFormula(model.formula))
    named = dict(values)
    if first := regimes.first_on_recruits:
        level = model.dynamics.unfished_level(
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


def _run(problem: Problem, values: Values) -> tuple[Vector, Vector, Vector]:
    """Each year's log depletion, harvest rate and spare_catch."""
    model, (catch, parameters, constants) = problem.model, _arguments(problem, values)
    factors = pt.as_tensor(problem.factors(values))
    depletion = model.dynamics.first_depletion(parameters, factors[: model.earlier_cohorts], constants)
    first = joined(depletion, parameters[STOCK.initial_depletion] * np.ones(constants.lag - 1))

    def advance(
        t: Number, catch: Number, factor: Number, state: Vector, *parameters: Number
    ) -> tuple[Vector, ...]:
        in_year = [x[t] if x.ndim else x for x in parameters]
        year = model.dynamics.year(state[0], state[-1], in_year, catch, factor, constants)
        return state.type.filter_variable(joined(year.depletion, state[:-1])), year.rate, year.spare_catch

    yearly = [pt.arange(len(problem.years)), catch, factors[model.earlier_cohorts :]]
    states, rate, spare_catch = pytensor.scan(
        advance, yearly, [first, None, None], parameters, return_updates=False
    )
    return pt.log(pt.maximum(joined(depletion, states[:, 0]), _LEAST_DEPLETION)), rate, spare_catch


def deviations_from(problem: Problem, values: Values, normals: Vector) -> Vector:
    if not any(problem.has(each.name) for each in problem.noise.parameters[1:]):
        return next_deviation(problem.noise.law(values, np.arange(len(problem.noise.years))), 0.0, normals)
    mean, response = noise_response(problem.noise, values)
    return mean + response @ normals


def _with_deviations(problem: Problem, values: dict[str, Vector]) -> tuple[Vector, Vector, Vector]:
    """The variables are the standard normals behind the deviations, and the model runs through those."""
    deviation = 0.0
    if problem.is_stochastic:
        deviation = deviations_from(problem, values, pm.Normal("innovation", dims="deviation_year"))
    model, factors = problem.model, problem.factors(values | {"deviation": deviation})
    given = [*_arguments(problem, values)[1], factors, problem.catches.removals(values)]
    sizes = (len(problem.years), len(model.parameters))
    # It is only a coordinate. Without it, a chain that met the cliff at which a catch fails would diverge.
    floor = searched(lambda x: _searches(model.dynamics)[0](x, *sizes, model.constants), given)
    values["K"] = variable("K", problem.priors["K"], floor)
    log_depletion, rate, spare_catch = _run(problem, values | {"deviation": deviation})
    pm.Potential("catches_supplied", pt.switch(spare_catch.min() >= 0, 0.0, -np.inf))
    return log_depletion, rate, deviation


def _read_backwards(problem: Problem, values: Values, states: Vector) -> tuple[Any, Transition]:
    catch, parameters, constants = _arguments(problem, values)
    year = transition(states[:-1], states[1:], catch, parameters, constants)
    first = states[0] - pt.log(values["initial_depletion"])
    return joined(first, year.deviation - problem.covariates.effect(values)), year


def _with_states(problem: Problem, values: dict[str, Vector]) -> tuple[Vector, Vector, Vector]:
    """The states are the variables. The step, read backwards, gives their deviations and its Jacobian."""
    values["K"] = variable("K", problem.priors["K"])
    parameters = *problem.model.parameters, *problem.noise.parameters
    others = *problem.covariates.effects, *problem.regimes.parameters, "removals"
    names = [name for name in (*(each.name for each in parameters), *others) if name in values]

    def forward(*given: Vector) -> Vector:
        named = dict(zip(names, given, strict=False))
        normals = pm.Normal.dist(size=len(problem.noise.years))
        return _run(problem, named | {"deviation": deviations_from(problem, named, normals)})[0]

    def log_density(states: Vector, *given: Vector) -> Number:
        named = dict(zip(names, given, strict=False))
        deviation, year = _read_backwards(problem, named, states)
        jacobian = pt.log(pt.maximum(year.slope_next, LEAST_SLOPE))
        return problem.noise.log_density(named, deviation).sum() + jacobian.sum()

    states = pm.CustomDist(
        "log_depletion",
        *(values[name] for name in names),
        random_walk_posterior(problem, values),
        class_name="StockDynamics",
        dist=forward,
        logp=log_density,
        support_point=lambda *_: pt.zeros(len(problem.years) + 1),
        signature="".join("(t)," if values[name].ndim else "()," for name in names) + "(m,n)->(year)",
        default_transform=Whitening(),
        dims="year",
    )
    deviation, year = _read_backwards(problem, values, states)
    if np.isfinite(problem.model.max_rate):
        pm.Potential("bound_on_f", problem.plausibility(year.rate).sum())
    return states, year.rate, deviation

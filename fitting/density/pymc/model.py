"""Each likelihood as a plain PyMC model, with none of the sampler's changes of coordinates.

These are the definitions. A test holds the compiled densities equal to them.
"""

from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType
from pytensor.graph import Apply, Op

from ....data.messages import InputError
from ....models.base import AUTOCORRELATION, GROWTH, INITIAL_DEPLETION, NOISE_SD, K, StockModel
from ....models.production.step import rounded_ramp, transition
from ...problem.curve_problem import CurveProblem
from ...problem.priors import Prior
from ...problem.stock_problem import Problem
from ..coordinates.states import FADE_FROM, FADE_SD, LEAST_SLOPE


def build_model(problem: Problem | CurveProblem) -> Any:
    return _of_stock(problem) if isinstance(problem, Problem) else _of_curve(problem)


def _of_curve(problem: CurveProblem) -> Any:
    rows, formula = problem.observations, type(problem.model).recruits
    with pm.Model() as model:
        named = {name: _variable(name, prior) for name, prior in problem.priors.items()}
        *own, sd, rho = (named[each.name] for each in problem.model.parameters)
        spawners = pt.as_tensor(rows["spawners"].to_numpy())
        if problem.has_spawner_error:
            centre, spread = pt.log(named["spawners_median"]), named["spawners_spread"]
            spawners = pt.exp(pm.Normal("log_spawners", centre, spread, shape=len(rows)))
            error = pt.sqrt(rows["spawners_variance"].to_numpy() + named["spawners_sd"] ** 2)
            pm.LogNormal("spawners", pt.log(spawners), error, observed=rows["spawners"].to_numpy())
        mean = pt.log(formula(spawners, *own)) - sd**2 / 2 + _effects(problem, named)
        lags = np.abs(problem.years[:, None] - problem.years)
        covariance = sd**2 * rho**lags + np.diag(rows["variance"])
        pm.MvNormal("log_recruits", mean, covariance, observed=np.log(rows["value"].to_numpy()))
    return model


def _effects(problem: Problem | CurveProblem, named: dict[str, Any]) -> Any:
    terms = zip(problem.covariates.effects, problem.covariates.values.T, strict=True)
    return sum((named[name] * values for name, values in terms), pt.zeros(len(problem.years)))


def _of_stock(problem: Problem) -> Any:
    with pm.Model() as model:
        named = {name: _variable(name, prior) for name, prior in problem.priors.items()}
        parameters = [named[each.name] for each in problem.model.parameters]
        catch, shift = _true_catch(problem, named), _effects(problem, named)
        log_depletion = (_states if problem.form == "states" else _recursion)(
            problem, parameters, catch, shift
        )
        pm.Deterministic("biomass", parameters[K] * pt.exp(log_depletion))

        rows = problem.observations
        if len(rows):
            year, late = problem.year_and_fraction(rows["time"])
            scale = pt.stack([named["K"] * (named[q] if q else 1.0) for q in rows["q"]])
            extra = pt.stack([named[name] for name in rows["extra_sd"]])
            mean = pt.log(scale) + (1 - late) * log_depletion[year] + late * log_depletion[year + 1]
            sd = pt.sqrt(rows["log_sd"].to_numpy() ** 2 + extra**2)
            mean += _change_in_log_q(problem, named)
            if "observation_df" in named:
                logs = np.log(rows["value"].to_numpy())
                pm.StudentT("log_abundance", nu=named["observation_df"], mu=mean, sigma=sd, observed=logs)
            else:
                pm.LogNormal("abundance", mean, sd, observed=rows["value"].to_numpy())
        for i, each in enumerate(problem.depletion_priors):
            median, sigma = each.prior.numbers
            state = log_depletion[each.year - problem.years[0]]
            pm.Potential(f"depletion_prior_{i}", pm.logp(pm.Normal.dist(np.log(median), sigma), state))
    return model


def _true_catch(problem: Problem, named: dict[str, Any]) -> Any:
    errors = pm.Normal("catch_error", shape=len(problem.years)) if problem.has_catch_error else 0.0
    return pt.as_tensor(problem.true_catch(named, errors))


def _change_in_log_q(problem: Problem, named: dict[str, Any]) -> Any:
    rows, steps = problem.observations, problem.observations[problem.drifting]
    change = pt.stack([named.get(name, pt.zeros(())) for name in rows["creep"]]) * rows["since"].to_numpy()
    if len(steps):
        sd = pt.stack([named[name] for name in steps["drift_sd"]]) * np.sqrt(steps["gap"].to_numpy())
        same = rows["series"].to_numpy()[:, None] == steps["series"].to_numpy()
        taken = same & (rows.index.to_numpy()[:, None] >= steps.index.to_numpy())
        change += pt.dot(taken.astype(float), sd * pm.Normal("drift", shape=len(steps)))
    return change


def _variable(name: str, prior: Prior) -> Any:
    if prior.is_fixed:
        return pt.constant(np.float64(prior.numbers[0]))
    if prior.on_variance:
        return pm.Deterministic(name, pt.sqrt(_bounded(f"{name}_squared", prior, 2)))
    return _bounded(name, prior, 1)


def _bounded(name: str, prior: Prior, power: int) -> Any:
    a, b = np.float64(prior.numbers[0]), np.float64(prior.numbers[-1])
    low, high = np.array(prior.span)
    log_density = {
        "lognormal": lambda x: pm.logp(pm.LogNormal.dist(np.log(a), b), x),
        "normal": lambda x: pm.logp(pm.Normal.dist(a, b), x),
        "half-normal": lambda x: pm.logp(pm.HalfNormal.dist(a), x),
        "uniform": lambda x: pm.logp(pm.Uniform.dist(a, b), x),
        "loguniform": lambda x: -pt.log(x) - np.log(np.log(b / a)),
        "beta": lambda x: pm.logp(pm.Beta.dist(a, b), (x - low) / (high - low)) - np.log(high - low),
        "gamma": lambda x: pm.logp(pm.Gamma.dist(a, b), x),
        "inverse-gamma": lambda x: pm.logp(pm.InverseGamma.dist(a, b), x),
    }[prior.family]
    lower, upper = (
        np.float64(end) ** power if np.isfinite(end) else None for end in (prior.lower, prior.upper)
    )
    return pm.CustomDist(
        name,
        logp=lambda x: log_density(x) - np.log(np.ptp(prior.shares_at_bounds)),
        random=lambda rng, size: prior.quantile(rng.random(size)) ** power,
        default_transform=None
        if lower is upper is None
        else pm.distributions.transforms.Interval(lower, upper),
        support_point=lambda rv, size: pt.constant(prior.quantile(0.9 if name == "K" else 0.5) ** power),
    )


def _growth(model: Any, depletion: Any, parameters: list[Any], _: Any) -> tuple[Any, Any]:
    """Growth per unit of biomass, and its slope in log depletion."""
    try:
        value = type(model).production(depletion, *parameters[GROWTH:]) / depletion
    except TypeError:
        raise InputError(
            f"PyMC cannot follow the formula of {model.kind}. Write it without if, min and max."
        ) from None
    if limit := model.settings.hockey_stick:
        ramp = rounded_ramp(depletion / limit) if model.continuous else pt.minimum(1.0, depletion / limit)
        value = pt.minimum(value, value * ramp)
    return value, depletion * pt.grad(value.sum(), depletion)


def _states(problem: Problem, parameters: list[Any], catch: Any, shift: Any) -> Any:
    """The states are the variables. The step, read backwards, gives their deviations and its Jacobian."""
    model, sd = problem.model, parameters[NOISE_SD]
    states = pm.Flat("log_depletion", shape=len(problem.years) + 1)
    year = transition(
        states[:-1], states[1:], catch / parameters[K], partial(_growth, model), parameters, model.constants
    )
    deviations = pt.concatenate([states[:1] - pt.log(parameters[INITIAL_DEPLETION]), year.deviation - shift])
    jacobian = pt.log(pt.maximum(year.slope_next, LEAST_SLOPE)).sum()
    pm.Potential("process", pm.logp(pm.Normal.dist(0.0, sd), deviations).sum() + jacobian)
    if np.isfinite(model.max_rate):
        excess = pt.log(pt.maximum(year.rate / model.max_rate, np.exp(FADE_FROM))) - FADE_FROM
        pm.Potential("bound_on_f", -0.5 * ((excess / FADE_SD) ** 2).sum())
    return states


def _recursion(problem: Problem, parameters: list[Any], catch: Any, shift: Any) -> Any:
    """The deviations are the variables, and the model's kernel runs the stock through them."""
    model, count, sd = problem.model, problem.deviation_count, parameters[NOISE_SD]
    factors = pt.ones(count)
    if problem.is_stochastic:
        rho = parameters[AUTOCORRELATION]
        deviation = pm.Flat("deviation", shape=count)
        later = pm.logp(pm.Normal.dist(rho * deviation[:-1], sd * pt.sqrt(1 - rho**2)), deviation[1:])
        pm.Potential("process", pm.logp(pm.Normal.dist(0.0, sd), deviation[0]) + later.sum())
        factors = pt.exp(model.log_factor(deviation, sd))
    factors *= pt.exp(pt.concatenate([pt.zeros(model.earlier_cohorts), shift]))
    depletion, headroom = _History(model)(pt.stack(parameters), factors, catch)
    pm.Potential("catches_supplied", pt.switch(headroom.min() >= 0, 0.0, -np.inf))
    return pt.log(depletion)


class _Kernel(Op):
    """A model's history of the parameters, factors and catches; with two gradients as well, its adjoint."""

    def __init__(self, model: StockModel) -> None:
        self.model = model

    def make_node(self, *inputs: Any) -> Any:
        outputs = [pt.dvector() for _ in range(2 if len(inputs) == 3 else 3)]
        return Apply(self, [pt.as_tensor_variable(x).astype("float64") for x in inputs], outputs)

    def perform(self, node: Any, inputs: list[Any], outputs: list[Any]) -> None:
        function = self.model.recursion.history if len(inputs) == 3 else self.model.recursion.adjoint
        with np.errstate(all="ignore"):
            results = function(inputs[0].copy(), inputs[1], self.model.constants, *inputs[2:])
        for output, result in zip(outputs, results, strict=False):
            output[0] = result


class _History(_Kernel):
    def L_op(self, inputs: list[Any], outputs: list[Any], slopes: list[Any]) -> Any:
        given = [
            pt.zeros_like(output) if isinstance(slope.type, DisconnectedType) else slope
            for output, slope in zip(outputs, slopes, strict=True)
        ]
        return _Kernel(self.model)(*inputs, *given)

    pullback = L_op  # its name from PyTensor 3 on

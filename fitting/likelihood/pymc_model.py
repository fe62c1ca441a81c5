"""Each likelihood as a plain PyMC model, with none of the sampler's changes of coordinates.

These are the definitions. A test holds the compiled densities equal to them.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType
from pytensor.graph import Apply, Op

from ...models.base import AUTOCORRELATION, INITIAL_DEPLETION, NOISE_SD, K, StockModel
from ..priors import Prior
from ..problem import Problem
from .states import FADE_FROM, FADE_SD, LEAST_SLOPE


def build_model(problem: Problem) -> Any:
    with pm.Model() as model:
        named = {name: _variable(name, prior) for name, prior in problem.priors.items()}
        parameters = [named[each.name] for each in problem.model.parameters]
        log_depletion = (_states if problem.form == "states" else _recursion)(problem, parameters)
        pm.Deterministic("biomass", parameters[K] * pt.exp(log_depletion))

        rows = problem.observations
        if len(rows):
            year, late = problem.year_and_fraction(rows["time"])
            scale = pt.stack([named["K"] * (named[q] if q else 1.0) for q in rows["q"]])
            extra = pt.stack([named[name] for name in rows["extra_sd"]])
            mean = pt.log(scale) + (1 - late) * log_depletion[year] + late * log_depletion[year + 1]
            sd = pt.sqrt(rows["log_sd"].to_numpy() ** 2 + extra**2)
            pm.LogNormal("abundance", mean, sd, observed=rows["value"].to_numpy())
        for i, each in enumerate(problem.depletion_priors):
            median, sigma = each.prior.numbers
            state = log_depletion[each.year - problem.years[0]]
            pm.Potential(f"depletion_prior_{i}", pm.logp(pm.Normal.dist(np.log(median), sigma), state))
    return model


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
        default_transform=pm.distributions.transforms.Interval(lower, upper),
        support_point=lambda rv, size: pt.constant(prior.quantile(0.9 if name == "K" else 0.5) ** power),
    )


def _states(problem: Problem, parameters: list[Any]) -> Any:
    """The states are the variables. The step, read backwards, gives their deviations and its Jacobian."""
    model, sd = problem.model, parameters[NOISE_SD]
    states = pm.Flat("log_depletion", shape=len(problem.years) + 1)
    year = model.links[0](states[:-1], states[1:], parameters, model.constants, problem.catch / parameters[K])
    deviations = pt.concatenate([states[:1] - pt.log(parameters[INITIAL_DEPLETION]), year.deviation])
    jacobian = pt.log(pt.maximum(year.slope_next, LEAST_SLOPE)).sum()
    pm.Potential("process", pm.logp(pm.Normal.dist(0.0, sd), deviations).sum() + jacobian)
    if np.isfinite(model.max_rate):
        excess = pt.log(pt.maximum(year.rate / model.max_rate, np.exp(FADE_FROM))) - FADE_FROM
        pm.Potential("bound_on_f", -0.5 * ((excess / FADE_SD) ** 2).sum())
    return states


def _recursion(problem: Problem, parameters: list[Any]) -> Any:
    """The deviations are the variables, and the model's kernel runs the stock through them."""
    model, count, sd = problem.model, problem.deviation_count, parameters[NOISE_SD]
    factors = pt.ones(count)
    if problem.is_stochastic:
        rho = parameters[AUTOCORRELATION]
        deviation = pm.Flat("deviation", shape=count)
        later = pm.logp(pm.Normal.dist(rho * deviation[:-1], sd * pt.sqrt(1 - rho**2)), deviation[1:])
        pm.Potential("process", pm.logp(pm.Normal.dist(0.0, sd), deviation[0]) + later.sum())
        factors = pt.exp(model.log_factor(deviation, sd))
    depletion, headroom = _History(model, problem.catch)(pt.stack(parameters), factors)
    pm.Potential("catches_supplied", pt.switch(headroom.min() >= 0, 0.0, -np.inf))
    return pt.log(depletion)


class _Kernel(Op):
    """Vectors in, two vectors out."""

    def __init__(self, model: StockModel, catch: np.ndarray) -> None:
        self.model, self.catch = model, catch

    def make_node(self, *inputs: Any) -> Any:
        return Apply(
            self, [pt.as_tensor_variable(x).astype("float64") for x in inputs], [pt.dvector(), pt.dvector()]
        )

    def perform(self, node: Any, inputs: list[Any], outputs: list[Any]) -> None:
        function = self.model.recursion.history if len(inputs) == 2 else self.model.recursion.adjoint
        with np.errstate(all="ignore"):
            outputs[0][0], outputs[1][0] = function(
                *inputs[:2], self.model.constants, self.catch, *inputs[2:]
            )[:2]


class _History(_Kernel):
    def L_op(self, inputs: list[Any], outputs: list[Any], slopes: list[Any]) -> Any:
        given = [
            pt.zeros_like(output) if isinstance(slope.type, DisconnectedType) else slope
            for output, slope in zip(outputs, slopes, strict=True)
        ]
        return _Kernel(self.model, self.catch)(*inputs, *given)

    pullback = L_op  # its name from PyTensor 3 on

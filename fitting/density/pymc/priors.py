"""A prior as a variable of PyMC."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from ....models.parameters import Number, Packed
from ...priors.distributions import Prior


def variable(name: str, prior: Prior, *floor: Number) -> Number:
    """A `floor`, under which the model has no density, changes only the sampler's coordinate."""
    if prior.is_fixed:
        return pt.constant(np.float64(prior.numbers[0]))
    if prior.on_variance:
        return pm.Deterministic(name, pt.sqrt(_bounded(f"{name}_squared", prior, 2)))
    return _bounded(name, prior, 1, *floor)


def _bounded(name: str, prior: Prior, power: int, *floor: Number) -> Number:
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

    def bounds(*inputs: Packed) -> tuple[Number, Number]:
        return pt.maximum(inputs[-1], lower) if floor else lower, upper

    def start(rv: Any, size: Any, *floor: Number) -> Number:
        median, high = prior.quantile([0.5, 0.9])
        typical = pt.constant((min(high, 4 * median) if name == "K" else median) ** power)
        if not floor:
            return typical
        return pt.maximum(typical, pt.minimum(1.5 * floor[0], 0.5 * (floor[0] + prior.upper)))

    transform = pm.distributions.transforms.Interval(bounds_fn=bounds)
    return pm.CustomDist(
        name,
        *floor,
        class_name=prior.describe(),
        logp=lambda x, *_: log_density(x) - np.log(np.ptp(prior.shares_at_bounds)),
        random=lambda *_, rng, size: prior.quantile(rng.random(size)) ** power,
        default_transform=None if lower is upper is None else transform,
        support_point=start,
    )

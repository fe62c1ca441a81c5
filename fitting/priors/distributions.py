"""A prior: read from the study's notation, checked against its parameter, described and drawn from."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import optimize, stats

from ...data.keys import suggest
from ...data.messages import InputError
from ...models.parameters import Array, Number, Parameter, PriorSpec

# Each family's required keys. Any may add `lower` and `upper`, which truncate it; a beta they rescale.
FAMILIES = {
    "lognormal": ("median", "sigma"),
    "normal": ("mean", "sigma"),
    "half-normal": ("sigma",),
    "uniform": ("lower", "upper"),
    "loguniform": ("lower", "upper"),
    "beta": ("alpha", "beta"),
    "gamma": ("alpha", "beta"),
    "inverse-gamma": ("alpha", "beta"),
}
_SYNONYMS = {"sd": "sigma"}
_Z95 = 1.959963984540054


@dataclass(frozen=True)
class Prior:
    """`numbers` are the family's keys in order; for "fixed", the value. The bounds are on the parameter."""

    family: str
    numbers: tuple[float, ...]
    lower: float
    upper: float
    on_variance: bool = False
    span: tuple[float, float] = (0.0, 1.0)  # what a beta is stretched over

    @property
    def is_fixed(self) -> bool:
        return self.family == "fixed"

    @property
    def is_zero(self) -> bool:
        return self.is_fixed and self.numbers[0] == 0

    @cached_property
    def _distribution(self) -> Any:
        a, b = self.numbers[0], self.numbers[-1]
        return {
            "lognormal": lambda: stats.lognorm(b, scale=a),
            "normal": lambda: stats.norm(a, b),
            "half-normal": lambda: stats.halfnorm(scale=a),
            "uniform": lambda: stats.uniform(a, b - a),
            "loguniform": lambda: stats.loguniform(a, b),
            "beta": lambda: stats.beta(a, b, self.span[0], self.span[1] - self.span[0]),
            "gamma": lambda: stats.gamma(a, scale=1 / b),
            "inverse-gamma": lambda: stats.invgamma(a, scale=b),
        }[self.family]()

    def _untruncated_share(self, value: Number) -> Number:
        return self._distribution.cdf(np.square(value) if self.on_variance else value)

    @cached_property
    def shares_at_bounds(self) -> tuple[float, float]:
        return float(self._untruncated_share(self.lower)), float(self._untruncated_share(self.upper))

    def share_below(self, value: Number) -> Array:
        low, high = self.shares_at_bounds
        return np.clip((self._untruncated_share(value) - low) / (high - low), 0.0, 1.0)

    def quantile(self, share: Number) -> Array:
        if self.is_fixed:
            return np.full(np.shape(share), self.numbers[0])
        low, high = self.shares_at_bounds
        with np.errstate(divide="ignore", over="ignore"):
            value = self._distribution.ppf(low + (high - low) * np.asarray(share))
        if "gamma" in self.family:  # a vague one has weight beyond the range of a float
            value = np.clip(value, 1e-100, 1e100)
        return np.sqrt(value) if self.on_variance else value

    def log_density(self, value: Array) -> Array:
        """Up to a constant."""
        inside = (value >= self.lower) & (value <= self.upper)
        density = self._distribution.logpdf(value**2 if self.on_variance else value)
        return np.where(inside, density + (np.log(value) if self.on_variance else 0.0), -np.inf)

    def powered(self, power: float) -> "Prior":
        """Its density raised to a power, on the scale on which it was stated. A flat prior stays as it is."""
        a, b = self.numbers[0], self.numbers[-1]
        numbers = {
            "lognormal": (a, b / power**0.5),
            "normal": (a, b / power**0.5),
            "half-normal": (a / power**0.5,),
            "beta": (power * (a - 1) + 1, power * (b - 1) + 1),
            "gamma": (power * (a - 1) + 1, power * b),
            "inverse-gamma": (power * (a + 1) - 1, power * b),
        }.get(self.family, self.numbers)
        if self.family in ("beta", "gamma", "inverse-gamma") and min(numbers) <= 0:
            return self  # it would have no finite mass
        return replace(self, numbers=numbers)

    def describe(self) -> str:
        if self.is_fixed:
            return f"fixed at {self.numbers[0]:g}"
        numbers = ", ".join(
            f"{key} {float(f'{x:.4g}'):g}" for key, x in zip(FAMILIES[self.family], self.numbers, strict=True)
        )
        text = f"{self.family}({numbers}){' on the variance' if self.on_variance else ''}"
        low, high = self.shares_at_bounds
        if low > 0 or high < 1 or (self.family == "beta" and self.span != (0.0, 1.0)):
            text += f", from {self.lower:g} to {self.upper:g}"
        return text


def read_prior(spec: PriorSpec, parameter: Parameter, section: str = "priors") -> Prior:
    """Raises InputError, naming the key, for a prior that is malformed or impossible."""
    try:
        if not isinstance(spec, dict):
            return _fixed(_number(spec, "a fixed value"), parameter)
        if "range" in spec:
            spec = _from_range(spec, parameter)
        return _from_family({_SYNONYMS.get(key, key): value for key, value in spec.items()}, parameter)
    except InputError as error:
        raise InputError(f"{section}.{parameter.name}: {error}") from None


def _number(value: Any, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise InputError(f"{what} must be a finite number, not {value!r}.")
    return float(value)


def _domain(parameter: Parameter) -> str:
    if math.isinf(parameter.upper):
        return f"above {parameter.lower:g}"
    return f"between {parameter.lower:g} and {parameter.upper:g}"


def _fixed(value: float, parameter: Parameter) -> Prior:
    if not (parameter.lower < value < parameter.upper or value in parameter.closed):
        raise InputError(f"{value:g} is impossible. Give a value {_domain(parameter)}.")
    return Prior("fixed", (value,), value, value)


def _from_range(spec: dict[str, Any], parameter: Parameter) -> dict[str, Any]:
    """The lognormal with this central 95%; a beta within two bounds, and a normal within none."""
    ends = spec["range"]
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError("write the central 95% as range = [low, high].")
    low, high = (_number(end, "each end of the range") for end in ends)
    if not parameter.lower < low < high < parameter.upper:
        raise InputError(
            f"the range [{low:g}, {high:g}] must rise, with both ends {_domain(parameter)}. "
            'To include an end, use dist = "uniform".'
        )
    bounded = math.isfinite(parameter.upper)
    if others := set(spec) - ({"range"} if bounded else {"range", "lower", "upper"}):
        raise InputError(f"'{min(others)}' cannot go with a range. Remove one of the two.")
    if not bounded:
        limits = {key: value for key, value in spec.items() if key != "range"}
        if parameter.lower < 0:
            return {"dist": "normal", "mean": (low + high) / 2, "sigma": (high - low) / (2 * _Z95), **limits}
        sigma = math.log(high / low) / (2 * _Z95)
        return {"dist": "lognormal", "median": math.sqrt(low * high), "sigma": sigma, **limits}
    shares = (np.array([low, high]) - parameter.lower) / (parameter.upper - parameter.lower)
    size = shares.mean() * (1 - shares.mean()) / (np.ptp(shares) / 4) ** 2
    guess = np.log(size * np.array([shares.mean(), 1 - shares.mean()]))
    solution = optimize.least_squares(
        lambda x: stats.beta.cdf(shares, *np.exp(x)) - [0.025, 0.975], guess, gtol=1e-14
    )
    alpha, beta = np.exp(solution.x).tolist()
    return {"dist": "beta", "alpha": alpha, "beta": beta, "lower": parameter.lower, "upper": parameter.upper}


def _from_family(spec: dict[str, Any], parameter: Parameter) -> Prior:
    family = spec.get("dist")
    if family is None:
        raise InputError(
            'give a number, { range = [low, high] }, or a distribution: { dist = "lognormal", ... }.'
        )
    if not isinstance(family, str) or family not in FAMILIES:
        raise InputError(f"unknown dist {family!r}. {suggest(str(family), FAMILIES)}")
    needed = FAMILIES[family]
    if family == "lognormal" and "cv" in spec and "sigma" not in spec:
        if (cv := _number(spec.pop("cv"), "cv")) <= 0:
            raise InputError(f"cv must be above 0, not {cv:g}.")
        spec["sigma"] = math.sqrt(math.log1p(cv * cv))
    if family == "lognormal" and {"mean", "sigma"} <= set(spec) and "median" not in spec:  # as CASAL has it
        spec["median"] = _number(spec.pop("mean"), "mean") * math.exp(
            -0.5 * _number(spec["sigma"], "sigma") ** 2
        )
    if family == "normal" and {"mean", "cv"} <= set(spec) and "sigma" not in spec:
        spec["sigma"] = _number(spec.pop("cv"), "cv") * _number(spec["mean"], "mean")
    allowed = list(dict.fromkeys([*needed, "lower", "upper", "on", "dist"]))
    for key in spec:
        if key not in allowed:
            raise InputError(f"a {family} prior has no key '{key}'. {suggest(key, allowed)}")
    if missing := [key for key in needed if key not in spec]:
        raise InputError(f"a {family} prior needs {' and '.join(missing)}.")
    given = {key: _number(value, key) for key, value in spec.items() if key not in ("dist", "on")}
    for key in needed:
        if given[key] <= 0 and family != "uniform" and key != "mean":
            raise InputError(f"{key} must be above 0, not {given[key]:g}.")
    on_variance = spec.get("on") == "variance"
    if "on" in spec and not (on_variance and "_sd" in parameter.name):
        raise InputError('the only use of `on` is on = "variance", for a standard deviation.')

    signed = family in ("normal", "uniform") and not on_variance
    span = (
        given.get("lower", -math.inf if signed else 0.0),
        given.get("upper", 1.0 if family == "beta" else math.inf),
    )
    if span[0] >= span[1]:
        raise InputError(f"lower ({span[0]:g}) must be below upper ({span[1]:g}).")
    lower, upper = (math.sqrt(max(end, 0.0)) if on_variance else end for end in span)
    lower = max(lower, parameter.lower, -math.inf if signed or family == "beta" else 0.0)
    prior = Prior(
        family, tuple(given[key] for key in needed), lower, min(upper, parameter.upper), on_variance, span
    )
    low, high = prior.shares_at_bounds
    if prior.lower >= prior.upper or high - low < 1e-6:
        raise InputError(
            f"this prior has almost no weight on the allowed values. {parameter.name} must be "
            f"{_domain(parameter)}, and within any lower and upper that you set."
        )
    return prior

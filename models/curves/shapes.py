"""Stock-recruit curves, which are fitted to pairs of spawners and recruits, with no catch."""

from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ..base import Array, Model, Parameter, PriorSpec
from ..compiling.formula import Formula, compiled_formula, values_at
from ..compiling.jit import jitable
from ..life_history import lognormal

# These follow a curve's own parameters.
NOISE_PARAMETERS = (
    Parameter("recruitment_sd", "sd of log recruitment about the curve"),
    Parameter("autocorrelation", "correlation of successive years' recruitment", lower=-1.0, upper=1.0),
)
_MOST = Parameter("max_recruits", "recruits of a very large stock", "as recruits")
_HALF = Parameter("half_spawners", "spawners that give half of those", "as spawners")
_VAGUE = 1.5


@jitable
def logarithm(recruits: Any, spawners: float, own: Any, constants: Any) -> float:
    return np.log(recruits(spawners, *own))


class Curve(Model):
    """`recruits(spawners, ...)` is the mean recruitment. It is proportional to its first parameter."""

    recruits: ClassVar[Formula]

    def __init__(self, settings: Any) -> None:
        super().__init__(settings)
        self.description = f"With S spawners, the mean recruitment is {self.equation}."

    @property
    def own_count(self) -> int:
        return len(self.parameters) - len(NOISE_PARAMETERS)

    @cached_property
    def constants(self) -> Array:
        address = compiled_formula(type(self).recruits, logarithm, 0, self.own_count).address
        return np.array([address, 0, self.own_count], dtype=float)

    def own_priors(self, spawners: float, recruits: float) -> dict[str, PriorSpec]:
        """Defaults that scale with the geometric means of the data."""
        raise NotImplementedError

    def log_recruits(self, spawners: Array, parameters: Array) -> Array:
        """For one number of spawners in each row of parameters."""
        return values_at(np.ascontiguousarray(spawners), parameters, self.constants)


def beverton_holt(spawners: Any, max_recruits: Any, half_spawners: Any) -> Any:
    return max_recruits * spawners / (half_spawners + spawners)


def depensatory(spawners: Any, max_recruits: Any, half_spawners: Any, depensation: Any) -> Any:
    """Panova's (2008) a S^d / (1 + S^d / K), with a K = max_recruits and K = half_spawners^d."""
    return max_recruits / (1.0 + (half_spawners / spawners) ** depensation)


def ricker(spawners: Any, max_recruits: Any, peak_spawners: Any) -> Any:
    return max_recruits * spawners / peak_spawners * np.exp(1.0 - spawners / peak_spawners)


def hockey_stick(spawners: Any, max_recruits: Any, break_spawners: Any) -> Any:
    ratio = spawners / break_spawners
    return max_recruits * 0.5 * (1.0 + ratio - abs(1.0 - ratio))  # the lesser, in a form that PyMC can follow


class BevertonHoltCurve(Curve):
    kind = "sr-beverton-holt"
    title = "Beverton-Holt stock-recruit curve"
    equation = "max_recruits × S / (half_spawners + S)"
    parameters = (_MOST, _HALF, *NOISE_PARAMETERS)
    recruits = beverton_holt

    def own_priors(self, spawners: float, recruits: float) -> dict[str, PriorSpec]:
        return _saturating_priors(spawners, recruits)


class DepensatoryCurve(Curve):
    kind = "sr-depensatory"
    title = "depensatory Beverton-Holt stock-recruit curve"
    equation = "max_recruits × S^δ / (half_spawners^δ + S^δ), where δ is the depensation"
    parameters = (
        _MOST,
        _HALF,
        Parameter("depensation", "exponent on spawners; above 1, scarce fish breed poorly"),
        *NOISE_PARAMETERS,
    )
    recruits = depensatory

    def own_priors(self, spawners: float, recruits: float) -> dict[str, PriorSpec]:
        return {**_saturating_priors(spawners, recruits), "depensation": lognormal(1.0, 0.5)}


class RickerCurve(Curve):
    kind = "sr-ricker"
    title = "Ricker stock-recruit curve"
    equation = "max_recruits × x exp(1 - x), where x = S / peak_spawners"
    parameters = (
        Parameter("max_recruits", "recruits at the curve's peak", "as recruits"),
        Parameter("peak_spawners", "spawners that give the most recruits", "as spawners"),
        *NOISE_PARAMETERS,
    )
    recruits = ricker

    def own_priors(self, spawners: float, recruits: float) -> dict[str, PriorSpec]:
        return {
            "max_recruits": lognormal(2 * recruits, _VAGUE),
            "peak_spawners": lognormal(2 * spawners, _VAGUE),
        }


class HockeyStickCurve(Curve):
    kind = "sr-hockey-stick"
    title = "hockey-stick stock-recruit curve"
    equation = "max_recruits × min(1, S / break_spawners)"
    parameters = (
        _MOST,
        Parameter("break_spawners", "spawners below which recruitment falls", "as spawners"),
        *NOISE_PARAMETERS,
    )
    recruits = hockey_stick

    def own_priors(self, spawners: float, recruits: float) -> dict[str, PriorSpec]:
        return {"max_recruits": lognormal(2 * recruits, _VAGUE), "break_spawners": lognormal(spawners, 1.0)}


def _saturating_priors(spawners: float, recruits: float) -> dict[str, PriorSpec]:
    return {"max_recruits": lognormal(2 * recruits, _VAGUE), "half_spawners": lognormal(spawners / 2, _VAGUE)}

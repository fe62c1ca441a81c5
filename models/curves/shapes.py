"""The built-in stock-recruit curves."""

import numpy as np

from ..life_history import lognormal
from ..parameters import Number, Parameter, PriorSpec
from .model import Curve

_MOST = Parameter("max_recruits", "recruits of a very large stock", "as recruits")
_HALF = Parameter("half_spawners", "spawners that give half of those", "as spawners")
_VAGUE = 1.5


def beverton_holt(spawners: Number, max_recruits: Number, half_spawners: Number) -> Number:
    return max_recruits * spawners / (half_spawners + spawners)


def depensatory(spawners: Number, max_recruits: Number, half_spawners: Number, depensation: Number) -> Number:
    """Panova's (2008) a S^d / (1 + S^d / K), with a K = max_recruits and K = half_spawners^d."""
    return max_recruits / (1.0 + (half_spawners / spawners) ** depensation)


def ricker(spawners: Number, max_recruits: Number, peak_spawners: Number) -> Number:
    return max_recruits * spawners / peak_spawners * np.exp(1.0 - spawners / peak_spawners)


def hockey_stick(spawners: Number, max_recruits: Number, break_spawners: Number) -> Number:
    ratio = spawners / break_spawners
    return max_recruits * 0.5 * (1.0 + ratio - abs(1.0 - ratio))  # the lesser, in a form that PyMC can follow


class BevertonHoltCurve(Curve):
    kind = "sr-beverton-holt"
    title = "Beverton-Holt stock-recruit curve"
    equation = "max_recruits × S / (half_spawners + S)"
    parameters = (_MOST, _HALF)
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
    )
    recruits = hockey_stick

    def own_priors(self, spawners: float, recruits: float) -> dict[str, PriorSpec]:
        return {"max_recruits": lognormal(2 * recruits, _VAGUE), "break_spawners": lognormal(spawners, 1.0)}


def _saturating_priors(spawners: float, recruits: float) -> dict[str, PriorSpec]:
    return {"max_recruits": lognormal(2 * recruits, _VAGUE), "half_spawners": lognormal(spawners / 2, _VAGUE)}

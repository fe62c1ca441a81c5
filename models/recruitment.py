"""The stock-recruit curves of the stock models, and the parameters that go with them."""

import numpy as np

from .compiling.arithmetic import greater
from .compiling.jit import inlined, jitable
from .life_history import LIFE_HISTORIES, lognormal
from .parameters import Number, Parameter, PriorSpec, ProcessError

_LOG_FIFTH = float(np.log(0.2))

NOISE_EQUATION = "ln f[t] + recruitment_sd² / 2 is AR(1), with the sd recruitment_sd"
CURVES = {"ricker": "P (5 h)^(1.25 (1 - P))", "beverton-holt": "4 h P / (1 - h + (5 h - 1) P)"}
ON_RECRUITS = ProcessError(
    Parameter("recruitment_sd", "sd of log recruitment", closed=(0.0,)), "recruitment", True, 0.5
)
MORTALITY = Parameter("M", "natural mortality", "instantaneous, per year")
STEEPNESS = Parameter(
    "steepness", "share of unfished recruitment at 20% of K", lower=0.2, upper=1.0, closed=(1.0,)
)


def recruitment_priors(resilience: str) -> dict[str, PriorSpec]:
    return {
        "recruitment_sd": lognormal(0.6, 0.4),
        "autocorrelation": 0.0,
        "M": {"range": list(LIFE_HISTORIES[resilience].mortality_range)},
        "steepness": {"dist": "beta", "alpha": 4.0, "beta": 2.0, "lower": 0.2, "upper": 1.0},
    }


@jitable
def half_saturation(steepness: Number, depensation: Number) -> Number:
    """The b of `relative_recruits` for which 20% of K gives the share `steepness` of recruits."""
    fifth = np.exp(_LOG_FIFTH * depensation)
    return fifth * (1.0 - steepness) / (steepness - fifth)


@jitable
def relative_recruits(spawning_power: Number, b: Number) -> Number:
    """R/R0 = (1 + b) s / (b + s), where s = (spawners / K) ** depensation (Francis, 1992; Panova, 2008)."""
    return (1.0 + b) * spawning_power / (b + spawning_power + 1e-300)  # no spawners, no recruits


@inlined
def curve_constant(steepness: Number, is_ricker: int) -> Number:
    return np.log(5.0 * steepness) / 0.8 if is_ricker else half_saturation(steepness, 1.0)


@inlined
def curve_recruits(unfished: Number, spawners: Number, b: Number, is_ricker: int) -> Number:
    """Given the unfished recruits, and the spawners over K."""
    if is_ricker:
        return unfished * spawners * np.exp(b * (1.0 - spawners))
    return unfished * relative_recruits(spawners, b)


@inlined
def resting_recruits(unfished: Number, per_recruit: Number, b: Number, is_ricker: int) -> Number:
    """Those that just replace themselves, if each gives `per_recruit` of spawners over K."""
    if is_ricker:
        return greater(0.0, 1.0 + np.log(unfished * per_recruit) / b) / per_recruit
    return greater(0.0, unfished * (1.0 + b) - b / per_recruit)

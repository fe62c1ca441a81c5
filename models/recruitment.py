"""The Beverton-Holt curve, and the parameters that go with it."""

from typing import Any

import numpy as np

from .base import Variation
from .compiling.jit import jitable
from .life_history import LIFE_HISTORIES, lognormal
from .parameters import Parameter, PriorSpec

_LOG_FIFTH = float(np.log(0.2))

NOISE_EQUATION = "ln f[t] + recruitment_sd² / 2 is AR(1), with the sd recruitment_sd"
ON_RECRUITS = Variation(
    Parameter("recruitment_sd", "sd of log recruitment", closed=(0.0,)), "recruitment", True, 0.5
)
MORTALITY = Parameter("M", "natural mortality", "per year")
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
def half_saturation(steepness: Any, depensation: Any) -> Any:
    """The b of `relative_recruits` for which 20% of K gives the share `steepness` of recruits."""
    fifth = np.exp(_LOG_FIFTH * depensation)
    return fifth * (1.0 - steepness) / (steepness - fifth)


@jitable
def relative_recruits(spawning_power: Any, b: Any) -> Any:
    """R/R0 = (1 + b) s / (b + s), where s = (spawners / K) ** depensation (Francis, 1992; Panova, 2008)."""
    return (1.0 + b) * spawning_power / (b + spawning_power + 1e-300)  # no spawners, no recruits


@jitable
def recruits_slopes(spawning_power: float, b: float) -> tuple[float, float]:
    """The derivatives of `relative_recruits` in its two arguments."""
    squared = (b + spawning_power) ** 2 + 1e-300
    return (1.0 + b) * b / squared, spawning_power * (spawning_power - 1.0) / squared


@jitable
def half_saturation_slopes(steepness: float, depensation: float) -> tuple[float, float]:
    """The derivatives of `half_saturation` in its two arguments."""
    fifth = 0.2**depensation
    squared = (steepness - fifth) ** 2
    return fifth * (fifth - 1.0) / squared, steepness * (1.0 - steepness) * fifth * _LOG_FIFTH / squared

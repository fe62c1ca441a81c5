"""The observations' density: ln I ~ Normal(ln(q K P), own variance + extra variance), or Student's t."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...models.base import Array
from ...models.compiling.jit import inlined, jitable
from .autodiff.traced import lift, of_one, of_two, vector
from .inputs import (
    DF_AT,
    FRACTION,
    LOG_VALUE,
    OWN_VARIANCE,
    POWER,
    Q_AT,
    SD_AT,
    SERIES,
    SIZE_AT,
    YEAR,
    Inputs,
)


class Errors(NamedTuple):
    """For each series, ln(q K) and the extra variance; for each observation, the change in ln q."""

    log_scale: Any
    variance: Any
    offset: Any
    df: Any  # 0 for normal errors


@jitable
def errors_of(parameters: Any, offset: Any, inputs: Inputs) -> Errors:
    log_scale, variance = vector(len(inputs.series)), vector(len(inputs.series))
    for i in range(len(inputs.series)):
        for place in (inputs.series[i, SIZE_AT], inputs.series[i, Q_AT]):
            if place >= 0:
                log_scale[i] += np.log(parameters[int(place)])
        if inputs.series[i, SD_AT] >= 0:
            sd = parameters[int(inputs.series[i, SD_AT])]
            variance[i] = sd * sd
    df = parameters[int(inputs.facts[DF_AT])] if inputs.facts[DF_AT] >= 0 else lift(0.0)
    return Errors(log_scale, variance, offset, df)


@inlined
def misfit(observed: Array, i: int, path: Any, errors: Errors) -> tuple[Any, Any]:
    """Observation i's log residual and its variance. Within a year, biomass changes exponentially."""
    series, year, late = int(observed[i, SERIES]), int(observed[i, YEAR]), observed[i, FRACTION]
    state = path[year] if late == 0.0 else (1.0 - late) * path[year] + late * path[year + 1]
    residual = observed[i, LOG_VALUE] - errors.log_scale[series] - errors.offset[i] - state
    return residual, observed[i, OWN_VARIANCE] + errors.variance[series]


@jitable
def _student_constant(df: float) -> float:
    return math.lgamma(0.5 * (df + 1.0)) - math.lgamma(0.5 * df) - 0.5 * np.log(df)


@jitable
def _student_density(residual: Any, variance: Any, df: Any) -> Any:
    # Numba has no digamma function.
    slope = (_student_constant(df.value * 1.0001) - _student_constant(df.value * 0.9999)) / (2e-4 * df.value)
    tail = (df + 1.0) * np.log(1.0 + residual * residual / (df * variance))
    return of_one(_student_constant(df.value), df, slope) - 0.5 * (tail + np.log(variance))


@jitable
def observation_density(path: Any, errors: Errors, observed: Array) -> Any:
    density = lift(0.0)
    for i in range(len(observed)):
        residual, variance = misfit(observed, i, path, errors)
        power = observed[i, POWER] if observed[i, POWER] else 1.0
        if errors.df.value > 0.0 and observed[i, POWER]:
            density += power * _student_density(residual, variance, errors.df)
            continue
        slope = residual.value / variance.value
        value = -0.5 * (slope * residual.value + np.log(variance.value))
        by_variance = 0.5 * (slope * slope - 1.0 / variance.value)
        density += of_two(power * value, residual, -power * slope, variance, power * by_variance)
    return density

"""The observations' density: ln I ~ Normal(ln(q K P), own variance + extra variance)."""

from typing import Any, NamedTuple

import numpy as np

from ...models.base import Array
from ...models.compiled import inlined, jitable
from .inputs import FRACTION, LOG_VALUE, OWN_VARIANCE, Q_AT, SD_AT, SERIES, SIZE_AT, YEAR, Inputs
from .traced import lift, of_two, vector


class Errors(NamedTuple):
    """For each series, ln(q K) and the extra variance."""

    log_scale: Any
    variance: Any


@jitable
def errors_of(parameters: Any, inputs: Inputs) -> Errors:
    log_scale, variance = vector(len(inputs.series)), vector(len(inputs.series))
    for i in range(len(inputs.series)):
        for place in (inputs.series[i, SIZE_AT], inputs.series[i, Q_AT]):
            if place >= 0:
                log_scale[i] += np.log(parameters[int(place)])
        if inputs.series[i, SD_AT] >= 0:
            sd = parameters[int(inputs.series[i, SD_AT])]
            variance[i] = sd * sd
    return Errors(log_scale, variance)


@inlined
def misfit(observed: Array, i: int, path: Any, errors: Errors) -> tuple[Any, Any]:
    """Observation i's log residual and its variance. Within a year, biomass changes exponentially."""
    series, year, late = int(observed[i, SERIES]), int(observed[i, YEAR]), observed[i, FRACTION]
    state = path[year] if late == 0.0 else (1.0 - late) * path[year] + late * path[year + 1]
    residual = observed[i, LOG_VALUE] - errors.log_scale[series] - state
    return residual, observed[i, OWN_VARIANCE] + errors.variance[series]


@jitable
def observation_density(path: Any, errors: Errors, observed: Array) -> Any:
    density = lift(0.0)
    for i in range(len(observed)):
        residual, variance = misfit(observed, i, path, errors)
        slope = residual.value / variance.value
        value = -0.5 * (slope * residual.value + np.log(variance.value))
        density += of_two(value, residual, -slope, variance, 0.5 * (slope * slope - 1.0 / variance.value))
    return density

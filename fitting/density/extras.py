"""The optional terms, which every form shares: uncertain catch, covariates and changing catchability."""

from typing import Any, NamedTuple

import numpy as np

from ...models.compiling.jit import jitable
from .autodiff.traced import lift, vector
from .inputs import (
    CATCH_SD_AT,
    CREEP_AT,
    DEVIATIONS,
    DRIFT_AT,
    EFFECTS_AT,
    FREE,
    GAP,
    HAS_CATCH_ERROR,
    MULTIPLIER_AT,
    SERIES,
    SINCE,
    Inputs,
)


class Extras(NamedTuple):
    """Each year's true catch and covariates' effect, each observation's change in ln q, and their density."""

    catch: Any
    shift: Any
    offset: Any
    density: Any


@jitable
def _catch_sd(parameters: Any, inputs: Inputs, t: int) -> Any:
    if inputs.facts[CATCH_SD_AT] < 0:
        return lift(np.sqrt(inputs.catch_variance[t]))
    extra = parameters[int(inputs.facts[CATCH_SD_AT])]
    return np.sqrt(inputs.catch_variance[t] + extra * extra)


@jitable
def extras_of(parameters: Any, z: Any, inputs: Inputs) -> Extras:
    """Their standard normals come last in `z`: those of the catches, and then those of the drift."""
    facts, observed, years = inputs.facts, inputs.observed, len(inputs.catch)
    first = place = int(facts[FREE] + facts[DEVIATIONS])
    catch, shift, offset = vector(years), vector(years), vector(len(observed))
    for t in range(years):
        catch[t] = lift(inputs.catch[t])
        if inputs.yearly[t, 0]:
            catch[t] *= parameters[int(facts[MULTIPLIER_AT])]
        if facts[HAS_CATCH_ERROR]:
            catch[t] *= np.exp(_catch_sd(parameters, inputs, t) * z[place])
            place += 1
        for i in range(1, inputs.yearly.shape[1]):
            shift[t] += inputs.yearly[t, i] * parameters[int(facts[EFFECTS_AT]) + i - 1]
    level = vector(len(inputs.series))
    for i in range(len(observed)):
        series = int(observed[i, SERIES])
        if inputs.series[series, DRIFT_AT] >= 0:
            if observed[i, GAP] > 0.0:
                sd = parameters[int(inputs.series[series, DRIFT_AT])]
                level[series] += np.sqrt(observed[i, GAP]) * sd * z[place]
                place += 1
            offset[i] = level[series]
        if inputs.series[series, CREEP_AT] >= 0:
            offset[i] += observed[i, SINCE] * parameters[int(inputs.series[series, CREEP_AT])]
    density = lift(0.0)
    for i in range(first, place):
        density -= 0.5 * z[i] * z[i]
    return Extras(catch, shift, offset, density)

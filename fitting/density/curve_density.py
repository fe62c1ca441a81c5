"""The density of a stock-recruit curve.

ln R = ln f(S) - sd²/2 + effects + e + error, where e is a stationary AR(1) series, filtered out exactly. True
log spawners are normal, and are observed with error. The first parameter's coordinate is the mean log
residual, so the curve turns about the middle of the data as its shape changes.
"""

from typing import Any, NamedTuple

import numpy as np

from ...models.base import Array
from ...models.compiling.formula import COUNT
from ...models.compiling.jit import jitable
from ..problem.curve_problem import CurveProblem
from .autodiff.traced import lift, vector
from .autodiff.traced_formula import traced_value_and_slope
from .coordinates.parameters import constrain, constrain_one, is_fixed, prior_table
from .inputs import EFFECTS_AT, FREE, RECORD, TAPE, list_at, table_at

_YEAR, _LOG_SPAWNERS, _LOG_RECRUITS, _SPAWNERS_VARIANCE, _VARIANCE, _COVARIATES = range(6)
_HAS_SPAWNER_ERROR = 1


class PairInputs(NamedTuple):
    priors: Array
    pairs: Array
    constants: Array
    facts: Array


class PairPath(NamedTuple):
    parameters: Any
    log_spawners: Any
    log_density: Any


def pair_inputs(problem: CurveProblem) -> PairInputs:
    rows, facts = problem.observations, np.zeros(EFFECTS_AT + 1)
    facts[[FREE, _HAS_SPAWNER_ERROR, RECORD, TAPE]] = len(problem.free), problem.has_spawner_error, False, 2
    facts[EFFECTS_AT] = len(problem.priors) - len(problem.covariates.effects)
    logs, variances = np.log(rows[["spawners", "value"]]), rows[["spawners_variance", "variance"]]
    return PairInputs(
        prior_table(problem.priors.values(), [0.0] * len(problem.priors)),
        np.column_stack([problem.years, logs, variances, problem.covariates.values]),
        problem.model.constants,
        facts,
    )


@jitable
def unpack_pairs(packed: Any) -> PairInputs:
    return PairInputs(table_at(packed, 0), table_at(packed, 1), list_at(packed, 2), list_at(packed, 3))


@jitable
def _true_spawners(z: Any, hierarchy: Any, pairs: Array) -> tuple[Any, Any]:
    """Their logarithms, from standard normals, and the density of those and of the observed spawners."""
    logs, density = vector(len(pairs)), lift(0.0)
    centre, spread = np.log(hierarchy[1]), hierarchy[2] * hierarchy[2]
    for i in range(len(pairs)):
        error = pairs[i, _SPAWNERS_VARIANCE] + hierarchy[0] * hierarchy[0] + 1e-300
        total, distance = spread + error, pairs[i, _LOG_SPAWNERS] - centre
        logs[i] = centre + distance * spread / total + np.sqrt(error * spread / total) * z[i]
        density -= 0.5 * (z[i] * z[i] + distance * distance / total + np.log(total))
    return logs, density


@jitable
def _residuals(log_spawners: Any, parameters: Any, inputs: PairInputs) -> Any:
    pairs, residuals = inputs.pairs, vector(len(log_spawners))
    sd = parameters[int(inputs.constants[COUNT])]
    for i in range(len(pairs)):
        mean = traced_value_and_slope(np.exp(log_spawners[i]), parameters, inputs.constants)[0]
        residuals[i] = pairs[i, _LOG_RECRUITS] + 0.5 * sd * sd - mean
        for j in range(pairs.shape[1] - _COVARIATES):
            residuals[i] -= pairs[i, _COVARIATES + j] * parameters[int(inputs.facts[EFFECTS_AT]) + j]
    return residuals


@jitable
def pairs_path(z: Any, inputs: PairInputs, tape: Array, _: Any, __: Any) -> PairPath:
    pairs, own = inputs.pairs, int(inputs.constants[COUNT])
    parameters, density = constrain(z, inputs.priors, 1)
    log_spawners = vector(len(pairs))
    for i in range(len(pairs)):
        log_spawners[i] = lift(pairs[i, _LOG_SPAWNERS])
    if inputs.facts[_HAS_SPAWNER_ERROR]:
        log_spawners, of_spawners = _true_spawners(z[int(inputs.facts[FREE]) :], parameters[own + 2 :], pairs)
        density += of_spawners

    parameters[0] = lift(1.0)
    residuals, sheared = _residuals(log_spawners, parameters, inputs), z.copy()
    if not is_fixed(inputs.priors[0]):
        for residual in residuals:
            sheared[0] += residual / len(pairs)
    parameters[0], of_scale = constrain_one(sheared, inputs.priors[0], lift(0.0))

    stationary, rho, log_scale = parameters[own] * parameters[own], parameters[own + 1], np.log(parameters[0])
    mean, variance = lift(0.0), stationary
    for i in range(len(pairs)):
        for _year in range(int(pairs[i, _YEAR] - pairs[max(i - 1, 0), _YEAR])):
            mean, variance = rho * mean, stationary + rho * rho * (variance - stationary)
        surprise, total = residuals[i] - log_scale - mean, variance + pairs[i, _VARIANCE]
        density -= 0.5 * (surprise * surprise / total + np.log(total))
        mean, variance = mean + surprise * variance / total, variance * pairs[i, _VARIANCE] / total
    return PairPath(parameters, log_spawners, density + of_scale)

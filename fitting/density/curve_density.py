"""The compiled density of a stock-recruit curve; see `observations/recruits.py`.

The first parameter's coordinate is the mean log residual, so the curve turns about the middle of the data as
its shape changes.
"""

from typing import NamedTuple

import numpy as np

from ...models.compiling.formula import CompiledFormula, value_and_slope
from ...models.compiling.jit import jitable
from ...models.compiling.packing import records
from ...models.compiling.traced import lift, vector
from ...models.noise.process import log_factor
from ...models.parameters import Array, Number, Vector
from ..observations.recruits import filtered, true_spawners
from ..problem.curve_problem import CurveProblem
from .compiled import CompiledDensity, Parts
from .coordinates.parameters import constrain, constrain_one, is_fixed, prior_table
from .inputs import PackedNoise, noise_terms, packed_noise
from .layout import ABSENT, Layout


class PairInputs(NamedTuple):
    priors: np.ndarray
    formula: CompiledFormula
    noise: PackedNoise
    pairs: np.ndarray
    timed: np.ndarray
    hierarchy_at: np.ndarray  # the places of the spawners' sd, median and spread
    first_normal: int  # ABSENT if the spawners have no error


class PairPath(NamedTuple):
    parameters: Vector
    log_spawners: Vector
    log_density: Number


@jitable
def _log_spawners(z: Vector, parameters: Vector, inputs: PairInputs) -> tuple[Vector, Number]:
    """The true ones, and the density of their normals and of the observed spawners."""
    logs, density, at = vector(len(inputs.pairs)), lift(0.0), inputs.hierarchy_at
    sd, median, spread = parameters[at[0]], parameters[at[1]], parameters[at[2]]
    for i, row in enumerate(inputs.pairs):
        logs[i] = lift(row.log_spawners)
        if inputs.first_normal != ABSENT:
            error, normal = row.spawners_variance + sd * sd + 1e-300, z[inputs.first_normal + i]
            total, distance = spread * spread + error, row.log_spawners - np.log(median)
            logs[i] = true_spawners(row.log_spawners, error, median, spread, normal)
            density -= 0.5 * (normal * normal + distance * distance / total + np.log(total))
    return logs, density


@jitable
def pairs_path(z: Vector, inputs: PairInputs, tape: Array, parts: Parts) -> PairPath:
    parameters, density = constrain(z, inputs.priors, 1)
    log_spawners, of_spawners = _log_spawners(z, parameters, inputs)
    (of_noise, shift), count = noise_terms(inputs.noise, parameters), len(inputs.pairs)

    parameters[0], residuals, variances, sheared = lift(1.0), vector(count), vector(count), z.copy()
    for i, row in enumerate(inputs.pairs):
        log_curve = value_and_slope(np.exp(log_spawners[i]), parameters, inputs.formula)[0]
        residuals[i] = (
            row.log_recruits - log_curve - log_factor(shift[i], of_noise[0], inputs.noise.has_mean_one)
        )
        if not is_fixed(inputs.priors[0]):
            sheared[inputs.priors[0].place] += residuals[i] / count
    parameters[0], of_scale = constrain_one(sheared, inputs.priors[0], lift(0.0))

    log_scale = np.log(parameters[0])
    for i in range(count):
        residuals[i] -= log_scale
    filtered(parts.rule, of_noise, inputs.noise.constants, inputs.timed, residuals, variances)
    for i in range(count):
        density -= 0.5 * (residuals[i] * residuals[i] / variances[i] + np.log(variances[i]))
    return PairPath(parameters, log_spawners, density + of_spawners + of_scale)


class PairDensity(CompiledDensity):
    def __init__(self, problem: CurveProblem) -> None:
        layout, spawners = Layout(problem.model, problem.priors, problem.latents), problem.spawners
        pairs = records(
            log_spawners=np.log(spawners.seen),
            spawners_variance=spawners.rows["variance"],
            log_recruits=np.log(problem.recruits.seen),
        )
        inputs = PairInputs(
            prior_table(layout, {}, {}),
            problem.model.formula.compiled(),
            packed_noise(problem, layout),
            pairs,
            problem.recruits.timed(),
            layout.places(each.name for each in spawners.parameters),
            layout.start("spawner_error"),
        )
        parts = Parts(type(problem.noise).rule)
        super().__init__(problem, layout, pairs_path, parts, inputs, {"log_spawners": len(pairs)})

    def random_points(self, count: int, rng: np.random.Generator, tail: float) -> Array:
        points = super().random_points(count, rng, tail)
        if (scale := self.problem.model.parameters[0].name) in self.layout.free:
            points[:, self.layout.start(scale)] = 0.3 * rng.normal(size=count)
        return points

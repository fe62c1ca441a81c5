"""What the later data say about each year's state, to steer the walk from standard normals to a path.

About a reference path, the dynamics are taken as linear and all errors as normal. A backward pass then gives,
for the shift d[t] from the reference, the log density `score[t] d[t] - diagonal[t] d[t]² / 2` of later data.
The map is one-to-one for any guide: a poor one costs only speed.
"""

from typing import NamedTuple

from ....models.compiling.jit import inlined, jitable
from ....models.compiling.traced import lift, vector
from ....models.parameters import Number, Vector
from ..inputs import Inputs
from .index_rows import Errors, misfit


class Guide(NamedTuple):
    """All in units of the deviations' precision. Surveys within a year tie its ends together by `band`."""

    reference: Vector
    diagonal: Vector
    band: Vector
    score: Vector


@jitable
def reference_path(first: Number, errors: Errors, inputs: Inputs) -> Vector:
    weights, path = inputs.reference, vector(len(inputs.reference))
    for t in range(len(path)):
        level = lift(weights[t, 0])
        if abs(weights[t, 1]) > 1e-4:
            level += weights[t, 1] * first
        for series in range(len(errors.log_scale)):
            if abs(weights[t, 2 + series]) > 1e-4:
                level += weights[t, 2 + series] * errors.log_scale[series]
        path[t] = level
    return path


@jitable
def start_guide(first: Number, variance: Vector, errors: Errors, inputs: Inputs) -> Guide:
    """The reference, and each year's own observations. `variance` is that of the deviations."""
    reference, observed = reference_path(first, errors, inputs), inputs.indices.rows
    diagonal, band, score = vector(len(reference)), vector(len(reference)), vector(len(reference))
    for i in range(len(observed)):
        t, late = observed[i].place, observed[i].late
        residual, error_variance = misfit(observed, i, reference, errors)
        weight = variance / error_variance
        weighted = weight * residual
        diagonal[t] += (1.0 - late) ** 2 * weight
        score[t] += (1.0 - late) * weighted
        if late > 0.0:
            diagonal[t + 1] += late**2 * weight
            score[t + 1] += late * weighted
            band[t] += late * (1.0 - late) * weight
    return Guide(reference, diagonal, band, score)


@inlined
def pass_back(guide: Guide, t: int, residual: Number, now: Number, following: Number) -> Number:
    """Carry year t + 1 back through the deviation `residual + now d[t] + following d[t+1]`.

    Returns the precision of d[t+1] given d[t].
    """
    precision = guide.diagonal[t + 1] + following * following
    off_diagonal = guide.band[t] + now * following
    ratio = off_diagonal / precision
    guide.diagonal[t] += now * now - ratio * off_diagonal
    guide.score[t] -= residual * now + ratio * (guide.score[t + 1] - residual * following)
    return precision

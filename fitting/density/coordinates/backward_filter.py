"""What the later data say about each year's state, to steer the walk from standard normals to a path.

About a reference path, the dynamics are taken as linear and all errors as normal. A backward pass then gives,
for the shift d[t] from the reference, the log density `pull[t] d[t] - pivot[t] d[t]² / 2` of all later data.
The map is one-to-one for any guide: a poor one costs only speed.
"""

from typing import Any, NamedTuple

from ....models.compiling.jit import inlined, jitable
from ...observations.index import Errors, misfit
from ..autodiff.traced import lift, vector
from ..inputs import Inputs


class Guide(NamedTuple):
    """All in units of the deviations' precision. Surveys within a year tie its ends together by `link`."""

    reference: Any
    pivot: Any
    link: Any
    pull: Any


@jitable
def reference_path(first: Any, errors: Errors, inputs: Inputs) -> Any:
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
def start_guide(first: Any, variance: Any, errors: Errors, inputs: Inputs) -> Guide:
    """The reference, and each year's own observations. `variance` is that of the deviations."""
    reference, observed = reference_path(first, errors, inputs), inputs.sightings.rows
    pivot, link, pull = vector(len(reference)), vector(len(reference)), vector(len(reference))
    for i in range(len(observed)):
        t, late = observed[i].place, observed[i].late
        residual, own = misfit(observed, i, reference, errors)
        weight = variance / own
        tug = weight * residual
        pivot[t] += (1.0 - late) ** 2 * weight
        pull[t] += (1.0 - late) * tug
        if late > 0.0:
            pivot[t + 1] += late**2 * weight
            pull[t + 1] += late * tug
            link[t] += late * (1.0 - late) * weight
    return Guide(reference, pivot, link, pull)


@inlined
def pass_back(guide: Guide, t: int, residual: Any, now: Any, following: Any) -> Any:
    """Carry year t + 1 back through the deviation `residual + now d[t] + following d[t+1]`.

    Returns the precision of d[t+1] given d[t].
    """
    precision = guide.pivot[t + 1] + following * following
    tie = guide.link[t] + now * following
    ratio = tie / precision
    guide.pivot[t] += now * now - ratio * tie
    guide.pull[t] -= residual * now + ratio * (guide.pull[t + 1] - residual * following)
    return precision

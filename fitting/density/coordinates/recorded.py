"""A model whose whole likelihood is a recording.

As in `recursion.py`, K is sampled as its excess over the smallest stock that supplies the catches. The cap on
the harvest rate stays where it is, but the wall that it makes becomes a smooth tail.
"""

from typing import Any, NamedTuple

import numpy as np

from ....models.compiling.jit import jitable
from ....models.compiling.playback import forward
from ....models.parameters import STOCK, Array
from ..autodiff.traced import gradient, lift, values_of, variables, vector, with_slopes
from ..compiled import Parts
from ..inputs import Path
from .parameters import constrain, constrain_one, is_fixed
from .wall import Stages, find_wall, run_at, slopes_of, started
from .whitening import Whitening, times_root


class Inputs(NamedTuple):
    priors: np.ndarray
    free_at: np.ndarray  # the places of the other parameters that are inputs; the latent normals follow
    normals: np.ndarray  # for each, the place of the sd that multiplies it, a usual sd, and its `centring`
    stages: Stages
    whitening: Whitening


@jitable
def _normals(z: Any, parameters: Any, table: np.ndarray) -> tuple[Any, Any]:
    """And their log density. Where the data fix a deviation, its normal would have to move with its sd.

    So a coordinate is its normal where the centring is 0, and its deviation over a usual sd where it is 1.
    """
    normals, density = vector(len(table)), lift(0.0)
    for i, own in enumerate(table):
        normals[i] = z[len(z) - len(table) + i]
        if own.centring:
            stretch = own.centring * np.log(own.usual_sd / parameters[own.sd_at])
            normals[i], density = normals[i] * np.exp(stretch), density + stretch
        density -= 0.5 * normals[i] * normals[i]
    return normals, density


@jitable
def _in_plain_coordinates(z: Any, inputs: Inputs) -> tuple[Any, Any, Any]:
    """The parameters, the normals and the log density."""
    parameters, density = constrain(z, inputs.priors, STOCK.K + 1)
    (normals, of_normals), stages = _normals(z, parameters, inputs.normals), inputs.stages
    given = vector(1 + len(inputs.free_at) + len(normals))
    for i, place in enumerate(inputs.free_at):
        given[1 + i] = parameters[place]
    for i, normal in enumerate(normals):
        given[1 + len(inputs.free_at) + i] = normal
    cells, floor = started(stages, values_of(given)), lift(0.0)
    if not is_fixed(inputs.priors[STOCK.K]):
        size, slopes = find_wall(cells, stages, len(given))
        floor = with_slopes(lift(size), given, slopes)
    given[0], of_size = constrain_one(z, inputs.priors[STOCK.K], floor)
    parameters[STOCK.K] = given[0]

    headroom, failed = run_at(given[0].value, cells, stages)
    forward(stages.code.instructions[stages.observed :], cells)
    slopes = slopes_of(0, len(stages.code.instructions), cells, stages.code)
    fit = with_slopes(
        lift(cells[stages.code.outputs[0]] if failed == len(headroom) else -np.inf), given, slopes
    )
    return parameters, normals, density + of_normals + of_size + fit


@jitable
def recorded_path(point: Any, inputs: Inputs, tape: Array, parts: Parts) -> Path:
    (centre, root), plain = inputs.whitening, values_of(point)
    if len(root):
        plain = times_root(root, plain)
        for i, middle in enumerate(centre):
            plain[i] += middle
    z = variables(plain, tape)
    parameters, normals, density = _in_plain_coordinates(z, inputs)
    slopes = gradient(density, z, tape)
    slopes = times_root(root, slopes) if len(root) else slopes
    return Path(parameters, vector(0), vector(0), normals, with_slopes(lift(density.value), point, slopes))

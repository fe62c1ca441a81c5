"""A model whose whole likelihood is a recording.

As in `recursion.py`, K is sampled as its excess over the smallest stock that supplies the catches. The cap on
the harvest rate stays where it is, but the cliff that it makes becomes a smooth tail.
"""

from typing import Any, NamedTuple

import numpy as np

from ....models.compiling.jit import jitable
from ....models.compiling.playback import Code, forward, new_cells, slopes_of
from ....models.compiling.traced import gradient, lift, values_of, variables, vector, with_slopes
from ....models.minimum_k import find_minimum_k
from ....models.parameters import STOCK, Array, Number, Vector
from ..compiled import Parts
from ..inputs import Path
from .parameters import constrain, constrain_one, is_fixed
from .whitening import Whitening, times_root


class Stages(NamedTuple):
    """The first input is K. The outputs are the log likelihood, and then each year's spare catch over K.

    The instructions before `sized` do not depend on K. Those from `observed` do not bear on the spare catch.
    """

    code: Code
    sized: int
    observed: int
    usual_size: float  # where the search for the least K begins


class RecordedInputs(NamedTuple):
    priors: np.ndarray
    free_at: np.ndarray  # the places of the other parameters that are inputs; the latent normals follow
    normals: np.ndarray  # for each, the place of the sd that multiplies it, a usual sd, and its `centring`
    stages: Stages
    whitening: Whitening


@jitable
def _spare_catch(size: float, cells: Array, stages: Stages) -> Array:
    cells[0] = size
    forward(stages.code.instructions[stages.sized : stages.observed], cells)
    return cells[stages.code.outputs[1:]]


@jitable
def minimum_k_of(stages: Stages, given: Array, is_wanted: bool = True) -> tuple[float, Array, Array]:
    """It, its slopes in the inputs, and the cells, in which K may then be tried."""
    cells, code = new_cells(stages.code, given), stages.code
    forward(code.instructions[: stages.sized], cells)
    if not is_wanted:
        return 0.0, np.zeros(len(given)), cells
    size, year = find_minimum_k(_spare_catch, (cells, stages), len(code.outputs) - 1, stages.usual_size, 1e-7)
    slopes = slopes_of(1 + year, stages.observed, cells, code)[: len(given)]
    slopes *= -1.0 / slopes[0]  # so that the tightest year's spare catch stays at zero
    slopes[0] = 0.0
    return size, slopes, cells


@jitable
def _normals(z: Vector, parameters: Vector, table: np.ndarray) -> tuple[Vector, Number]:
    """And their log density. Where the data fix a deviation, its normal would have to move with its sd.

    So a coordinate is its normal where the centring is 0, and its deviation over a usual sd where it is 1.
    """
    normals, density = vector(len(table)), lift(0.0)
    for i, row in enumerate(table):
        normals[i] = z[len(z) - len(table) + i]
        if row.centring:
            stretch = row.centring * np.log(row.usual_sd / parameters[row.sd_at])
            normals[i], density = normals[i] * np.exp(stretch), density + stretch
        density -= 0.5 * normals[i] * normals[i]
    return normals, density


@jitable
def _in_plain_coordinates(z: Vector, inputs: RecordedInputs) -> tuple[Vector, Vector, Number]:
    """The parameters, the normals and the log density."""
    parameters, density = constrain(z, inputs.priors, STOCK.K + 1)
    (normals, of_normals), stages = _normals(z, parameters, inputs.normals), inputs.stages
    given = vector(1 + len(inputs.free_at) + len(normals))
    for i, place in enumerate(inputs.free_at):
        given[1 + i] = parameters[place]
    for i, normal in enumerate(normals):
        given[1 + len(inputs.free_at) + i] = normal
    size, slopes, cells = minimum_k_of(stages, values_of(given), not is_fixed(inputs.priors[STOCK.K]))
    given[0], of_size = constrain_one(z, inputs.priors[STOCK.K], with_slopes(lift(size), given, slopes))
    parameters[STOCK.K], code = given[0], stages.code

    is_supplied = np.all(_spare_catch(given[0].value, cells, stages) >= 0.0)
    forward(code.instructions[stages.observed :], cells)
    slopes = slopes_of(0, len(code.instructions), cells, code)
    fit = with_slopes(lift(cells[code.outputs[0]] if is_supplied else -np.inf), given, slopes)
    return parameters, normals, density + of_normals + of_size + fit


@jitable
def recorded_path(point: Any, inputs: RecordedInputs, tape: Array, parts: Parts) -> Path:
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

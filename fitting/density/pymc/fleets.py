"""The catch-at-age model in PyMC."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from ....models.catch_at_age.selectivity import DEVIATIONS
from ...problem.fleets.problem import FleetProblem
from ..coordinates.wall import smallest_stock
from ..fleet_density import input_names, stages_of
from .dynamics import deviations_from
from .priors import variable
from .recorded import played
from .searches import Search


def add_fleets(problem: FleetProblem, values: dict[str, Any]) -> dict[str, Any]:
    """As `add_dynamics`."""
    stages, normals = stages_of(problem), {}
    if DEVIATIONS in problem.latents:
        values[DEVIATIONS] = pm.Normal(DEVIATIONS, dims="step")
    if problem.is_stochastic:
        normals["deviation"] = pm.Normal("innovation", dims="deviation_year")
    inputs = pt.concatenate([pt.atleast_1d((values | normals)[name]) for name in input_names(problem)])

    def search(point: Any) -> tuple[float, list[Any]]:
        size, slopes = smallest_stock(stages, point)
        return size, [slopes]

    values["K"] = variable("K", problem.priors["K"], Search(search)(inputs))
    noise = {name: deviations_from(problem, values, x) for name, x in normals.items()}
    predicted = played(problem.recording, values | noise | {"removals": problem.catches.removals(values)})
    pm.Potential("catches_supplied", pt.switch(predicted["headroom"].min() >= 0, 0.0, -np.inf))
    return predicted | noise

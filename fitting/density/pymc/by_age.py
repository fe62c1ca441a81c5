"""A history by age in PyMC: its recording, as one operation with an exact gradient.

PyTensor can follow these equations itself, but needs minutes to differentiate them.
"""

from functools import partial

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from ....models.compiling.jit import kernel
from ....models.compiling.playback import play_rows, pull_back
from ....models.parameters import Array, Vector
from ...problem.stock_problem import Problem
from ..coordinates.recorded import Stages, minimum_k_of
from ..recorded_density import input_names, stages_of
from .dynamics import deviations_from
from .numerical import Compiled, end_to_end, searched
from .priors import variable


@kernel
def _floor(stages: Stages, given: Array) -> tuple[float, Array]:
    return minimum_k_of(stages, given)[:2]


def add_history_by_age(problem: Problem, values: dict[str, Vector]) -> dict[str, Vector]:
    """As `add_dynamics`."""
    values |= {name: pm.Normal(name, dims=problem.predictions()[name]) for name in problem.model.latents()}
    normals = {"deviation": pm.Normal("innovation", dims="deviation_year")} if problem.is_stochastic else {}
    if problem.takes_catches:
        given = [(values | normals)[name] for name in input_names(problem)]
        values["K"] = variable("K", problem.priors["K"], searched(partial(_floor, stages_of(problem)), given))
    else:
        values["K"] = variable("K", problem.priors["K"])

    noise = {name: deviations_from(problem, values, x) for name, x in normals.items()}
    known = values | noise | {"removals": problem.catches.removals(values)}
    recording = problem.recording(partial(problem.history_by_age, with_msy=problem.needs_msy))
    code, nothing = recording.code, np.empty((1, 0))
    played = Compiled(
        lambda x: play_rows(code, x[None], nothing, nothing)[0], len(code.outputs), partial(pull_back, code)
    )
    outputs = recording.named(played(end_to_end([known[name] for name in recording.inputs]))[None])
    pm.Potential("catches_supplied", pt.switch(outputs["spare_catch"].min() >= 0, 0.0, -np.inf))
    return {name: each[0] for name, each in outputs.items()} | noise

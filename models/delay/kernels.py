"""`step.py` over many draws."""

import numpy as np

from ..compiling.jit import kernel
from ..parameters import Array
from .step import Constants, delay_year, unfished_level


@kernel
def step(
    state: Array, parameters: Array, demand: Array, by_rate: bool, factor: Array, constants: Constants
) -> tuple[Array, Array]:
    taken, rate = np.empty(len(state)), np.empty(len(state))
    for i in range(len(state)):
        following, taken[i], rate[i], _ = delay_year(
            state[i, 0], state[i, -1], parameters[i], demand[i], factor[i], constants, by_rate
        )
        for back in range(state.shape[1] - 1, 0, -1):
            state[i, back] = state[i, back - 1]
        state[i, 0] = following
    return taken, rate


@kernel
def available_in_equilibrium(
    depletion: Array, parameters: Array, factor: float, constants: Constants
) -> Array:
    available = np.empty(len(depletion))
    for i in range(len(depletion)):
        available[i] = delay_year(depletion[i], depletion[i], parameters[i], 0.0, factor, constants)[0]
    return available


@kernel
def unfished_levels(parameters: Array, multiple: Array, constants: Constants) -> Array:
    return np.array([unfished_level(parameters[i], multiple[i], constants) for i in range(len(multiple))])

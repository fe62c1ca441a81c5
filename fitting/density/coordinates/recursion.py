"""A model of biomass with no noise, run forward from its parameters.

K is sampled as its excess over the smallest stock that supplies the catches. That turns the cliff at which
a catch fails into a smooth tail, and straightens the ridge between K and productivity.
"""

import numpy as np

from ....models.biomass import history, minimum_k
from ....models.compiling.jit import jitable
from ....models.compiling.traced import lift, vector
from ....models.parameters import STOCK, Array, Vector
from ..compiled import Parts
from ..inputs import Inputs, Path, initial_depletion, noise_terms, true_catch
from ..likelihood import log_likelihood
from .parameters import constrain, constrain_one, is_fixed


@jitable
def recursion_path(z: Vector, inputs: Inputs, tape: Array, parts: Parts) -> Path:
    parameters, density = constrain(z, inputs.priors, STOCK.K + 1)
    catch, shift = true_catch(inputs.catches, parameters, z), noise_terms(inputs.noise, parameters)[1]
    earlier, stated = inputs.earlier_cohorts, parameters[STOCK.initial_depletion]
    factors, floor = vector(earlier + len(catch)), lift(0.0)
    for t in range(len(factors)):
        factors[t] = np.exp(shift[t - earlier]) if t >= earlier else lift(1.0)
    parameters[STOCK.initial_depletion] = initial_depletion(parts.unfished_level, parameters, inputs)
    if not is_fixed(inputs.priors[STOCK.K]):
        floor = minimum_k(parts, parameters, factors, catch, inputs.constants, tape)
    parameters[STOCK.K], of_size = constrain_one(z, inputs.priors[STOCK.K], floor)

    states, rate, spare_catch = history(parts, parameters, factors, catch, inputs.constants)
    for t in range(len(states)):
        states[t] = np.log(states[t])
    density += of_size + log_likelihood(z, parameters, states, rate, inputs, parts)
    for spare in spare_catch:
        if not spare.value >= 0.0:
            density = lift(-np.inf)
    parameters[STOCK.initial_depletion] = stated
    return Path(parameters, states, rate, vector(0), density)

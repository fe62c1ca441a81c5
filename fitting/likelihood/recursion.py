"""Any model run forward from its parameters and deviations, by its own kernel and adjoint.

K is sampled as its excess over the smallest stock that supplies the catches. That turns the cliff at which
a catch fails into a smooth tail, and straightens the ridge between K and productivity.
"""

from typing import Any

import numpy as np

from ...models.base import Array, K
from ...models.compiled import jitable
from ...models.recursion import differentiate_smallest_stock, find_smallest_stock
from .deviations import autocorrelated
from .inputs import DEVIATIONS, EARLIER_COHORTS, FREE, Inputs, Path
from .observations import errors_of, observation_density
from .parameters import constrain, constrain_one, is_fixed
from .traced import gradient, lift, values_of, variables, vector, with_slopes


@jitable
def recursion_path(z: Any, inputs: Inputs, tape: Array, history: Any, adjoint: Any, _: Any) -> Path:
    parameters, density = constrain(z, inputs.priors, K + 1)
    catch, constants = inputs.catch, inputs.constants
    deviation, factors = vector(0), vector(0)
    plain_factors = np.ones(int(inputs.facts[EARLIER_COHORTS]) + len(catch))
    if inputs.facts[DEVIATIONS]:
        deviation, factors, of_noise = autocorrelated(z[int(inputs.facts[FREE]) :], parameters)
        density, plain_factors = density + of_noise, values_of(factors)

    plain, floor = values_of(parameters), lift(0.0)
    if not is_fixed(inputs.priors[K]):
        size, year = find_smallest_stock(history, plain, plain_factors, constants, catch)
        slopes = differentiate_smallest_stock(adjoint, plain, plain_factors, constants, catch, size, year)
        floor = with_slopes(with_slopes(lift(size), parameters, slopes[0]), factors, slopes[1])
    parameters[K], of_size = constrain_one(z, inputs.priors[K], floor)
    plain[K] = parameters[K].value

    depletion, headroom, plain_rate = history(plain, plain_factors, constants, catch)
    errors = errors_of(parameters, inputs)
    states, rate = variables(np.log(depletion), tape), vector(len(catch))
    fit = observation_density(states, errors, inputs.observed)
    by_depletion = gradient(fit, states, tape) / depletion
    slopes = adjoint(plain, plain_factors, constants, catch, by_depletion, np.zeros(len(catch)))
    density += of_size + with_slopes(with_slopes(fit, parameters, slopes[0]), factors, slopes[1])
    for t in range(len(catch)):
        rate[t] = lift(plain_rate[t])
        if not headroom[t] >= 0.0:
            density = lift(-np.inf)
    return Path(parameters, states, rate, deviation, density)

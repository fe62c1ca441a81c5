"""Any model run forward from its parameters and deviations, by its own kernel and adjoint.

K is sampled as its excess over the smallest stock that supplies the catches. That turns the cliff at which
a catch fails into a smooth tail, and straightens the ridge between K and productivity.
"""

from typing import Any

import numpy as np

from ....models.base import Array, K
from ....models.compiling.jit import jitable
from ....models.smallest_stock import differentiate_smallest_stock, find_smallest_stock
from ..autodiff.traced import gradient, lift, values_of, variables, vector, with_slopes
from ..deviations import autocorrelated
from ..extras import extras_of
from ..inputs import DEVIATIONS, EARLIER_COHORTS, FREE, Inputs, Path
from ..observations import errors_of, observation_density
from .parameters import constrain, constrain_one, is_fixed


@jitable
def _through_kernel(number: Any, parameters: Any, factors: Any, catch: Any, slopes: Any) -> Any:
    number = with_slopes(with_slopes(number, parameters, slopes[0]), factors, slopes[1])
    return with_slopes(number, catch, slopes[2])


@jitable
def recursion_path(z: Any, inputs: Inputs, tape: Array, history: Any, adjoint: Any) -> Path:
    parameters, density = constrain(z, inputs.priors, K + 1)
    extras, constants = extras_of(parameters, z, inputs), inputs.constants
    first, earlier, years = int(inputs.facts[FREE]), int(inputs.facts[EARLIER_COHORTS]), len(inputs.catch)
    deviation, factors = vector(0), vector(earlier + years)
    if inputs.facts[DEVIATIONS]:
        deviation, factors, of_noise = autocorrelated(z[first : first + earlier + years], parameters)
        density += of_noise
    else:
        for i in range(len(factors)):
            factors[i] = lift(1.0)
    for t in range(years if inputs.yearly.shape[1] > 1 else 0):
        factors[earlier + t] *= np.exp(extras.shift[t])

    plain, plain_factors, catch = values_of(parameters), values_of(factors), values_of(extras.catch)
    floor = lift(0.0)
    if not is_fixed(inputs.priors[K]):
        size, year = find_smallest_stock(history, plain, plain_factors, constants, catch)
        slopes = differentiate_smallest_stock(adjoint, plain, plain_factors, constants, catch, size, year)
        floor = _through_kernel(lift(size), parameters, factors, extras.catch, slopes)
    parameters[K], of_size = constrain_one(z, inputs.priors[K], floor)
    plain[K] = parameters[K].value

    depletion, headroom, plain_rate = history(plain, plain_factors, constants, catch)
    errors = errors_of(parameters, extras.offset, inputs)
    states, rate = variables(np.log(depletion), tape), vector(years)
    fit = observation_density(states, errors, inputs.observed)
    by_depletion = gradient(fit, states, tape) / depletion
    slopes = adjoint(plain, plain_factors, constants, catch, by_depletion, np.zeros(years))
    density += of_size + extras.density + _through_kernel(fit, parameters, factors, extras.catch, slopes)
    for t in range(years):
        rate[t] = lift(plain_rate[t])
        if not headroom[t] >= 0.0:
            density = lift(-np.inf)
    return Path(parameters, states, rate, deviation, extras.catch, extras.offset, density)

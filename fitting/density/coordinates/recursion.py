"""Any model run forward from its parameters and deviations, by its own kernel and adjoint.

K is sampled as its excess over the smallest stock that supplies the catches. That turns the cliff at which
a catch fails into a smooth tail, and straightens the ridge between K and productivity.
"""

from typing import Any

import numpy as np

from ....models.compiling.jit import jitable
from ....models.parameters import STOCK, Array
from ....models.smallest_stock import differentiate_smallest_stock, find_smallest_stock
from ...observations.catch import true_catch
from ...observations.kind import Predicted
from ..autodiff.traced import gradient, lift, values_of, variables, vector, with_slopes
from ..compiled import Parts
from ..inputs import Inputs, Path, from_normals, initial_depletion, noise_terms
from ..layout import ABSENT
from .parameters import constrain, constrain_one, is_fixed


@jitable
def _through_kernel(number: Any, parameters: Any, factors: Any, catch: Any, slopes: Any) -> Any:
    number = with_slopes(with_slopes(number, parameters, slopes[0]), factors, slopes[1])
    return with_slopes(number, catch, slopes[2])


@jitable
def recursion_path(z: Any, inputs: Inputs, tape: Array, parts: Parts) -> Path:
    parameters, density = constrain(z, inputs.priors, STOCK.K + 1)
    true, (own, shift) = true_catch(inputs.catches, parameters, z), noise_terms(inputs.noise, parameters)
    constants, earlier, years = inputs.constants, inputs.earlier_cohorts, len(true)
    history, adjoint = parts.history, parts.adjoint
    deviation, factors = vector(0), vector(earlier + years)
    if inputs.first_deviation != ABSENT:
        normals = z[inputs.first_deviation : inputs.first_other]
        deviation, factors, of_noise = from_normals(parts.rule, own, inputs.noise, normals)
        density += of_noise
    else:
        for i in range(len(factors)):
            factors[i] = lift(1.0)
    for t in range(years if len(inputs.noise.effects_at) + len(inputs.noise.on_recruits_at) else 0):
        factors[earlier + t] *= np.exp(shift[t])

    stated = parameters[STOCK.initial_depletion]
    parameters[STOCK.initial_depletion] = initial_depletion(parts.unfished_level, parameters, inputs)
    plain, plain_factors, catch = values_of(parameters), values_of(factors), values_of(true)
    floor = lift(0.0)
    if not is_fixed(inputs.priors[STOCK.K]):
        size, year = find_smallest_stock(history, plain, plain_factors, constants, catch)
        slopes = differentiate_smallest_stock(adjoint, plain, plain_factors, constants, catch, size, year)
        floor = _through_kernel(lift(size), parameters, factors, true, slopes)
    parameters[STOCK.K], of_size = constrain_one(z, inputs.priors[STOCK.K], floor)
    plain[STOCK.K] = parameters[STOCK.K].value

    depletion, headroom, plain_rate = history(plain, plain_factors, constants, catch)
    states, rate = variables(np.log(depletion), tape), vector(years)
    fit = parts.observed(
        inputs.observed, parameters, z, inputs.first_other, Predicted(parameters[STOCK.K], states, true)
    )
    by_depletion = gradient(fit, states, tape) / depletion
    slopes = adjoint(plain, plain_factors, constants, catch, by_depletion, np.zeros(years))
    density += of_size + _through_kernel(fit, parameters, factors, true, slopes)
    for t in range(years):
        rate[t] = lift(plain_rate[t])
        if not headroom[t] >= 0.0:
            density = lift(-np.inf)
    parameters[STOCK.initial_depletion] = stated
    return Path(parameters, states, rate, deviation, density)

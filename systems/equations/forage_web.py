"""A forage fish with variable recruitment, and its predator (Butterworth and Müller).

B* = (B + alpha B / (beta + B) * factor) exp(-M) - lambda B N / (1 + mu B), and B* less the catch is next
year's B. N becomes (N + lambda* B N / (1 + mu B)) exp(-M* (1 + omega N)).
"""

from enum import IntEnum
from math import exp, expm1
from typing import NamedTuple

import numpy as np

from ...data.messages import InputError
from ...models.compiling.jit import kernel
from ...models.parameters import Array
from ..options import Values

_FLOOR = 0.001
_UNFISHED = 0.7  # the prey that predators leave, without fishing or noise
_HALF_FED = 0.1


class Rule(IntEnum):
    """How a level sets the catch."""

    CONSTANT_RATE = 0  # that share of the biomass at the start of the year
    ESCAPEMENT = 1  # all above it, once the year's recruits are known
    LAGGED_ESCAPEMENT = 2  # all that was above it at the start of the year


class Web(NamedTuple):
    alpha: float
    beta: float
    predation: float  # lambda
    mu: float
    conversion: float  # lambda*
    M: float
    M_star: float
    omega: float

    @property
    def fatal_rate(self) -> float:
        """The F above which the predator is lost, without noise."""
        losses = expm1(self.M_star)
        least_prey = losses / (self.conversion - self.mu * losses)
        return (1 + self.alpha / (self.beta + least_prey)) * exp(-self.M) - 1


def web_of(values: Values) -> Web:
    """The paper's recipes for alpha and for mu each have two readings."""
    alpha_rule, mu_rule = (values[name] or values["reading"] for name in ("alpha_rule", "mu_rule"))
    M, M_star, omega, h = (float(values[name]) for name in ("M", "M_star", "omega", "h"))
    losses = expm1(M)
    top = 0.8 * losses * (h if alpha_rule == "derived" else 1.0)
    if not 0 < h - 0.2 * losses < top / losses:
        raise InputError(
            f"No recruitment curve has h = {h:g} with M = {M:g}. Keep h above {0.2 * losses:.3g} and below "
            f"{losses if alpha_rule == 'derived' else 0.8 + 0.2 * losses:.3g}, or change M."
        )
    alpha = top / (h - 0.2 * losses)
    beta, mu = alpha / losses - 1, 1 / _HALF_FED - (2 / _UNFISHED if mu_rule == "derived" else 0.0)
    satiation = 1 + mu * _UNFISHED
    predation = ((1 + alpha / (beta + _UNFISHED)) * exp(-M) - 1) * satiation
    conversion = expm1(M_star * (1 + omega)) * satiation / _UNFISHED
    return Web(alpha, beta, predation, mu, conversion, M, M_star, omega)


@kernel
def _paths(web: Web, prey: float, predators: float, factors: Array, rule: int, level: float) -> Array:
    found, survival = np.empty((3, len(factors) + 1)), np.exp(-web.M)
    for year in range(len(factors)):
        meals = prey * predators / (1 + web.mu * prey)
        grown = (
            prey + web.alpha * prey / (web.beta + prey) * factors[year]
        ) * survival - web.predation * meals
        wanted = level * prey if rule == 0 else (grown if rule == 1 else prey) - level
        catch = max(0.0, min(wanted, grown - _FLOOR))
        found[0, year], found[1, year], found[2, year] = prey, predators, catch
        prey = max(_FLOOR, grown - catch)
        predators = (predators + web.conversion * meals) * np.exp(-web.M_star * (1 + web.omega * predators))
        predators = predators if predators > 1e-200 else 0.0  # subnormal numbers are slow
    found[0, -1], found[1, -1], found[2, -1] = prey, predators, np.nan
    return found


def paths(web: Web, start: tuple[float, float], factors: Array, rule: Rule, level: float) -> Array:
    """Rows of prey, predators and catch. The last year has a state but no catch."""
    return _paths(web, float(start[0]), float(start[1]), factors, int(rule), float(level))


def recruitment_factors(shocks: Array, sd: float) -> Array:
    """Multipliers of mean 1, from standard normal shocks."""
    return np.exp(sd * shocks - sd**2 / 2)

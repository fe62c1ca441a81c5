"""Logistic surplus production (Schaefer, 1954), in discrete or continuous time.

With P = B/K, x = ln P, c = catch/K and the year's deviation e:

    discrete:    P' = max(0, P + r P (1 - P) - c) exp(e)        rate = c / P
    continuous:  x' = x + r (1 - Pm) - F + e                    rate = F = c / Pm

Pm is the logarithmic mean of P and P': the year's mean biomass, if it changes exponentially.
"""

from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from .base import (
    GROWTH,
    INITIAL_DEPLETION,
    STOCK_PARAMETERS,
    Array,
    Equilibrium,
    Harvest,
    K,
    Parameter,
    PriorSpec,
    Recursion,
    Settings,
    StockModel,
)
from .compiled import inlined, jitable, kernel
from .life_history import LIFE_HISTORIES, lognormal

R = GROWTH
_CONTINUOUS, _MAX_F = range(2)


class Transition(NamedTuple):
    """The deviation that links two log-biomass states, its slope in each, and the harvest rate."""

    deviation: Any
    slope_now: Any
    slope_next: Any
    rate: Any


class Tangent(NamedTuple):
    """A deviation, its slopes in the two log states, ln catch and ln r, and its curvature in the states."""

    deviation: Any
    slope_now: Any
    slope_next: Any
    slope_catch: Any
    slope_growth: Any
    curvature: Any


@inlined
def surplus(depletion: Any, r: Any) -> Any:
    return r * depletion * (1.0 - depletion)


@inlined
def _mean_biomass(now: Any, following: Any) -> tuple[Any, Any]:
    """Pm from two log states, and the share of its logarithm's slope that falls on the second."""
    # Pm = sqrt(P P') sinh(d/2) / (d/2). The series has no 0/0 at d = 0, and is within 1e-6 for |d| < 4.
    change = following - now
    s = change * change
    series = 1.0 + s * (1 / 24 + s * (1 / 1920 + s * (1 / 322560 + s * (1 / 92897280 + s / 40874803200))))
    slope = change * (1 / 12 + s * (1 / 480 + s * (1 / 53760 + s * (1 / 11612160 + s / 4087480320))))
    return np.exp(0.5 * (now + following)) * series, 0.5 + slope / series


@inlined
def continuous_transition(now: Any, following: Any, r: Any, catch: Any) -> Transition:
    mean, weight = _mean_biomass(now, following)
    rate = catch / mean
    pull = r * mean - rate
    return Transition(
        following - now - r + r * mean + rate, (1.0 - weight) * pull - 1.0, weight * pull + 1.0, rate
    )


@inlined
def transition(now: Any, following: Any, parameters: Any, constants: Array, catch: Any) -> Transition:
    """The step read backwards, from two log states to their deviation."""
    r = parameters[R]
    if constants[_CONTINUOUS]:
        return continuous_transition(now, following, r, catch)
    depletion = np.exp(now)
    left = depletion + surplus(depletion, r) - catch
    slope = -depletion * (1.0 + r * (1.0 - 2.0 * depletion)) / left
    return Transition(following - np.log(left), slope, 1.0 + 0.0 * now, catch / depletion)


@inlined
def linearised(now: Any, following: Any, parameters: Any, constants: Array, catch: Any) -> Tangent:
    """Close to `transition` for small deviations, but cheaper, and finite for any states."""
    r = parameters[R]
    if constants[_CONTINUOUS]:
        change = following - now
        mean = np.exp(now + change * (0.5 + change * (1 / 24)))
        rate, crowding = catch / mean, r * mean
        losses, pull = crowding + rate, crowding - rate
        late = pull * (0.5 + change * (1 / 12))
        return Tangent(change - r + losses, pull - late - 1.0, late + 1.0, rate, crowding - r, losses)
    depletion, reached = np.exp(now), np.exp(following)
    growth, taken = surplus(depletion, r) / reached, catch / reached
    slope = -depletion * (1.0 + r * (1.0 - 2.0 * depletion)) / reached
    return Tangent(
        1.0 - depletion / reached - growth + taken,
        slope,
        1.0 + 0.0 * now,
        taken,
        -growth,
        r * depletion + taken,
    )


@inlined
def linearised_adjoint(
    now: float,
    following: float,
    parameters: Array,
    constants: Array,
    catch: float,
    d: Any,
    d_parameters: Array,
) -> tuple[float, float, float]:
    """From the gradient `d` in a `Tangent`, that in the two states and ln catch. Adds to `d_parameters`."""
    r, (d_deviation, d_now, d_next, d_catch, d_growth, d_curvature) = parameters[R], d
    if constants[_CONTINUOUS]:
        change = following - now
        mean, weight = np.exp(now + change * (0.5 + change * (1 / 24))), 0.5 + change * (1 / 12)
        rate, crowding = catch / mean, r * mean
        d_pull, d_losses = d_now + (d_next - d_now) * weight, d_deviation + d_curvature
        d_crowding, d_log_rate = d_losses + d_pull + d_growth, (d_losses - d_pull + d_catch) * rate
        d_log_mean = d_crowding * crowding - d_log_rate
        d_change = d_deviation + (d_next - d_now) * (crowding - rate) * (1 / 12) + d_log_mean * weight
        d_parameters[R] += d_crowding * mean - d_deviation - d_growth
        return d_log_mean - d_change, d_change, d_log_rate
    depletion, per_reached, d_surplus = np.exp(now), np.exp(-following), -d_deviation - d_growth
    ratio = depletion * per_reached
    d_log_ratio = (d_surplus * r - d_deviation - d_now * (1.0 + r)) * ratio
    d_log_crowding = (2.0 * d_now - d_surplus) * r * depletion * ratio
    d_log_taken = (d_deviation + d_catch + d_curvature) * catch * per_reached
    d_parameters[R] += (d_surplus - d_now) * ratio + d_log_crowding / r + d_curvature * depletion
    d_log_now = d_log_ratio + 2.0 * d_log_crowding + d_curvature * r * depletion
    return d_log_now, -d_log_ratio - d_log_crowding - d_log_taken, d_log_taken


@jitable
def _solve_continuous(now: float, r: float, catch: float, drift: float, max_f: float) -> float:
    """The next log state, or NaN where the catch needs an F above `max_f`."""
    # The residual is convex, so Newton's method from above descends to the root with the lower F.
    following = now + r + drift
    for _ in range(100):
        link = continuous_transition(now, following, r, catch)
        if link.slope_next <= 0.0 or link.rate > max_f:
            return np.nan
        correction = (link.deviation - drift) / link.slope_next
        following -= correction
        if abs(correction) < 1e-9:
            break
    return following


@jitable
def advance(
    depletion: float, r: float, demand: float, by_rate: bool, factor: float, constants: Array
) -> tuple[float, float, float, float]:
    """One year: the next depletion, the catch taken, its rate and the headroom."""
    if depletion < 1e-100:
        return 0.0, 0.0, 0.0, 0.0 if by_rate else -demand
    if not constants[_CONTINUOUS]:
        available = max(0.0, depletion + surplus(depletion, r))
        wanted = demand * depletion if by_rate else demand
        taken = min(wanted, available)
        return (available - taken) * factor, taken, taken / depletion, available - wanted
    now, deviation, max_f = np.log(depletion), np.log(factor), constants[_MAX_F]
    following = np.nan if by_rate else _solve_continuous(now, r, demand, deviation, max_f)
    if not np.isnan(following):
        mean = _mean_biomass(now, following)[0]
        return np.exp(following), demand, demand / mean, max_f * mean - demand
    rate = min(demand, max_f) if by_rate else max_f
    following = _solve_continuous(now, r, 0.0, deviation - rate, max_f)
    taken = rate * _mean_biomass(now, following)[0]
    return np.exp(following), taken, rate, 0.0 if by_rate else -abs(demand - taken)


@jitable
def _history(parameters: Array, factors: Array, constants: Array, catch: Array) -> tuple[Array, Array, Array]:
    depletion, headroom, rate = np.empty(len(catch) + 1), np.empty(len(catch)), np.empty(len(catch))
    depletion[0] = parameters[INITIAL_DEPLETION] * factors[0]
    for t in range(len(catch)):
        depletion[t + 1], _, rate[t], headroom[t] = advance(
            depletion[t], parameters[R], catch[t] / parameters[K], False, factors[t + 1], constants
        )
    return depletion, headroom, rate


@jitable
def _adjoint(
    parameters: Array, factors: Array, constants: Array, catch: Array, d_depletion: Array, d_headroom: Array
) -> tuple[Array, Array]:
    depletion = _history(parameters, factors, constants, catch)[0]
    d_parameters, d_factors = np.zeros(len(parameters)), np.zeros(len(factors))
    r, d_next = parameters[R], d_depletion[-1]
    for t in range(len(catch) - 1, -1, -1):
        share, now, following = catch[t] / parameters[K], depletion[t], depletion[t + 1]
        if constants[_CONTINUOUS]:
            mean, weight = _mean_biomass(np.log(now), np.log(following))
            link = continuous_transition(np.log(now), np.log(following), r, share)
            d_log_mean = d_headroom[t] * constants[_MAX_F] * mean
            d_deviation = (d_next * following + weight * d_log_mean) / link.slope_next
            d_factors[t + 1] = d_deviation / factors[t + 1]
            d_parameters[R] += d_deviation * (1.0 - mean)
            d_share = -d_deviation / mean - d_headroom[t]
            d_now = ((1.0 - weight) * d_log_mean - d_deviation * link.slope_now) / now
        else:
            d_left = d_next * factors[t + 1] + d_headroom[t]
            d_factors[t + 1] = d_next * following / factors[t + 1]
            d_parameters[R] += d_left * surplus(now, 1.0)
            d_share = -d_left
            d_now = d_left * (1.0 + r * (1.0 - 2.0 * now))
        d_parameters[K] -= d_share * share / parameters[K]
        d_next = d_now + d_depletion[t]
    d_parameters[INITIAL_DEPLETION] = d_next * factors[0]
    d_factors[0] = d_next * parameters[INITIAL_DEPLETION]
    return d_parameters, d_factors


@kernel
def _step(
    state: Array, parameters: Array, demand: Array, by_rate: bool, factor: Array, constants: Array
) -> tuple[Array, Array]:
    taken, rate = np.empty(len(state)), np.empty(len(state))
    for i in range(len(state)):
        state[i, 0], taken[i], rate[i], _ = advance(
            state[i, 0], parameters[i, R], demand[i], by_rate, factor[i], constants
        )
    return taken, rate


class SchaeferSettings(Settings):
    time: Literal["continuous", "discrete"] = Field(
        "continuous", description="continuous: catch is taken through the year, so it may exceed the biomass"
    )
    max_f: float = Field(
        2.0, gt=0, le=3, description="bound on fishing mortality in continuous time, per year"
    )


class Schaefer(StockModel):
    kind = "schaefer"
    title = "logistic surplus production"
    settings_type = SchaeferSettings
    parameters = (
        *STOCK_PARAMETERS,
        Parameter("process_sd", "sd of yearly noise in log biomass", closed=(0.0,)),
        Parameter("r", "intrinsic rate of growth", "per year"),
    )
    productivity = ("r",)
    recursion = Recursion(_history, _adjoint)
    stochastic_form = "states"
    links = (transition, linearised, linearised_adjoint)
    has_recruitment = False
    earlier_cohorts = 1  # the first year's state has noise too

    def __init__(self, settings: SchaeferSettings) -> None:
        super().__init__(settings)
        self.continuous = settings.time == "continuous"
        self.constants = np.array([self.continuous, settings.max_f], dtype=float)
        if self.continuous:
            self.max_rate = settings.max_f
            self.rate_meaning = "catch over the year's mean biomass (fishing mortality, per year)"
            self.description = (
                "Biomass grows logistically, and the catch is taken through the year. Fishing mortality "
                f"is held to be implausible as it nears {settings.max_f:g} a year: that bound is part of "
                "the prior, and it caps the catch in projections."
            )
        else:
            self.max_rate = np.inf
            self.rate_meaning = "catch over the biomass at the start of the year"
            self.description = (
                "Biomass grows logistically in yearly steps; growth and catch both act on the biomass at "
                "the start of the year. In projections a stock that is fished to zero stays there."
            )

    def default_priors(self, resilience: str) -> dict[str, PriorSpec]:
        life = LIFE_HISTORIES[resilience]
        return {"r": {"range": list(life.growth_range)}, "process_sd": lognormal(life.process_sd, 0.5)}

    def state_after(self, parameters: Array, depletion: Array, factors: Array, catch: Array) -> Array:
        return depletion[:, -1:].copy()

    def step(self, state: Array, parameters: Array, demand: Array, by_rate: bool, factor: Array) -> Harvest:
        return Harvest(*_step(state, parameters, demand, by_rate, factor, self.constants))

    def equilibrium(self, parameters: Array, position: Array) -> Equilibrium:
        r = parameters[:, R]
        return Equilibrium(1.0 - position, surplus(1.0 - position, r), r * position)

    def response_years(self, parameters: Array) -> Array:
        return 1.0 / parameters[:, R]

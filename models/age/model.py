"""Numbers at age with a stock-recruit curve: the deterministic analogue of Campbell's (2005) model.

A year, in order: the mature biomass sets the recruits; a share u of each fished age is caught; the rest
survive with chance exp(-mu); everyone ages, the last age collecting all older fish; the recruits become
age 1. With crowding k, mu = M (1 - k + k N/N0), where N0 is the unfished number of fish.

Biomass means mature biomass. Numbers are scaled so that it is 1 when unfished.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..base import INITIAL_DEPLETION, Array, Equilibrium, Harvest, K, PriorSpec, Recursion, StockModel
from ..compiling.jit import inlined, jitable, kernel, uncounted
from ..recruitment import (
    MORTALITY,
    NOISE_EQUATION,
    RECRUITMENT_PARAMETERS,
    STEEPNESS,
    half_saturation,
    half_saturation_slopes,
    recruitment_priors,
    recruits_slopes,
    relative_recruits,
)
from .biology import AgeStructuredSettings

_MAX_RATE, _CROWDING, _RICKER, _WEIGHTS = range(4)
_BLOCK = 512  # draws whose numbers stay in the cache between the two passes of a step


class Biology(NamedTuple):
    """One set of parameters and the settings, in the form that a year needs."""

    mature_weight: Array
    fished_weight: Array
    max_rate: float
    crowding: float
    mortality: float
    is_ricker: bool
    b: float  # the curve's one constant
    unfished_recruits: float
    unfished_number: float  # only crowding needs it


@inlined
def _weights(constants: Array) -> tuple[Array, Array]:
    """Weight at age of the mature and of the fished; zero at the other ages."""
    ages = (len(constants) - _WEIGHTS) // 2
    return constants[_WEIGHTS : _WEIGHTS + ages], constants[_WEIGHTS + ages :]


@jitable
def per_recruit(mortality: float, rate: float, constants: Array) -> tuple[float, float, float]:
    """The mature biomass, fishable biomass and number that one recruit a year builds up to."""
    mature_weight, fished_weight = _weights(constants)
    natural, alive = np.exp(-mortality), 1.0
    mature = fishable = number = 0.0
    for age in range(len(mature_weight)):
        survival = natural * (1.0 - rate) if fished_weight[age] > 0.0 else natural
        if age == len(mature_weight) - 1:
            alive /= 1.0 - survival
        mature += alive * mature_weight[age]
        fishable += alive * fished_weight[age]
        number += alive
        alive *= survival
    return mature, fishable, number


@inlined
def _biology(parameters: Array, constants: Array, unfished_recruits: float) -> Biology:
    mature_weight, fished_weight = _weights(constants)
    mortality, steepness, is_ricker = parameters[MORTALITY], parameters[STEEPNESS], constants[_RICKER] > 0.0
    return Biology(
        mature_weight,
        fished_weight,
        constants[_MAX_RATE],
        constants[_CROWDING],
        mortality,
        is_ricker,
        np.log(5.0 * steepness) / 0.8 if is_ricker else half_saturation(steepness, 1.0),
        unfished_recruits,
        unfished_recruits / -np.expm1(-mortality) if constants[_CROWDING] else 1.0,
    )


@jitable
def _census(numbers: Array, biology: Biology) -> tuple[float, float, float]:
    """Mature biomass, fishable biomass, and the number of fish over the unfished number."""
    mature = fishable = total = 0.0
    for age in range(len(biology.mature_weight)):
        mature += numbers[age] * biology.mature_weight[age]
        fishable += numbers[age] * biology.fished_weight[age]
        total += numbers[age]
    return mature, fishable, total / biology.unfished_number


@jitable
def _mortality(density: float, biology: Biology) -> float:
    return biology.mortality * (1.0 - biology.crowding + biology.crowding * density)


@inlined
def _year(
    mature: float, fishable: float, density: float, biology: Biology, demand: float, by_rate: bool
) -> tuple[float, float, float, float, float]:
    """From a census: the catch, its rate, the headroom, natural survival and the mean recruits."""
    wanted = demand * fishable if by_rate else demand
    most = biology.max_rate * fishable
    taken = min(wanted, most)
    relative = (
        mature * np.exp(biology.b * (1.0 - mature))
        if biology.is_ricker
        else relative_recruits(mature, biology.b)
    )
    natural = np.exp(-_mortality(density, biology))
    return taken, taken / (fishable + 1e-300), most - wanted, natural, biology.unfished_recruits * relative


@jitable
def advance(
    numbers: Array, following: Array, biology: Biology, demand: float, by_rate: bool, factor: float
) -> tuple[float, float, float, float]:
    """Write next year's numbers into `following`. Returns mature biomass, catch, rate and headroom."""
    mature, fishable, density = _census(numbers, biology)
    taken, rate, headroom, natural, recruits = _year(mature, fishable, density, biology, demand, by_rate)
    fished, last = natural * (1.0 - rate), len(biology.fished_weight) - 1
    for age in range(last):
        following[age + 1] = numbers[age] * (fished if biology.fished_weight[age] > 0.0 else natural)
    following[last] += numbers[last] * fished
    following[0] = recruits * factor
    return mature, taken, rate, headroom


@jitable
def _run(parameters: Array, factors: Array, constants: Array, catch: Array) -> Any:
    """The biology, every year's numbers, and the three results of a history."""
    biology = _biology(parameters, constants, 1.0 / per_recruit(parameters[MORTALITY], 0.0, constants)[0])
    years, last = len(catch), len(biology.mature_weight) - 1
    numbers = np.empty((years + 1, last + 1))
    natural, alive = np.exp(-biology.mortality), parameters[INITIAL_DEPLETION] * biology.unfished_recruits
    for age in range(last):
        numbers[0, age] = alive * factors[last - 1 - age]
        alive *= natural
    numbers[0, last] = alive / (1.0 - natural)  # many cohorts together, so no deviation
    depletion, headroom, rate = np.empty(years + 1), np.empty(years), np.empty(years)
    for t in range(years):
        depletion[t], _, rate[t], headroom[t] = advance(
            numbers[t], numbers[t + 1], biology, catch[t] / parameters[K], False, factors[last + t]
        )
    depletion[years] = _census(numbers[years], biology)[0]
    return biology, numbers, (depletion, headroom, rate)


@jitable
def _history(parameters: Array, factors: Array, constants: Array, catch: Array) -> tuple[Array, Array, Array]:
    return _run(parameters, factors, constants, catch)[2]


@jitable
def _adjoint(
    parameters: Array, factors: Array, constants: Array, catch: Array, d_depletion: Array, d_headroom: Array
) -> tuple[Array, Array, Array]:
    biology, numbers, (_, _, rate) = _run(parameters, factors, constants, catch)
    mature_weight, fished_weight = biology.mature_weight, biology.fished_weight
    last = len(mature_weight) - 1
    d_parameters, d_factors, d_catch = np.zeros(len(parameters)), np.zeros(len(factors)), np.empty(len(catch))
    d_next, d_now = d_depletion[-1] * mature_weight, np.empty(last + 1)
    d_log_recruits = d_log_number = d_b = 0.0
    for t in range(len(catch) - 1, -1, -1):
        mature, fishable, density = _census(numbers[t], biology)
        mu = _mortality(density, biology)
        natural = np.exp(-mu)
        fished = natural * (1.0 - rate[t])
        d_mu = d_rate = 0.0
        for age in range(last):
            is_fished = fished_weight[age] > 0.0
            d_now[age] = d_next[age + 1] * (fished if is_fished else natural)
            d_mu -= d_now[age] * numbers[t, age]
            d_rate -= d_next[age + 1] * numbers[t, age] * (natural if is_fished else 0.0)
        d_now[last] = d_next[last] * fished
        d_mu -= d_now[last] * numbers[t, last]
        d_rate -= d_next[last] * numbers[t, last] * natural

        by_mature, by_b = recruits_slopes(mature, biology.b)
        if biology.is_ricker:
            per_spawner = np.exp(biology.b * (1.0 - mature))
            by_mature, by_b = per_spawner * (1.0 - biology.b * mature), per_spawner * mature * (1.0 - mature)
        d_relative = d_next[0] * biology.unfished_recruits * factors[last + t]
        d_factors[last + t] = d_next[0] * numbers[t + 1, 0] / factors[last + t]
        d_log_recruits += d_next[0] * numbers[t + 1, 0]
        d_b += d_relative * by_b

        d_density = d_mu * biology.mortality * biology.crowding
        d_log_number -= d_density * density
        d_parameters[MORTALITY] += d_mu * mu / biology.mortality
        d_catch[t] = (d_rate / fishable - d_headroom[t]) / parameters[K]
        d_parameters[K] -= d_catch[t] * catch[t] / parameters[K]
        d_mature = d_depletion[t] + d_relative * by_mature
        d_fishable = d_headroom[t] * biology.max_rate - d_rate * rate[t] / fishable
        d_total = d_density / biology.unfished_number
        for age in range(last + 1):
            d_next[age] = (
                d_now[age] + d_mature * mature_weight[age] + d_fishable * fished_weight[age] + d_total
            )

    # The first year's numbers, and the unfished recruits and number, all depend on M.
    natural = np.exp(-biology.mortality)
    odds, alive, mean_age = natural / (1.0 - natural), biology.unfished_recruits, 0.0
    for age in range(last + 1):
        d_log_cohort = d_next[age] * numbers[0, age]
        years_exposed = age + odds if age == last else age
        d_log_recruits += d_log_cohort
        d_parameters[INITIAL_DEPLETION] += d_log_cohort / parameters[INITIAL_DEPLETION]
        d_parameters[MORTALITY] -= d_log_cohort * years_exposed
        if age < last:
            d_factors[last - 1 - age] = d_log_cohort / factors[last - 1 - age]
        mean_age += years_exposed * mature_weight[age] * (alive / (1.0 - natural) if age == last else alive)
        alive *= natural
    d_parameters[MORTALITY] += (d_log_recruits + d_log_number) * mean_age - d_log_number * odds
    steepness = parameters[STEEPNESS]
    b_slope = 1.25 / steepness if biology.is_ricker else half_saturation_slopes(steepness, 1.0)[0]
    d_parameters[STEEPNESS] = d_b * b_slope
    return d_parameters, d_factors, d_catch


@kernel
def _state_after(parameters: Array, factors: Array, constants: Array, catch: Array) -> Array:
    """A row is the numbers at age, then the unfished recruits, which every step needs."""
    state = np.empty((len(parameters), len(_weights(constants)[0]) + 1))
    for i in range(len(parameters)):
        biology, numbers, _ = _run(parameters[i], factors[i], constants, catch[i])
        for age in range(numbers.shape[1]):
            state[i, age] = numbers[-1, age]
        state[i, -1] = biology.unfished_recruits
    return state


@uncounted
def _step_block(
    by_age: Array, parameters: Array, given: Any, constants: Array, rows: Any, work: Array, out: Array
) -> None:
    """`advance` for some draws. They are the columns, so that the processor takes several at once."""
    mature_weight, fished_weight = _weights(constants)
    (demand, by_rate, factor), (first, width), last = given, rows, len(mature_weight) - 1
    mature, difference, total = out[2][first:], work[0], work[1]  # the difference is fishable less mature
    natural, fished, recruits = work[2], work[3], work[4]
    for i in range(width):
        mature[i] = difference[i] = total[i] = 0.0
    for age in range(last + 1):
        numbers, ripe, catchable = by_age[age][first:], mature_weight[age], fished_weight[age]
        for i in range(width if ripe else 0):
            mature[i] += numbers[i] * ripe
        for i in range(width if catchable != ripe else 0):
            difference[i] += numbers[i] * (catchable - ripe)
        for i in range(width if constants[_CROWDING] else 0):
            total[i] += numbers[i]
    for i in range(width):
        row, fishable = first + i, max(mature[i] + difference[i], 0.0)
        biology = _biology(parameters[row], constants, by_age[last + 1, row])
        out[0, row], out[1, row], _, natural[i], mean = _year(
            mature[i], fishable, total[i] / biology.unfished_number, biology, demand[row], by_rate
        )
        fished[i], recruits[i] = natural[i] * (1.0 - out[1, row]), mean * factor[row]
        total[i] = by_age[last, row] * fished[i]
    for age in range(last - 1, -1, -1):
        numbers, older = by_age[age][first:], by_age[age + 1][first:]
        survival = fished if fished_weight[age] > 0.0 else natural
        for i in range(width):
            older[i] = numbers[i] * survival[i]
    for i in range(width):
        by_age[last, first + i] += total[i]
        by_age[0, first + i] = recruits[i]


@kernel
def _step(
    by_age: Array, parameters: Array, demand: Array, by_rate: bool, factor: Array, constants: Array
) -> Array:
    out, work = np.empty((3, len(demand))), np.empty((5, _BLOCK))
    for first in range(0, len(demand), _BLOCK):
        rows = first, min(_BLOCK, len(demand) - first)
        _step_block(by_age, parameters, (demand, by_rate, factor), constants, rows, work, out)
    return out


@jitable
def _rest(
    mu: float, rate: float, factor: float, biology: Biology, constants: Array
) -> tuple[float, float, float]:
    """Mature biomass, yield and density at rest, if natural mortality were `mu`."""
    mature, fishable, number = per_recruit(mu, rate, constants)
    at_k = factor * biology.unfished_recruits
    recruits = max(0.0, at_k * (1.0 + biology.b) - biology.b / mature)
    if biology.is_ricker:
        recruits = max(0.0, 1.0 + np.log(at_k * mature) / biology.b) / mature
    return recruits * mature, rate * recruits * fishable, recruits * number / biology.unfished_number


@kernel
def _equilibrium(parameters: Array, rate: Array, factor: float, constants: Array) -> tuple[Array, Array]:
    depletion, surplus = np.empty(len(rate)), np.empty(len(rate))
    for i in range(len(rate)):
        biology = _biology(
            parameters[i], constants, 1.0 / per_recruit(parameters[i, MORTALITY], 0.0, constants)[0]
        )
        low, high = _mortality(0.0, biology), biology.mortality
        # A fished stock may hold more fish than an unfished one, as under Ricker's curve.
        while low < high and _mortality(_rest(high, rate[i], factor, biology, constants)[2], biology) > high:
            low, high = high, 2.0 * high
        while high - low > 1e-9 * high:  # bisect for the mortality that the resting number of fish causes
            middle = 0.5 * (low + high)
            if _mortality(_rest(middle, rate[i], factor, biology, constants)[2], biology) > middle:
                low = middle
            else:
                high = middle
        depletion[i], surplus[i], _ = _rest(high, rate[i], factor, biology, constants)
    return depletion, surplus


class AgeStructured(StockModel):
    kind = "age-structured"
    title = "numbers at age with a stock-recruit curve"
    settings_type = AgeStructuredSettings
    parameters = RECRUITMENT_PARAMETERS
    productivity = ("M", "steepness")
    recursion = Recursion(_history, _adjoint)
    stochastic_form = "recursion"
    has_recruitment = True
    biology_settings = ("maturity_age", "growth_rate")
    rate_meaning = "catch over the fishable biomass at the start of the year"

    def __init__(self, settings: AgeStructuredSettings) -> None:
        super().__init__(settings)
        ages = np.arange(1.0, settings.max_age + 1)
        weight, fished_age = settings.weight(ages), settings.fished_age or settings.maturity_age
        self.mature_weight = weight * (ages >= settings.maturity_age)
        self.max_rate = settings.max_harvest_rate
        self.fished_weight = weight * (ages >= fished_age)
        self.earlier_cohorts = settings.max_age - 1
        crowding = (
            f" Crowding causes {settings.crowding:.0%} of unfished deaths." if settings.crowding else ""
        )
        curve = {"ricker": "P (5 h)^(1.25 (1 - P))", "beverton-holt": "4 h P / (1 - h + (5 h - 1) P)"}
        self.equations = (
            "N[a+1, t+1] = N[a, t] exp(-M) (1 - u[t]), with u = 0 below the fished age",
            "u[t] = C[t] / fishable biomass, and B[t] = the sum of weight[a] N[a, t] over mature ages",
            f"N[1, t+1] = R0 f[t] × {curve[settings.recruitment]}, with P = B[t] / K and h the steepness",
            NOISE_EQUATION,
        )
        self.description = (
            f"Fish are followed from age 1 to {settings.max_age}+, mature at {settings.maturity_age} and are "
            f"fished from {fished_age}. Recruitment follows a {settings.recruitment.title()} curve. Biomass "
            f"means mature biomass. A year takes at most {self.max_rate:.0%} of the fishable stock.{crowding}"
        )

    @cached_property
    def constants(self) -> Array:
        own = self.max_rate, self.settings.crowding, self.settings.recruitment == "ricker"
        return np.concatenate([own, self.mature_weight, self.fished_weight])

    def idle_keys(self) -> dict[str, str]:
        keys = "model.asymptotic_length", "model.weight_coefficient"
        return dict.fromkeys(keys, "only the ratios of the weights at age matter to biomass and advice")

    def default_priors(self, resilience: str) -> dict[str, PriorSpec]:
        return recruitment_priors(resilience)

    def state_after(self, parameters: Array, depletion: Array, factors: Array, catch: Array) -> Array:
        rows = np.array(np.broadcast_to(catch, (len(parameters), catch.shape[-1])), order="C")
        return _state_after(parameters, factors, self.constants, rows)

    def less_productive(self, state: Array, parameters: Array, share: float) -> tuple[Array, Array]:
        """No data have seen the fish that are too young to spawn or be caught, so they are fewer too."""
        unseen = np.append(self.mature_weight + self.fished_weight == 0, False)
        return state * np.where(unseen, share, 1.0), parameters

    def working_copy(self, state: Array) -> Array:
        return np.array(state, order="F")

    def depletion(self, state: Array) -> Array:
        young = self.settings.maturity_age - 1
        return np.einsum("ia,a->i", state[:, young:-1], self.mature_weight[young:])

    def step(self, state: Array, parameters: Array, demand: Array, by_rate: bool, factor: Array) -> Harvest:
        return self.measured_step(state, parameters, demand, by_rate, factor)[1]

    def measured_step(
        self, state: Array, parameters: Array, demand: Array, by_rate: bool, factor: Array
    ) -> tuple[Array, Harvest]:
        taken, rate, depletion = _step(state.T, parameters, demand, by_rate, factor, self.constants)
        return depletion, Harvest(taken, rate)

    def equilibrium(self, parameters: Array, position: Array, factor: float = 1.0) -> Equilibrium:
        rate = self.max_rate * position**3  # dense at the low rates where unproductive stocks peak
        depletion, surplus = _equilibrium(parameters, rate, factor, self.constants)
        return Equilibrium(depletion, surplus, rate)

    def response_years(self, parameters: Array) -> Array:
        return self.settings.maturity_age + 1.0 / parameters[:, MORTALITY]

"""The McKendrick-von Foerster equation, with or without crowding (Campbell, 2005, chapter 3).

dn/dt + dn/da = -(mu(a) + mu2 N) n, with births n(0, t) = integral of beta(a) n. The founders have density 1
on the ages 0 to 1. Births begin at `maturity`, and the death rate rises by `senescence` each year of age.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy

from ...data.messages import InputError
from ...models.parameters import Array
from ..base import Outcome, System
from ..options import Setting, Values, chosen, count, published
from .food_webs import SOURCE

SNAPSHOTS = 6
_MOST_STEPS = 40_000
_RUNAWAY = 1e100
_GONE = 1e-6

BIRTHS = published("beta", 0.5, "birth rate", upper=100)
DEATHS = published("mu", 0.2, "death rate", upper=100, closed=True)
AGEING = (
    chosen("maturity", 0, "the age at which births begin", upper=1000, closed=True),
    chosen("senescence", 0, "rise in the death rate with each year of age", upper=100, closed=True),
)


class Rates(NamedTuple):
    beta: float
    mu: float
    maturity: float = 0.0
    senescence: float = 0.0
    crowding: float = 0.0

    @property
    def ignore_age(self) -> bool:
        return self.maturity == self.senescence == 0


class Solution(NamedTuple):
    """`profiles` has the mean density in each cell of age, at each of a few steps."""

    times: Array
    total: Array
    births: Array
    ages: Array
    profiles: dict[int, Array]


def march(rates: Rates, duration: float, cells_a_year: int) -> Solution:
    """Along the characteristics, with equal steps of age and time: second order, and edges stay sharp."""
    width, steps = 1 / cells_a_year, max(1, round(duration * cells_a_year))
    if steps > _MOST_STEPS:
        raise InputError(f"duration needs {steps:,} steps, over the limit of {_MOST_STEPS:,}. Lower it.")
    if max(rates.beta, rates.mu, rates.crowding) * width > 0.25:
        raise InputError("These rates are too fast for the step. Raise cells, or use a shorter unit of time.")
    edges = width * np.arange(1, steps + 3 * cells_a_year + 1)  # to two years beyond the oldest founder
    fertility = width * rates.beta * ((edges - rates.maturity) / width).clip(0, 1)
    survival = np.exp(-width * (rates.mu + rates.senescence * edges))
    infancy = np.exp(-width / 2 * (rates.mu + rates.senescence * width / 3))
    density = (np.arange(len(edges)) < cells_a_year).astype(float)

    def born() -> float:
        return np.einsum("i,i", fertility, density)  # BLAS would wake its threads at every step

    total, births, profiles = [1.0], [born()], {0: density.copy()}
    shown = np.linspace(0, steps, SNAPSHOTS).round()
    while len(total) <= steps and total[-1] < _RUNAWAY:
        density[1:], density[0] = density[:-1] * survival[:-1], 0.0
        # The trapezium rule over the step, whose far end includes the newborns' own births.
        density[0] = infancy * (births[-1] + born()) / (2 - infancy * fertility[0])
        # Crowding thins every age alike, so it divides the uncrowded solution by 1 + mu2 * integral of N.
        density /= 1 + rates.crowding * width * (total[-1] + width * density.sum()) / 2
        if len(total) in shown:
            profiles[len(total)] = density.copy()
        total.append(width * density.sum())
        births.append(born())
    return Solution(
        np.arange(len(total), dtype=float) / cells_a_year,
        np.array(total),
        np.array(births),
        edges - width / 2,
        profiles,
    )


def exact_total(rates: Rates, time: Any) -> Any:
    """For rates that ignore age: exponential, or logistic with crowding."""
    growth = rates.beta - rates.mu
    return np.exp(growth * time) / (1 + rates.crowding * time * scipy.special.exprel(growth * time))


def exact_density(rates: Rates, age: Any, time: Any) -> Any:
    """For rates that ignore age, where a share exp(-beta a) of the stock is older than a."""
    is_founder = (age >= time) & (age < time + 1)
    shape = np.where(
        age < time, rates.beta * np.exp(-rates.beta * age), is_founder * np.exp(-rates.beta * time)
    )
    return exact_total(rates, time) * shape


def long_run_growth(rates: Rates) -> float:
    """The root of the Euler-Lotka equation, without crowding."""
    beta, mu, age, rise, _ = rates
    if rise == 0:
        return (scipy.special.lambertw(beta * age).real / age if age else beta) - mu

    def log_offspring(loss: float) -> float:
        tail = np.sqrt(np.pi / (2 * rise)) * scipy.special.erfcx((loss + rise * age) / np.sqrt(2 * rise))
        return np.log(beta * tail) - loss * age - rise * age**2 / 2

    low = -np.sqrt(rise)
    while log_offspring(low) < 0:
        low *= 2
    return scipy.optimize.bisect(log_offspring, low, 2 * beta) - mu


def _run(values: Values) -> Outcome:
    mu = values["mu1" if "mu1" in values else "mu"]
    rates = Rates(values["beta"], mu, values["maturity"], values["senescence"], values.get("mu2", 0.0))
    found, growth = march(rates, values["duration"], values["cells"]), long_run_growth(rates)
    path = {"time": found.times, "N": found.total, "births": found.births}
    ages = {
        "time": np.repeat(found.times[list(found.profiles)], len(found.ages)),
        "age": np.tile(found.ages, len(found.profiles)),
        "density": np.concatenate(list(found.profiles.values())),
    }
    if rates.ignore_age and growth * found.times[-1] < 700:  # beyond which the closed form overflows
        path["N_exact"] = exact_total(rates, found.times)
        ages["density_exact"] = exact_density(rates, ages["age"], ages["time"])
    numbers = {"N_end": found.total[-1], "births_end": found.births[-1], "growth_rate": growth}
    labels = {"N": "population, N", "births": "density of newborns"}
    outcome = Outcome({"trajectory": path, "ages": ages}, numbers, labels=labels)
    if found.total[-1] >= _RUNAWAY:
        outcome.report("blow-up", f"growth runs away, so the run stops at time {found.times[-1]:.4g}.")
    elif found.total[-1] < _GONE:
        outcome.report("extinction", "the population ends below a millionth of its start.")
    if growth > 0 and rates.crowding:
        numbers["N_steady"] = growth / rates.crowding
        outcome.findings.append(f"The population settles at {numbers['N_steady']:.4g}.")
    else:
        fate = "it grows without bound" if growth > 0 else "it dies out" if growth < 0 else "it just persists"
        outcome.findings.append(f"The long-run growth rate is {growth:.4g}: {fate}.")
    return outcome


def _grid(duration: float) -> tuple[Setting, ...]:
    return (
        chosen("duration", duration, "the time to run for"),
        count("cells", 50, "steps of age and time in a year", 1, 10_000),
    )


VON_FOERSTER = System(
    "von-foerster",
    "a population by age, in continuous time",
    SOURCE,
    (BIRTHS, DEATHS, *AGEING, *_grid(25)),
    _run,
)
CROWDED_FOERSTER = System(
    "von-foerster-crowded",
    "a population by age, with deaths from crowding",
    SOURCE,
    (
        chosen("beta", 0.5, "birth rate", upper=100),
        chosen("mu1", 0.2, "background death rate", upper=100, closed=True),
        chosen("mu2", 0.1, "death rate per unit of N", upper=100, closed=True),
        *AGEING,
        *_grid(25),
    ),
    _run,
)

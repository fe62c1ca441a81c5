"""A small stock with two fleets, a survey and ages, from a plain loop that uses none of stockfit."""

from typing import NamedTuple

import numpy as np
import pandas as pd

SIZE, MORTALITY, STEEPNESS, GROWTH_RATE, MATURITY_AGE = 10_000.0, 0.3, 0.75, 0.4, 3
SELECTIVITY = {"trawl": (2.2, 1.2), "line": (4.0, 1.6)}  # a50 and ato95
KEYS = {"growth_rate": GROWTH_RATE, "maturity_age": MATURITY_AGE, "max_age": 8}
AGES = np.arange(1, KEYS["max_age"] + 1)


class Simulated(NamedTuple):
    """The tables are of the catch, the survey and the ages. `factors` multiply each year's recruits."""

    tables: list[pd.DataFrame]
    biomass: np.ndarray
    factors: np.ndarray


def two_fleets(seed: int, years: int = 15, fish: int = 80) -> Simulated:
    rng, weight = np.random.default_rng(seed), (1 - np.exp(-GROWTH_RATE * AGES)) ** 3
    mature_weight, survival = weight * (AGES >= MATURITY_AGE), np.exp(-MORTALITY)
    profile = survival ** (AGES - 1) / (1 - survival * (AGES[-1] == AGES))
    unfished = SIZE / (profile @ mature_weight)
    curves = {name: 1 / (1 + 19 ** ((a50 - AGES) / ato95)) for name, (a50, ato95) in SELECTIVITY.items()}
    numbers, factors = unfished * profile, rng.lognormal(-(0.5**2) / 2, 0.5, years)
    catches, survey, ages, biomass = [], [], [], []
    for t, year in enumerate(range(2025 - years, 2025)):
        biomass.append(numbers @ mature_weight)
        effort = min(1.0, (t + 0.2) / 8) ** 2
        pressures = {
            "trawl": 0.18 * effort * curves["trawl"],
            "line": (0.1 + 0.1 * t / years) * effort * curves["line"],
        }
        for fleet, pressure in pressures.items():
            caught = numbers * survival**0.5 * pressure
            catches.append((year, fleet, caught @ weight))
            if t >= 4:
                ages.append((year, fleet, *rng.multinomial(fish, caught / caught.sum())))
        if t >= 2:
            survey.append((year, 0.5 * biomass[-1] * rng.lognormal(0, 0.2), 0.2))
        left, depletion = numbers * survival * (1 - sum(pressures.values())), biomass[-1] / SIZE
        recruits = unfished * 4 * STEEPNESS * depletion / (1 - STEEPNESS + (5 * STEEPNESS - 1) * depletion)
        numbers = np.array([recruits * factors[t], *left[:-2], left[-2:].sum()])
    tables = [
        pd.DataFrame(catches, columns=["year", "fleet", "catch_t"]),
        pd.DataFrame(survey, columns=["year", "survey", "cv"]),
        pd.DataFrame(ages, columns=["year", "fleet", *(f"age{age}" for age in AGES)]),
    ]
    return Simulated(tables, np.array(biomass), factors)

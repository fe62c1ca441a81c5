"""A rough history from the catch at age alone, by Pope's (1972) cohort analysis. It only scales defaults."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ....models.age.growth import Growth
from ....models.parameters import Array

_USUAL_M, _LEAST_F, _MOST_F = 0.2, 0.1, 1.5
_YEARS_IN_A_PEAK = 3


class RoughHistory(NamedTuple):
    numbers: Array  # by year and age
    spawning_biomass: Array

    @property
    def highest_biomass(self) -> float:
        """As a mean of a few years, since errors in the catch make the highest single year too high."""
        return float(np.convolve(self.spawning_biomass, np.ones(_YEARS_IN_A_PEAK)).max() / _YEARS_IN_A_PEAK)


def cohort_analysis(cells: pd.DataFrame, growth: Growth, years: np.ndarray) -> RoughHistory:
    """The last year and the two oldest ages have the F of a catch curve, the slope of the older cohorts."""
    logs = np.log(cells.pivot(index="time", columns="age", values="value")).reindex(
        index=years, columns=growth.ages
    )
    catch = np.exp(logs.interpolate(limit_direction="both").bfill(axis=1).ffill(axis=1).to_numpy())
    biology = growth.schedules({"M": growth.tables.get("mortality", np.array(_USUAL_M)).mean()})
    natural = np.broadcast_to(biology.mortality, catch.shape)
    first_older = min(len(growth.ages) // 2, len(growth.ages) - 3)
    slopes = np.log(catch[:-1, :-1] / catch[1:, 1:]) - natural[:-1, :-1]
    fishing = np.clip(np.median(slopes[:, first_older:-1]), _LEAST_F, _MOST_F)
    numbers = catch * (fishing + natural) / (fishing * -np.expm1(-fishing - natural))
    for t in reversed(range(len(years) - 1)):
        earlier = numbers[t + 1, 1:-1] * np.exp(natural[t, :-2]) + catch[t, :-2] * np.exp(natural[t, :-2] / 2)
        numbers[t, :-2] = earlier
    alive = np.exp(-biology.f_before_spawning * fishing - biology.m_before_spawning * natural)
    return RoughHistory(numbers, (numbers * alive * biology.mature_weight).sum(axis=1))

"""Age-structured stocks on which advice is tried. They use none of stockfit's code.

Catches follow Baranov's equation, with logistic selectivity and maturity. Recruits follow Beverton and Holt's
curve, with autocorrelated lognormal noise. A survey sees the selected biomass at the start of each year.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar

MORTALITY = {"short-lived": (0.5, 0.8), "medium-lived": (0.18, 0.3), "long-lived": (0.06, 0.1)}
SPAWNERS_LEFT = {"healthy": (0.4, 0.7), "depleted": (0.08, 0.2)}  # over the unfished, when advice begins
HISTORY_YEARS, SURVEY_YEARS, ADVICE_YEARS = 35, 25, 20
FIRST_YEAR, SURVEY_SD, MOST_F = 1990, 0.2, 3.0
_UNFISHED_YEARS, _UNRECORDED_YEARS = 150, 20
# Years from the first record of catch, and the relative fishing mortality in them.
HISTORIES = {
    "rises and holds": {-1: 0.0, 0: 0.05, 20: 1.0},
    "one-way trip": {-1: 0.0, 0: 0.05, 34: 1.0},
    "boom and bust": {-1: 0.0, 0: 0.05, 12: 1.0, 20: 1.0, 27: 0.4},
    "records begin late": {-_UNRECORDED_YEARS: 0.05, 10: 1.0},
}


@dataclass
class Biology:
    mortality: float
    steepness: float
    weight: np.ndarray
    maturity: np.ndarray
    selectivity: np.ndarray

    def __post_init__(self) -> None:
        self.unfished_spawners = self.spawners(self.per_recruit(0.0))  # with one recruit a year
        best = minimize_scalar(lambda f: -self.equilibrium_yield(f), bounds=self._search())
        self.fmsy, self.msy = best.x, -best.fun

    def _search(self) -> tuple[float, float]:
        grid = np.geomspace(0.005, MOST_F, 60)
        peak = grid[np.argmax([self.equilibrium_yield(f) for f in grid])]
        return peak / 1.2, min(1.2 * peak, MOST_F)

    def per_recruit(self, f: float) -> np.ndarray:
        survival = np.exp(-self.mortality - f * self.selectivity)
        numbers = np.append(1.0, survival[:-1].cumprod())
        numbers[-1] /= 1 - survival[-1]
        return numbers

    def spawners(self, numbers: np.ndarray) -> float:
        return float(numbers @ (self.weight * self.maturity))

    def catch(self, numbers: np.ndarray, f: float) -> float:
        total = self.mortality + f * self.selectivity
        return float(numbers @ (self.weight * f * self.selectivity / total * -np.expm1(-total)))

    def recruits(self, depletion: float) -> float:
        h = self.steepness
        return 4 * h * depletion / (1 - h + (5 * h - 1) * depletion)

    def equilibrium_yield(self, f: float) -> float:
        numbers, h = self.per_recruit(f), self.steepness
        ratio = self.spawners(numbers) / self.unfished_spawners
        return max(0.0, (4 * h * ratio - (1 - h)) / ((5 * h - 1) * ratio)) * self.catch(numbers, f)


@dataclass
class Fishery:
    """The noise of every year is drawn beforehand, so that each way of managing a stock meets the same."""

    biology: Biology
    numbers: np.ndarray
    recruit_noise: np.ndarray
    survey_noise: np.ndarray
    rows: list[dict[str, float]] = field(default_factory=list)

    @property
    def depletion(self) -> float:
        return self.biology.spawners(self.numbers) / self.biology.unfished_spawners

    def fish_at(self, f: float) -> None:
        biology, numbers, t = self.biology, self.numbers, len(self.rows)
        survey = numbers @ (biology.weight * biology.selectivity) * self.survey_noise[t]
        row = {"year": FIRST_YEAR + t, "catch": biology.catch(numbers, f), "survey": survey}
        self.rows.append(row | {"depletion": self.depletion})
        survivors = numbers * np.exp(-biology.mortality - f * biology.selectivity)
        self.numbers = np.append(biology.recruits(self.depletion) * self.recruit_noise[t], survivors[:-1])
        self.numbers[-1] += survivors[-1]

    def take(self, catch: float) -> None:
        """Or as much of it as the greatest fishing mortality takes."""
        wanted = min(catch, self.biology.catch(self.numbers, MOST_F))
        self.fish_at(brentq(lambda f: self.biology.catch(self.numbers, f) - wanted, 0.0, MOST_F))

    def data(self) -> pd.DataFrame:
        """All that an assessor sees."""
        table = pd.DataFrame(self.rows)[["year", "catch", "survey"]]
        table.loc[: HISTORY_YEARS - SURVEY_YEARS - 1, "survey"] = np.nan
        return table


def fishery_with_history(life: str, state: str, history: str, seed: int) -> Fishery:
    """Fishing follows the history, at the level that leaves the stock in the given state."""
    places = [list(MORTALITY).index(life), list(SPAWNERS_LEFT).index(state), list(HISTORIES).index(history)]
    rng, past = np.random.default_rng([seed, *places]), np.arange(-_UNRECORDED_YEARS, HISTORY_YEARS)
    biology = _biology(rng.uniform(*MORTALITY[life]), rng)
    pattern = np.interp(past, *zip(*HISTORIES[history].items(), strict=True)) * rng.lognormal(
        0, 0.2, len(past)
    )
    wanted, sd, carry = rng.uniform(*SPAWNERS_LEFT[state]), rng.uniform(0.4, 0.7), rng.uniform(0.3, 0.7)
    noise = sd * rng.standard_normal(_UNFISHED_YEARS + len(past) + ADVICE_YEARS)
    for t in range(1, len(noise)):
        noise[t] = carry * noise[t - 1] + np.sqrt(1 - carry**2) * noise[t]
    before, unrecorded, recorded = np.split(
        np.exp(noise - sd**2 / 2), [_UNFISHED_YEARS, _UNFISHED_YEARS + _UNRECORDED_YEARS]
    )
    survey_noise = rng.lognormal(0, SURVEY_SD, _UNFISHED_YEARS)

    def after(numbers: np.ndarray, recruit_noise: np.ndarray, fs: np.ndarray) -> Fishery:
        fishery = Fishery(biology, numbers, recruit_noise, survey_noise)
        for f in np.minimum(fs, MOST_F):
            fishery.fish_at(f)
        return fishery

    unfished = after(biology.per_recruit(0.0), before, np.zeros(_UNFISHED_YEARS)).numbers

    def fished(multiple: float) -> Fishery:
        early, later = np.split(multiple * biology.fmsy * pattern, [_UNRECORDED_YEARS])
        return after(after(unfished, unrecorded, early).numbers, recorded, later)

    return min(map(fished, np.geomspace(0.15, 6, 40)), key=lambda each: abs(each.depletion - wanted))


def _biology(mortality: float, rng: np.random.Generator) -> Biology:
    """Growth and maturity scale with natural mortality, as they roughly do among real fish."""
    ages, mature_at = np.arange(1, 5 / mortality + 1), rng.uniform(1.1, 1.7) / mortality
    weight = (-np.expm1(-mortality / rng.uniform(1.2, 1.8) * (ages + 0.5))) ** 3

    def ogive(middle: float) -> np.ndarray:
        return 1 / (1 + np.exp(-np.log(19) * (ages - middle) / (0.35 * middle)))

    return Biology(
        mortality, rng.uniform(0.55, 0.9), weight, ogive(mature_at), ogive(rng.uniform(0.7, 1.1) * mature_at)
    )

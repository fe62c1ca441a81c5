"""Default priors that follow from a stock's resilience."""

from typing import NamedTuple

from .parameters import PriorSpec


class LifeHistory(NamedTuple):
    growth_range: tuple[float, float]  # central 95% of r
    mortality_range: tuple[float, float]  # central 95% of M
    process_sd: float  # median


# The four named ranges of r are those of CMSY (Froese and others, 2017). The rest is stockfit's choice.
LIFE_HISTORIES = {
    "unknown": LifeHistory((0.035, 1.15), (0.05, 0.8), 0.17),
    "very-low": LifeHistory((0.015, 0.1), (0.025, 0.1), 0.085),
    "low": LifeHistory((0.05, 0.5), (0.06, 0.3), 0.12),
    "medium": LifeHistory((0.2, 0.8), (0.12, 0.5), 0.17),
    "high": LifeHistory((0.6, 1.5), (0.4, 1.5), 0.34),
}


def lognormal(median: float, sigma: float) -> PriorSpec:
    return {"dist": "lognormal", "median": median, "sigma": sigma}

"""Every future carried through the years under one policy."""

from typing import NamedTuple

import numpy as np

from ...models.noise.autoregressive import autoregressive
from ...models.noise.process import next_deviation
from ...models.parameters import Array
from ..problem.sections import ProjectionSettings
from .futures import Futures, falls_short
from .policies import Policy


class Paths(NamedTuple):
    """A row for each future, and a column for each year from the one after the data."""

    depletion: Array
    catch: Array
    rate: Array
    short: np.ndarray


class _Noise(NamedTuple):
    """A row for each year."""

    factors: Array
    implementation: Array
    estimate: Array  # the biomass that is believed, for each unit of the true depletion


class Course:
    """The noise of `years` years of advice, and of the year after them, which every policy then meets."""

    def __init__(self, futures: list[Futures], years: int, settings: ProjectionSettings) -> None:
        self.futures, self.waited, self._lag = futures, len(futures[0].interim), settings.estimate_lag
        self.calendar = futures[0].fit.problem.years[-1] + 1 + np.arange(self.waited + years + 1)
        self.sizes = [len(part.state) for part in futures]
        self._past = [_past_depletion(part, self._lag) for part in futures]
        believed = np.median(np.concatenate([past[0] for past in self._past]))
        size = np.median(self.draws("K"))
        self._noise = [
            _noise(part, len(self.calendar), believed / past[0], size, settings)
            for part, past in zip(futures, self._past, strict=True)
        ]

    def draws(self, name: str) -> Array:
        return np.concatenate([part.draws(name) for part in self.futures])

    def follow(self, policy: Policy) -> Paths:
        parts = [self._follow(i, policy) for i in range(len(self.futures))]
        return Paths(
            *((np.hstack(each) if len(each) > 1 else each[0]).T for each in zip(*parts, strict=True))
        )

    def _follow(self, place: int, policy: Policy) -> tuple[np.ndarray, ...]:
        futures, noise, lag = self.futures[place], self._noise[place], self._lag
        model, size, shape = futures.model, futures.size, noise.factors.shape
        state, taken, rate = model.working_copy(futures.state), np.empty(shape), np.empty(shape)
        depletion, short = np.empty((lag + shape[0], shape[1])), np.empty(shape, bool)
        depletion[:lag] = self._past[place][:lag]
        is_rate = policy.name in ("harvest_rate", "fmsy_multiple")
        level = policy.level * (
            futures.draws("Fmsy") if policy.name == "fmsy_multiple" else np.ones(len(size))
        )
        if policy.rule:
            level = np.full(len(size), [futures.fit.problem.catch[-1], *futures.interim][-1])
        for t, year in enumerate(self.calendar.tolist()):
            by_rate = is_rate and t >= self.waited
            if t < self.waited:
                demand = futures.interim[t] / size
            else:
                if policy.rule:
                    level = policy.rule(
                        (depletion[t] if lag else model.depletion(state)) * noise.estimate[t], level, year
                    )
                demand = noise.implementation[t] * (level if by_rate else level / size)
            depletion[lag + t], (taken[t], rate[t]) = model.measured_step(
                state, futures.parameters, demand, by_rate, noise.factors[t]
            )
            short[t] = falls_short(rate[t] if by_rate else taken[t], demand)
            if t and short[t].any():  # a stock that is fished out keeps its last rate, not a harmless zero
                rate[t] = np.where(short[t] & (taken[t] == 0), rate[t - 1], rate[t])
        taken *= size
        return depletion[lag:], taken, rate, short


def _past_depletion(futures: Futures, lag: int) -> Array:
    """A row for each of the last `lag` years, and one for the year after them."""
    biomass = futures.draws("biomass")
    places = np.arange(biomass.shape[1] - 1 - lag, biomass.shape[1]).clip(0)
    return biomass.T[places] / futures.draws("K")


def _noise(
    futures: Futures, years: int, first_error: Array, size: float, settings: ProjectionSettings
) -> _Noise:
    """The first estimate is the fit's median, so its error is the posterior's. Later ones drift from it."""
    shape, sd = (years, len(futures.state)), settings.implementation_sd
    implementation = np.ones((years, 1))
    if sd:
        implementation = np.exp(sd * futures.generator(5).standard_normal(shape) - sd**2 / 2)
    errors = futures.generator(6).standard_normal(shape)
    errors[0], own = np.log(first_error), (settings.estimate_sd, settings.estimate_autocorrelation)
    for t in range(1, years):
        errors[t] = next_deviation(autoregressive(t, own, None), errors[t - 1], errors[t])
    return _Noise(futures.factors(years), implementation, size * np.exp(errors))

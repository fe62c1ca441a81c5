"""Where each draw of a fit stands today, and the noise that it will meet."""

from dataclasses import dataclass

import numpy as np

from ...models.base import NOISE_SD, Array, K, StockModel
from ..fit import Fit
from ..settings import MOST_FUTURES, ProjectionSettings

_SHORT_BY = 1e-9


@dataclass(frozen=True, eq=False)
class Futures:
    """A row for each draw of one model. Every policy meets the same noise, so no difference is chance."""

    fit: Fit
    chosen: np.ndarray  # which of the fit's draws these are
    parameters: Array
    state: Array
    last_deviation: Array
    seed: tuple[int, ...]
    block: int

    @property
    def model(self) -> StockModel:
        return self.fit.problem.model

    def draws(self, name: str) -> Array:
        return self.fit.draws(name)[self.chosen]

    @property
    def size(self) -> Array:
        """K in units of reported catch: what goes unreported in the last year is taken to go on."""
        size = self.parameters[:, K]
        return size / self.draws("catch_multiplier") if self.fit.problem.unreported[-1] else size

    def generator(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self.seed[0], stream, *self.seed[1:]])

    def factors(self, years: int) -> Array:
        """The multipliers, a row for each year. A longer horizon begins with the same rows."""
        sd, rho = self.parameters[:, NOISE_SD], self.model.autocorrelation(self.parameters)
        deviations = self.generator(2).standard_normal((years, len(sd)))
        previous = self.last_deviation
        for row in deviations:
            row[:] = previous = rho * previous + sd * np.sqrt(1.0 - rho**2) * row
        return np.exp(self.model.log_factor(deviations, sd) + self._resampled_effects(years))

    def _resampled_effects(self, years: int) -> Array | float:
        """Blocks wrap round the end of the history, so that every year is drawn equally often."""
        covariates = self.fit.problem.covariates
        if not covariates.effects:
            return 0.0
        length, ahead = len(covariates.values), np.arange(years)
        starts = self.generator(3).integers(length, size=(-(-years // self.block), len(self.state)))
        places = (starts[ahead // self.block] + (ahead % self.block)[:, None]) % length
        return sum(
            covariates.values[places, i] * self.draws(name) for i, name in enumerate(covariates.effects)
        )


def falls_short(taken: Array, wanted: Array) -> np.ndarray:
    return taken < wanted * (1.0 - _SHORT_BY)


def futures_of(fit: Fit, settings: ProjectionSettings) -> list[Futures]:
    """As many as the study asked for draws, evenly spaced: a hard fit has more, but no more information."""
    seed = fit.settings.seed if settings.seed is None else settings.seed
    found = []
    for i, part in enumerate(fit.parts):
        length = len(part.draws("K"))
        count = min(length, fit.settings.chains * fit.settings.draws, MOST_FUTURES)
        chosen = np.arange(count) * length // count
        found.append(futures_from(part, chosen, (seed, i) if i else (seed,), settings.covariate_block))
    return found


def futures_from(fit: Fit, chosen: np.ndarray, seed: tuple[int, ...], block: int = 1) -> Futures:
    problem, model, parameters = fit.problem, fit.problem.model, fit.model_parameters()[chosen]
    deviations = np.zeros((len(chosen), problem.deviation_count))
    if problem.is_stochastic:
        deviations = fit.draws("deviation")[chosen]
    logs = model.log_factor(deviations, parameters[:, [NOISE_SD]]).copy()
    for name, column in zip(problem.covariates.effects, problem.covariates.values.T, strict=True):
        logs[:, model.earlier_cohorts :] += np.outer(fit.draws(name)[chosen], column)
    depletion = fit.draws("biomass")[chosen] / parameters[:, [K]]
    state = model.state_after(parameters, depletion, np.exp(logs), fit.removals()[chosen])
    return Futures(fit, chosen, parameters, state, deviations[:, -1], seed, block)

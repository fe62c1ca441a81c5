"""Where each draw of a fit stands today, and the noise that it will meet."""

from dataclasses import dataclass

import numpy as np

from ...models.base import NOISE_SD, Array, K, StockModel
from ..fit import Fit
from ..settings import ProjectionSettings

_MOST_FUTURES = 8_000
_SHORT_BY = 1e-9


@dataclass(frozen=True, eq=False)
class Futures:
    """A row for each draw. Every policy meets the same noise, so their differences are not chance."""

    model: StockModel
    parameters: Array
    state: Array
    last_deviation: Array
    chosen: np.ndarray  # which of the fit's draws these are
    seed: int

    @property
    def size(self) -> Array:
        return self.parameters[:, K]

    def factors(self, years: int) -> Array:
        """The multipliers, a row for each year. A longer horizon begins with the same rows."""
        sd, rho = self.parameters[:, NOISE_SD], self.model.autocorrelation(self.parameters)
        deviations = np.random.default_rng([self.seed, 2]).standard_normal((years, len(sd)))
        previous = self.last_deviation
        for row in deviations:
            row[:] = previous = rho * previous + sd * np.sqrt(1.0 - rho**2) * row
        return np.exp(self.model.log_factor(deviations, sd))


def falls_short(taken: Array, wanted: Array) -> np.ndarray:
    return taken < wanted * (1.0 - _SHORT_BY)


def futures_of(fit: Fit, settings: ProjectionSettings) -> Futures:
    """As many as the study asked for draws, evenly spaced: a hard fit has more, but no more information."""
    problem, model, parameters = fit.problem, fit.problem.model, fit.model_parameters()
    count = min(len(parameters), fit.settings.chains * fit.settings.draws, _MOST_FUTURES)
    chosen = np.arange(count) * len(parameters) // count
    parameters = parameters[chosen]
    deviations = np.zeros((count, problem.deviation_count))
    if problem.is_stochastic:
        deviations = fit.draws("deviation")[chosen]
    factors = np.exp(model.log_factor(deviations, parameters[:, [NOISE_SD]]))
    depletion = fit.draws("biomass")[chosen] / parameters[:, [K]]
    state = model.state_after(parameters, depletion, factors, problem.catch)
    seed = fit.settings.seed if settings.seed is None else settings.seed
    return Futures(model, parameters, state, deviations[:, -1], chosen, seed)

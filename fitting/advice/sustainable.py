"""The largest constant catch that each draw can give for ever, and the advice that follows.

A catch fails in a draw if, over a long run with noise, it ever cannot be taken; or the stock ends below the
soft limit; or the stock ends where its own production cannot renew the catch, so that it is being mined.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...models.base import Equilibrium, StockModel, falls_short
from ...models.parameters import Array
from ...models.reference_points import yield_curve
from ..posterior.stock_fit import Fit
from ..posterior.summaries import monte_carlo_error
from ..settings.sections import ProjectionSettings, ReferenceSettings
from .futures import Futures

USUAL_RISKS = (0.05, 0.1, 0.2, 0.3, 0.5)
_HALVINGS = 10
_BLOCK = 750
_YEARS_BETWEEN_DROPS = 12
_CURVE_POINTS = 65
_RESPONSE_TIMES, _LEAST_YEARS, _MOST_YEARS = 10, 100, 1000


class Sustainable(NamedTuple):
    """`limits` has each future's largest sustainable catch, or -1 where it fails even unfished."""

    limits: Array
    horizon: int
    risk: float
    sizes: tuple[int, ...]  # how many of the futures each model has

    def probability(self, catch: Array) -> Array:
        return 1.0 - np.searchsorted(np.sort(self.limits), catch) / len(self.limits)

    def error(self, catch: Array) -> Array:
        return monte_carlo_error(np.greater_equal.outer(self.limits, catch), self.sizes)

    def at_risk(self, risk: float) -> float:
        """The largest catch that fails in at most this share of the futures."""
        place = int(np.clip(np.floor(risk * len(self.limits) + 1e-9), 0, len(self.limits) - 1))
        return max(0.0, float(np.sort(self.limits)[place]))

    @property
    def advised(self) -> float:
        return self.at_risk(self.risk)

    def curve(self, latest_catch: float) -> pd.DataFrame:
        reach = max(float(np.quantile(self.limits, 0.98)), 1.2 * latest_catch, 1e-12)
        catch = np.unique(
            [*np.linspace(0, reach, 101), self.advised, latest_catch, *map(self.at_risk, USUAL_RISKS)]
        )
        return pd.DataFrame(
            {
                "catch": catch,
                "p_sustainable": self.probability(catch),
                "p_sustainable_mcse": self.error(catch),
            }
        )


def sustainable_catch(
    futures: list[Futures],
    reference: ReferenceSettings,
    settings: ProjectionSettings,
    cores: int | None = None,
    halvings: int = _HALVINGS,
) -> Sustainable:
    horizon = long_run(futures, settings)
    limits = [
        _limits(part, horizon, reference.limits(part.draws).soft_limit, cores, halvings) for part in futures
    ]
    return Sustainable(np.concatenate(limits), horizon, reference.risk, tuple(map(len, limits)))


def long_run(futures: list[Futures], settings: ProjectionSettings) -> int:
    response = np.concatenate([part.model.response_years(part.parameters) for part in futures])
    slow = _RESPONSE_TIMES * np.quantile(response, 0.9)
    return settings.long_run_years or int(np.clip(round(slow, -1), _LEAST_YEARS, _MOST_YEARS))


def _limits(futures: Futures, horizon: int, soft_limit: Array, cores: int | None, halvings: int) -> Array:
    state, factors = futures.after_interim(horizon)
    model, fitted = futures.model, futures.fit.model_parameters()[futures.chosen]
    is_changed = futures.recruit_share != 1 or not np.array_equal(fitted, futures.parameters)
    allowed = np.ones(len(state))  # the share of the greatest yield that a proxy for MSY allows
    if futures.fit.holds("peak_yield"):
        allowed = futures.draws("MSY") / np.maximum(futures.draws("peak_yield"), 1e-300)

    def of_block(first: int) -> Array:
        rows = slice(first, first + _BLOCK)
        as_fitted = curve = yield_curve(model, fitted[rows], _CURVE_POINTS)
        if is_changed:
            curve = yield_curve(model, futures.parameters[rows], _CURVE_POINTS, futures.recruit_share)
        block = futures.parameters[rows], state[rows], np.ascontiguousarray(factors[:, rows])
        largest_shares = _largest_shares(
            model, *block, curve, as_fitted.surplus.max(axis=1), soft_limit[rows], halvings
        )
        return np.minimum(largest_shares, allowed[rows] * curve.surplus.max(axis=1))

    with ThreadPoolExecutor(cores or os.cpu_count()) as threads:  # the kernels release the GIL
        shares = np.concatenate(list(threads.map(of_block, range(0, len(futures.state), _BLOCK))))
    return np.where(shares < 0, -1.0, shares * futures.size)


def _largest_shares(
    model: StockModel,
    parameters: Array,
    start: Array,
    factors: Array,
    curve: Equilibrium,
    fitted_msy: Array,
    limit: Array,
    halvings: int,
) -> Array:
    """By bisection, as shares of K. No catch above the peak of `curve` passes, so the search may end there.

    Its steps are shares of the fitted MSY at any productivity, so that rounding cannot reverse two answers.
    """
    peak = np.take_along_axis(curve.depletion, curve.surplus.argmax(axis=1)[:, None], axis=1)[:, 0]

    def passes(share: Array) -> np.ndarray:
        end = _final_depletion(model, parameters, start, factors, share)
        resting = np.maximum(np.minimum(end, peak), limit)  # a fuller stock may still fall to its peak
        return (end >= limit) & (share <= _along(resting, curve.depletion, curve.surplus))

    most = curve.surplus.max(axis=1)
    scale = np.where(fitted_msy > 0, fitted_msy, most)
    doublings = int(np.ceil(np.log2(max(1.0, (most / (scale + 1e-300)).max()))))
    low, high = np.zeros(len(parameters)), scale * 2.0**doublings
    for _ in range(halvings + doublings):
        middle = 0.5 * (low + high)
        passed = passes(middle)
        low, high = np.where(passed, middle, low), np.where(passed, high, middle)
    return low if low.all() else np.where((low > 0) | passes(0.0 * low), low, -1.0)


def _final_depletion(
    model: StockModel, parameters: Array, start: Array, factors: Array, share: Array
) -> Array:
    """-1 where the catch ever fails. Those draws are soon dropped, as their years cost the most."""
    end, alive, state = np.full(len(share), -1.0), np.arange(len(share)), model.working_copy(start)
    for first in range(0, len(factors), _YEARS_BETWEEN_DROPS):
        supplied = np.ones(len(alive), bool)
        for factor in factors[first : first + _YEARS_BETWEEN_DROPS].take(alive, axis=1):
            supplied &= ~falls_short(model.step(state, parameters, share, False, factor).taken, share)
        if not supplied.any():
            return end
        if not supplied.all():
            alive, parameters, share = alive[supplied], parameters[supplied], share[supplied]
            state = model.working_copy(state[supplied])
    end[alive] = model.depletion(state)
    return end


def advice_section(fit: Fit, futures: list[Futures], sustainable: Sustainable) -> dict[str, float]:
    """Its part of the `advice` of summary.json."""
    latest = float(fit.problem.catch[-1])
    return {
        "sustainable_catch": sustainable.advised,
        "risk": sustainable.risk,
        "long_run_years": sustainable.horizon,
        "latest_catch": latest,
        "p_latest_catch_sustainable": float(sustainable.probability(np.array(latest))),
        "p_zero_catch_sustainable": float(sustainable.probability(np.array(0.0))),
        "p_latest_catch_sustainable_mcse": float(sustainable.error(np.array(latest))),
        "p_zero_catch_sustainable_mcse": float(sustainable.error(np.array(0.0))),
        "recorded_share": float(np.median(fit.recorded_share())),
        "p_interim_shortfall": float(np.concatenate([part.through_interim()[2] for part in futures]).mean()),
    }


def _along(at: Array, falling: Array, values: Array) -> Array:
    """Linear interpolation within each row."""
    rows = np.arange(len(at))
    after = np.clip((falling > at[:, None]).sum(axis=1), 1, falling.shape[1] - 1)
    upper, lower = falling[rows, after - 1], falling[rows, after]
    weight = np.clip((upper - at) / (upper - lower + 1e-300), 0.0, 1.0)
    return (1.0 - weight) * values[rows, after - 1] + weight * values[rows, after]

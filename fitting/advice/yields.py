"""Long-run yields with noise: stochastic MSY, and the MCY, CAY and MAY of Francis (1992).

Each draw starts unfished, and is fished at a multiple of its own MSY or Fmsy. Risk is the share of the later
years that are below the soft limit, or that cannot supply a constant catch, over all draws. One multiple is
chosen for all, and gives each a yield, in recorded catch.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...models.base import falls_short
from ...models.parameters import Array
from ..posterior.summaries import band_of
from ..settings.sections import ReferenceSettings
from .futures import Futures

_DRAWS = 300
_OF_MSY = np.linspace(0, 1, 21)  # a greater constant catch could pass only by mining the stock
_OF_FMSY = np.linspace(0, 1.5, 16)  # and more, while the catch still rises
_FLAT, _LEAP = 1e-6, 0.25


class _LongRun(NamedTuple):
    """For each multiple: the mean catch over MSY, the mean depletion, and two shares of the years."""

    multiple: Array
    catch: Array
    depletion: Array
    below_limit: Array
    risk: Array

    def at(self, multiple: float) -> "_LongRun":
        return _LongRun(*(np.array(np.interp(multiple, self.multiple, values)) for values in self))


def long_run_yields(futures: list[Futures], horizon: int, reference: ReferenceSettings) -> pd.DataFrame:
    def run(multiples: Array, by_rate: bool) -> _LongRun:
        parts = [_run(part, multiples, by_rate, horizon, reference) for part in futures]
        return _LongRun(multiples, *np.average(parts, 0, [len(part.state) for part in futures]))

    by_rate = run(_OF_FMSY, True)
    while by_rate.catch[-1] > (1 + _FLAT) * by_rate.catch[:-1].max():
        further = run(by_rate.multiple[-1] * np.linspace(1.1, 2, 10), True)
        by_rate = _LongRun(*np.hstack([by_rate, further]))
    constant = _largest_safe(run(_OF_MSY, False), reference.risk, lambda finer: run(finer, False))
    best = by_rate.at(by_rate.multiple[((1 + _FLAT) * by_rate.catch >= by_rate.catch.max()).argmax()])
    safe = best
    if (by_rate.risk[by_rate.multiple <= best.multiple] > reference.risk).any():
        safe = _largest_safe(by_rate, reference.risk, lambda finer: run(finer, True))
    msy = np.concatenate([part.msy for part in futures])
    next_years = [_next_year(part, float(safe.multiple)) for part in futures]
    yields = {
        "MSY": (msy, None),
        "stochastic_MSY": (best.catch * msy, best),
        "MCY": (constant.multiple * msy, constant),
        "MAY": (safe.catch * msy, safe),
        "CAY": (np.concatenate([catch for catch, _ in next_years]), None),
        "F_CAY": (np.concatenate([rate for _, rate in next_years]), None),
    }
    return pd.DataFrame(
        {"quantity": name, **band_of(values)}
        | (
            {"mean_depletion": float(x.depletion), "share_below_soft_limit": float(x.below_limit)}
            if x
            else {}
        )
        for name, (values, x) in yields.items()
    )


def _run(
    futures: Futures, multiples: Array, by_rate: bool, horizon: int, reference: ReferenceSettings
) -> Array:
    """All the multiples at once, with the same noise. The first `horizon` years let the stock settle."""
    few = futures.spaced(_DRAWS)
    model, best = few.model, few.draws("MSY") / few.draws("K")
    unfished, parameters = few.unfished(len(multiples))
    state = model.working_copy(unfished)
    demand = np.outer(multiples, few.draws("Fmsy") if by_rate else best).ravel()
    totals = np.zeros((4, len(state)))
    limit = np.tile(reference.limits(few.draws).soft_limit, len(multiples))
    for t, factor in enumerate(few.factors(2 * horizon)):
        taken = model.step(
            state, parameters, demand, by_rate, np.concatenate([factor] * len(multiples))
        ).taken
        if t >= horizon:
            depletion = model.depletion(state)
            low = depletion < limit
            totals += taken, depletion, low, low if by_rate else low | falls_short(taken, demand)
    means = totals.reshape(4, len(multiples), -1).mean(axis=2) / horizon
    means[0] /= max(best.mean(), 1e-300)
    return means


def _largest_safe(run: _LongRun, accepted: float, rerun: Callable[[Array], _LongRun] | None) -> _LongRun:
    """Where the risk leaps, a straight line would overshoot the edge, so a finer run looks for it."""
    if not (unsafe := run.risk > accepted).any():
        return run.at(run.multiple[-1])
    around = slice(max(int(unsafe.argmax()) - 1, 0), int(unsafe.argmax()) + 1)
    multiples, risks = run.multiple[around], run.risk[around]
    if np.ptp(risks) < _LEAP:
        return run.at(float(np.interp(accepted, risks, multiples)))
    finer = np.linspace(multiples[0], multiples[-1], 11)
    return _largest_safe(rerun(finer), accepted, None) if rerun else run.at(multiples[0])


def _next_year(futures: Futures, multiple: float) -> tuple[Array, Array]:
    """The catch in the first year of advice, and its rate."""
    state, factors = futures.after_interim(1)
    rates = np.minimum(multiple * futures.draws("Fmsy"), futures.model.max_rate)
    return futures.model.step(state, futures.parameters, rates, True, factors[0]).taken * futures.size, rates

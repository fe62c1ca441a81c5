"""Long-run yields with noise: stochastic MSY, and the MCY, CAY and MAY of Francis (1992).

Each draw starts unfished, and is fished at a multiple of its own MSY or Fmsy. Risk is the share of the later
years that are below the soft limit, over all draws. One multiple is chosen for all, and gives each a yield.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...models.base import INITIAL_DEPLETION, Array
from ..settings import ReferenceSettings
from ..summaries import band_of
from .futures import Futures

_DRAWS = 300
_OF_MSY, _OF_FMSY = np.linspace(0, 1, 21), np.linspace(0, 1.5, 16)


class _LongRun(NamedTuple):
    """For each multiple: the mean catch over MSY, the mean depletion and the risk."""

    catch: Array
    depletion: Array
    risk: Array


def long_run_yields(futures: list[Futures], horizon: int, reference: ReferenceSettings) -> pd.DataFrame:
    weights = [len(part.state) for part in futures]
    constant, by_rate = (
        _LongRun(*np.average([_run(x, is_rate, horizon, reference) for x in futures], 0, weights))
        for is_rate in (False, True)
    )
    share = _largest_safe(_OF_MSY, constant.risk, reference.risk)
    best = float(_OF_FMSY[by_rate.catch.argmax()])
    safe = min(best, _largest_safe(_OF_FMSY, by_rate.risk, reference.risk))
    msy, fmsy = (np.concatenate([part.draws(name) for part in futures]) for name in ("MSY", "Fmsy"))
    at_share, at_best, at_safe = (
        _LongRun(*(np.array(np.interp(multiple, grid, values)) for values in run))
        for multiple, grid, run in (
            (share, _OF_MSY, constant),
            (best, _OF_FMSY, by_rate),
            (safe, _OF_FMSY, by_rate),
        )
    )
    found = {
        "MSY": (msy, None),
        "stochastic_MSY": (at_best.catch * msy, at_best),
        "MCY": (share * msy, at_share),
        "MAY": (at_safe.catch * msy, at_safe),
        "CAY": (np.concatenate([_next_catch(part, safe) for part in futures]), None),
        "F_CAY": (safe * fmsy, None),
    }
    return pd.DataFrame(
        {"quantity": name, **band_of(values)}
        | ({"mean_depletion": float(run.depletion), "share_below_soft_limit": float(run.risk)} if run else {})
        for name, (values, run) in found.items()
    )


def _run(futures: Futures, by_rate: bool, horizon: int, reference: ReferenceSettings) -> _LongRun:
    """All the multiples at once, with the same noise. The first `horizon` years let the stock settle."""
    few = futures.rows(np.arange(_DRAWS) * len(futures.state) // _DRAWS)
    model, multiples, best = few.model, _OF_FMSY if by_rate else _OF_MSY, few.draws("MSY") / few.draws("K")
    parameters = np.tile(few.parameters, (len(multiples), 1))
    parameters[:, INITIAL_DEPLETION] = 1.0
    state = model.working_copy(
        model.first_state(parameters, np.ones((len(parameters), model.earlier_cohorts)))
    )
    demand, totals = (
        np.outer(multiples, few.draws("Fmsy") if by_rate else best).ravel(),
        np.zeros((3, len(state))),
    )
    for t, factor in enumerate(few.factors(2 * horizon)):
        taken = model.step(state, parameters, demand, by_rate, np.tile(factor, len(multiples))).taken
        if t >= horizon:
            depletion = model.depletion(state)
            totals += taken, depletion, depletion < reference.soft_limit
    catch, depletion, risk = totals.reshape(3, len(multiples), -1).mean(axis=2) / horizon
    return _LongRun(catch / max(best.mean(), 1e-300), depletion, risk)


def _largest_safe(multiples: Array, risks: Array, accepted: float) -> float:
    if not (risks > accepted).any():
        return float(multiples[-1])
    around = slice(max(int((risks > accepted).argmax()) - 1, 0), int((risks > accepted).argmax()) + 1)
    return float(np.interp(accepted, risks[around], multiples[around]))


def _next_catch(futures: Futures, multiple: float) -> Array:
    state, factors = futures.after_interim(1)
    rates = multiple * futures.draws("Fmsy")
    return futures.model.step(state, futures.parameters, rates, True, factors[0]).taken * futures.size

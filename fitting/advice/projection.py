"""Every draw carried forward under constant catches and constant harvest rates."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...data.messages import InputError
from ...models.base import Array
from ..fit import Fit
from ..settings import ProjectionSettings, ReferenceSettings
from ..summaries import bands, rounded
from .futures import Futures, falls_short
from .sustainable import Sustainable


class Policy(NamedTuple):
    name: str
    level: float


class Projection(NamedTuple):
    bands: pd.DataFrame
    risk: pd.DataFrame


class _Paths(NamedTuple):
    """A row for each future, a column for each year."""

    depletion: Array
    catch: Array
    rate: Array
    short: np.ndarray


def refuse_impossible_rates(settings: ProjectionSettings, max_rate: float) -> None:
    if max(settings.harvest_rate or [0.0]) > max_rate:
        raise InputError(
            f"projection.harvest_rate: this model allows at most {max_rate:g}. Write a rate of 5% as 0.05."
        )


def choose_policies(fit: Fit, settings: ProjectionSettings, found: Sustainable) -> list[Policy]:
    """The levels asked for. With none of either kind, a spread about the advice and about Fmsy."""
    catches, rates = settings.catch, settings.harvest_rate
    if not catches and not rates:
        msy, fmsy = np.median(fit.draws("MSY")), np.median(fit.draws("Fmsy"))
        marks = [rounded(found.advised, 3), rounded(fit.problem.catch[-1], 3)]
        spread = [rounded(share * msy, 2) for share in (0.25, 0.5, 0.75, 1.0, 1.25)]
        catches = sorted([0.0, *marks, *(x for x in spread if min(abs(x - m) for m in marks) > 0.08 * msy)])
        rates = [
            min(rounded(share * fmsy, 2), min(part.problem.model.max_rate for part in fit.parts))
            for share in (0.25, 0.5, 0.75, 1, 1.5)
        ]
    wanted = [Policy("catch", x) for x in catches or []] + [Policy("harvest_rate", x) for x in rates or []]
    return list(dict.fromkeys(wanted))


def project(
    futures: list[Futures], policies: list[Policy], years: int, reference: ReferenceSettings
) -> Projection:
    """Biomass is at the start of a year, so it runs a year past the last catch, to show its effect."""
    calendar = futures[0].fit.problem.years[-1] + 1 + np.arange(years + 1)
    factors, tables, risks = [part.factors(years + 1) for part in futures], [], []
    size, best_biomass, best_rate = (
        np.concatenate([part.draws(name) for part in futures])[:, None] for name in ("K", "Bmsy", "Fmsy")
    )
    for policy in policies:
        parts = [_follow(part, policy, noise) for part, noise in zip(futures, factors, strict=True)]
        paths = _Paths(*map(np.concatenate, zip(*parts, strict=True)))
        biomass = paths.depletion * size
        stock_ratio, rate_ratio = biomass / best_biomass, paths.rate / np.maximum(best_rate, 1e-12)
        quantities = {
            "biomass": biomass,
            "depletion": paths.depletion,
            "harvest_rate": paths.rate[:, :-1],
            "B_Bmsy": stock_ratio,
            "F_Fmsy": rate_ratio[:, :-1],
            "catch": paths.catch[:, :-1],
        }
        # A stock that cannot supply the catch is overfished by it, even if nothing is left to give a rate.
        overfishing = (rate_ratio > 1 + 1e-9) | paths.short
        events = {
            "p_below_soft_limit": paths.depletion < reference.soft_limit,
            "p_below_hard_limit": paths.depletion < reference.hard_limit,
            "p_above_target": paths.depletion >= reference.target,
            "p_overfishing": overfishing,
            "p_green": (stock_ratio >= 1) & ~overfishing,
            "p_shortfall": np.logical_or.accumulate(paths.short, axis=1),
        }
        label = {"policy": policy.name, "level": policy.level}
        table = bands(quantities, calendar)
        tables.append(table.assign(**label)[[*label, *table.columns]])
        risks.append(
            pd.DataFrame({**label, "year": calendar, **{k: x.mean(axis=0) for k, x in events.items()}})
        )
    return Projection(pd.concat(tables, ignore_index=True), pd.concat(risks, ignore_index=True))


def _follow(futures: Futures, policy: Policy, factors: Array) -> _Paths:
    state, by_rate = futures.state.copy(), policy.name == "harvest_rate"
    demand = np.full(len(state), float(policy.level)) if by_rate else policy.level / futures.size
    depletion, taken, rate = (np.empty((len(factors), len(state))) for _ in range(3))
    for t, factor in enumerate(factors):
        depletion[t] = futures.model.depletion(state)
        taken[t], rate[t] = futures.model.step(state, futures.parameters, demand, by_rate, factor)
    short = falls_short(rate if by_rate else taken, demand)
    # A stock that has been fished out keeps the last rate that it had, not a harmless-looking zero.
    for t in range(1, len(factors)):
        rate[t] = np.where(short[t] & (taken[t] == 0), rate[t - 1], rate[t])
    return _Paths(depletion.T, (taken * futures.size).T, rate.T, short.T)

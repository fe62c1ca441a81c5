"""Tables of what each policy leads to."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...models.parameters import Array
from ..posterior.summaries import INTERVAL, band_of, bands, monte_carlo_error
from ..settings.sections import Limits, ProjectionSettings, ReferenceSettings
from .futures import Futures
from .paths import Paths, Policy, Projection

_KOBE = {"p_no_overfishing": "p_overfishing", "p_not_overfished": "p_overfished"}


class ProjectionTables(NamedTuple):
    bands: pd.DataFrame
    risk: pd.DataFrame
    tradeoffs: pd.DataFrame


def project(
    futures: list[Futures], policies: list[Policy], settings: ProjectionSettings, reference: ReferenceSettings
) -> ProjectionTables:
    """Biomass is at the start of a year, so it runs a year past the last catch, to show its effect."""
    projection = Projection(futures, settings.years, settings)
    limits = reference.limits(projection.draws)
    tables, risks, tradeoffs = [], [], []
    for policy in policies:
        paths, label = projection.follow(policy), {"policy": policy.name, "level": policy.level}
        stock_ratio, rate_ratio = ratios_to_msy(paths, projection)
        quantities = {
            "biomass": paths.depletion * projection.draws("K")[:, None],
            "depletion": projection.against_b0(paths.depletion),
            "harvest_rate": paths.rate[:, :-1],
            "B_Bmsy": stock_ratio,
            "F_Fmsy": rate_ratio[:, :-1],
            "catch": paths.catch[:, :-1],
        }
        table = bands(quantities, projection.calendar)
        tables.append(table.assign(**label)[[*label, *table.columns]])
        events = events_of(paths, stock_ratio, rate_ratio, limits, projection.waited)
        risks.append(
            pd.DataFrame({**label, "year": projection.calendar, **_chances(events, projection.sizes)})
        )
        tradeoffs.append({**label, **_tradeoff(paths, events, projection)})
    return ProjectionTables(
        pd.concat(tables, ignore_index=True), pd.concat(risks, ignore_index=True), pd.DataFrame(tradeoffs)
    )


def ratios_to_msy(paths: Paths, projection: Projection) -> tuple[Array, Array]:
    """B/Bmsy and F/Fmsy."""
    size, best_biomass, best_rate = (projection.draws(name)[:, None] for name in ("K", "Bmsy", "Fmsy"))
    return paths.depletion * size / best_biomass, paths.rate / np.maximum(best_rate, 1e-12)


def events_of(
    paths: Paths, stock_ratio: Array, rate_ratio: Array, limits: Limits, first: int
) -> dict[str, np.ndarray]:
    """`first` is the place of the first year of advice. What happened before it is not a policy's doing."""
    target, soft_limit, hard_limit = (level[:, None] for level in limits)
    # A stock that cannot supply the catch is overfished by it, even if nothing is left to give a rate.
    overfishing = (rate_ratio > 1 + 1e-9) | paths.short
    collapsed, full = paths.depletion < hard_limit, paths.depletion >= target
    return {
        "p_below_soft_limit": paths.depletion < soft_limit,
        "p_below_hard_limit": collapsed,
        "p_above_target": full,
        "p_overfishing": overfishing,
        "p_green": (stock_ratio >= 1) & ~overfishing,
        "p_shortfall": _ever(paths.short, first),
        "p_overfished": stock_ratio < 1,
        "p_collapse": _ever(collapsed, first),
        "p_rebuilt": _ever(full, first),
    }


def _ever(happens: np.ndarray, first: int) -> np.ndarray:
    by_year = happens.T.copy()
    for t in range(1, len(by_year)):
        by_year[t] |= by_year[t - 1] & (t != first)
    return by_year.T


def _chances(events: dict[str, np.ndarray], sizes: list[int]) -> dict[str, Any]:
    errors = {f"{name}_mcse": monte_carlo_error(happened, sizes) for name, happened in events.items()}
    return {name: happened.mean(axis=0) for name, happened in events.items()} | errors


def _tradeoff(paths: Paths, events: dict[str, np.ndarray], projection: Projection) -> dict[str, Any]:
    """Over the years of advice. A rebuilding time is missing if it lies beyond them."""
    first, catch = projection.waited, paths.catch[:, projection.waited : -1]
    mean = catch.mean(axis=1)
    change = np.abs(np.diff(catch, axis=1)).sum(axis=1) / max(catch.shape[1] - 1, 1)
    waits = np.where(events["p_rebuilt"][:, -1], (~events["p_rebuilt"][:, first:]).sum(axis=1), np.inf)
    ends = np.quantile(waits, list(INTERVAL.values()), method="inverted_cdf")
    shares = {
        "p_below_soft_limit": events["p_below_soft_limit"][:, first + 1 :].mean(axis=1),
        **{name: events[name][:, -1] for name in ("p_collapse", "p_shortfall", "p_rebuilt")},
    }
    return {
        "mean_catch": mean.mean(),
        **{f"mean_catch_{end}": x for end, x in band_of(mean).items() if end in INTERVAL},
        "catch_variability": change.mean() / mean.mean() if mean.any() else 0.0,
        **{
            f"rebuilding_years_{end}": x if x < np.inf else np.nan
            for end, x in zip(INTERVAL, ends, strict=True)
        },
        **{name: float(x) for name, x in _chances(shares, projection.sizes).items()},
    }


def kobe_matrix(risk: pd.DataFrame) -> pd.DataFrame:
    """The last row of each policy in `risk` has no catch of its own, so it is left out."""
    rows = risk[risk["year"] < risk["year"].max()].reset_index(drop=True)
    chances = {name: 1 - rows[opposite] for name, opposite in _KOBE.items()} | {"p_green": rows["p_green"]}
    errors = {f"{name}_mcse": rows[f"{_KOBE.get(name, name)}_mcse"] for name in chances}
    return rows[["policy", "level", "year"]].assign(**chances, **errors)

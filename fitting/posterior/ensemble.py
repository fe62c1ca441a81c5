"""Several models of one stock as one posterior, each with draws in proportion to its weight."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from ...models.base import Array
from ..problem.sections import MOST_FUTURES
from .base import DRAW
from .quantities import DERIVED
from .stock_fit import Fit

SHARED = ("K", *(each.name for each in DERIVED))


@dataclass(frozen=True, eq=False)
class Ensemble(Fit):
    """`problem` is the first member's. `groups` has what all the members share."""

    members: tuple[Fit, ...]
    weights: tuple[float, ...]
    thinned: tuple[Fit, ...]

    @property
    def parts(self) -> list[Fit]:
        return list(self.thinned)

    def draws(self, name: str) -> Array:
        return np.concatenate([part.draws(name) for part in self.thinned])

    def scalars(self) -> dict[str, Array]:
        return {name: self.draws(name) for name in SHARED}

    def expected_observations(self) -> tuple[Array, Array]:
        medians, sds = zip(*(part.expected_observations() for part in self.thinned), strict=True)
        return np.concatenate(medians), np.concatenate(sds)


def combine(members: Sequence[Fit], weights: Sequence[float]) -> Ensemble:
    first = members[0]
    length = min(first.settings.draws, MOST_FUTURES // first.settings.chains)
    counts = np.diff(np.round(np.cumsum([0, *weights]) * length)).astype(int)
    thinned = [_thinned(member, count) for member, count in zip(members, counts, strict=True) if count]
    pieces = [part.groups["posterior"].to_dataset()[[*SHARED, "biomass", "harvest_rate"]] for part in thinned]
    mixed = xr.concat(pieces, "draw")
    mixed["member"] = DRAW, np.tile(np.repeat(np.arange(len(members)), counts), (first.settings.chains, 1))
    # Dealt evenly along each chain, so that ArviZ does not take a change of model for drift.
    order = np.argsort(np.concatenate([(np.arange(count) + 0.5) / count for count in counts if count]))
    mixed = mixed.isel(draw=order).assign_coords(draw=np.arange(length))
    groups = xr.DataTree.from_dict(
        {"posterior": mixed, "observed_data": first.groups["observed_data"].to_dataset()}
    )
    return Ensemble(
        first.problem,
        first.settings,
        groups,
        _worst_of(members),
        tuple(members),
        tuple(weights),
        tuple(thinned),
    )


def _thinned(fit: Fit, count: int) -> Fit:
    kept = np.arange(count) * fit.chains("K").shape[1] // count
    posterior = fit.groups["posterior"].to_dataset().isel(draw=kept)
    return replace(fit, groups=xr.DataTree.from_dict({"posterior": posterior}))


def _worst_of(members: Sequence[Fit]) -> dict[str, Any]:
    reports = [member.sampler for member in members]
    totals = ("divergences", "attempts", "compile_seconds", "sampling_cpu_seconds")
    history = [
        {**attempt, "reason": f"{member.problem.model.kind}, {attempt['reason']}"}
        for member in members
        for attempt in member.sampler["history"]
    ]
    return {
        **max(reports, key=lambda report: report["max_rhat"]),
        "converged": all(report["converged"] for report in reports),
        **{key: min(report[key] for report in reports) for key in ("min_ess", "min_tail_ess")},
        **{key: sum(report[key] for report in reports) for key in totals},
        "history": history,
    }

"""Several models of one stock as one posterior, each with draws in proportion to its weight."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from ...models.parameters import Array
from ..problem.quantities import DERIVED
from ..settings.sections import MOST_FUTURES
from .base import DRAW
from .stock_fit import Fit

SHARED = ("K", *(each.name for each in DERIVED))
_BY_DRAW = ("posterior", "log_likelihood", "posterior_predictive")


@dataclass(frozen=True, eq=False)
class Ensemble(Fit):
    """`problem` is the first member's. `groups` has what all the members share."""

    fits: tuple[Fit, ...]
    thinned: tuple[Fit, ...]

    @property
    def members(self) -> Any:
        return self.fits

    @property
    def parts(self) -> Any:
        return self.thinned

    def draws(self, name: str) -> Array:
        return np.concatenate([part.draws(name) for part in self.thinned])

    def scalars(self) -> dict[str, Array]:
        return {name: self.draws(name) for name in SHARED}


def combine(members: Sequence[Fit], weights: Sequence[float]) -> Ensemble:
    first = members[0]
    length = min(first.settings.draws, MOST_FUTURES // first.settings.chains)
    counts = np.diff(np.round(np.cumsum([0, *weights]) * length)).astype(int)
    thinned = [_thinned(member, count) for member, count in zip(members, counts, strict=True) if count]
    # Dealt evenly along each chain, so that ArviZ does not take a change of model for drift.
    order = np.argsort(np.concatenate([(np.arange(count) + 0.5) / count for count in counts if count]))
    mixed = {"observed_data": first.groups["observed_data"].to_dataset()}
    for name in [name for name in _BY_DRAW if name in first.groups]:
        shared = [*SHARED, "biomass", "harvest_rate"] if name == "posterior" else list(first.groups[name])
        held = [set(member.groups[name]) if name in member.groups else set() for member in members]
        shared = [each for each in shared if each in set.intersection(*held)]
        if not shared:
            continue
        pieces = [part.groups[name].to_dataset()[shared] for part in thinned]
        mixed[name] = xr.concat(pieces, "draw").isel(draw=order).assign_coords(draw=np.arange(length))
    places = np.repeat(np.arange(len(members)), counts)[order]
    mixed["posterior"]["member"] = DRAW, np.tile(places, (first.settings.chains, 1))
    groups = xr.DataTree.from_dict(mixed)
    return Ensemble(
        first.problem,
        first.settings,
        groups,
        _worst_of(members),
        tuple(members),
        tuple(thinned),
        weights=tuple(weights),
    )


def _thinned(fit: Fit, count: int) -> Fit:
    kept = np.arange(count) * fit.chains("K").shape[1] // count
    groups = {name: fit.groups[name].to_dataset().isel(draw=kept) for name in _BY_DRAW if name in fit.groups}
    return replace(fit, groups=xr.DataTree.from_dict(groups))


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

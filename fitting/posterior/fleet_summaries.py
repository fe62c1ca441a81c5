"""Tables of a fit of the catch-at-age model."""

from typing import Any

import numpy as np
import pandas as pd

from ..observations.composition import Block, Compositions
from .fleet_fit import FleetFit
from .summaries import band_of, bands

TABLES = (
    "fitted_selectivity",
    "fitted_year_classes",
    "fishing_by_fleet",
    "composition_fits",
    "sample_means",
    "likelihood_shares",
)


def tables_of(fit: FleetFit) -> dict[str, pd.DataFrame]:
    blocks = [(kind, block) for kind in fit.problem.compositions for block in kind.blocks]
    parts = {
        "fitted_selectivity": _selectivity(fit),
        "fitted_year_classes": _year_classes(fit),
        "fishing_by_fleet": [_fishing(fit)],
        "composition_fits": [_bins(fit, *each) for each in blocks],
        "sample_means": [_means(fit, *each) for each in blocks],
        "likelihood_shares": _likelihood(fit),
    }
    return {name: pd.concat(each, ignore_index=True) for name, each in parts.items() if each}


def _selectivity(fit: FleetFit) -> list[pd.DataFrame]:
    """Of each curve in the reference years, under the names of the series that share it."""
    model, found = fit.problem.model, []
    for place, owner in enumerate(model.fishery.curves):
        names = ", ".join(name for name, each in model.fishery.owners.items() if each == owner)
        band = band_of(fit.draws("selectivity")[:, place])
        found.append(pd.DataFrame({"series": names, "age": model.ages.astype(int), **band}))
    return found


def _year_classes(fit: FleetFit) -> list[pd.DataFrame]:
    """Strength is a multiple of the stock-recruit curve, and recruitment of the unfished recruits."""
    problem = fit.problem
    strength = [bands({"strength": fit.past_factors()}, problem.noise.years)] if problem.is_stochastic else []
    return [*strength, bands({"recruitment": fit.draws("recruitment")}, problem.years)]


def _fishing(fit: FleetFit) -> pd.DataFrame:
    fishery, years = fit.problem.model.fishery, fit.problem.years
    found = [bands({"SPR": fit.draws("spr")}, years).assign(series="")]
    for place, owner in enumerate(fishery.fleets):
        names = [name for name in fit.problem.stock.fleets if fishery.owners[name] == owner] or [owner]
        found.append(
            bands({"harvest_rate": fit.draws("fleet_rate")[..., place]}, years).assign(
                series=", ".join(names)
            )
        )
    return pd.concat(found)[["year", "series", *found[0].columns[1:-1]]]


def _bins(fit: FleetFit, kind: Compositions, block: Block) -> pd.DataFrame:
    """The residual is Pearson's, at the mean of the fitted proportions and the median effective size."""
    cells = block.cells.ravel()
    expected, sizes = (
        fit.draws(kind.prediction)[:, cells],
        _effective(fit, kind, block).repeat(len(block.middles)),
    )
    rows, mean = kind.rows.iloc[cells], expected.mean(axis=0)
    shown = rows[["series", "time", "lower", "upper", "value"]].assign(**band_of(expected), mean=mean)
    residual = (kind.seen[cells] - mean) / np.sqrt(mean * (1 - mean) / sizes)
    return shown.assign(kind=kind.name, effective_size=sizes, residual=residual)[
        ["kind", *shown, "effective_size", "residual"]
    ]


def _effective(fit: FleetFit, kind: Compositions, block: Block) -> Any:
    return np.median(np.atleast_2d(kind.effective_sizes(block, fit.values)), axis=0)


def _means(fit: FleetFit, kind: Compositions, block: Block) -> pd.DataFrame:
    mean, sd = kind.mean_and_error(block, fit.values)
    own = {"kind": kind.name, "series": block.series, "time": kind.rows["time"].to_numpy()[block.cells[:, 0]]}
    own |= {"value": kind.seen[block.cells] @ block.middles, **band_of(mean), "sd": np.median(sd, axis=0)}
    return pd.DataFrame(
        own | {"sample_size": block.stated_sizes, "effective_size": _effective(fit, kind, block)}
    )


def _likelihood(fit: FleetFit) -> list[pd.DataFrame]:
    """Means over the draws. A likelihood has an arbitrary zero, so shares are of the misfit: the
    shortfall from that of a model which predicts each observation exactly.
    """
    rows = []
    for kind in fit.problem.kinds("data"):
        pointwise = fit.pointwise(kind.name).mean(axis=0)
        if isinstance(kind, Compositions):
            exact = kind.log_density(fit.values | {kind.prediction: kind.seen.clip(1e-11)})
            series = np.concatenate([[block.series] * len(block.cells) for block in kind.blocks])
            misfit = np.atleast_2d(exact).mean(axis=0) - pointwise
        else:
            errors, series = kind.errors(fit.values), kind.rows["series"].to_numpy()
            misfit = (errors.logpdf(0.0) - errors.logpdf(kind.residual(fit.values))).mean(axis=0)
        for name in dict.fromkeys(series):
            own = series == name
            rows.append((kind.name, str(name), own.sum(), -pointwise[own].sum(), max(misfit[own].sum(), 0.0)))
    table = pd.DataFrame(rows, columns=["kind", "series", "count", "negative_log_likelihood", "misfit"])
    return [table.assign(share=table["misfit"] / max(table["misfit"].sum(), 1e-300))] if rows else []

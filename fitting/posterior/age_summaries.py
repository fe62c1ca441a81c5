"""Tables of a fit by age."""

import numpy as np
import pandas as pd

from ...models.age.conditions import Fishery
from ...models.age.structure import AgeStructure
from ...models.parameters import Vector
from ..observations.composition import Block, Compositions
from .stock_at_age import survey_selectivity
from .stock_fit import Fit
from .summaries import band_of, bands

TABLES = (
    "fitted_selectivity",
    "fitted_year_classes",
    "fishing_by_fleet",
    "composition_fits",
    "sample_means",
    "likelihood_shares",
)


def tables_of(fit: Fit, structure: AgeStructure) -> dict[str, pd.DataFrame]:
    blocks = [(kind, block) for kind in fit.problem.compositions for block in kind.blocks]
    parts = {
        "fitted_selectivity": _selectivity(fit, structure),
        "fitted_year_classes": _year_classes(fit),
        "fishing_by_fleet": [_fishing(fit, structure.fishery)],
        "composition_fits": [_bins(fit, *each) for each in blocks],
        "sample_means": [_means(fit, *each) for each in blocks],
        "likelihood_shares": _likelihood(fit),
    }
    return {name: pd.concat(each, ignore_index=True) for name, each in parts.items() if each}


def _selectivity(fit: Fit, structure: AgeStructure) -> list[pd.DataFrame]:
    """Of each curve in the reference years, under the names of the series that share it."""
    fishery, tables = structure.fishery, []
    for place, owner in enumerate(fishery.curves):
        names = ", ".join(name for name, each in fishery.owners.items() if each == owner)
        band = band_of(fit.draws("selectivity")[:, place])
        tables.append(pd.DataFrame({"series": names, "age": structure.ages.astype(int), **band}))
    for name, curve in survey_selectivity(fit).items():
        table = pd.DataFrame({"series": name, "age": structure.ages.astype(int), **band_of(curve)})
        tables.append(table[table["median"] > 0])
    return tables


def _year_classes(fit: Fit) -> list[pd.DataFrame]:
    """Strength is a multiple of the stock-recruit curve, and recruitment of the unfished recruits."""
    problem = fit.problem
    strength = [bands({"strength": fit.past_factors()}, problem.noise.years)] if problem.is_stochastic else []
    return [*strength, bands({"recruitment": fit.draws("recruitment")}, problem.years)]


def _fishing(fit: Fit, fishery: Fishery) -> pd.DataFrame:
    years = fit.problem.years
    tables = [bands({"SPR": fit.draws("spr")}, years).assign(series="")]
    for place, owner in enumerate(fishery.fleets):
        names = [name for name in fit.problem.stock.fleets if fishery.owners[name] == owner] or [owner]
        tables.append(
            bands({"harvest_rate": fit.draws("fleet_rate")[..., place]}, years).assign(
                series=", ".join(names)
            )
        )
    return pd.concat(tables)[["year", "series", *tables[0].columns[1:-1]]]


def _bins(fit: Fit, kind: Compositions, block: Block) -> pd.DataFrame:
    """The residual is Pearson's, at the mean of the fitted proportions and the median effective size."""
    cells = block.cells.ravel()
    expected = fit.draws(kind.prediction)[:, cells]
    sizes = _effective(fit, kind, block).repeat(len(block.middles))
    rows, mean = kind.rows.iloc[cells], expected.mean(axis=0)
    shown = rows[["series", "time", "lower", "upper", "value"]].assign(**band_of(expected), mean=mean)
    residual = (kind.seen[cells] - mean) / np.sqrt(mean * (1 - mean) / sizes)
    return shown.assign(kind=kind.name, effective_size=sizes, residual=residual)[
        ["kind", *shown, "effective_size", "residual"]
    ]


def _effective(fit: Fit, kind: Compositions, block: Block) -> Vector:
    return np.median(np.atleast_2d(kind.effective_sizes(block, fit.values)), axis=0)


def _means(fit: Fit, kind: Compositions, block: Block) -> pd.DataFrame:
    mean, sd = kind.mean_and_error(block, fit.values)
    columns = {
        "kind": kind.name,
        "series": block.series,
        "time": kind.rows["time"].to_numpy()[block.cells[:, 0]],
    }
    columns |= {"value": kind.seen[block.cells] @ block.middles, **band_of(mean), "sd": np.median(sd, axis=0)}
    return pd.DataFrame(
        columns | {"sample_size": block.stated_sizes, "effective_size": _effective(fit, kind, block)}
    )


def _likelihood(fit: Fit) -> list[pd.DataFrame]:
    """Means over the draws. A likelihood has an arbitrary zero, so shares are of the misfit: the
    shortfall from that of a model which predicts each observation exactly.
    """
    rows = []
    for kind in fit.problem.kinds("data"):
        pointwise = fit.pointwise(kind.name).mean(axis=0)
        if isinstance(kind, Compositions):
            exact = kind.log_density({**fit.values, kind.prediction: kind.seen.clip(1e-11)})
            series = np.concatenate([[block.series] * len(block.cells) for block in kind.blocks])
            misfit = np.atleast_2d(exact).mean(axis=0) - pointwise
        else:
            errors, series = kind.errors(fit.values), kind.rows["series"].to_numpy()
            misfit = (errors.logpdf(0.0) - errors.logpdf(kind.residual(fit.values))).mean(axis=0)
        for name in dict.fromkeys(series):
            is_its = series == name
            rows.append(
                (kind.name, str(name), is_its.sum(), -pointwise[is_its].sum(), max(misfit[is_its].sum(), 0.0))
            )
    table = pd.DataFrame(rows, columns=["kind", "series", "count", "negative_log_likelihood", "misfit"])
    return [table.assign(share=table["misfit"] / max(table["misfit"].sum(), 1e-300))] if rows else []

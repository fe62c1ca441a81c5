"""Tables of a fit. Everything is derived draw by draw, and summarised last."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..models.base import Array
from ..models.reference_points import yield_curve
from .diagnostics import ess_and_rhat, varies
from .fit import Fit
from .quantities import DERIVED
from .settings import ReferenceSettings

BAND = {"q5": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
_POINTS = {"q2.5": 0.025, **BAND, "q97.5": 0.975}


def rounded(value: Any, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def band_of(values: Array) -> dict[str, Array]:
    return dict(zip(BAND, np.quantile(values, list(BAND.values()), axis=0), strict=True))


def bands(quantities: Mapping[str, Array], years: np.ndarray) -> pd.DataFrame:
    """Each quantity has a row for each draw and a column for each of the first years."""
    parts = [
        pd.DataFrame({"year": years[: values.shape[1]], "quantity": name, **band_of(values)})
        for name, values in quantities.items()
    ]
    return pd.concat(parts, ignore_index=True)


def quantities(fit: Fit) -> dict[str, dict[str, float]]:
    """A quantity that is fixed has the number of draws for its ESS, and an R-hat of 1."""
    table = {}
    for name in [*fit.problem.priors, *(each.name for each in DERIVED)]:
        values = fit.chains(name)
        ess, rhat = ess_and_rhat(values) if varies(values) else (values.size, 1.0)
        points = dict(zip(_POINTS, np.quantile(values, list(_POINTS.values())), strict=True))
        row = {"mean": values.mean(), "sd": values.std() * varies(values), **points, "ess": ess, "rhat": rhat}
        table[name] = {key: float(number) for key, number in row.items()}
    return table


def timeseries(fit: Fit) -> pd.DataFrame:
    biomass, rate = fit.draws("biomass")[:, :-1], fit.draws("harvest_rate")
    series = {
        "biomass": biomass,
        "depletion": biomass / fit.draws("K")[:, None],
        "harvest_rate": rate,
        "B_Bmsy": biomass / fit.draws("Bmsy")[:, None],
        "F_Fmsy": rate / np.maximum(fit.draws("Fmsy")[:, None], 1e-12),
    }
    return bands(series, fit.problem.years)


def status(fit: Fit, reference: ReferenceSettings) -> dict[str, float]:
    depletion, overfished, overfishing = (
        fit.draws("depletion"),
        fit.draws("B_Bmsy") < 1,
        fit.draws("F_Fmsy") > 1,
    )
    events = {
        "p_below_soft_limit": depletion < reference.soft_limit,
        "p_below_hard_limit": depletion < reference.hard_limit,
        "p_above_target": depletion >= reference.target,
        "p_overfished": overfished,
        "p_overfishing": overfishing,
        "p_green": ~overfished & ~overfishing,
    }
    return {name: float(happened.mean()) for name, happened in events.items()}


def fitted_observations(fit: Fit) -> pd.DataFrame:
    """Each observation, the band of its expected value, and the total log sd that it was given."""
    median, sd = fit.expected_observations()
    rows = fit.problem.observations[["series", "kind", "time", "value"]]
    return rows.assign(**band_of(median), log_sd=np.median(sd, axis=0))


def fitted_series(fit: Fit) -> pd.DataFrame:
    """The biomass of every year on the scale of each series."""
    biomass, scales = (
        fit.draws("biomass"),
        fit.problem.observations.groupby("series", sort=False)["q"].first(),
    )
    scaled = {series: biomass * fit.draws(q)[:, None] if q else biomass for series, q in scales.items()}
    return bands(scaled or {"biomass": biomass}, fit.problem.years[0] + np.arange(biomass.shape[1]))


def production_curve(fit: Fit) -> pd.DataFrame:
    """The yield that a resting stock gives at each depletion, from a thousand of the draws."""
    parameters = fit.model_parameters()
    parameters = np.ascontiguousarray(parameters[:: max(1, len(parameters) // 1000)])
    curve, grid = yield_curve(fit.problem.model, parameters, 65), np.linspace(0, 1, 51)
    rows = [
        np.interp(grid, x[::-1], y[::-1], left=0) for x, y in zip(curve.depletion, curve.surplus, strict=True)
    ]
    return pd.DataFrame({"depletion": grid, **band_of(np.array(rows) * parameters[:, :1])})


def prior_and_posterior(fit: Fit, bins: int = 40) -> pd.DataFrame:
    """The share of each in the same bins. Bins are even in the logarithm where the range is wide."""
    parts = []
    for name in fit.problem.free:
        prior, values = fit.problem.priors[name], fit.draws(name)
        ends = np.quantile(values, [0.001, 0.999])
        wide = prior.quantile([0.005, 0.995])
        if not (
            wide[0] > 0 and wide[1] / wide[0] > 1e4
        ):  # a flat prior would leave no room for the posterior
            ends = np.array([min(ends[0], wide[0]), max(ends[1], wide[1])])
        logged = bool(ends[0] > 0 and ends[1] / ends[0] > 20 and prior.upper > 1)
        edges = (np.geomspace if logged else np.linspace)(ends[0], ends[1], bins + 1)
        shares = {
            "prior": np.diff(prior.share_below(edges)),
            "posterior": np.histogram(values, edges)[0] / len(values),
        }
        parts.append(
            pd.DataFrame({"parameter": name, "low": edges[:-1], "high": edges[1:], "log": logged, **shares})
        )
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame({"parameter": []})

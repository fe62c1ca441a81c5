"""The scorecard's trials on real stocks: forecasts of European indices, and RAM Legacy status."""

import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from fits import european_halves, fit_quietly, study_of
from scipy import stats

from stockfit.fitting.checks.retrospective import hindcast, peel_years
from stockfit.fitting.comparison.peels import peel
from stockfit.fitting.posterior.fitter import fit_problem

HORIZONS = (1, 3, 5)
INDEX_LOG_SD, LEAST_YEARS = 0.2, 20


def european_stocks(folder: Path, half: str) -> dict[str, pd.DataFrame]:
    table = european_halves(folder / "cmsy_europe_series.csv")[half]
    return {name: rows.drop(columns="stock") for name, rows in table.groupby("stock")}


def panel_of(folder: Path, half: str) -> dict[str, pd.DataFrame]:
    """Twelve stocks, for measures of speed: every tenth European one."""
    return dict(list(european_stocks(folder, half).items())[::10][:12])


def assessed_stocks(folder: Path, half: str) -> dict[str, tuple[pd.DataFrame, float, float]]:
    """A table whose index is the assessment's B/Bmsy, blurred; its last B/Bmsy; and its MSY."""
    table = pd.read_csv(folder / "ram_legacy_series.csv").query("b_over_bmsy > 0").dropna(subset="catch_t")
    msy = pd.read_csv(folder / "ram_legacy_stocks.csv", index_col="stock")["msy_t"]
    whole = [x for x in table.groupby("stock") if LEAST_YEARS <= len(x[1]) == np.ptp(x[1]["year"]) + 1]
    found = {}
    for name, rows in whole[half == "second" :: 2]:
        blur = np.random.default_rng(zlib.crc32(name.encode())).lognormal(0, INDEX_LOG_SD, len(rows))
        columns = {"year": rows["year"], "catch": rows["catch_t"], "index": rows["b_over_bmsy"] * blur}
        found[name] = pd.DataFrame(columns), rows["b_over_bmsy"].iloc[-1], msy[name]
    return found


def effort(fit: Any) -> dict[str, Any]:
    return {key: fit.sampler[key] for key in ("converged", "attempts", "sampling_cpu_seconds")}


def convergence(table: pd.DataFrame, settings: dict[str, Any], cores: int | None) -> list[dict[str, Any]]:
    fit = fit_quietly(table, settings, cores)
    return [{"longest_gap": fit.problem.longest_gap, **effort(fit)}]


def forecasts(table: pd.DataFrame, settings: dict[str, Any], cores: int | None) -> list[dict[str, Any]]:
    """From a fit that lacks the last five years. They know the later catches, and nothing else."""
    study = study_of(table, settings)
    last_year, before = peel_years(study.problem, max(HORIZONS))
    fit = fit_problem(peel(study.problem, last_year, before), study.sampler, cores)
    rows = hindcast(fit, study.problem, before).query("years_ahead in @HORIZONS")
    rows = rows.assign(
        error=np.log(rows["median"] / rows["value"]),
        naive_error=np.log(fit.problem.observations["value"].iloc[-1] / rows["value"]),
        **effort(fit),
    )
    return rows.drop(columns=["series", "previous"]).to_dict("records")


def status(stock: tuple[Any, ...], settings: dict[str, Any], cores: int | None) -> list[dict[str, Any]]:
    table, assessed, msy = stock
    fit = fit_quietly(table, settings, cores)
    low, median, high = np.quantile(fit.draws("B_Bmsy"), [0.05, 0.5, 0.95])
    found = {"truth": assessed, "low": low, "median": median, "high": high}
    return [{**found, "msy_log_ratio": np.log(np.median(fit.draws("MSY")) / msy), **effort(fit)}]


def spict_scores(path: Path) -> pd.DataFrame:
    """SPiCT's forecasts where it converged, with the CRPS of its normal distribution."""
    rows = pd.read_csv(path).query("converged").dropna(subset=["predictive_sd", "observed_log_index"])
    z = (rows["observed_log_index"] - rows["predictive_mean"]) / rows["predictive_sd"]
    unit = z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5
    return rows.assign(spict_crps=rows["predictive_sd"] * unit).drop(columns="converged")

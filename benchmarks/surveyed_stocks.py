"""The scorecard's trials on stocks with the surveys that were really made, beside full assessments."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from fits import study_of
from real_stocks import effort

from stockfit.fitting.advice.futures import futures_of
from stockfit.fitting.advice.next_catch import next_catch
from stockfit.fitting.posterior.fitter import fit_problem

RATIOS = {"B_Bmsy": "b_ratio", "F_Fmsy": "f_over_fmsy"}


class Surveyed(NamedTuple):
    """`known` is what the fit is scored against. Its `year` is that of the status."""

    table: pd.DataFrame
    known: dict[str, Any]


def _long_table(catches: pd.DataFrame, indices: pd.DataFrame, time: pd.Series) -> pd.DataFrame:
    """The indices are numbered, so that no name can be taken for a biomass or a unit."""
    names = [f"index {i + 1}" for i in pd.factorize(indices["index"])[0]]
    catch = {"series": "catch", "kind": "catch", "time": catches["year"], "value": catches["catch_t"]}
    index = {"series": names, "kind": "index", "time": time, "value": indices["value"]}
    return pd.concat([pd.DataFrame(catch), pd.DataFrame(index)], ignore_index=True).assign(cv=np.nan)


def surveyed_stocks(folder: Path, half: str) -> dict[str, Surveyed]:
    """With every index, at mid-year. The catch at Fmsy is a mean of catch / (F/Fmsy) over three years."""
    stocks, series, indices = (pd.read_csv(folder / f"{x}.csv") for x in ("stocks", "series", "indices"))
    found = {}
    for stock in stocks[stocks["half"] == half].itertuples():
        years, own = series[series["stock"] == stock.stock], indices[indices["stock"] == stock.stock]
        last = years.iloc[-1]
        known = {
            "region": stock.region,
            "year": last["year"],
            "true B_Bmsy": last["b_over_bmsy"],
            "true MSY": stock.msy_t,
            "is_below_blim": last["ssb_t"] < stock.blim_t,
            "catch_at_fmsy": (years["catch_t"] / years["f_over_fmsy"]).tail(3).mean(),
            "recent_catch": years["catch_t"].tail(3).mean(),
        }
        found[stock.stock] = Surveyed(_long_table(years, own, own["year"] + 0.5), known)
    return found


def bouch_stocks(folder: Path) -> dict[str, Surveyed]:
    """Those of Bouch and others (2021), in the last year with a status from all three of their methods."""
    series, indices = (pd.read_csv(folder / f"bouch_{x}.csv") for x in ("series", "indices"))
    found = {}
    for name, years in series.groupby("stock"):
        own, last = indices[indices["stock"] == name], years.dropna().iloc[-1]
        known = {"year": last["year"]} | {
            f"{'true' if method == 'ices' else method} {ratio}": last[f"{method}_{column}"]
            for method in ("ices", "spict", "cmsy")
            for ratio, column in RATIOS.items()
        }
        found[name] = Surveyed(_long_table(years.dropna(subset="catch_t"), own, own["time"]), known)
    return found


def status_and_advice(stock: Surveyed, settings: dict[str, Any], cores: int | None) -> list[dict[str, Any]]:
    study = study_of(stock.table, settings)
    fit = fit_problem(study.problem, study.sampler, cores)
    place = int(stock.known["year"] - study.problem.years[0])
    status = fit.draws("biomass")[:, place] / fit.draws("Bmsy")
    advised = next_catch(futures_of(fit, study.projection), study.projection, study.reference)
    found = {
        **dict(zip(("low", "B_Bmsy", "high"), np.quantile(status, [0.05, 0.5, 0.95]), strict=True)),
        "F_Fmsy": np.median(fit.draws("harvest_rate")[:, place] / fit.draws("Fmsy")),
        "MSY": np.median(fit.draws("MSY")),
        "advice": advised.catch,
    }
    return [stock.known | found | effort(fit)]


def _of_intervals(rows: pd.DataFrame) -> str:
    below, above = (rows["true B_Bmsy"] < rows["low"]).sum(), (rows["true B_Bmsy"] > rows["high"]).sum()
    return (
        f"{len(rows)} stocks, {rows['converged'].sum()} converge; the interval holds "
        f"{len(rows) - below - above}, the truth is below it for {below}; B/Bmsy is "
        f"{(rows['B_Bmsy'] / rows['true B_Bmsy']).median():.2f} of the truth"
    )


def of_surveyed(rows: pd.DataFrame) -> str:
    lines = []
    for region, own in rows.groupby("region"):
        over, low = own["advice"] / own["catch_at_fmsy"], own[own["is_below_blim"]]
        healthy = own[own["true B_Bmsy"] > 1].eval("advice / recent_catch")
        lines += [
            f"{region}: {_of_intervals(own)}, and MSY {(own['MSY'] / own['true MSY']).median():.2f}",
            f"  of {len(low)} below Blim, {(low['B_Bmsy'] > 1).sum()} are put above Bmsy",
            f"  advice over the catch at Fmsy: median {over.median():.2f}; above 1.25 for "
            f"{(over > 1.25).sum()}, and above 2 for {(over > 2).sum()}",
            f"  {len(healthy)} above Bmsy: advised {healthy.median():.2f} of the recent catch, at least "
            f"{healthy.min():.2f}, and under 0.05 for {(healthy < 0.05).sum()}",
        ]
    return "\n".join(lines)


def of_bouch(rows: pd.DataFrame) -> str:
    lines = [_of_intervals(rows)]
    for label, stem in (("stockfit", ""), ("SPiCT", "spict "), ("CMSY", "cmsy ")):
        for ratio in RATIOS:
            over = rows[stem + ratio] / rows[f"true {ratio}"]
            wrong = ((rows[stem + ratio] > 1) != (rows[f"true {ratio}"] > 1)).sum()
            lines.append(
                f"  {label}, {ratio}: median absolute relative error {(over - 1).abs().median():.0%}, "
                f"median ratio {over.median():.2f}, on the wrong side of 1 for {wrong}"
            )
    return "\n".join(lines)

"""Forecasts of real indices, from fits that lack their last five years.

    python benchmarks/hindcasts.py cmsy_europe_series.csv [--half first|second] [--wide | --advice]

The stocks and halves are those of `convergence.py`. Coverage is of forecasts that know the later catches
alone. MASE is of forecasts one year ahead, for which a particle filter takes in each year's index in turn.
`--advice` instead gives the sustainable catch under the wide priors over that under the defaults.
"""

import argparse
from functools import partial

import pandas as pd
from fits import BRIEF, each, european_halves, study_of

import stockfit
from stockfit.fitting.checks.retrospective import hindcast, mase, peel_years
from stockfit.fitting.comparison.peels import peel
from stockfit.fitting.posterior.fitter import fit_problem

YEARS = 5
WIDE = {  # chosen on the first half
    "process_sd": {"dist": "lognormal", "median": 0.3, "sigma": 0.15},
    "observation_sd": {"dist": "lognormal", "median": 0.15, "sigma": 0.5},
    "r": {"range": [0.03, 0.4]},
}


def forecasts(table: pd.DataFrame, cores: int | None, priors: dict) -> dict[str, float]:
    study = study_of(table, {**BRIEF, "priors": priors})
    last_year, before = peel_years(study.problem, YEARS)
    fit = fit_problem(peel(study.problem, last_year, before), study.sampler, cores)
    blind, stepwise = (hindcast(fit, study.problem, before, learn) for learn in (False, True))
    shares = blind.groupby("years_ahead")["share_below"].first()
    return {"converged": fit.sampler["converged"], "mase": mase(stepwise), **shares.add_prefix("ahead_")}


def describe(label: str, found: pd.DataFrame) -> None:
    print(f"{label}: {len(found)} stocks, of which {found['converged'].sum()} converged; all are counted")
    print(f"  median MASE {found['mase'].median():.2f}; below 1 in {(found['mase'] < 1).mean():.0%}")
    for ahead in (1, 3, 5):
        shares = found[f"ahead_{ahead}"].dropna()
        print(
            f"  {ahead} ahead: 90% intervals hold {shares.between(0.05, 0.95).mean():.1%} of {len(shares)} "
            f"({(shares < 0.05).mean():.1%} below, {(shares > 0.95).mean():.1%} above)",
            flush=True,
        )


def compare_advice(label: str, stocks: list[pd.DataFrame]) -> None:
    def advised(table: pd.DataFrame, priors: dict) -> float:
        settings = {**BRIEF, "data.catch_gaps": "interpolate", "priors": priors}
        return stockfit.fit(table, settings=settings).summary["advice"]["sustainable_catch"]

    ratios = pd.Series([advised(table, WIDE) / advised(table, {}) for table in stocks])
    print(f"{label}:", ratios.describe().round(2).to_dict())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("series")
    parser.add_argument("--half", choices=["first", "second"])
    parser.add_argument("--wide", action="store_true")
    parser.add_argument("--advice", action="store_true")
    arguments = parser.parse_args()
    work = partial(forecasts, priors=WIDE if arguments.wide else {})
    done = []
    for half, table in european_halves(arguments.series).items():
        if arguments.half in (None, half):
            stocks = {name: rows.drop(columns="stock") for name, rows in table.groupby("stock")}
            if arguments.advice:
                compare_advice(f"every sixth stock of the {half} half", list(stocks.values())[::6])
                continue
            done.append(pd.DataFrame(each(work, stocks).values()))
            describe(f"{half} half", done[-1])
    if len(done) == 2:
        describe("all", pd.concat(done))


if __name__ == "__main__":
    main()

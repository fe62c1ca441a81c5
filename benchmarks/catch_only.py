"""Status from catch alone, against the assessments in the RAM Legacy database.

    python benchmarks/catch_only.py ram_legacy_series.csv [--learn]

The stocks are in order of name. `--learn` prints the coefficients of `fitting/problem/catch_only.py` from
the first, third, fifth and so on. Without it, the others are fitted on the defaults.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from fits import each, fit_quietly, problem_of
from scipy import ndimage, optimize, special, stats

from stockfit.fitting.priors.catch_only import PRECISION, shape_of
from stockfit.fitting.problem.prior_stocks import draw_stocks

EDGES = np.linspace(-6, 1, 141)
LOGS = (EDGES[1:] + EDGES[:-1]) / 2
PENALTY = 0.03


def stocks_of(path: Path) -> dict[str, tuple[pd.DataFrame, float]]:
    """Each stock's catches, to the last year that has a catch and a B/Bmsy, and that B/Bmsy."""
    found = {}
    for name, rows in pd.read_csv(path).dropna(subset="catch_t").groupby("stock"):
        last = rows.dropna(subset="b_over_bmsy").iloc[-1]
        catches = rows[rows["year"] <= last["year"]].rename(columns={"catch_t": "catch"})
        found[name] = catches[["year", "catch"]], last["b_over_bmsy"]
    return found


def implied(table: pd.DataFrame, _: int | None) -> np.ndarray:
    """The distribution of the final log depletion under the other priors."""
    stocks = draw_stocks(problem_of(table, {"priors.depletion": []}), 4000, np.random.default_rng(1))
    counts = np.histogram(np.log(stocks["biomass"][:, -2] / stocks["K"]), EDGES)[0]
    return ndimage.gaussian_filter1d(counts / counts.sum(), 1.5) + 1e-7


def learn(stocks: dict[str, tuple[pd.DataFrame, float]]) -> None:
    """The slopes maximise a penalised log score. The intercept then removes the median bias."""
    logs = np.log(list(each(implied, {name: table for name, (table, _) in stocks.items()}).values()))
    truth = np.log([ratio / 2 + 1e-3 for _, ratio in stocks.values()]).clip(-4)
    shapes = np.array([shape_of(table["catch"].to_numpy()) for table, _ in stocks.values()])[:, 1:]
    standard = stats.zscore(shapes)

    def weighted(pull: np.ndarray, precision: float) -> np.ndarray:
        return logs + pull[:, None] * LOGS - 0.5 * precision * LOGS**2

    def loss(x: np.ndarray) -> float:
        pull = x[1] + standard @ x[2:]
        score = pull * truth - 0.5 * x[0] * truth**2 - special.logsumexp(weighted(pull, x[0]), axis=1)
        return PENALTY * (x[2:] ** 2).sum() - score.mean()

    slopes = optimize.minimize(loss, [1.0, -1.0, *np.zeros(shapes.shape[1])]).x[2:] / shapes.std(axis=0)

    def bias(intercept: float) -> float:
        shares = special.softmax(weighted(intercept + shapes @ slopes, PRECISION), axis=1).cumsum(axis=1)
        return np.median([np.interp(0.5, row, EDGES[1:]) for row in shares] - truth)

    print("COEFFICIENTS =", tuple(np.round([optimize.brentq(bias, -9, 9), *slopes], 3).tolist()))


def status(table: pd.DataFrame, cores: int | None) -> list[float]:
    fit = fit_quietly(table, {}, cores)
    return [
        *np.quantile(fit.draws("B_Bmsy"), [0.05, 0.5, 0.95]),
        fit.sampler["sampling_cpu_seconds"],
        fit.sampler["converged"],
    ]


def describe(label: str, truth: np.ndarray, low: np.ndarray, median: np.ndarray, high: np.ndarray) -> None:
    correlation = stats.spearmanr(median, truth)[0] if np.ptp(median) else 0.0
    print(
        f"{label}: median absolute relative error {np.median(np.abs(median / truth - 1)):.2f}, rank "
        f"correlation {correlation:.2f}, coverage {((low <= truth) & (truth <= high)).mean():.1%} "
        f"({(truth < low).mean():.1%} below, {(truth > high).mean():.1%} above)"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("series", type=Path)
    parser.add_argument("--learn", action="store_true")
    arguments = parser.parse_args()
    stocks = list(stocks_of(arguments.series).items())
    tuning, others = dict(stocks[::2]), dict(stocks[1::2])
    if arguments.learn:
        learn(tuning)
        return
    tables = {name: table for name, (table, _) in others.items()}
    found = each(status, tables)
    truth, (*band, seconds, converged) = (
        np.array([others[name][1] for name in found]),
        np.array([*found.values()]).T,
    )
    print(
        f"{len(found)} of {len(others)} stocks fitted; {converged.sum():.0f} converged, and all are counted"
    )
    print(f"CPU-seconds median {np.median(seconds):.1f}, mean {seconds.mean():.1f}")
    describe("stockfit", truth, *band)
    same = np.quantile([ratio for _, ratio in tuning.values()], [0.05, 0.5, 0.95])
    describe("the same answer for all", truth, *np.outer(same, np.ones(len(truth))))
    print(f"{(truth > 2).mean():.1%} are above 2, which is a logistic stock's unfished level")


if __name__ == "__main__":
    main()

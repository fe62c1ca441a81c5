"""Stock-recruit curves: how often depensation is found, and how many real series converge.

python benchmarks/stock_recruit.py [myers_stock_recruit_series.csv]
"""

import sys

import numpy as np
import pandas as pd
from fits import each, fit_quietly

SIMULATIONS, PAIRS, NOISE_SD, CLAIM = 100, 30, 0.5, 0.95
LEAST_PAIRS = 15


def fitted(table: pd.DataFrame, cores: int | None) -> tuple[float, bool, int]:
    fit = fit_quietly(table, {"model.kind": "sr-depensatory"}, cores)
    return (fit.draws("depensation") > 1).mean(), fit.sampler["converged"], fit.sampler["attempts"]


def simulated(depensation: float, seed: int) -> pd.DataFrame:
    """Spawners run from a fifth of those that give half the greatest recruitment to five times as many."""
    rng = np.random.default_rng(seed)
    spawners = np.exp(rng.uniform(np.log(20), np.log(500), PAIRS))
    recruits = 1000 / (1 + (100 / spawners) ** depensation) * rng.lognormal(0, NOISE_SD, PAIRS)
    return pd.DataFrame({"year": 1990 + np.arange(PAIRS), "spawners": spawners, "recruits": recruits})


def describe(label: str, tables: dict) -> None:
    chance, converged, attempts = np.array([*each(fitted, tables).values()]).T
    print(
        f"{label}: of {len(tables)}, {converged.sum():.0f} converge, "
        f"{(converged * (attempts == 1)).sum():.0f} "
        f"at once; P(δ > 1) is above {CLAIM} in {(chance > CLAIM).sum()}"
    )


def main() -> None:
    for depensation in (2.0, 1.0):
        describe(f"δ = {depensation}", {seed: simulated(depensation, seed) for seed in range(SIMULATIONS)})
    for path in sys.argv[1:]:
        pairs = pd.read_csv(path).query("spawners > 0 and recruits > 0")
        columns = ["year", "spawners", "recruits"]
        describe("Myers", {name: x[columns] for name, x in pairs.groupby("stock") if len(x) >= LEAST_PAIRS})


if __name__ == "__main__":
    main()

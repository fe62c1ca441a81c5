"""How often the prior of an estimated catch holds the catch that was hidden, in the European stocks.

python benchmarks/missing_catch.py COLLECTIONS
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from stockfit.fitting.observations.catch_gaps import gap_errors


def holds(catch: np.ndarray, first: int, length: int) -> np.ndarray:
    places = np.arange(len(catch))
    is_missing = (places >= first) & (places < first + length)
    filled = np.interp(places, places[~is_missing], catch[~is_missing])
    sd = np.sqrt(gap_errors(filled, is_missing).variance)
    return (np.abs(np.log(catch / filled)) <= stats.norm.ppf(0.95) * sd)[is_missing]


def main() -> None:
    table = pd.read_csv(Path(sys.argv[1]) / "cmsy_europe_series.csv").dropna(subset="catch")
    whole = [
        rows["catch"].to_numpy()
        for _, rows in table.groupby("stock")
        if len(rows) >= 15 and (rows["catch"] > 0).all() and (rows["year"].diff()[1:] == 1).all()
    ]
    for length in (1, 3, 6):
        shares = [np.mean([holds(x, t, length) for t in range(1, len(x) - length)]) for x in whole]
        print(f"{len(whole)} stocks, gaps of {length}: 90% intervals hold {np.mean(shares):.1%}")


if __name__ == "__main__":
    main()

"""How reading grows with the size of a collection: `python benchmarks/reading.py`.

The tables are invented, with the shape of the RAM Legacy collection. Each size runs in a process of its
own, so that its peak memory is its own. `--limits` times the refusal of files that are too large.
"""

import argparse
import random
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pandas as pd

from stockfit.data import limits
from stockfit.data.messages import InputError
from stockfit.data.read import read_stocks

RAM_STOCKS, RAM_YEARS = 453, 48
SIZES = (1, 2, 5, 10)
REPEATS = 3


def collection(stocks: int, years: int = RAM_YEARS) -> Iterator[str]:
    rng = random.Random(1)
    yield "stock,year,catch_t,b_over_bmsy,u_over_umsy,cpue,survey"
    for stock in range(stocks):
        for year in range(2017 - years, 2017):
            catch, biomass, harvest = (rng.lognormvariate(0, 0.3) for _ in range(3))
            cpue = f"{biomass:.3g}" if stock % 11 == 0 else ""
            yield f"STOCK{stock},{year},{1e4 * catch:.0f},{biomass:.3g},{harvest:.3g},{cpue},"


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def split_with_pandas(path: Path) -> dict[str, pd.DataFrame]:
    """A table for each stock, with nothing recognised or checked."""
    return dict(iter(pd.read_csv(path).groupby("stock")))


def time_reading(path: Path) -> str:
    ours, parsed, split = (
        min(cpu_seconds(lambda read=read: read(path)) for _ in range(REPEATS))
        for read in (read_stocks, pd.read_csv, split_with_pandas)
    )
    with path.open() as file:
        rows = sum(1 for _ in file) - 1
    return (
        f"{rows:,} | {ours:.2f} | {1e6 * ours / rows:.0f} | {ours / parsed:.0f} | {ours / split:.0f} | "
        f"{peak_megabytes():.0f}"
    )


def time_refusal(path: Path) -> str:
    start = time.process_time()
    try:
        read_stocks(path)
    except InputError as error:
        return f"{time.process_time() - start:.1f} | {peak_megabytes():.0f} | {error}"
    raise SystemExit(f"{path.name} was read, though it is past a limit.")


def measure(task: Callable[[Path], str], lines: Iterator[str]) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "stocks.csv"
        with path.open("w") as file:
            file.writelines(f"{line}\n" for line in lines)
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
            return pool.submit(task, path).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limits", action="store_true")
    if parser.parse_args().limits:
        print("CPU s | peak MB | message")
        for stocks, years in ((limits.STOCKS + 1, 1), (limits.STOCKS + 1, 35), (10_000, 100), (10_000, 201)):
            print(measure(time_refusal, collection(stocks, years)))
        return
    print("× RAM | rows | CPU s | µs a row | × read_csv | × read_csv and groupby | peak MB")
    for size in SIZES:
        print(f"{size} | {measure(time_reading, collection(size * RAM_STOCKS))}")


if __name__ == "__main__":
    main()

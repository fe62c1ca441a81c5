"""The age model on its defaults: beside other programs, on known truths, and the cost of its gradient.

python benchmarks/ices_stocks.py FOLDER [cod] [herring] [mackerel] [li] [simple] [coverage] [growth]
"""

import argparse
import resource
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from fits import each
from lowestoft_stock import lowestoft_stock

from stockfit.fitting.density.registry import density_of
from stockfit.fitting.posterior import stock_at_age, summaries
from stockfit.fitting.posterior.fitter import fit_problem
from stockfit.study.definition import define_study
from stockfit.study.sources import keys_and_stock

SAMS = {
    "cod": ("cod_north_sea", [2, 4]),
    "herring": ("herring_north_sea", [2, 6]),
    "mackerel": ("mackerel", [4, 8]),
}
_SEEDS = range(200, 400)  # the defaults were chosen with the first 200 in view


def fitted(source: Any, settings: dict[str, Any] | None = None, cores: int | None = None) -> Any:
    study = define_study(*keys_and_stock(source, settings))
    return fit_problem(study.problem, study.sampler, cores)


def against(fit: Any, quantity: str, theirs: pd.Series) -> tuple[float, float]:
    """The median absolute log error, and the share of years in which the 90% interval holds theirs."""
    yearly = pd.concat([summaries.timeseries(fit), stock_at_age.timeseries(fit)])
    ours = yearly[yearly["quantity"] == quantity].set_index("year").join(theirs.rename("theirs"), how="inner")
    held = ours["theirs"].between(ours["q5"], ours["q95"]).mean()
    return float(np.log(ours["median"] / ours["theirs"]).abs().median()), float(held)


def reference(folder: Path) -> pd.DataFrame:
    return pd.read_csv(folder / "reference.csv", index_col="year")


def beside_sam(folder: Path, name: str) -> tuple[Any, dict[str, tuple[float, float]]]:
    folder, ages = folder / SAMS[name][0], SAMS[name][1]
    fit, names = fitted(sorted(folder.glob("*.dat")), {"model.fbar_ages": ages}), ("ssb", "fbar", "recruits")
    return fit, {x: against(fit, {"ssb": "biomass"}.get(x, x), reference(folder)[x]) for x in names}


def beside_li(folder: Path) -> tuple[Any, dict[str, tuple[float, float]]]:
    folder /= "simulated_li_2021"
    fit = fitted([folder / f"{name}.csv" for name in ("catch", "survey", "ages", "biology")])
    truth = reference(folder)
    return fit, {"ssb": against(fit, "biomass", truth["ssb_both_sexes"])}


def beside_simple(folder: Path) -> tuple[Any, dict[str, tuple[float, float]]]:
    fit = fitted(folder / "ss3_simple" / "study.toml")
    return fit, {"ssb": against(fit, "biomass", 2 * reference(folder / "ss3_simple")["ssb_female"])}


def _show(compare: Any, folder: Path) -> None:
    began = time.process_time()
    fit, errors = compare(folder)
    print(
        {name: fit.sampler[name] for name in ("converged", "attempts", "divergences", "min_ess", "max_rhat")}
    )
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"  {time.process_time() - began:.0f} CPU-seconds, and {gigabytes:.2f} GB so far")
    last = fit.draws("biomass")[:, -2]
    for name, draws in {"K": fit.draws("K"), "MSY": fit.draws("MSY"), "last biomass": last}.items():
        print(f"  {name}:", np.quantile(draws, [0.05, 0.5, 0.95]).round())
    for name, (error, held) in errors.items():
        print(f"  {name}: error {error:.3f}, held in {held:.0%} of years")


def _ranks(seed: int, cores: int | None) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        truth = lowestoft_stock(Path(folder), seed)
        fit = fitted(truth.files, {"sampler.seed": seed}, cores)
    at_age, ranks = stock_at_age.at_age(fit), {"converged": fit.sampler["converged"]}
    for when, t in (("first", 0), ("middle", 10), ("last", 19)):
        ranks[f"{when} biomass"] = (fit.draws("biomass")[:, t] < truth.spawners[t]).mean()
        ranks[f"{when} Fbar"] = (at_age["f"][:, t, 1:4].mean(axis=1) < truth.f[t, 1:4].mean()).mean()
        ranks[f"{when} recruits"] = (at_age["numbers"][:, t, 0] < truth.numbers[t, 0]).mean()
    return ranks | {"next biomass": (fit.draws("biomass")[:, -1] < truth.spawners[-1]).mean()}


def coverage(_: Path) -> None:
    """In stocks from a separate simulation, whose parameters are fixed."""
    ranks = pd.DataFrame(each(_ranks, {seed: seed for seed in _SEEDS})).T.astype(float)
    print(f"  {ranks.pop('converged').sum():.0f} of {len(_SEEDS)} converged")
    shares = {"held": (ranks - 0.5).abs() <= 0.45, "too hopeful or high": ranks < 0.05}
    print(pd.DataFrame({name: x.mean() for name, x in shares.items()}).round(3))


def growth(_: Path) -> None:
    """The cost of a gradient for each year and age, over that of the smallest stock."""
    costs = {}
    for years, ages in ((25, 6), (50, 6), (100, 6), (25, 12), (25, 24), (50, 12), (100, 12)):
        with tempfile.TemporaryDirectory() as folder:
            files = lowestoft_stock(Path(folder), 1, years, ages).files
            density = density_of(define_study(*keys_and_stock(files, None)).problem)
        points, times = np.random.default_rng(1).normal(size=(200, density.size)), []
        for _repeat in range(5):
            began = time.process_time()
            density.evaluate(points)
            times.append(time.process_time() - began)
        costs[years, ages] = min(times) / (years * ages)
        print(f"  {years} years, {ages} ages: {costs[years, ages] / costs[25, 6]:.2f}", flush=True)


PARTS = {name: partial(_show, partial(beside_sam, name=name)) for name in SAMS}
PARTS |= {"li": partial(_show, beside_li), "simple": partial(_show, beside_simple)}
PARTS |= {"coverage": coverage, "growth": growth}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="it has a folder of inputs and results for each assessment")
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    arguments = parser.parse_args()
    for part in arguments.parts:
        print(part, flush=True)
        PARTS[part](arguments.folder)


if __name__ == "__main__":
    main()

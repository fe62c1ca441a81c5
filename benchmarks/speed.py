"""The speed of single models, each side by side with its peer. panel.py has that of real stocks.

    python benchmarks/speed.py [--repeats N] [jags] [pymc] [andes] [ages] [gradient] [projections] ...

Run it alone on the machine. It prints the median of the repeats, and their range.
"""

import argparse
import json
import sys
import tempfile
import time
import tomllib
import tracemalloc
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from fits import problem_of
from peers import jags, plain_numpy
from processes import cost_of
from two_fleets import KEYS, two_fleets

import stockfit
from stockfit.data.bundled import CASES
from stockfit.fitting.advice.futures import futures_of
from stockfit.fitting.advice.paths import Policy, Projection
from stockfit.fitting.advice.projection import project
from stockfit.fitting.density.compiled import CompiledDensity
from stockfit.fitting.density.registry import density_of
from stockfit.fitting.density.starts import starts_for
from stockfit.fitting.sampling.chains import Chains, Tuning

Figures = Iterator[tuple[str, float]]
ENOUGH = 1000  # effective draws
AGREEMENT = (
    0.25  # of a posterior sd, between medians; or three Monte Carlo errors of the peer's, if that is more
)


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    began = time.process_time()
    return work(), time.process_time() - began


def _efficiencies(case: str, names: tuple[str, ...], draws: np.ndarray, seconds: float, seed: int) -> Any:
    """Ours and the peer's least bulk ESS per CPU-second, once both are seen to have the same posterior."""
    results = stockfit.fit(case, seed=seed, progress=False)
    found = results.quantities.loc[list(names)]
    gaps = np.abs(found["median"] - np.median(draws, axis=(0, 1))) / found["sd"]
    effective = array_stats.ess(draws, chain_axis=0, draw_axis=1)
    if (gaps > np.maximum(AGREEMENT, 3 * 1.25 / np.sqrt(effective))).any() or not results.converged:
        sys.exit(f"No comparison: medians differ by {gaps.max():.2f} sd; converged is {results.converged}.")
    theirs = effective.min() / seconds
    return found["ess"].min() / results.summary["sampler"]["sampling_cpu_seconds"], theirs


def against_jags(seed: int, scratch: Path) -> Figures:
    ours, theirs = _efficiencies("albacore", jags.ALBACORE_NAMES, *jags.albacore(seed), seed)
    yield from {"albacore ESS/s": ours, "JAGS ESS/s": theirs, "ESS/s over JAGS's": ours / theirs}.items()
    yield "JAGS to an ESS of 1,000, CPU-s", ENOUGH / theirs
    empty = {"STOCKFIT_CACHE": str(scratch / f"code{seed}")}
    for step, label in (
        ("fit", "first fit"),
        ("fit", "second fit"),
        ("run", "first run"),
        ("run", "second run"),
    ):
        seconds = cost_of(
            step, "albacore", "--seed", seed, "--out", scratch / step, environment=empty
        ).seconds
        if json.loads((scratch / step / "summary.json").read_text())["sampler"]["min_ess"] < ENOUGH:
            sys.exit("No comparison: the fit has too few effective draws.")
        yield f"{label}, CPU-s", seconds
        yield f"{label} over JAGS's time", seconds * theirs / ENOUGH


def against_pymc(seed: int, _: Path) -> Figures:
    from peers import plain_pymc

    names = plain_pymc.NAMES
    ours, theirs = _efficiencies("orh3b", names, *plain_pymc.run_pymc(plain_pymc.roughy(), names, seed), seed)
    yield from {"ORH3B ESS/s": ours, "PyMC ESS/s": theirs, "ESS/s over PyMC's": ours / theirs}.items()


def andes(seed: int, _: Path) -> Figures:
    from peers import plain_andes, plain_pymc

    model, names = plain_andes.andes(), plain_andes.NAMES
    ours, theirs = _efficiencies("andes", names, *plain_pymc.run_pymc(model, names, seed), seed)
    yield from {"Andes ESS/s": ours, "PyMC ESS/s": theirs, "ESS/s over PyMC's": ours / theirs}.items()


def ages(seed: int, _: Path) -> Figures:
    """A gradient of the catch-at-age model at ten times the years, and so about ten times the samples."""
    keys = tomllib.loads(CASES["andes"].read_text("utf-8"))
    *dated, growth = (pd.read_csv(CASES["andes"].parent / name) for name in keys["data"]["files"])
    repeated = [pd.concat(x.assign(year=x["year"] + 27 * i) for i in range(-5, 5)) for x in dated]
    of_andes = {"model": keys["model"], "priors": keys["priors"] | {"K": {"range": [1e4, 1e6]}}}
    fleets = [two_fleets(seed, years).tables for years in (15, 150)]
    for name, sources, settings in (
        ("Andes", ([*dated, growth], [*repeated, growth]), of_andes),
        ("two fleets", fleets, {"model": KEYS}),
        ("two fleets, with K fixed", fleets, {"model": KEYS, "priors.K": 15_000}),
    ):
        densities = [density_of(problem_of(source, settings)) for source in sources]
        short, long = (_bare_seconds(each, np.tile(starts_for(each, seed), (20, 1))) for each in densities)
        yield from {
            f"{name}: gradient, µs": 1e6 * short,
            f"{name}: at 10 times the years": long / short,
            f"{name}: the time budget's price over the time": densities[0].gradient_seconds / short,
        }.items()


def _bare_seconds(density: CompiledDensity, points: np.ndarray) -> float:
    """For one gradient, called from compiled code."""
    density.log_densities(points[:1])
    return timed(lambda: density.log_densities(points))[1] / len(points)


def _density_of(source: Any) -> CompiledDensity:
    return density_of(problem_of(source, {}))


def gradient(seed: int, _: Path) -> Figures:
    for case in ("albacore", "orh3b"):
        density = _density_of(case)
        starts, tuning = starts_for(density, seed)[:4], Tuning(300, 750, 0.75, 8)
        Chains(density, starts, tuning._replace(tune=10), seed, 1)  # loads the compiled sampler
        began = time.process_time()
        run = (chains := Chains(density, starts, tuning, seed, 1)).run_to(tuning)
        seconds = time.process_time() - began
        bare = _bare_seconds(density, run.points.reshape(-1, density.size))
        yield f"{case}: bare gradient, µs", 1e6 * bare
        yield f"{case}: the time budget's price over the time", density.gradient_seconds / bare
        yield f"{case}: gradient in the sampler over the bare one", seconds / chains.gradients_used / bare


def projections(seed: int, _: Path) -> Figures:
    results = stockfit.fit("orh3b", seed=seed, settings={"sampler.draws": 1000}, progress=False)
    settings = results._assessment.study.projection.model_copy(update={"years": 100})
    (futures,), policies = (
        futures_of(results._assessment.fit, settings),
        [Policy("catch", 500.0 * i) for i in range(20)],
    )

    def with_numpy() -> list[np.ndarray]:
        weights = futures.model.structure.future(futures.parameters)[1].mature_weight
        scale = weights[:, -1]  # the draws' weights differ only by this, so the peer needs one row of them
        numbers, factors = np.ascontiguousarray(futures.state[:, :-1] * scale[:, None]), futures.factors(101)
        biology = scale, futures.draws("M"), futures.draws("steepness"), weights[0] / scale[0]
        return [
            plain_numpy.project(numbers, *biology, x.level / futures.size, factors)[-1].copy()
            for x in policies
        ]

    def with_stockfit() -> list[np.ndarray]:
        projection = Projection([futures], 100, settings)
        return [projection.follow(policy).depletion[:, -1].copy() for policy in policies]

    (theirs, slow), (ours, quick) = timed(with_numpy), timed(with_stockfit)
    np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=1e-9)
    yield from {"projections, CPU-s": quick, "NumPy's time over stockfit's": slow / quick}.items()
    arguments = [futures], policies, settings, results._assessment.study.reference
    yield "projections with all their tables, CPU-s", timed(lambda: project(*arguments))[1]
    tracemalloc.start()
    project(*arguments)
    yield "projections with all their tables, GB", tracemalloc.get_traced_memory()[1] / 1e9
    tracemalloc.stop()


def _steady_stock(years: int, indices: int, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    series = {f"index_{i}": rng.lognormal(0, 0.2, years) * np.linspace(1, 0.6, years) for i in range(indices)}
    return pd.DataFrame({"year": 1800 + np.arange(years), "catch": rng.lognormal(4, 0.2, years), **series})


def scaling(seed: int, scratch: Path) -> Figures:
    densities = [_density_of(_steady_stock(*shape, seed)) for shape in ((20, 1), (200, 1), (20, 10))]
    base, long, wide = (_bare_seconds(each, np.tile(starts_for(each, seed), (50, 1))) for each in densities)
    yield from {"gradient at 10 times the years": long / base, "at 10 times the indices": wide / base}.items()
    costs = []
    for count in (3, 30):
        table = scratch / f"{count}.csv"
        pd.concat(_steady_stock(12, 1, i).assign(stock=f"s{i}") for i in range(count)).to_csv(
            table, index=False
        )
        brief = "--set", "sampler={draws=300, max_attempts=1}", "--workers", 1
        costs.append(cost_of("batch", table, *brief, "--out", scratch / f"batch{count}-{seed}"))
    yield "batch's time at 10 times the stocks", costs[1].seconds / costs[0].seconds
    yield "batch's memory at 10 times the stocks", costs[1].gigabytes / costs[0].gigabytes


def memory(seed: int, scratch: Path) -> Figures:
    """Once only, as anchoveta's ten models take minutes."""
    for case in stockfit.available()["cases"] if seed == 1 else ():
        cost = cost_of("run", case, "--out", scratch / case)
        yield from {f"run {case}, GB": cost.gigabytes, f"run {case}, CPU-s": cost.seconds}.items()


PARTS = {"jags": against_jags, "pymc": against_pymc} | {
    x.__name__: x for x in (andes, ages, gradient, projections, scaling, memory)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    for part in arguments.parts:
        found = defaultdict(list)
        with tempfile.TemporaryDirectory() as scratch:
            for seed in range(1, arguments.repeats + 1):
                for label, value in PARTS[part](seed, Path(scratch)):
                    found[label].append(value)
        for label, values in found.items():
            print(f"{label}: {np.median(values):.3g} ({min(values):.3g} to {max(values):.3g})", flush=True)


if __name__ == "__main__":
    main()

"""stockfit beside the results of JABBA and SPiCT, on their default settings.

python benchmarks/peer_results.py COLLECTIONS [--seeds N] [jabba] [spict] [spict-thorson] [defaults]
"""

import argparse
import re
import tomllib
from pathlib import Path

import pandas as pd

import stockfit

ROOT = Path(__file__).parents[1]
PEERS = pd.read_csv(ROOT / "tests" / "fixtures" / "peers.csv")
TOLERANCES = {"K": 0.12, "MSY": 0.07, "B_Bmsy": 0.07, "F_Fmsy": 0.07}


def source_of(stock: str, collections: Path) -> object:
    name = stock.split()[0]
    if name.startswith("jabba"):
        return [collections / "native" / f"{name}_{part}.csv" for part in ("catch", "cpue", "se")]
    return stockfit.read_stock("albacore") if name.startswith("albacore") else collections / f"{name}.csv"


def keys_of(study: str) -> dict:
    """That for SPiCT is the manual's own, so that what is measured is what is shown."""
    if not study.startswith("spict"):
        return {"preset": "jabba"} if study == "jabba" else {}
    page = (ROOT / "docs" / "how-to" / "peers.md").read_text("utf-8").partition("## SPiCT")[2]
    keys = tomllib.loads(re.findall("^```toml\n(.*?)^```", page, re.DOTALL | re.MULTILINE)[0])
    if study == "spict-thorson":
        keys["priors"]["shape"] |= {"median": 1.478, "sigma": 0.57}
    return keys


def beside(study: str, stock: str, collections: Path, seed: int = 1) -> pd.DataFrame:
    """The peer's rows, with stockfit's 90% interval and median."""
    results = stockfit.fit(source_of(stock, collections), settings=keys_of(study), seed=seed, progress=False)
    own = results.quantities[["q5", "median", "q95"]].add_prefix("our_")
    rows = rows_of(study).query("stock == @stock").join(own, on="quantity")
    facts = {name: results.summary["sampler"][name] for name in ("converged", "attempts", "min_ess")}
    return rows.assign(
        off=rows["our_median"] / rows["median"] - 1,
        seed=seed,
        seconds=results.summary["sampler"]["sampling_cpu_seconds"],
        **facts,
    )


def rows_of(study: str) -> pd.DataFrame:
    return PEERS[PEERS["program"].str.startswith("SPiCT" if study.startswith("spict") else "JABBA")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("collections", type=Path)
    parser.add_argument("studies", nargs="*", default=["jabba", "spict", "spict-thorson", "defaults"])
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    for study in arguments.studies:
        for stock in rows_of(study)["stock"].unique():
            for seed in range(1, arguments.seeds + 1):
                rows = beside(study, stock, arguments.collections, seed).drop(
                    columns=["program", "stock", "least_ess"]
                )
                print(
                    study,
                    stock,
                    rows.to_string(index=False, float_format="{:.4g}".format),
                    sep="\n",
                    flush=True,
                )


if __name__ == "__main__":
    main()

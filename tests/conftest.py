import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stockfit
from stockfit.cli import main


@pytest.fixture(scope="session")
def numerical_gradient():
    def central_differences(function, point, step=1e-6):
        gradient = np.empty(len(point))
        for i in range(len(point)):
            shift = np.zeros(len(point))
            shift[i] = step * max(1.0, abs(point[i]))
            gradient[i] = (function(point + shift) - function(point - shift)) / (2 * shift[i])
        return gradient

    return central_differences


@pytest.fixture(scope="session")
def collections():
    shared = Path(os.environ.get("STOCKFIT_SHARED", Path(__file__).parents[2] / "shared"))
    if not (folder := shared / "data" / "collections").is_dir():
        pytest.skip("the stock collections are not part of the project; set STOCKFIT_SHARED to find them")
    return folder


@pytest.fixture(scope="session")
def fixtures():
    return Path(__file__).parent / "fixtures"


@pytest.fixture(scope="session")
def simulated():
    """A logistic stock fished down and then rested, with a noisy index."""

    def table(years=20, seed=0, size=1000.0, r=0.4):
        rng, biomass, rows = np.random.default_rng(seed), size, []
        for t in range(years):
            catch = biomass * r * 0.8 * np.sin(np.pi * (t + 1) / (years + 2)) ** 2
            rows.append((2000 + t, round(catch, 2), round(0.01 * biomass * rng.lognormal(0, 0.12), 4)))
            biomass = (biomass + r * biomass * (1 - biomass / size) - catch) * rng.lognormal(0, 0.05)
        return pd.DataFrame(rows, columns=["year", "catch", "index"])

    return table


@pytest.fixture
def command(monkeypatch, capsys):
    """Run the command line in this process: its exit status, output and errors."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["stockfit", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code or 0, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def known_stock():
    """With a K of 1,000, at rest at this depletion, and with its last catch in 2020."""

    def fit(r, depletion, time="discrete", model=None, **priors):
        table = pd.DataFrame({"year": [2018, 2019, 2020], "catch": r * 1000 * depletion * (1 - depletion)})
        priors = {"K": 1000, "r": r, "initial_depletion": depletion, "process_sd": 0, **priors}
        return stockfit.fit(
            table, model=model, settings={"model.time": time, "priors": priors, "sampler.draws": 250}
        )

    return fit


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """The folder of a whole run. Copy it before changing it."""
    return stockfit.run("albacore", out=tmp_path_factory.mktemp("run") / "albacore").folder

import gc
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock

import stockfit
from stockfit.cli import main

gc.set_threshold(100_000, 20)  # compiling makes so many objects that collecting them took a tenth of the time

# The costliest cases of tests whose other cases stay quick.
SLOW_CASES = {
    "test_a_saved_and_reloaded_fit_gives_the_same_tables": "fox pella-tomlinson allee catastrophe",
    "test_change_of_coordinates_leaves_the_pymc_posterior_unchanged": "steady-catastrophe steady-recruits "
    "recruits lagged-recruits ricker-ages steady-age-regimes pella-tomlinson steady-like-peers "
    "recruits-like-peers discrete-allee-like-peers catch-cvs-and-extras recruit-regimes",
    "test_pymc_model_has_a_right_gradient": "pella-tomlinson-FAST_COMPILE",
    "test_gradient_matches_finite_differences": "steady-like-peers recruits-like-peers flexible-like-peers",
    "test_a_fit_never_converges_in_one_mode_of_two": "noisy-recruits ages",
    "test_check_value": "s19-standard-mean s10-attractor s11-coexist",
    "test_units_do_not_change_the_status": "beverton-holt",
    "test_advice_is_in_the_unit_of_the_recorded_catch": "fox pella-tomlinson allee catastrophe",
}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        name, _, case = item.name.removesuffix("]").partition("[")
        if case in SLOW_CASES.get(name, "").split():
            item.add_marker(pytest.mark.slow)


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


@pytest.fixture
def pymc_gradient_is_right(numerical_gradient):
    def check(model, mode):
        start, logp = model.initial_point(), model.compile_logp(mode=mode)
        names = [variable.name for variable in model.value_vars]
        cuts = np.cumsum([start[name].size for name in names])[:-1]

        def score(flat):
            parts = zip(names, np.split(flat, cuts), strict=True)
            return logp({name: part.reshape(start[name].shape) for name, part in parts})

        expected = numerical_gradient(score, np.hstack([start[name] for name in names]))
        np.testing.assert_allclose(model.compile_dlogp(mode=mode)(start), expected, rtol=1e-4, atol=1e-4)

    return check


def _outside_the_project(name):
    shared = Path(os.environ.get("STOCKFIT_SHARED", Path(__file__).parents[2] / "shared"))
    if not (folder := shared / "data" / name).is_dir():
        pytest.skip(f"the stock {name} are not part of the project; set STOCKFIT_SHARED to find them")
    return folder


@pytest.fixture(scope="session")
def collections():
    return _outside_the_project("collections")


@pytest.fixture(scope="session")
def assessments():
    return _outside_the_project("assessments")


@pytest.fixture(scope="session")
def surveyed():
    return _outside_the_project("surveyed")


@pytest.fixture(scope="session")
def fixtures():
    return Path(__file__).parent / "fixtures"


@pytest.fixture(scope="session")
def simulated():
    """A logistic stock fished down and then rested, with a noisy index."""

    def table(years=20, seed=0, size=1000.0, r=0.4, index_sd=0.12):
        rng, biomass, rows = np.random.default_rng(seed), size, []
        for t in range(years):
            catch = biomass * r * 0.8 * np.sin(np.pi * (t + 1) / (years + 2)) ** 2
            rows.append((2000 + t, round(catch, 2), round(0.01 * biomass * rng.lognormal(0, index_sd), 4)))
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
    """The folder of a whole run, which the workers share. Copy it before changing it."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "albacore"
    with FileLock(folder.with_name("finished.lock")):
        if not folder.exists():
            stockfit.run("albacore", out=folder)
    return folder

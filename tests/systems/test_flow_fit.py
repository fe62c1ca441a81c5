"""Fitting a flow to observed series."""

import weakref

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import stockfit
from stockfit.fitting.sampling.chains import Chains, Tuning
from stockfit.systems.analysis.experiment import FlowSystem
from stockfit.systems.fits.flow_density import FlowDensity
from stockfit.systems.fits.flow_fit import priors_of
from stockfit.systems.fits.observed import read_observed
from stockfit.systems.registry import SYSTEMS

TRUTH = {"r": 1.4, "K": 110, "A": 2.2, "B": 14, "c": 1.2, "d": 0.8, "x0": 30, "y0": 9}


def holling(times, r, K, A, B, c, d, x0, y0):
    def rates(_, state):
        x, y = state
        return r * x * (1 - x / K) - A * x * y / (x + B), c * x * y / (x + B) - d * y

    return solve_ivp(rates, (0, times[-1]), [x0, y0], t_eval=times, rtol=1e-8).y


def noisy_holling(seed, years=25):
    times = np.arange(years + 1.0)
    x, y = holling(times, **TRUTH) * np.random.default_rng(seed).lognormal(0, 0.1, (2, len(times)))
    return pd.DataFrame({"time": 1990 + times, "x": x, "y": y})


def test_holling_2_recovers_known_parameters():
    seen = noisy_holling(0)
    seen.loc[3, "x"] = np.nan
    found = stockfit.simulate("holling-2", observed=seen, settings={"x_sd": 0.1, "y_sd": 0.1, "draws": 400})
    draws, truth = found.tables["draws"][list(TRUTH)], pd.Series(TRUTH)
    assert found.status == "ok" and found.trajectory["time"].iloc[0] == 1990
    assert ((draws.mean() - truth).abs() < 3.5 * draws.std()).all()
    assert (draws.std() < 0.1 * truth).all()  # the prior's is over 100%


def test_the_posterior_is_the_one_that_quadrature_gives():
    seen, grid = noisy_holling(1, years=4), np.linspace(0.9, 1.9, 101)
    paths = np.array([holling(np.arange(5.0), **{**TRUTH, "r": r})[0] for r in grid])
    sds = np.linspace(0.01, 1, 200)
    weights = stats.lognorm.pdf(seen["x"].to_numpy(), sds[:, None, None], scale=paths).prod(axis=2)
    weights *= stats.norm.pdf(grid, 1.3, 0.08) * stats.lognorm.pdf(sds, 0.3, scale=0.2)[:, None]
    priors = {
        "r": {"dist": "normal", "mean": 1.3, "sigma": 0.08},
        "x_sd": {"dist": "lognormal", "median": 0.2, "sigma": 0.3},
    }
    known = {name: value for name, value in TRUTH.items() if name != "r"}
    draws = stockfit.simulate(
        "holling-2", observed=seen[["time", "x"]], settings={**known, "priors": priors}
    ).tables["draws"]
    for name, values, weight in (("r", grid, weights.sum(axis=0)), ("x_sd", sds, weights.sum(axis=1))):
        mean = np.average(values, weights=weight)
        sd = np.average((values - mean) ** 2, weights=weight) ** 0.5
        assert draws[name].mean() == pytest.approx(mean, abs=4 * sd / np.sqrt(1000))
        assert draws[name].std() == pytest.approx(sd, rel=0.1)


def test_numbers_that_a_density_packs_on_demand_outlive_the_sampling():
    system, seen = SYSTEMS["holling-2"], noisy_holling(0, years=4)
    priors = priors_of(system, seen, system.defaults() | {"x_sd": 0.1, "y_sd": 0.1}, {}, {})
    density, made = FlowDensity(system.flow, seen, system.defaults(), priors), []

    class Watched:
        size, compiled = density.size, density.compiled

        @property
        def packed(self):
            made.append(weakref.ref(packed := density.packed))
            return packed

    chains = Chains(Watched(), np.zeros((2, density.size)), Tuning(20, 20, 0.8, 4), 0, 1)
    chains.run_to(Tuning(20, 20, 0.8, 4))
    assert made and all(each() is not None for each in made)


def test_too_few_draws_exit_with_status_3(command, tmp_path):
    noisy_holling(0, years=6).to_csv(tmp_path / "seen.csv", index=False)
    arguments = "--fit", tmp_path / "seen.csv", "--set", "draws=10", "--out", tmp_path
    known = [part for name in "KABcd" for part in ("--set", f"{name}={TRUTH[name]}")]
    status, printed, _ = command("simulate", "holling-2", *arguments, *known)
    assert status == 3 and "did not converge" in printed
    assert "did not converge" in (tmp_path / "figures" / "trajectory.svg").read_text("utf-8")


def test_a_spreadsheets_file_is_read(tmp_path):
    (tmp_path / "seen.csv").write_bytes(
        "Year;Y;X;;\r\n2003;1,5;NA;;\r\n2000;2;4\r\n\r\n2001;3\r\n2002;4;5\r\n".encode("utf-16")
    )
    expected = {"time": [2000.0, 2001, 2002, 2003], "x": [4, np.nan, 5, np.nan], "y": [2, 3, 4, 1.5]}
    pd.testing.assert_frame_equal(read_observed(tmp_path / "seen.csv", ["x", "y"]), pd.DataFrame(expected))


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("", {}, "one column named time"),
        ("time,x\n", {}, "4 times or more"),
        ("time,hares\n1,2", {}, '"hares" is no state'),
        ("time,x,x\n1,2,3", {}, "one column named time"),
        ("time,x\n1,2\n2,0", {}, "row 3, x: errors are lognormal"),
        ("time,x\n1,2\nlater,3", {}, "row 3, time"),
        ("time,x\n1,2,3", {}, "row 2: there are more cells"),
        ("time,x\n1,2\n2,3\n3,4\n4,5", {"priors.k": 1}, "Did you mean 'K'"),
        ("time,x\n1,2\n2,3\n3,4\n4,5", {"priors.K": 1, "K": 2}, "both a value and a prior"),
        ("time,x\n1,2\n2,3\n3,4\n4,5", {"r": 1, "K": 2, "x0": 1, "x_sd": 1}, "nothing to fit"),
    ],
)
def test_bad_series_and_priors_are_named(tmp_path, text, settings, message):
    (tmp_path / "seen.csv").write_text(text)
    with pytest.raises(stockfit.InputError, match=message):
        stockfit.simulate("logistic", observed=tmp_path / "seen.csv", settings=settings)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, each in SYSTEMS.items() if isinstance(each, FlowSystem)])
def test_every_flow_recovers_one_of_its_parameters(name):
    flow, values = SYSTEMS[name].flow, SYSTEMS[name].defaults()
    unknown = [key for key in flow.parameters if values[key]][-1]
    known = {key: values[key] for key in [*flow.parameters, *(f"{state}0" for state in flow.states)]}
    known[unknown] *= 1.1
    duration = 15 if name == "competing-predators" else 5  # whose predators are at first too few to matter
    settings = {**known, "vary": "none", "hysteresis": False, "duration": duration, "points": 21}
    seen = stockfit.simulate(name, settings=settings).trajectory
    seen.iloc[:, 1:] *= np.random.default_rng(0).lognormal(0, 0.05, (21, len(flow.states)))
    truth = known.pop(unknown)
    found = stockfit.simulate(name, observed=seen, settings=known)
    draws = found.tables["draws"][unknown]
    assert found.status == "ok" and abs(draws.mean() - truth) < 4 * draws.std() < 3 * truth


@pytest.mark.slow
def test_intervals_hold_the_truth_about_as_often_as_they_claim():
    held = []
    for seed in range(20):
        found = stockfit.simulate("holling-2", observed=noisy_holling(seed), settings={"draws": 500})
        bands = found.tables["parameters"].set_index("name").loc[list(TRUTH)]
        assert found.status == "ok"
        held += list(pd.Series(TRUTH).between(bands["q5"], bands["q95"]))
    print(f"{sum(held)} of {len(held)} 90% intervals hold the truth")
    assert 0.78 < np.mean(held) < 0.99

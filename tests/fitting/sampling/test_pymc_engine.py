"""PyMC's sampler against the compiled one. They share one coordinate: K's excess over the smallest stock."""

import json

import numpy as np
import pandas as pd
import pytest
from arviz_stats.base import array_stats
from scipy import stats

import stockfit
from stockfit.fitting.sampling import engines
from stockfit.models.registry import MODELS

pytestmark = pytest.mark.filterwarnings("ignore")
QUICK = {"projection.long_run_years": 1}
PYMC = {"sampler.engine": "pymc"}


def assert_engines_agree(source, model=None, **keys):
    """At each of one engine's quantiles, the other's share of draws is the same, within sampling error."""
    one, other = (stockfit.fit(source, model=model, settings=QUICK | keys | x) for x in ({}, PYMC))
    assert one.converged and other.converged and other.summary["sampler"]["engine"] == "pymc"
    for name, row in one.quantities.query("q5 < q95").iterrows():
        chains = [each._assessment.fit.chains(name) for each in (one, other)]
        for point, share in (("q5", 0.05), ("median", 0.5), ("q95", 0.95)):
            effective = np.array([array_stats.ess(x, method="quantile", prob=share) for x in chains])
            error = np.sqrt(share * (1 - share) * (1 / effective).sum())
            below, up_to = (chains[1] < row[point]).mean(), (chains[1] <= row[point]).mean()  # 0 may be tied
            assert below - 4.5 * error <= share <= up_to + 4.5 * error, (name, point)
    return other


@pytest.mark.slow
def test_pymc_matches_the_posterior_from_jags(fixtures):
    results = assert_engines_agree("albacore")
    for name, known in json.loads((fixtures / "albacore_posterior.json").read_text())["quantities"].items():
        for point, tolerance in (("median", 0.03), ("q5", 0.06), ("q95", 0.06)):
            assert results.quantities.loc[name, point] == pytest.approx(known[point], rel=tolerance), name


@pytest.mark.slow
def test_the_engines_agree_on_orange_roughy():
    assert_engines_agree("orh3b")


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind",
    [
        pytest.param(kind, marks=[pytest.mark.design] if kind in ("flexible", "sr-ricker") else [])
        for kind in stockfit.available()["models"]
        if kind not in ("age-structured", "beverton-holt")
    ],
)
def test_the_engines_agree_on_every_other_model(simulated, kind):
    assert_engines_agree("herring" if kind.startswith("sr-") else simulated(), kind)


@pytest.mark.slow
def test_the_engines_agree_on_recruits(simulated):
    """Recruits could pass through every value of a smoother index. PyMC diverges in that funnel, and is then
    no reference, so no test compares the two samplers there.
    """
    assert_engines_agree(simulated(index_sd=0.3), "beverton-holt")


@pytest.mark.slow
@pytest.mark.parametrize("priors", [{"process_sd": 0}, {"autocorrelation": {"range": [-0.2, 0.8]}}])
def test_the_engines_agree_on_other_noise(simulated, priors):
    assert_engines_agree(simulated(), priors=priors)


@pytest.mark.slow
def test_the_engines_agree_on_a_formula_that_pytensor_cannot_follow(simulated):
    def capped(depletion, r):
        return r * depletion * (1 - depletion) if depletion < 1 else r * (1 - depletion)

    stockfit.register_model("capped", production=capped, priors={"r": {"range": [0.2, 0.8]}})
    try:
        assert_engines_agree(simulated(12), "capped")
    finally:
        del MODELS["capped"]


@pytest.mark.slow
def test_pymc_shows_its_progress_and_keeps_to_the_time_budget(monkeypatch, capsys):
    monkeypatch.setattr("stockfit.progress._FIRST_LINE_SECONDS", 1e-3)
    sampler = {"engine": "pymc", "chains": 2, "draws": 30, "tune": 20, "max_attempts": 1}
    results = stockfit.fit("herring", model="sr-ricker", settings={"sampler": sampler})
    assert results.inference_data.posterior.sizes["draw"] == 30 and "%\n" in capsys.readouterr().err
    with pytest.raises(stockfit.InputError, match="ran out before PyMC"):
        stockfit.fit("herring", model="sr-ricker", settings={"sampler": sampler | {"time_budget": 0.01}})


@pytest.mark.slow
def test_every_command_refits_with_pymc(command, simulated, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(engines.ENGINES, "compiled", None)
    simulated().to_csv("cod.csv", index=False)
    pd.concat([simulated().assign(stock=name) for name in "ab"]).to_csv("two.csv", index=False)
    brief = "--set", 'sampler={engine="pymc", chains=2, draws=40, tune=20, max_attempts=1}'
    whole = "--set", 'sampler.engine="pymc"'
    sweep = "sensitivity={sweep={r=[0.3]}, catch_factors=[], survey_cv=[]}"
    for arguments, table in (
        (("fit", "cod.csv", *whole, "--out", "one"), "one/timeseries.csv"),
        (("fit", "cod.csv", *whole, "--model", "fox", "--out", "fox"), "fox/timeseries.csv"),
        (("batch", "two.csv", *brief, "--workers", 1, "--out", "two"), "two/stocks/b/timeseries.csv"),
        (("calibrate", "cod.csv", *brief, "--workers", 1, "--simulations", 10, "--out", "c"), "c/ranks.csv"),
        (("check", "fox", "--set", "check.peels=3"), "fox/retrospective.csv"),
        (("sensitivity", "one", "--set", sweep), "one/sensitivity.csv"),
        (("compare", "one", "fox", "--set", "compare.refits=2", "--out", "both"), "both/comparison.csv"),
    ):
        status, _, errors = command(*arguments)
        expected = 3 if arguments[0] == "batch" else 0  # 80 draws are too few; calibrate counts such fits
        assert status == expected and len(pd.read_csv(table)), errors
    assert stockfit.load("one").summary["sampler"]["engine"] == "pymc"


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["schaefer", "beverton-holt"])
def test_pymcs_own_predictive_draws_are_stockfits(simulated, kind):
    """With catches too small to rule any stock out."""
    import pymc as pm

    table = simulated(8).assign(catch=1e-6)
    keys = {"model.kind": kind, "priors": {"K": {"range": [500, 2000]}, "autocorrelation": 0.6}}
    keys["priors"]["ceiling"] = []  # a potential, which PyMC's predictive draws ignore
    ours = stockfit.prior_predictive(table, settings=keys)
    with stockfit.pymc_model(table, settings=keys):
        theirs = pm.sample_prior_predictive(1000, random_seed=1)
        again = pm.sample_posterior_predictive(theirs["prior"], random_seed=2, progressbar=False)
    for group, name, other in (
        ("prior", "biomass", theirs["prior"]),
        ("prior_predictive", "abundance", theirs["prior_predictive"]),
        ("prior_predictive", "abundance", again["posterior_predictive"]),
    ):
        assert stats.ks_2samp(ours[group][name][0, :, -1], other[name][0, :, -1]).pvalue > 0.001
    logs = [
        np.log(x["abundance"][0, :, -1]) for x in (theirs["prior_predictive"], again["posterior_predictive"])
    ]
    assert np.corrcoef(logs)[0, 1] > 0.9

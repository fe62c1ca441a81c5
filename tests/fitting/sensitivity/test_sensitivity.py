"""Sensitivity against true refits, and against closed forms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stockfit
from stockfit.fitting.posterior.fitter import fit_problem
from stockfit.fitting.posterior.influence import prior_influence
from stockfit.fitting.posterior.reweighting import log_ratios, reliable_weights
from stockfit.fitting.priors.distributions import read_prior
from stockfit.fitting.sampling.attempts import BRIEF
from stockfit.fitting.sensitivity.variance import shapley_shares
from stockfit.fitting.sensitivity.variants import power_variants
from stockfit.models.parameters import Parameter

BARE = {"sensitivity": {"catch_factors": [], "creep": [], "power_scaling": False, "sweep": {"risk": [0.3]}}}


def assert_agrees(found, draws, effective=1000):
    for share, point in zip((0.05, 0.5, 0.95), found, strict=True):
        assert (draws < point).mean() == pytest.approx(
            share, abs=4 * np.sqrt(2 * share * (1 - share) / effective)
        )


def test_a_reweighted_prior_scenario_agrees_with_a_true_refit(finished):
    results, prior = stockfit.load(finished), {"dist": "lognormal", "median": 0.18, "sigma": 0.35}
    prior |= {"lower": 0.01, "upper": 1.2}
    far = {"priors": {"r": {**prior, "median": 0.6, "sigma": 0.05}}}
    results._assessment.folder = None
    scenarios = {"sensitivity.scenarios": {"slow": {"priors": {"r": prior}}, "fast": far}}
    table = (
        stockfit.sensitivity(results, settings=BARE | scenarios)
        .set_index(["level", "quantity"])
        .sort_index(key=lambda x: x.astype(str))
    )
    assert [table.loc[(name, "K"), "method"] for name in ("slow", "fast", 0.3)] == [
        "reweighted",
        "new fit",
        "this fit",
    ]
    again = stockfit.fit("albacore", seed=2, settings={"priors.r": prior})
    for name in ("K", "MSY", "depletion"):
        assert_agrees(table.loc[("slow", name), ["q5", "median", "q95"]], again._assessment.fit.draws(name))
    advised, constant = (table.xs(x, level=1) for x in ("advised_catch", "sustainable_catch_at_risk"))
    assert advised["median"]["base"] == results.next_catch
    assert abs(advised["median"]["slow"] - again.next_catch) < np.ptp(advised.loc["slow", ["q5", "q95"]])
    assert constant["median"]["slow"] == pytest.approx(again.sustainable_catch, rel=0.04)
    assert constant["median"]["slow"] < 0.96 * constant["median"]["base"] < constant["median"][0.3]
    assert advised["median"]["fast"] > advised["median"]["base"] < advised["median"][0.3]
    assert results.tables["ranking"].query("quantity == 'MSY'")["factor"].tolist() == ["scenario", "risk"]


def test_a_power_of_the_likelihood_agrees_with_its_refit(finished):
    fit = stockfit.load(finished)._assessment.fit
    weaker = replace(fit.problem, likelihood_power=0.85)
    weights, again = reliable_weights(log_ratios(fit, weaker)), fit_problem(weaker, fit.settings)
    found = np.quantile(fit.draws("depletion"), [0.05, 0.5, 0.95], weights=weights, method="inverted_cdf")
    assert_agrees(found, again.draws("depletion"))
    assert again.pointwise().sum(axis=1).mean() < fit.pointwise().sum(axis=1).mean() - 0.3
    assert reliable_weights(log_ratios(fit, replace(fit.problem, likelihood_power=3.0))) is None


@pytest.mark.parametrize(
    "prior",
    [{"dist": "lognormal", "median": 0.15, "sigma": 1}, {"dist": "half-normal", "sigma": 0.2}],
    ids=["lognormal", "half-normal"],
)
def test_more_weight_on_the_data_does_not_drive_an_sd_to_zero(prior):
    """With no floor, the power puts the first sd's mode near 0.00001, and leaves the second with none."""
    years = np.arange(40)
    index = np.exp(0.3 * np.sin(years / 4) + np.random.default_rng(1).normal(0, 0.03, len(years)))
    table = pd.DataFrame({"year": 1980 + years, "catch": 100.0, "index": index})
    settings = {"model.kind": "flexible", "priors.observation_sd": prior, "projection.long_run_years": 1}
    fit = stockfit.fit(table, settings=settings)._assessment.fit
    heavier = power_variants(fit, of_data=True)["likelihood-power", "data's weight", 1.25]
    again = fit_problem(heavier, fit.settings, shortcut=BRIEF)
    own, powered = fit.draws("observation_sd"), again.draws("observation_sd")
    assert again.sampler["converged"]
    assert own.min() <= powered.min() < np.median(powered) < np.median(own)


@pytest.mark.parametrize("family", ["normal", "half-normal", "beta", "gamma", "inverse-gamma"])
def test_a_powered_prior_is_the_power_of_its_density(family):
    keys = {"normal": {"mean": 1, "sigma": 2}, "half-normal": {"sigma": 2}}.get(
        family, {"alpha": 4, "beta": 2}
    )
    prior, values = read_prior({"dist": family, **keys}, Parameter("x", "")), np.linspace(0.1, 0.9, 5)
    assert np.ptp(prior.powered(0.5).log_density(values) - 0.5 * prior.log_density(values)) < 1e-12


def test_albacores_msy_is_not_prior_driven_and_roughys_steepness_is(finished):
    albacore = stockfit.load(finished)
    assert "prior-driven" not in [each["code"] for each in albacore.warnings]
    roughy = stockfit.fit("orh3b", settings={"projection.long_run_years": 1})
    influence = prior_influence(roughy._assessment.fit).set_index("quantity")["diagnosis"]
    assert influence["steepness"] == "prior-driven" != influence["depletion"]
    assert "steepness" in next(each["message"] for each in roughy.warnings if each["code"] == "prior-driven")


def test_shapley_shares_of_correlated_normals_have_their_closed_form():
    """Owen and Prieur (2017): of y = a + 2 b, a has (1 - ρ²/2 + 2 ρ + 2 ρ²) / (5 + 4 ρ)."""
    rho = -0.6
    inputs = np.random.default_rng(1).multivariate_normal(
        [0, 0, 0], [[1, rho, 0], [rho, 1, 0], [0, 0, 1]], 40_000
    )
    first = (1 - rho**2 / 2 + 2 * rho + 2 * rho**2) / (5 + 4 * rho)
    np.testing.assert_allclose(shapley_shares(inputs, inputs @ [1, 2, 0]), [first, 1 - first, 0], atol=0.01)
    np.testing.assert_allclose(
        shapley_shares(inputs, inputs[:, 0] * inputs[:, 2])[2], 0.5 + rho**2 / 6, atol=0.02
    )


def test_shares_of_variance_and_the_value_of_a_survey_have_their_closed_forms():
    """With no catch and no growth, log biomass is log K plus a random walk."""
    table = pd.DataFrame({"year": [2019, 2020], "catch": 1e-6})
    size = {"dist": "lognormal", "median": 1000, "sigma": 0.4}
    priors = {"K": size, "r": 1e-6, "initial_depletion": 1, "process_sd": 0.1, "ceiling": []}
    results = stockfit.fit(table, settings={"priors": priors, "projection.long_run_years": 1})
    stockfit.sensitivity(
        results, settings={**BARE, "sensitivity.years_ahead": 21, "sensitivity.harvest_rate": 0}
    )
    shares = results.tables["variance_shares"].set_index(["quantity", "source"])["share"]
    assert shares["MSY", "K"] == pytest.approx(1, abs=0.01)
    expected = {"K": 0.16 / 0.4, "today's depletion": 0.03 / 0.4, "future noise": 0.21 / 0.4, "all else": 0}
    assert shares["future_biomass"].to_dict() == pytest.approx(expected, abs=0.05)
    for row in results.tables["survey_value"].query("quantity == 'biomass_interval_width'").itertuples():
        after = 1 / (1 / 0.19 + 1 / np.log1p(row.cv**2))
        width = 2000 * np.sinh(stats.norm.ppf(0.95) * np.sqrt(after)) * np.exp((0.19 - after) / 2)
        assert row.expected == pytest.approx(width, rel=0.06)


def test_dropping_a_series_and_misreporting_the_catch(simulated):
    table = simulated(12)
    table["index_wrong"] = np.geomspace(1, 2, 12) * table["index"]
    keys = {
        "sampler.draws": 400,
        "projection.long_run_years": 5,
        "priors.r": 0.4,
        "priors.observation_sd": 0.15,
    }
    results = stockfit.fit(table, settings=keys)
    found = stockfit.sensitivity(results, settings={**BARE, "sensitivity.catch_factors": [1.5]})
    medians = found.set_index("level").groupby("quantity")["median"].agg(dict)
    assert medians["depletion"]["wrong"] < medians["depletion"]["base"] < medians["depletion"]["index"]
    assert medians["K"][1.5] == pytest.approx(1.5 * medians["K"]["base"], rel=0.15)

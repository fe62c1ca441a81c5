"""Each model and optional term finds the known parameters of a stock simulated by a plain loop."""

import numpy as np
import pandas as pd
import pytest

import stockfit
from stockfit.fitting.advice.futures import futures_of

pytestmark = pytest.mark.design
YEARS, SIZE = 60, 1000.0
QUICK = {
    "model.kind": "schaefer",
    "projection.long_run_years": 1,
    "model.time": "discrete",
    "priors.initial_depletion": 1.0,
}
GROWTH = {
    "schaefer": (lambda p: 0.5 * (1 - p), {"r": 0.5}),
    "fox": (lambda p: -0.25 * np.log(p), {"r": 0.25}),
    "pella-tomlinson": (lambda p: 0.7 / 2 * (1 - p**2), {"r": 0.7, "shape": 3.0}),
    "allee": (lambda p: 4 * 0.4 * (1 - p) * (p - 0.12) / 0.88**2, {"r": 0.4, "threshold": 0.12}),
    "catastrophe": (lambda p: 1.6 * (p * (1 - p) + 0.015 * (1 / p - p**2)), {"r": 0.4, "immigration": 0.015}),
}


def fished_down_and_rested(kind="schaefer", effect=0.0):
    """The fishery closes at 19% of K, and opens again at 80%."""
    rng, depletion, is_open, rows = np.random.default_rng(1), 1.0, True, []
    for t in range(YEARS):
        is_open = depletion > (0.24 if is_open else 0.8)
        rate = is_open * max(GROWTH[kind][0](depletion) + 0.2, 0) * (t > 3)
        heat = rng.normal(20, 2)
        rows.append(
            (1960 + t, rate * depletion * SIZE, 0.01 * depletion * SIZE * rng.lognormal(0, 0.05), heat)
        )
        depletion *= (1 + GROWTH[kind][0](depletion) - rate) * rng.lognormal(effect * (heat - 20), 0.03)
    return pd.DataFrame(rows, columns=["year", "catch", "index", "covariate_heat"])


def assert_recovered(results, **truth):
    """Within the 99.73% that 3 sd would hold if it were normal, and much narrower than the prior."""
    assert results.converged, results.summary["sampler"]
    for name, value in truth.items():
        found, prior = results.quantities.loc[name], results._assessment.study.problem.priors[name]
        assert 0.00135 < (results._assessment.fit.draws(name) < value).mean() < 0.99865, name
        scale = np.log if name == "immigration" else np.asarray  # its prior spans a factor of 20
        widths = [np.ptp(scale(ends)) for ends in ([found["q5"], found["q95"]], prior.quantile([0.05, 0.95]))]
        assert widths[0] < 0.7 * widths[1], name


@pytest.mark.slow
@pytest.mark.parametrize("kind", GROWTH)
def test_each_production_model(kind):
    priors = {"shape": {"range": [0.5, 6]}}
    results = stockfit.fit(fished_down_and_rested(kind), model=kind, settings={**QUICK, "priors": priors})
    assert_recovered(results, K=SIZE, q=0.01, **GROWTH[kind][1])
    assert results.summary["sampler"]["history"][0]["min_ess"] > 400  # poor coordinates hide a tail
    assert ("p_below_threshold" in results.summary["status"]) == (kind in ("allee", "catastrophe"))
    if kind == "allee":
        draws = results._assessment.fit.draws
        np.testing.assert_allclose(draws("B_threshold"), draws("threshold") * draws("K"), 1e-6)
        np.testing.assert_allclose(draws("tipping_margin"), draws("r") / draws("Fmsy") - 1, 1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["beverton-holt", "age-structured"])
def test_each_model_with_recruits(kind):
    rng, rows, s = np.random.default_rng(1), [], np.exp(-0.3)
    weight = (1 - np.exp(-0.4 * np.arange(1, 9))) ** 3 * (np.arange(1, 9) >= 3)
    numbers = s ** np.arange(8.0) / np.append(np.ones(7), 1 - s)
    numbers, biomass = numbers * SIZE / (numbers @ weight), SIZE
    unfished_recruits = numbers[0]
    for t in range(YEARS):
        rate, p = 0.4 * (4 < t % 30 < 17), biomass / SIZE
        recruits = 4 * 0.6 * p / (0.4 + 2 * p) * rng.lognormal(-0.005, 0.1)
        stock = s * biomass + (1 - s) * SIZE * recruits if kind == "beverton-holt" else biomass
        rows.append((1960 + t, rate * stock, biomass * rng.lognormal(0, 0.05), 0.05))
        left = numbers * s * (1 - rate * (weight > 0))
        numbers = np.concatenate([[unfished_recruits * recruits], left[:-2], [left[-2:].sum()]])
        biomass = stock * (1 - rate) if kind == "beverton-holt" else numbers @ weight
    biology = {
        "max_age": 8,
        "maturity_age": 3,
        "growth_rate": 0.4,
        "age_at_zero_length": 0,
        "weight_exponent": 3,
    }
    settings = {**QUICK, "model": biology, "priors": {"recruitment_sd": 0.1, "observation_sd": 0}}
    table = pd.DataFrame(rows, columns=["year", "catch", "biomass", "biomass_cv"])
    assert_recovered(stockfit.fit(table, model=kind, settings=settings), K=SIZE, M=0.3, steepness=0.6)


def test_a_covariate_is_found_and_its_history_resampled_in_blocks():
    table = fished_down_and_rested(effect=-0.04)
    results = stockfit.fit(table, settings={**QUICK, "model.covariates": ["heat"]})
    assert_recovered(results, effect_heat=-0.04, process_sd=0.03)
    (futures,) = futures_of(results._assessment.fit, results._assessment.study.projection)
    centred = (table["covariate_heat"] - table["covariate_heat"].mean()).to_numpy()
    noise = futures.draws("process_sd") * futures.generator(2).standard_normal((10, len(futures.state)))
    drawn = (np.log(futures.factors(10)) - noise) / futures.draws("effect_heat")
    places = np.abs(drawn[..., None] - centred).argmin(axis=-1)
    np.testing.assert_allclose(centred[places], drawn, atol=1e-9)
    follows = (np.diff(places, axis=0) % YEARS == 1).mean(axis=1)
    assert np.delete(follows, 4).min() == 1 and follows[4] < 0.05
    assert np.log(futures.factors(10)).std() == pytest.approx(np.hypot(0.03, 0.08), rel=0.25)


@pytest.mark.slow
def test_creep_is_found_and_removes_the_bias_in_status():
    table = fished_down_and_rested()
    truth = table["index"].iloc[-1] / 10
    table["index"] *= np.exp(0.02 * np.arange(YEARS))
    results = stockfit.fit(table, settings={**QUICK, "priors.creep": {"range": [-0.03, 0.03]}})
    assert_recovered(results, creep=0.02, K=SIZE)
    assert results.quantities.loc["depletion", "median"] == pytest.approx(truth, rel=0.15)
    residuals = np.log(table["index"] / np.median(results._assessment.fit.expected()[0], axis=0))
    assert residuals.abs().max() < 0.2


@pytest.mark.slow
def test_drift_is_told_from_the_stock_by_a_steady_survey():
    table, rng = fished_down_and_rested(), np.random.default_rng(2)
    table["index_fleet"] = table["index"] * np.exp(
        rng.normal(0, 0.1, YEARS).cumsum() + rng.normal(0, 0.1, YEARS)
    )
    results = stockfit.fit(table, settings={**QUICK, "priors.drift_sd_fleet": {"range": [0.02, 0.4]}})
    assert_recovered(results, drift_sd_fleet=0.1, K=SIZE)


@pytest.mark.slow
def test_student_errors_shrug_off_outliers():
    table = fished_down_and_rested()
    table.loc[[12, 31, 47], "index"] *= [2.0, 0.5, 2.0]
    robust, plain = (
        stockfit.fit(table, settings={**QUICK, "model.errors": e}) for e in ("student-t", "lognormal")
    )
    assert_recovered(robust, K=SIZE, r=0.5)
    assert (
        robust.quantities.loc["observation_sd", "q95"] < 0.09 < plain.quantities.loc["observation_sd", "q5"]
    )


@pytest.mark.slow
def test_unreported_and_misreported_catch():
    table = fished_down_and_rested()
    table["catch"] *= np.random.default_rng(3).lognormal(0, 0.15, YEARS) / np.where(
        table["year"] < 1990, 1.5, 1
    )
    priors = {"catch_multiplier": {"range": [0.7, 3]}, "catch_sd": {"range": [0.03, 0.6]}}
    results = stockfit.fit(
        table, settings={**QUICK, "priors": priors, "model.unreported_years": [1960, 1989]}
    )
    assert_recovered(results, catch_multiplier=1.5, catch_sd=0.15, K=SIZE)


def test_advice_is_in_recorded_catch_while_under_reporting_goes_on():
    table = pd.DataFrame({"year": [2019, 2020], "catch": 10.0})
    priors = {"K": SIZE, "r": 0.4, "initial_depletion": 0.9, "process_sd": 0, "catch_multiplier": 1.25}
    for last, expected in ((2020, 80), (2019, 100)):
        results = stockfit.fit(table, settings={"priors": priors, "model.unreported_years": [2019, last]})
        assert results.sustainable_catch == pytest.approx(expected, rel=0.02)


def test_catch_over_effort_is_an_index(simulated):
    table = simulated(40)
    biomass = table.pop("index") / 0.01
    table["effort"] = table["catch"] / (0.002 * np.sqrt(biomass * biomass.shift(-1)))
    results = stockfit.fit(table, model="schaefer", settings={"projection.long_run_years": 1})
    assert_recovered(results, K=SIZE, r=0.4, q=0.002)
    assert results._assessment.study.problem.observations["time"].iloc[0] == 2000.5


@pytest.mark.slow
def test_persistent_growth_is_found_and_carried_into_the_future():
    rng, depletion, deviation, rows = np.random.default_rng(2), 1.0, 0.0, []
    for t in range(100):
        catch = 0.25 * depletion * np.sin(t / 8) ** 2
        rows.append((1900 + t, SIZE * catch, SIZE * depletion * rng.lognormal(0, 0.02), 0.02))
        deviation = 0.7 * deviation + 0.1 * np.sqrt(1 - 0.7**2) * rng.normal()
        depletion = (depletion + 0.5 * depletion * (1 - depletion) - catch) * np.exp(deviation)
    table = pd.DataFrame(rows, columns=["year", "catch", "biomass", "biomass_cv"])
    priors = {"priors.autocorrelation": {"range": [-0.5, 0.9]}, "priors.observation_sd": 0}
    results = stockfit.fit(table, settings=QUICK | priors)
    assert_recovered(results, autocorrelation=0.7, r=0.5, K=SIZE)

    (futures,) = futures_of(results._assessment.fit, results._assessment.study.projection)
    rho, sd = futures.draws("autocorrelation"), futures.draws("process_sd")
    series = np.vstack([futures.draws("deviation")[:, -1], np.log(futures.factors(3))])
    normals = (series[1:] - rho * series[:-1]) / (sd * np.sqrt(1 - rho**2))
    np.testing.assert_allclose(
        np.cov(np.vstack([normals, series[0] / series[0].std()])), np.eye(4), atol=0.08
    )

"""Projections and the sustainable catch against closed forms and plain loops."""

import numpy as np
import pytest

import stockfit
from stockfit.fitting.advice.futures import futures_of

SIZE = 1000.0


@pytest.mark.parametrize("time", ["discrete", "continuous"])
@pytest.mark.parametrize("r", [0.03, 0.3, 1.2])
@pytest.mark.parametrize("depletion", [0.95, 0.6, 0.45, 0.25, 0.1])
def test_sustainable_catch_has_its_closed_form(known_stock, time, r, depletion):
    resting = min(depletion, 0.5)
    expected = r * SIZE * resting * (1 - resting)
    assert known_stock(r, depletion, time).sustainable_catch == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("kind", ["beverton-holt", "age-structured"])
def test_a_full_stock_without_noise_sustains_its_msy(known_stock, kind):
    results = known_stock(0.01, 0.99, model=kind, M=0.1, steepness=0.6, recruitment_sd=0)
    assert results.sustainable_catch == pytest.approx(results.quantities.loc["MSY", "median"], rel=0.02)


def test_a_soft_limit_above_bmsy_binds(known_stock):
    results = known_stock(0.3, 0.9)
    found = stockfit.project(results, settings={"reference": {"soft_limit": 0.7, "target": 0.8}})
    assert found.sustainable_catch == pytest.approx(0.3 * SIZE * 0.7 * 0.3, rel=0.02)


def test_no_sustainable_catch_is_said_so(known_stock):
    results = known_stock(0.02, 0.6, process_sd=0.5)
    assert results.sustainable_catch == 0
    assert "no-sustainable-catch" in [each["code"] for each in results.warnings]


def test_projections_match_a_plain_loop_and_show_the_last_catch(known_stock):
    found = stockfit.project(known_stock(0.4, 0.3), catch=[0, 50, 300], harvest_rate=[0.2], years=10)
    for (policy, level), rows in found.projections.groupby(["policy", "level"]):
        biomass, catches = [300.0], []
        for _ in range(10):
            available = biomass[-1] * (1 + 0.4 * (1 - biomass[-1] / SIZE))
            catches.append(min(available, level if policy == "catch" else level * biomass[-1]))
            biomass.append(available - catches[-1])
        medians = rows.set_index(["quantity", "year"])["median"]
        assert medians["biomass"].index.tolist() == list(range(2021, 2032))
        np.testing.assert_allclose(medians["biomass"], biomass, atol=1e-9)
        np.testing.assert_allclose(medians["catch"], catches, atol=1e-9)
    ruin = found.risk.query("level == 300").set_index("year")
    assert ruin["p_shortfall"].tolist() == [0] + [1] * 10
    assert ruin["p_overfishing"].min() == 1


@pytest.mark.parametrize(
    ("catch", "rate", "policies"), [([], None, 2), ([], [], 2), ([5, 5], [], 1), (None, [0.1], 1)]
)
def test_there_is_always_something_to_project(known_stock, catch, rate, policies):
    found = stockfit.project(known_stock(0.4, 0.3), catch=catch, harvest_rate=rate, years=1)
    assert found.risk["policy"].nunique() == policies
    assert not found.risk.duplicated(["policy", "level", "year"]).any()


@pytest.mark.slow
def test_fishing_at_fmsy_settles_on_bmsy_in_every_model(known_stock):
    for kind in stockfit.available()["models"]:
        if kind.startswith("sr-"):
            continue
        results = known_stock(0.1, 0.99, "continuous", kind, M=0.1, steepness=0.6, recruitment_sd=0)
        rate = results.quantities.loc["Fmsy", "median"]
        quick = {"projection.long_run_years": 1}
        found = stockfit.project(results, harvest_rate=[rate], years=500, settings=quick)
        ratio = found.projections.query("quantity == 'B_Bmsy'")
        assert ratio["median"].iloc[-1] == pytest.approx(1, rel=1e-3)


def test_future_recruitment_has_mean_one_and_carries_its_autocorrelation(known_stock):
    results = known_stock(
        0.01, 0.9, model="beverton-holt", M=0.3, steepness=0.8, recruitment_sd=0.5, autocorrelation=0.7
    )
    (futures,) = futures_of(results._assessment.fit, results._assessment.study.projection)
    logs = np.log(futures.factors(200))
    assert np.exp(logs).mean() == pytest.approx(1, abs=0.015)
    assert logs.std() == pytest.approx(0.5, rel=0.02)
    assert np.corrcoef(logs[1:].ravel(), logs[:-1].ravel())[0, 1] == pytest.approx(0.7, abs=0.02)
    assert np.corrcoef(futures.last_deviation, logs[0])[0, 1] == pytest.approx(0.7, abs=0.07)


def test_risk_never_falls_as_catch_rises(simulated):
    results = stockfit.fit(simulated(), model="schaefer")
    found = stockfit.project(results, catch=np.linspace(0, 200, 21))
    risk = found.risk.pivot(index="level", columns="year", values="p_below_soft_limit")
    assert (risk.diff().dropna() >= 0).all(axis=None)
    assert risk.iloc[0, -1] < 0.05 < 0.9 < risk.iloc[-1, -1]
    curve = found.sustainable_yield.set_index("catch")["p_sustainable"]
    assert curve.is_monotonic_decreasing
    assert curve[found.sustainable_catch] == pytest.approx(0.9, abs=0.002)
    long_run = stockfit.project(
        results, catch=[found.sustainable_catch], years=100, settings={"projection.seed": 9}
    )
    assert 0.05 < long_run.risk["p_below_soft_limit"].iloc[-1] < 0.125

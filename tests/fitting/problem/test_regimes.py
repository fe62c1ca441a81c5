"""Regimes against plain loops, and a known shift."""

import numpy as np
import pandas as pd
import pytest

import stockfit
from stockfit.fitting.comparison.forecast import forecast
from stockfit.fitting.comparison.peels import peel
from stockfit.fitting.posterior.fitter import fit_problem
from stockfit.fitting.posterior.replay import gives_its_biomass
from stockfit.fitting.problem.prior_stocks import draw_all_stocks
from stockfit.study.definition import define_study
from stockfit.study.sources import keys_and_stock

YEARS = np.arange(2000, 2012)
TABLE = pd.DataFrame({"year": YEARS, "catch": 30.0, "index": np.linspace(7, 5, 12)})
KNOWN = {"K": 1000, "initial_depletion": 0.7, "q": 0.01, "observation_sd": 0.2, "productivity": 1.5}
MODELS = {
    "schaefer": ({"time": "discrete"}, {"r": 0.2, "process_sd": 1e-6}),
    "beverton-holt": ({}, {"M": 0.3, "steepness": 1.0, "recruitment_sd": 0}),
}


def plain_loop(kind, is_first_the_reference):
    multiples = np.where((YEARS < 2005) == is_first_the_reference, 1.0, 1.5)
    biomass, survival = [700.0 * (1 if kind == "schaefer" else multiples[0])], np.exp(-0.3)
    for multiple in multiples:
        b = biomass[-1]
        gain = (
            0.2 * multiple * b * (1 - b / 1000)
            if kind == "schaefer"
            else (1 - survival) * (1000 * multiple - b)
        )
        biomass.append(b + gain - 30)
    return np.array(biomass)


def settings(kind, **keys):
    return {
        "model": {"kind": kind, "regimes": [2005], **MODELS[kind][0], **keys},
        "priors": KNOWN | MODELS[kind][1],
    }


@pytest.mark.parametrize("reference", [None, 2003])
@pytest.mark.parametrize("kind", MODELS)
def test_the_fit_its_prior_and_its_forecast_follow_a_plain_loop(kind, reference):
    keys = settings(kind, **({"reference_regime": reference} if reference else {}))
    keys |= {"sampler": {"draws": 50, "tune": 100, "max_attempts": 1}}
    study, expected = define_study(*keys_and_stock(TABLE, keys)), plain_loop(kind, bool(reference))
    fit = fit_problem(study.problem, study.sampler)
    stocks = draw_all_stocks(study.problem, 5, np.random.default_rng(0))
    for biomass in (fit.draws("biomass"), stocks["biomass"]):
        np.testing.assert_allclose(np.median(biomass, axis=0), expected, 1e-4)
    assert gives_its_biomass(fit)
    early = fit_problem(peel(study.problem, 2003, 2004), study.sampler)
    np.testing.assert_allclose(
        forecast(early, study.problem, 2020, False)["median"], expected[4:-1] / 100, 1e-4
    )


def test_reference_points_and_projections_are_those_of_the_stated_regime():
    results = stockfit.fit(TABLE, settings=settings("beverton-holt", reference_regime=2000))
    found = stockfit.project(results, catch=[0], years=60).projections.query("quantity == 'biomass'")[
        "median"
    ]
    assert found.iloc[0] > 1200 and found.iloc[-1] == pytest.approx(1000, rel=1e-4)
    assert results.summary["regime"] == "before 2005"


def test_a_known_fall_in_growth_is_recovered(tmp_path):
    rng, biomass, rows = np.random.default_rng(0), 1000.0, []
    for t in range(50):
        r = 0.6 if t < 28 else 0.25
        catch = biomass * r * 0.55 * (1 - 0.8 * np.cos(t / 2.2))
        rows.append((1970 + t, catch, biomass * rng.lognormal(0, 0.08)))
        biomass = (biomass + r * biomass * (1 - biomass / 1000) - catch) * rng.lognormal(0, 0.03)
    keys = {"model": {"kind": "schaefer", "time": "discrete", "regimes": [1998]}}
    table = pd.DataFrame(rows, columns=["year", "catch", "index"])
    results = stockfit.load(stockfit.fit(table, settings=keys).save(tmp_path))
    assert results.converged
    for name, truth in {"productivity_before_1998": 2.4, "r": 0.25, "MSY": 62.5}.items():
        low, high = results.quantities.loc[name, ["q2.5", "q97.5"]]
        assert low < truth < high < 2 * low, name


def test_a_known_fall_in_recruits_is_recovered():
    rng = np.random.default_rng(0)
    spawners = rng.uniform(20, 200, 40)
    recruits = (
        np.where(np.arange(40) < 20, 3.0, 1.0) * spawners / (1 + spawners / 50) * rng.lognormal(0, 0.3, 40)
    )
    table = pd.DataFrame({"year": 1980 + np.arange(40), "spawners": spawners, "recruits": recruits})
    results = stockfit.fit(table, settings={"model.regimes": [2000]})
    low, high = results.quantities.loc["productivity_before_2000", ["q2.5", "q97.5"]]
    assert low < 3 < high < 2 * low
    expected = results.timeseries.query("quantity == 'expected_recruits'")["median"].to_numpy()
    assert np.log(recruits / expected).std() < 0.35


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"model.regimes": [2000]}, "model.regimes: .*give a year from 2001 to 2011"),
        ({"model.regimes": [2012]}, "model.regimes: .*Remove 2012"),
        ({"model.regimes": [2007, 2003, 2003]}, r"model.regimes: .*as in \[2003, 2007\]"),
        ({"model.reference_regime": 1990}, "model.reference_regime: .*from 2000 to 2011"),
        ({"priors.process_sd": 0}, "model.regimes: .*Remove priors.process_sd"),
    ],
)
def test_a_mistake_is_named(keys, message):
    with pytest.raises(stockfit.InputError, match=message):
        stockfit.fit(TABLE, settings=settings("schaefer") | keys)

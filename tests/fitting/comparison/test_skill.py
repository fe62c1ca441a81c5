"""Peels, forecasts and scores against exact answers."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stockfit
from stockfit.fitting.comparison.forecast import forecast
from stockfit.fitting.comparison.peels import peel
from stockfit.fitting.comparison.scores import LFO, LOO, score
from stockfit.fitting.posterior.fitter import fit_problem
from stockfit.study.definition import define_study
from stockfit.study.sources import keys_and_stock


def study_of(table, **keys):
    return define_study(*keys_and_stock(table, keys))


@pytest.mark.parametrize("learn", [True, False])
def test_forecasts_of_a_random_walk_are_the_kalman_filters(learn):
    rng = np.random.default_rng(6)
    logs = np.cumsum(rng.normal(0, 0.1, 16)) + rng.normal(0, 0.15, 16)
    table = pd.DataFrame({"year": 2000 + np.arange(16), "catch": 1e-6, "biomass": 1000 * np.exp(logs)})
    priors = {"K": 1000, "r": 1e-6, "initial_depletion": 1, "process_sd": 0.1, "observation_sd": 0.15}
    study = study_of(table, model={"kind": "schaefer"}, priors=priors | {"ceiling": []})
    found = forecast(
        fit_problem(peel(study.problem, 2009, 2010), study.sampler), study.problem, np.inf, learn
    )

    mean, variance, expected = 0.0, 0.0, []
    for t, value in enumerate(logs):
        variance += 0.1**2
        ahead = stats.norm(mean, np.sqrt(variance + 0.15**2))
        z, density = (value - mean) / ahead.std(), ahead.logpdf(value) - value - np.log(1000)
        crps = ahead.std() * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
        expected.append([t, density, 1000 * np.exp(mean), ahead.cdf(value), crps])
        if learn or t < 10:
            gain = variance / ahead.var()
            mean, variance = mean + gain * (value - mean), variance * (1 - gain)
    np.testing.assert_allclose(found, expected[10:], rtol=0.015, atol=0.025)


def test_a_peel_sees_nothing_of_its_future(simulated):
    table = simulated().assign(covariate_heat=np.sin(np.arange(20)))
    table["index_late"] = table["index"].where(table["year"] > 2016)
    later = table.copy()
    later.loc[15:, ["catch", "index", "covariate_heat"]] *= 7
    priors = {
        "r": 0.4,
        "q_late": 0.5,
        "depletion": [{"range": [0.2, 0.4]}, {"year": 2003, "range": [0.5, 1]}],
    }
    peels = []
    for each in (table, later):
        study = study_of(each, priors=priors, model={"covariates": ["heat"]})
        saved = study_of(each, **{key: study.spelled_out()[key] for key in ("model", "priors")})
        peels += [peel(one.problem, 2014, 2015) for one in (study, saved)]
    assert all(peels[0].is_same_as(other) for other in peels)
    assert peels[0].years[-1] == peels[0].observations["time"].max() == 2014
    assert peels[0].specs["r"] == 0.4 and list(peels[0].observed["depletion_prior"].rows["time"]) == [2003]


def test_scores_of_a_curve_have_their_closed_forms():
    """With only its scale free, a curve is a normal mean with a normal prior."""
    logs = np.random.default_rng(7).normal(3, 0.5, 24)
    table = pd.DataFrame({"year": 2000 + np.arange(24), "spawners": 10.0, "recruits": np.exp(logs)})
    priors = {
        "max_recruits": {"dist": "lognormal", "median": 10, "sigma": 2},
        "break_spawners": 1,
        "recruitment_sd": 0.5,
    }

    def exact(value, others):
        precision = 1 / 4 + len(others) / 0.25
        mean = ((np.log(10) - 0.125) / 4 + others.sum() / 0.25) / precision
        return stats.norm.logpdf(value, mean, np.sqrt(0.25 + 1 / precision)) - value

    for rho, method in ((0, LOO), (1e-9, LFO)):
        fit = stockfit.fit(
            table, model="sr-hockey-stick", settings={"priors": {**priors, "autocorrelation": rho}}
        )._assessment.fit
        found = score({"one": fit}, 2, lambda *_: None)
        rest = [np.delete(logs, i) if method == LOO else logs[:i] for i in range(24)]
        assert found.method == method
        expected = [exact(*each) for each in zip(logs, rest, strict=True)][0 if method == LOO else 12 :]
        np.testing.assert_allclose(found.yearly["one"], expected, atol=0.06)

import numpy as np
import pytest

import stockfit
from stockfit.fitting.priors.distributions import read_prior
from stockfit.models.parameters import Parameter
from stockfit.study.definition import define_study
from stockfit.study.sources import keys_and_stock


@pytest.mark.parametrize("parameter", [Parameter("r", ""), Parameter("steepness", "", lower=0.2, upper=1)])
def test_a_range_is_the_central_95_percent(parameter):
    np.testing.assert_allclose(
        read_prior({"range": [0.3, 0.9]}, parameter).quantile([0.025, 0.975]), [0.3, 0.9], 1e-5
    )


def test_the_prior_shown_is_the_prior_set(simulated):
    spec = {"dist": "lognormal", "median": 0.5, "sigma": 0.3}
    results = stockfit.fit(simulated(), settings={"priors.initial_depletion": spec})
    logs = np.log(results.inference_data.prior["initial_depletion"].to_numpy())
    assert (logs.mean(), logs.std()) == pytest.approx((np.log(0.5), 0.3), abs=0.04)
    assert results._assessment.study.spelled_out()["priors"]["initial_depletion"] == spec


def test_priors_attach_to_series_by_name(simulated):
    table = simulated().rename(columns={"index": "survey"}).assign(cpue=lambda t: 300 * t["survey"])
    for columns in (["survey", "cpue"], ["cpue", "survey"]):
        keys = {"priors.observation_sd_survey": 0.05}
        priors = define_study(*keys_and_stock(table[["year", "catch", *columns]], keys)).problem.priors
        assert priors["observation_sd_survey"].describe() == "fixed at 0.05"
        assert not priors["observation_sd_cpue"].is_fixed


def test_an_observation_without_any_error_is_refused(simulated):
    table = simulated().assign(index_cv=lambda t: np.where(t["year"] == 2001, 0, 0.2))
    with pytest.raises(stockfit.InputError, match="2001 has no error"):
        stockfit.fit(table, settings={"priors.observation_sd": 0})


def test_data_that_the_fit_cannot_use_are_announced(simulated):
    table = simulated().assign(effort=5.0, ssb=300.0)
    table.loc[20, ["year", "index"]], table.loc[21, ["year", "index"]] = (2020, 5.0), (2022, 5.0)
    problem = define_study(*keys_and_stock(table, None)).problem
    said = " ".join(notice.message for notice in problem.notices)
    assert all(word in said for word in ("effort", "2022"))
    assert problem.observations["time"].max() == 2020


@pytest.mark.parametrize("family", ["lognormal", "normal"])
def test_a_prior_may_be_given_by_its_mean_and_cv(family):
    prior = read_prior({"dist": family, "mean": 0.8, "cv": 0.19}, Parameter("q", "catchability"))
    values = prior.quantile((np.arange(100_000) + 0.5) / 100_000)
    assert (values.mean(), values.std() / 0.8) == pytest.approx((0.8, 0.19), 1e-3)

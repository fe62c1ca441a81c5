"""A survey in the year after the last catch, with an interim catch standing in."""

import numpy as np
import pandas as pd
import pytest
import two_fleets
from fits import problem_of

import stockfit
from stockfit.fitting.advice.futures import futures_from
from stockfit.fitting.posterior.fitter import fit_of
from stockfit.fitting.problem.prior_stocks import draw_stocks
from stockfit.fitting.sampling.attempts import Sample
from stockfit.fitting.sampling.engines import Drawn
from stockfit.fitting.settings.sections import SamplerSettings

AGES = {"kind": "age-structured", "max_age": 6, "maturity_age": 2, "growth_rate": 0.4}
MODELS = {
    "flexible": ({"kind": "flexible"}, {}),
    "steady": ({"kind": "schaefer"}, {"process_sd": 0}),
    "recruits": ({"kind": "beverton-holt", "recruitment_lag": 2}, {"autocorrelation": 0.5}),
    "ages": (AGES, {"autocorrelation": 0.5, "catch_multiplier": 1.2}),
    "age 0": (AGES | {"first_age": 0, "series": {"survey": {"selectivity": "flat"}}}, {}),
}


def table(last_survey=4.0, last_catch=None):
    catches = [30, 50, 80, 90, 70, 60, 40, 55] + ([last_catch] if last_catch else [])
    rows = [("catch", "catch", 2000 + t, x, None) for t, x in enumerate(catches)]
    surveys = [9, 8.5, 7, 6, 5.2, 5, 4.6, 4.8, last_survey]
    rows += [("survey", "index", 2000.6 + t, x, 0.15) for t, x in enumerate(surveys)]
    return pd.DataFrame(rows, columns=["series", "kind", "time", "value", "cv"])


def keys_of(name):
    return dict(zip(("model", "priors"), MODELS[name], strict=True))


@pytest.mark.parametrize("name", MODELS)
def test_it_is_predicted_as_if_the_interim_catch_had_been_recorded(name):
    problem = problem_of(table(), keys_of(name) | {"projection.interim_catch": 45})
    whole = problem_of(table(last_catch=45), keys_of(name))
    assert (problem.years[-1], len(problem.observations), whole.interim_catch) == (2007, 9, None)
    stocks = draw_stocks(whole, 20, np.random.default_rng(1))
    values = {key: stocks[key] for key in problem.priors}
    if problem.is_stochastic:
        innovations = whole.noise.innovations(stocks, stocks["deviation"])
        values |= {"deviation": stocks["deviation"][:, :-1], "next_innovation": innovations[:, -1:]}
    values = problem.completed(values)
    values |= problem.predicted(values)
    np.testing.assert_allclose(problem.indices.log_density(values), whole.indices.log_density(stocks), 1e-7)

    drawn = Drawn(values, {"diverging": np.zeros((1, 20), bool)})
    fit = fit_of(problem, SamplerSettings.model_validate({}), Sample(drawn, {}))
    known = futures_from(fit, np.arange(20), (1,)).factors(2)[0]
    np.testing.assert_allclose(known, whole.factors(stocks if problem.is_stochastic else values)[..., -1])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["flexible", "recruits", "ages"])
def test_both_engines_have_that_year(name, engines_agree):
    engines_agree(table(), keys_of(name))


def test_a_poor_survey_lowers_the_advice_for_that_same_year(tmp_path):
    poor, usual = (stockfit.fit(table(x), settings={"sampler.draws": 300}) for x in (1.5, 4.8))
    assert poor.summary["status_year"] == 2007 and poor.summary["advice"]["next_year"] == 2008
    assert poor.next_catch < 0.8 * usual.next_catch
    stockfit.project(poor.save(tmp_path), years=2, settings={"projection.interim_catch": 20})
    assert stockfit.load(tmp_path)._assessment.study.problem.interim_catch == 155 / 3  # as it was fitted


@pytest.mark.parametrize(
    ("keys", "catch"),
    [
        ({}, 155 / 3),
        ({"model.interim_catch": "status-quo", "projection.interim_catch": 70}, 155 / 3),
        ({"projection.interim_catch": [70, 10]}, 70),
        ({"projection.interim_catch": 70, "model.interim_catch": 30}, 30),
        ({"model.interim_catch": "none"}, None),
    ],
)
def test_which_catch_stands_in(keys, catch):
    problem = problem_of(table(), keys)
    assert problem.interim_catch == catch and len(problem.observations) == 8 + (catch is not None)


def test_a_fallen_catch_stands_in_for_itself():
    """A mean of earlier, larger catches would force the stock to be large enough to supply it."""
    rows = table()
    rows.loc[7, "value"] = 2
    assert problem_of(rows, {}).interim_catch == 2


def test_a_later_survey_and_its_ages_are_named_and_left_out():
    catch, survey, ages = two_fleets.two_fleets(1).tables
    later = pd.DataFrame({"year": [2025.5, 2026.5], "survey": 2000, "cv": 0.2})
    problem = problem_of([catch, pd.concat([survey, later]), ages], {"model": two_fleets.KEYS})
    assert problem.observations["time"].max() == 2025.5 and "of 2026 are not fitted" in str(problem.notices)

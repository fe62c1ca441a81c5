"""The ceiling and the prior on MSY: when a study gets them, and that they are what they claim."""

import numpy as np
import pandas as pd
import pytest
import two_fleets
from fits import fit_quietly, problem_of
from scipy import stats

from stockfit.fitting.comparison.peels import peel
from stockfit.fitting.problem.prior_stocks import draw_stocks
from stockfit.fitting.sensitivity.variants import data_variants
from stockfit.fitting.settings.sections import SensitivitySettings
from stockfit.models.reference_points import maximum_yield

CEILING = {"level": 1.0, "sigma": 0.2}
AGES = {"kind": "age-structured", "max_age": 8, "maturity_age": 3, "growth_rate": 0.3}
MODELS = {
    "flexible": {},
    "beverton-holt": {"kind": "beverton-holt"},
    "ages": AGES,
    "fleets": AGES | {"catch_equation": "baranov"},
}


def steady(years=30):
    return pd.DataFrame({"year": 1990 + np.arange(years), "catch": 100.0, "index": np.linspace(2, 1, years)})


@pytest.mark.parametrize("model", MODELS)
def test_a_relative_index_gets_both_anchors(model):
    problem = problem_of(steady(), {"model": MODELS[model]})
    assert problem.specs["MSY"] == {"dist": "lognormal", "median": 75, "sigma": 0.45}
    assert problem.specs["ceiling"] == CEILING and problem.specs["K"]["dist"] == "loguniform"


@pytest.mark.parametrize(
    ("table", "priors"),
    [
        (steady().assign(biomass=np.linspace(900, 500, 30)), {}),
        (steady(), {"q": {"range": [0.001, 0.003]}}),
        (steady(), {"K": {"range": [500, 5000]}}),
        (steady(), {"MSY": []}),
    ],
)
def test_the_prior_on_msy_gives_way_to_a_known_scale_and_the_ceiling_does_not(table, priors):
    problem = problem_of(table, {"priors": priors})
    for each in (problem, peel(problem, 2015, 2016)):
        assert each.specs["MSY"] == [] and each.priors["K"].family == "lognormal"
        assert each.specs["ceiling"] == CEILING


def test_ages_need_neither_anchor():
    specs = problem_of(two_fleets.two_fleets(1).tables, {"model": two_fleets.KEYS}).specs
    assert specs["MSY"] == specs["ceiling"] == []


def test_the_prior_on_msy_gives_way_smoothly_to_a_short_history():
    sds = [problem_of(steady(years), {}).specs["MSY"]["sigma"] for years in (3, 6, 10, 19, 20, 40)]
    assert sds == pytest.approx([1.5, 1.5, 0.9, 0.474, 0.45, 0.45])
    young = steady().assign(catch=np.repeat([1.0, 100.0], [24, 6]))
    assert problem_of(young, {}).specs["MSY"]["sigma"] == 1.5


def test_the_prior_on_msy_follows_the_true_catches_of_the_reference_regime():
    table = steady(45).assign(catch=np.repeat([400.0, 100.0], [20, 25]))
    problem = problem_of(table, {"model.regimes": [2010]})
    (misreported,) = data_variants(problem, SensitivitySettings(catch_factors=[2], creep=[])).values()
    assert [each.specs["MSY"]["median"] for each in (problem, misreported)] == [75, 150]


@pytest.mark.parametrize(
    ("keys", "ceiling"),
    [
        ({"priors.initial_depletion": 1.5}, CEILING | {"level": 1.5}),
        ({"model.soft_bounds": {"depletion": [0, 2]}}, []),
        ({"preset": "jabba"}, []),
        ({"model": {"kind": "beverton-holt", "regimes": [2005]}}, []),
    ],
)
def test_the_ceiling_does_not_fight_what_the_study_states(keys, ceiling):
    assert problem_of(steady(), keys).specs["ceiling"] == ceiling


@pytest.mark.parametrize("model", MODELS)
def test_with_no_data_and_no_fishing_the_posterior_of_msy_is_its_prior(model):
    """And K takes up the doubt about productivity. Stocks drawn by rejection must agree."""
    table = pd.DataFrame({"year": [2019, 2020], "catch": 1e-6})
    priors = {"MSY": {"dist": "lognormal", "median": 1, "sigma": 0.4}, "initial_depletion": 1}
    priors |= {"K": {"dist": "loguniform", "lower": 1e-3, "upper": 1e9}, "process_sd": 0, "recruitment_sd": 0}
    fit = fit_quietly(table, {"model": {"kind": "flexible"} | MODELS[model], "priors": priors}, None)
    stocks = draw_stocks(fit.problem, 4000, np.random.default_rng(1))
    for msy in (fit.draws("MSY")[::5], stocks["MSY"]):
        assert stats.kstest(np.log(msy) / 0.4, "norm").pvalue > 0.001
    assert stats.ks_2samp(fit.draws("K")[::5], stocks["K"]).pvalue > 0.001


def test_the_recorded_search_for_msy_finds_the_peak():
    problem = problem_of(steady(), {"model": MODELS["fleets"]})
    stocks = draw_stocks(problem, 60, np.random.default_rng(1))
    found = [problem.model.structure.peak_yield(row) for row in problem.model.rows(stocks)]
    np.testing.assert_allclose(found, maximum_yield(problem.model, problem.model.rows(stocks)).surplus, 1e-5)

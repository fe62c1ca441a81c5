"""The settings that JABBA's and SPiCT's users bring, each against a closed form or a plain loop."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stockfit
from stockfit.fitting.comparison.peels import peel
from stockfit.fitting.observations.catch_gaps import step_sd
from stockfit.fitting.posterior.flat_priors import flat_priors
from stockfit.fitting.problem.idle_keys import idle_keys
from stockfit.fitting.problem.prior_stocks import draw_stocks
from stockfit.fitting.sensitivity.variants import without
from stockfit.models.reference_points import maximum_yield
from stockfit.study.definition import define_study
from stockfit.study.sources import keys_and_stock

TABLE = pd.DataFrame({"year": range(2000, 2010), "catch": [20, 30, 50, 40, 0, 20, 35, 25, 30, 15]}).assign(
    index_a=np.linspace(9, 4, 10), index_b=np.linspace(8, 5, 10), index_c=[np.nan] * 7 + [3, 2, 2.5]
)
TRAITS = {"M": 0.2, "steepness": 0.7, "growth_rate": 0.25, "maturity_age": 4}


def problem_of(table=TABLE, **keys):
    return define_study(*keys_and_stock(table, keys)).problem


def lognormal(median, sigma, **more):
    return {"dist": "lognormal", "median": median, "sigma": sigma, **more}


def test_a_group_has_one_parameter_which_outlives_its_members():
    groups = {"q_groups": {"lines": ["a", "c"]}, "error_groups": {"late": ["c"], "old": ["a", "b"]}}
    problem = problem_of(model=groups, priors={"q_lines": 0.01, "observation_sd_late": 0.3})
    rows = problem.observations.groupby("series").first()
    assert rows["q"].tolist() == ["q_lines", "q_b", "q_lines"]
    assert rows["extra_sd"].tolist() == ["observation_sd_old", "observation_sd_old", "observation_sd_late"]
    assert peel(problem, 2005, 2006).priors["q_lines"].numbers == (0.01,)
    assert without(problem, ["a", "b"]).priors["q"].numbers == (0.01,)
    assert without(problem, ["a", "c"]).priors["q"] == problem.priors["q_b"]


def test_a_factor_multiplies_the_whole_sd():
    factors = {"a": {"2001-2002": 3}, "catch": {"2003": 4}}
    problem = problem_of(
        TABLE.assign(index_a_cv=0.3), model={"sd_factors": factors}, priors={"catch_sd": 0.05}
    )
    values = {name: np.array([0.4]) for name in problem.priors} | {
        "biomass": np.ones((1, 11)),
        "catch_sd": np.array([0.05]),
    }
    sd = problem.observed["abundance"].expected(values)[1][0, :4]
    np.testing.assert_allclose(sd, np.array([1, 3, 3, 1]) * np.sqrt(np.log(1.09) + 0.16))
    np.testing.assert_allclose(problem.catches._sd(values)[0, 2:4], [0.05, 0.2])


def test_spicts_stdevfac_reaches_the_fit_and_its_saved_study():
    table = pd.DataFrame({"timeC": [2000, 2000.5, 2001, 2001.5], "obsC": [30, 40, 30, 40], "dtc": 0.5})
    table = table.assign(
        stdevfacC=[2, 1, 1, 1], timeI=[2000, 2000.5, 2001, 2001.5], obsI=3.0, stdevfacI=[2, 1, 1, 5]
    )
    study = define_study(*keys_and_stock(table, {}))
    assert study.problem.observations["sd_factor"].tolist() == [2, 1, 1, 5]
    assert study.problem.catches.factors == pytest.approx([np.hypot(60, 40) / 50, 1])
    assert "priors.catch_sd" in idle_keys(study.problem)["model.sd_factors.catch"]
    saved = problem_of(study.problem.stock.table, model=study.spelled_out()["model"])
    assert saved.observations["sd_factor"].tolist() == [2, 1, 1, 5]
    with pytest.raises(stockfit.InputError, match=r"row 3.*above 0"):
        problem_of(table.assign(stdevfacI=[2, 0, 1, 5]))


def test_missing_catches_are_a_random_walk_tied_to_the_known_ones():
    missing = [0, 1, 5, 6, 7]
    problem = problem_of(
        TABLE.assign(catch=TABLE["catch"].replace(0, 9).drop(missing)), data={"catch_gaps": "estimate"}
    )
    removals = problem.derived({"K": np.ones(10), "catch_error": np.eye(10)})["removals"][1]
    responses, step = np.log(removals / problem.catch), step_sd(problem.catch, np.isin(range(10), missing))
    differences = np.diff(np.eye(10), axis=0) / step
    expected = np.zeros((10, 10))
    expected[np.ix_(missing, missing)] = np.linalg.inv(
        (differences.T @ differences)[np.ix_(missing, missing)]
    )
    np.testing.assert_allclose(responses.T @ responses, expected, atol=1e-7)


def test_a_missing_catch_is_found_from_the_dent_that_it_leaves():
    catch, biomass = np.array([40.0, 90, 30, 100, 260, 50, 110, 40, 80, 30]), [1000.0]
    for taken in catch[:-1]:
        biomass.append(biomass[-1] * (1 + 0.3 * (1 - biomass[-1] / 1000)) - taken)
    table = pd.DataFrame(
        {"year": range(2000, 2010), "catch": np.where(catch == 260, np.nan, catch), "biomass": biomass}
    )
    priors = {"r": 0.3, "initial_depletion": 1, "process_sd": 0.01, "observation_sd": 0.01}
    keys = {"data.catch_gaps": "estimate", "model.time": "discrete", "priors": priors}
    results = stockfit.fit(table, settings=keys)
    rows = results.timeseries.query("quantity == 'removals'").set_index("year")
    assert results.converged and 220 < rows.loc[2004, "q5"] < 260 < rows.loc[2004, "q95"] < 300
    assert rows.loc[2003, "q5"] == pytest.approx(100) and "estimated" in str(results.warnings)


def test_priors_against_msy_multiply_the_others():
    """With next to no catch or noise, each prior is linear in the logarithms of the parameters."""
    priors = {"K": lognormal(1000, 0.5), "r": lognormal(0.01, 0.4), "initial_depletion": lognormal(0.5, 0.3)}
    priors |= {"MSY": lognormal(5, 0.3), "B_Bmsy": lognormal(0.7, 0.2, year=2000), "process_sd": 0.001}
    priors |= {"F_Fmsy": lognormal(0.01, 0.3, year=2000)}
    model = {"time": "discrete", "soft_bounds": {"K": [1, 1e9]}}
    table = pd.DataFrame({"year": [2000, 2001], "catch": 0.02})
    draws = stockfit.fit(table, settings={"model": model, "priors": priors})._assessment.fit.values
    design = np.array([*np.eye(3), [1, 1, 0], [0, 0, 1], [1, 1, 1]])
    targets, sds = (
        np.log([1000, 0.01, 0.5, 5 * 4, 0.7 / 2, 2 * 0.02 / 0.01]),
        np.array([0.5, 0.4, 0.3, 0.3, 0.2, 0.3]),
    )
    covariance = np.linalg.inv((design.T / sds**2) @ design)
    found = np.log([draws[name] for name in ("K", "r", "initial_depletion")])
    np.testing.assert_allclose(found.mean(axis=1), covariance @ design.T @ (targets / sds**2), atol=0.035)
    np.testing.assert_allclose(found.std(axis=1), np.sqrt(np.diag(covariance)), rtol=0.08)
    stocks = draw_stocks(problem_of(table, model=model, priors=priors), 400, np.random.default_rng(1))
    assert stats.ks_2samp(stocks["K"], draws["K"][::5]).pvalue > 0.001


def test_a_peel_forgets_the_priors_of_its_future():
    priors = {
        "B_Bmsy": {"range": [0.5, 1]},
        "F_Fmsy": {"year": 2003, "range": [1, 2]},
        "MSY": {"range": [20, 50]},
    }
    kinds = peel(problem_of(priors=priors), 2006, 2007).observed
    assert [*kinds["msy_prior"].rows["series"], *kinds["yield_prior"].rows["series"]] == ["F_Fmsy", "MSY"]


def test_a_soft_bound_is_jabbas_normal_tail():
    bounds = {"depletion": [0.5, 1.3], "observation_sd": [0, 1], "process_sd": [0, 0.2]}
    problem = problem_of(model={"soft_bounds": bounds}, priors={"process_sd": 0.3})
    values = {name: np.array([0.3]) for name in problem.priors} | {"observation_sd_b": np.array([1.1])}
    values["biomass"] = 0.3 * np.array([[1.4, *[1.0] * 8, 0.4, 0.1]])
    expected = -500 * (np.log([1.4 / 1.3, 0.4 / 0.5, 1.1]) ** 2).sum()
    assert problem.observed["soft_bounds"].log_density(values).sum() == pytest.approx(expected)
    assert "model.soft_bounds.process_sd" in idle_keys(problem)


def peak_by_plain_loop(M, steepness, growth_rate, maturity_age):
    ages, rates = np.arange(1, 400), np.linspace(0, 0.6, 6001)[:, None]
    weights = (1 - np.exp(-growth_rate * ages)) ** 3 * (ages >= maturity_age)
    per_recruit = (np.exp(-M * ages) * (1 - rates) ** (ages - maturity_age).clip(0)) @ weights
    ratio = per_recruit / per_recruit[0]
    depletion = (4 * steepness * ratio - 1 + steepness) / (5 * steepness - 1)
    best = (rates[:, 0] * depletion).argmax()
    return rates[best, 0], depletion[best]


@pytest.mark.parametrize("kind", ["flexible", "pella-tomlinson", "schaefer", "fox"])
def test_life_history_gives_the_curve_the_peak_of_the_age_structured_stock(kind):
    problem = problem_of(model={"kind": kind, "life_history": TRAITS})
    found = maximum_yield(
        problem.model, problem.model.rows({x: prior.quantile(0.5) for x, prior in problem.priors.items()})
    )
    rate, depletion = peak_by_plain_loop(**TRAITS)
    assert found.rate == pytest.approx(rate, rel=0.01)
    assert "shape" not in problem.priors or found.depletion == pytest.approx(depletion, rel=0.01)


def test_doubt_about_life_history_reaches_the_priors():
    unsure = {"M": lognormal(0.2, 0.3), "steepness": {"dist": "uniform", "lower": 0.5, "upper": 0.9}}
    problem, grid = problem_of(model={"life_history": TRAITS | unsure}), (np.arange(7) + 0.5) / 7
    normals = stats.zscore(stats.norm.ppf(grid))
    logs = np.log(
        [
            2 * peak_by_plain_loop(0.2 * np.exp(0.3 * z), 0.5 + 0.4 * u, 0.25, 4)[0]
            for z in normals
            for u in grid
        ]
    )
    assert problem.priors["r"].numbers == pytest.approx((np.exp(logs.mean()), logs.std()), rel=0.04)
    stated = problem_of(model={"kind": "pella-tomlinson", "life_history": TRAITS}, priors={"shape": 3})
    assert stated.specs["r"] / 3 == pytest.approx(peak_by_plain_loop(**TRAITS)[0], rel=0.01)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"model.q_groups": {"x": ["a", "d"]}}, 'q_groups.x: no index named "d"'),
        ({"model.q_groups": {"b": ["a", "c"]}}, "Rename the group"),
        ({"model.error_groups": {"x": ["a"], "y": ["a", "b"]}}, "named twice"),
        ({"model.q_groups": {"x": ["a"]}, "model.catchability": "shared"}, "not both"),
        ({"model.sd_factors": {"d": {"2001": 2}}}, 'no series "d"'),
        ({"model.sd_factors": {"a": {"2001": 2, "2000-2003": 3}}}, "each year once"),
        ({"model.soft_bounds": {"depletion": [1, 0.5]}}, "low, high"),
        ({"model.soft_bounds": {"depeltion": [0, 1]}}, "depletion"),
        ({"priors.F_Fmsy": {"year": 2004, "range": [1, 2]}}, "no catch in 2004"),
        ({"priors.F_Fmsy": {"year": 2010, "range": [1, 2]}}, "from 2000 to 2009"),
        ({"priors.MSY": {"year": 2004, "range": [1, 2]}}, "Remove the year"),
        ({"priors.MSY": 30}, "write it as"),
        ({"priors.B_Bmsy": {"range": [1, 2]}, "model.kind": "beverton-holt"}, "priors.flexible.B_Bmsy"),
        ({"priors.ceiling": 1.5}, "priors.ceiling: write it as"),
        ({"priors.ceiling": {"level": 1.5}}, "priors.ceiling: the key sigma"),
        ({"model.life_history": {"M": 0.2}}, "add growth_rate and maturity_age"),
        ({"model.life_history": TRAITS | {"Linf": 80}}, "life_history.Linf: there is no such key"),
        ({"model.life_history": TRAITS | {"steepness": 0.1}}, "life_history.steepness: 0.1 is impossible"),
        ({"model.life_history": TRAITS | {"maturity_age": 400}}, "below 150"),
    ],
)
def test_a_mistake_is_refused_by_its_key(keys, message):
    with pytest.raises(stockfit.InputError, match=message):
        problem_of(**keys)


Q_PRIORS = {
    "uniform": {"dist": "uniform", "lower": 1e-30, "upper": 1000},
    "half-normal": {"dist": "half-normal", "sigma": 1e6},
    "normal": {"dist": "normal", "mean": 50, "sigma": 100},
    "gamma": {"dist": "gamma", "alpha": 1, "beta": 0.001},
    "vague-gamma": {"dist": "gamma", "alpha": 0.001, "beta": 0.001},
    "vague-inverse-gamma": {"dist": "inverse-gamma", "alpha": 0.001, "beta": 1e-6},
    "beta": {"dist": "beta", "alpha": 1, "beta": 1},
    "loguniform": {"dist": "loguniform", "lower": 1e-30, "upper": 1},
    "lognormal": lognormal(1e6, 10),
    "tight": {"dist": "uniform", "lower": 0.012, "upper": 0.013},
}


@pytest.mark.parametrize(
    "name",
    [pytest.param(x, marks=() if x in ("uniform", "vague-gamma") else pytest.mark.slow) for x in Q_PRIORS],
)
def test_any_proper_prior_on_q_samples_well(simulated, name):
    results = stockfit.fit(simulated(), model="schaefer", settings={"priors.q": Q_PRIORS[name]})
    assert results.converged and results.summary["sampler"]["attempts"] <= 2
    assert results.quantities.loc["q", "median"] == pytest.approx(0.01, rel=0.6)
    assert "prior-conflict" not in str(results.warnings)


@pytest.mark.parametrize(
    ("prior", "slope"),
    [
        *((Q_PRIORS[name], 1) for name in ("uniform", "half-normal", "normal", "gamma", "beta")),
        *((Q_PRIORS[name], 0) for name in ("vague-gamma", "vague-inverse-gamma", "loguniform")),
        (Q_PRIORS["tight"], None),
        (lognormal(0.5, 0.5), None),
        ({"dist": "gamma", "alpha": 20, "beta": 1}, None),  # straight, but the data lie far in its tail
    ],
)
def test_a_flat_prior_on_q_is_known_by_its_slope(prior, slope):
    found = flat_priors(problem_of(priors={"q": prior}), lambda _: np.linspace(0.012, 0.013))
    expected = {} if slope is None else dict.fromkeys(["q_a", "q_b", "q_c"], slope)
    assert found == pytest.approx(expected, abs=0.02)

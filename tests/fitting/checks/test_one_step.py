"""One-step-ahead residuals, and the checklist that uses them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stockfit
from stockfit.fitting.checks.checklist import checklist_of
from stockfit.fitting.checks.one_step import check_one_step, filtered_residuals
from stockfit.fitting.checks.verdicts import Check
from stockfit.fitting.problem.prior_stocks import draw_stocks
from stockfit.study.definition import define_study
from stockfit.study.sources import keys_and_stock

YEARS = 30
TABLE = pd.DataFrame({"year": 1990 + np.arange(YEARS), "catch": 30.0, "index": 1.0})


def problem_of(table, model, priors):
    return define_study(
        *keys_and_stock(table, {"model": {"kind": "schaefer"} | model, "priors": priors})
    ).problem


def test_they_are_the_kalman_filters_where_the_stock_is_a_random_walk():
    rng = np.random.default_rng(2)
    logs = np.cumsum(rng.normal(0, 0.2, YEARS)) + rng.normal(0, 0.15, YEARS)
    known = {
        "K": 1e12,
        "r": 1e-9,
        "initial_depletion": 1.0,
        "q": 1e-12,
        "process_sd": 0.2,
        "observation_sd": 0.15,
    }
    problem = problem_of(TABLE.assign(index=np.exp(logs)), {"time": "discrete"}, known)
    found = filtered_residuals(problem, {name: np.full(2, x) for name, x in known.items()}, 20_000, rng)
    covariance = 0.2**2 * (1 + np.minimum.outer(range(YEARS), range(YEARS))) + 0.15**2 * np.eye(YEARS)
    np.testing.assert_allclose(found, [np.linalg.solve(np.linalg.cholesky(covariance), logs)] * 2, atol=0.1)


@pytest.mark.parametrize(
    ("model", "priors"),
    [
        ({"errors": "student-t"}, {"catch_sd": 0.3, "drift_sd": 0.1}),
        ({"kind": "beverton-holt", "regimes": [2005]}, {"autocorrelation": 0.6}),
        ({"kind": "age-structured", "max_age": 8, "maturity_age": 3, "growth_rate": 0.3}, {}),
    ],
)
def test_they_are_independent_normals_under_the_true_parameters(model, priors):
    problem, rng = (
        problem_of(TABLE, model, priors | {"K": 2000, "observation_sd": 0.1}),
        np.random.default_rng(3),
    )
    stocks, found = draw_stocks(problem, 8, rng), []
    for i, seen in enumerate(problem.observed["abundance"].simulate(stocks, rng)):
        found.append(
            filtered_residuals(
                problem.with_seen({"abundance": seen}),
                {name: stocks[name][[i]] for name in (*problem.priors, *problem.model.carried)},
                1000,
                rng,
            )[0]
        )
    found = np.array(found)
    assert stats.kstest(found.ravel(), "norm").pvalue > 0.01 and 0.85 < found.std() < 1.15
    assert abs(np.corrcoef(found[:, 1:].ravel(), found[:, :-1].ravel())[0, 1]) < 0.17


def test_each_test_sees_its_own_fault_and_seldom_cries_wolf():
    rng = np.random.default_rng(4)

    def failures(make):
        tables = [pd.DataFrame({"series": "a", "one_step": make(rng.normal(size=41))}) for _ in range(150)]
        return np.mean([[x.verdict == "fail" for x in check_one_step(table)] for table in tables], axis=0)

    assert (failures(lambda z: z) < 0.1).all()
    for i, make in enumerate([lambda z: z + 0.7, lambda z: z[1:] + z[:-1], np.exp]):
        assert failures(make)[i] > 0.6


def test_the_test_of_autocorrelation_is_spicts():
    """The value is that of R's Box.test(x, lag = 4, fitdf = 1)."""
    table = pd.DataFrame({"series": "a", "one_step": [1.0, 2, 1, 0, -1, -2, -1, 0, 1, 1]})
    assert check_one_step(table)[1].value == pytest.approx(0.015, abs=1e-3)


def test_the_checklist_is_in_the_report_and_each_item_can_fail(finished):
    results = stockfit.load(finished)
    table, fit = results.tables["checklist"], results._assessment.fit
    assert table["item"].tolist() == [*range(1, 8)]
    assert all(x in (finished / "report.html").read_text("utf-8") for x in table["criterion"])
    passing = [Check(*row)._replace(verdict="pass", conventional="pass") for row in results.checks.to_numpy()]
    paths = results.tables["retrospective"].assign(q5=0.0, q95=np.inf)

    def failed(checks=passing, paths=paths):
        return checklist_of(fit, checks, paths).query("verdict == 'fail'")["item"].tolist()

    assert failed() == [] and failed(paths=paths.assign(q95=0.0)) == [4]
    for name, item in {"divergences": 1, "contraction": 2, "osa-bias": 3, "mohns-rho": 4, "ranks": 7}.items():
        assert failed([x._replace(conventional="fail") if x.check == name else x for x in passing]) == [item]
    fit.chains("Bmsy")[:] *= 0.1
    for low, high, items in ((0.2, 5, [5]), (0.09, 1.1, [5, 6])):  # as SPiCT's calc.om counts
        fit.chains("F_Fmsy")[:2], fit.chains("F_Fmsy")[2:] = low, high
        assert failed() == items

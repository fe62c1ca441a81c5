"""Whole fits against another engine, against forward simulation, and on awkward data."""

import json

import numpy as np
import pandas as pd
import pytest

import stockfit
from stockfit.fitting.problem.prior_stocks import draw_stocks
from stockfit.models.production.step import FADE_FROM, FADE_SD

QUICK = {"projection.long_run_years": 1}


def test_albacore_matches_the_posterior_from_jags(fixtures):
    results = stockfit.fit("albacore", settings=QUICK)
    assert results.converged
    for name, expected in json.loads((fixtures / "albacore_posterior.json").read_text())[
        "quantities"
    ].items():
        for point, tolerance in (("median", 0.03), ("q5", 0.06), ("q95", 0.06)):
            assert results.quantities.loc[name, point] == pytest.approx(expected[point], rel=tolerance), name
    assert not results.warnings


@pytest.mark.slow
def test_anchoveta_collapses_and_recovers():
    results = stockfit.fit("anchoveta", settings=QUICK)
    biomass = results.timeseries.query("quantity == 'biomass'").set_index("year")["median"]
    assert results.converged
    assert biomass[1973] < 0.35 * biomass[1969]
    assert biomass.loc[2000:2020].mean() > 2 * biomass.loc[1977:1984].mean()
    assert 4 < results.quantities.loc["MSY", "median"] < 10
    assert "prior-conflict" in [warning["code"] for warning in results.warnings]


@pytest.mark.parametrize(
    ("kind", "rho"),
    [
        *(("schaefer", 0.0), ("fox", 0.5), ("beverton-holt", 0.5)),
        *(
            pytest.param(*x, marks=pytest.mark.slow)
            for x in (("schaefer", 0.5), ("fox", 0.0), ("catastrophe", 0.0))
        ),
    ],
)
def test_posterior_is_the_prior_run_forward_and_weighted(kind, rho):
    """Importance sampling needs no Jacobian, and uses the step that projections use."""
    catch, observed = np.array([150.0, 260, 330, 300, 200, 240]), 250.0
    table = pd.DataFrame({"year": 2000 + np.arange(6), "catch": catch})
    table.loc[3, ["biomass", "biomass_cv"]] = observed, 0.5
    priors = {"K": {"range": [500, 2000]}, "process_sd": 0.3, "recruitment_sd": 0.6, "autocorrelation": rho}
    settings = {**QUICK, "model.resilience": "high", "priors": priors, "sampler.draws": 3000}
    results = stockfit.fit(table, model=kind, settings=settings)
    problem, rng, count = results._assessment.study.problem, np.random.default_rng(4), 200_000
    model = problem.model

    drawn = {name: prior.quantile(rng.random(count)) for name, prior in problem.priors.items()}
    rows, sd = model.rows(drawn), drawn[model.process_error.sd.name]
    noise = [sd * rng.normal(size=count)]
    for _ in range(len(problem.noise.years) - 1):
        noise.append(rho * noise[-1] + sd * np.sqrt(1 - rho**2) * rng.normal(size=count))
    factors = np.exp(np.array(noise) - (kind == "beverton-holt") * sd**2 / 2)
    first = factors[0]
    if kind == "beverton-holt":
        first, survival = np.ones(count), np.exp(-drawn["M"])
        for factor in factors[: model.earlier_cohorts]:
            first = survival * first + (1 - survival) * factor
    state, weight = (rows[:, 1] * first)[:, None].copy(), np.ones(count)
    for t, factor in enumerate(factors[model.earlier_cohorts :]):
        depletion = model.depletion(state)
        if t == 3:
            weight *= np.exp(-0.5 * np.log(depletion * rows[:, 0] / observed + 1e-300) ** 2 / np.log(1.25))
        harvest = model.step(state, rows, catch[t] / rows[:, 0], False, factor)
        weight *= np.isclose(harvest.taken * rows[:, 0], catch[t])
        if kind != "beverton-holt":
            weight *= np.exp(-0.5 * (np.log(np.maximum(depletion, 1)) / 0.2) ** 2)  # the ceiling
            weight *= np.exp(
                -0.5 * (np.maximum(np.log(harvest.rate / 2 + 1e-300) - FADE_FROM, 0) / FADE_SD) ** 2
            )

    for name, values in (("K", rows[:, 0]), ("depletion", depletion)):
        for point, share in (("q5", 0.05), ("median", 0.5), ("q95", 0.95)):
            found = results.quantities.loc[name]
            error = np.sqrt(share * (1 - share) * (1 / found["ess"] + (weight**2).sum() / weight.sum() ** 2))
            assert np.average(values < found[point], weights=weight) == pytest.approx(share, abs=4 * error)
    assert results.converged


@pytest.mark.parametrize("kind", ["schaefer", "beverton-holt"])
def test_units_do_not_change_the_status(simulated, kind):
    table = simulated()
    plain, scaled = (
        stockfit.fit(each, model=kind, settings=QUICK).quantities
        for each in (table, table.assign(catch=table["catch"] * 1e6, index=table["index"] * 1e-4))
    )
    for name, factor in (("depletion", 1), ("F_Fmsy", 1), ("MSY", 1e6)):
        error = plain.loc[name, "sd"] * np.sqrt(2 / plain.loc[name, "ess"]) * 1.25
        assert scaled.loc[name, "median"] / factor == pytest.approx(plain.loc[name, "median"], abs=4 * error)


@pytest.mark.parametrize("kind", ["schaefer", "beverton-holt", "age-structured"])
def test_every_draw_supplies_every_catch_when_the_prior_wants_too_small_a_stock(kind):
    settings = {**QUICK, "priors.K": {"range": [1e5, 3e5]}, "sampler": {"draws": 100, "max_attempts": 1}}
    fit = stockfit.fit("orh3b", model=kind, settings=settings)._assessment.fit
    drawn = {name: x for name, x in fit.values.items() if name != "biomass"}
    again = fit.problem.predicted(drawn)
    assert again["spare_catch"].min() >= 0
    np.testing.assert_allclose(again["biomass"], fit.draws("biomass"), rtol=1e-5)


def test_beverton_holt_takes_a_catch_above_the_standing_biomass():
    table = pd.DataFrame({"year": range(2000, 2012), "catch": 130.0, "biomass": 100.0, "biomass_cv": 0.1})
    results = stockfit.fit(table, model="beverton-holt", settings={**QUICK, "model.resilience": "high"})
    assert results.converged
    assert results.timeseries.query("quantity == 'biomass'")["q95"].max() < 130


AWKWARD = {
    "eight years": lambda table: table[4:12],
    "flat index": lambda table: table.assign(index=5.0),
    "near zero": lambda table: table.assign(
        index=table["index"] * np.geomspace(1, 0.005, 20), catch=table["catch"] * np.geomspace(1, 0.01, 20)
    ),
    "one estimate": lambda table: table[["year", "catch"]].join(
        pd.DataFrame({"biomass": 400, "biomass_cv": 0.3}, [12])
    ),
    "index after the big catches": lambda table: table.assign(
        index=table["index"].where(table["year"] > 2013)
    ),
    "catch alone": lambda table: table[["year", "catch"]],
}


@pytest.mark.slow
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_series_converge(simulated, name):
    results = stockfit.fit(AWKWARD[name](simulated()), settings=QUICK)
    assert results.converged, results.summary["sampler"]
    assert ("no-abundance-data" in [each["code"] for each in results.warnings]) == (name == "catch alone")


@pytest.mark.parametrize(
    "keys",
    [{}, {"priors.process_sd": 0}, {"model.time": "discrete"}, {"model.kind": "age-structured"}],
    ids=str,
)
def test_priors_that_no_stock_can_meet_are_refused(simulated, keys):
    priors = {"K": {"dist": "uniform", "lower": 1, "upper": 2}, "r": 0.3, "process_sd": 0.05}
    with pytest.raises(stockfit.InputError, match=r"priors\.K"):
        stockfit.fit(simulated(), settings={"priors": priors, "sampler": {"draws": 20, "tune": 50}, **keys})


def test_a_rate_held_down_by_its_bound_is_pointed_out(simulated):
    results = stockfit.fit(
        simulated(), settings={**QUICK, "model.max_f": 0.1, "priors.K": {"range": [700, 900]}}
    )
    assert "rate-at-bound" in [each["code"] for each in results.warnings]


@pytest.mark.parametrize("extra", [0, 0.2])
def test_a_catchs_cv_is_that_years_error(extra):
    """The stock is too large for any catch to fail, and unobserved, so the true catches keep their prior."""
    table = pd.DataFrame({"year": range(2000, 2004), "catch": 10.0, "catch_cv": [0.1, 0.8, None, 0.0]})
    priors = {"K": 1e5, "r": 0.4, "initial_depletion": 1, "process_sd": 0, "catch_sd": extra, "depletion": []}
    results = stockfit.fit(table, settings={"priors": priors, "projection.long_run_years": 1})
    logs, expected = (
        np.log(results._assessment.fit.draws("removals") / 10),
        np.log1p(np.array([0.1, 0.8, 0.3, 0]) ** 2),
    )
    np.testing.assert_allclose(logs.std(axis=0), np.sqrt(expected + extra**2), 0.08, 1e-12)
    assert np.abs(logs.mean(axis=0)).max() < 0.06 and "no CV in 2002" in str(results.summary["notices"])
    simulated = draw_stocks(results._assessment.study.problem, 4000, np.random.default_rng(0))
    np.testing.assert_allclose(
        np.log(simulated["harvest_rate"]).std(axis=0), np.sqrt(expected + extra**2), 0.08, 1e-3
    )

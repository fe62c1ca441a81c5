"""Stock-recruit curves against the PyMC model, finite differences and simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stockfit
from stockfit.fitting.density.curve_density import PairDensity
from stockfit.fitting.density.starts import starts_for
from stockfit.study.definition import define_study
from stockfit.study.sources import keys_and_stock

CURVES = {
    "sr-beverton-holt": (lambda s: 500 * s / (20 + s), {"half_spawners": 20}),
    "sr-depensatory": (lambda s: 500 * s**2 / (20**2 + s**2), {"half_spawners": 20, "depensation": 2}),
    "sr-ricker": (lambda s: 500 * np.e / 40 * s * np.exp(-s / 40), {"peak_spawners": 40}),
    "sr-hockey-stick": (lambda s: 500 * np.minimum(1, s / 30), {"break_spawners": 30}),
}
EVERYTHING = {
    "model": {"kind": "sr-depensatory", "covariates": ["heat"]},
    "priors": {"autocorrelation": {"range": [-0.5, 0.9]}, "spawners_sd": {"range": [0.1, 0.3]}},
}


def pairs(kind="sr-depensatory", years=80, rho=0.0, spawners_sd=0.0):
    rng, deviation = np.random.default_rng(5), [0.0]
    for _ in range(years):
        deviation.append(rho * deviation[-1] + 0.4 * np.sqrt(1 - rho**2) * rng.normal())
    spawners = rng.lognormal(np.log(25), 1, years)
    columns = {
        "year": 1900 + np.arange(years),
        "spawners": spawners * rng.lognormal(0, spawners_sd, years),
        "recruits": CURVES[kind][0](spawners) * np.exp(np.array(deviation[1:]) - 0.08),
    }
    return pd.DataFrame(columns)


def assert_near(results, **truth):
    assert results.converged
    for name, value in truth.items():
        found = results.quantities.loc[name]
        assert abs(found["mean"] - value) < 3 * found["sd"] < value, name


@pytest.mark.parametrize("kind", CURVES)
def test_each_curve_is_recovered(kind):
    results = stockfit.fit(pairs(kind), model=kind)
    assert_near(results, max_recruits=500, recruitment_sd=0.4, **CURVES[kind][1])
    if kind == "sr-depensatory":
        assert [results.summary["status"][key] for key in ("p_depensation", "prior_p_depensation")] == [
            1,
            0.5,
        ]


def test_autocorrelation_is_pointed_out_and_then_recovered():
    table = pairs(rho=0.7)
    assert "autocorrelated" in [each["code"] for each in stockfit.fit(table, model="sr-depensatory").warnings]
    settings = {"priors.autocorrelation": {"range": [-0.5, 0.9]}}
    assert_near(
        stockfit.fit(table, model="sr-depensatory", settings=settings), autocorrelation=0.7, depensation=2
    )


@pytest.mark.slow
def test_error_in_spawners_hides_depensation_unless_it_is_modelled():
    table = pairs(years=150, spawners_sd=0.5)
    naive, aware = (
        stockfit.fit(table, model="sr-depensatory", settings={"priors.spawners_sd": sd}) for sd in (0, 0.5)
    )
    assert_near(aware, depensation=2, recruitment_sd=0.4)
    assert naive.quantities.loc["depensation", "q95"] < 2


@pytest.fixture
def awkward():
    return pairs(years=9).drop([3, 4]).assign(recruits_cv=0.2, covariate_heat=[1, 4, 2, 0, 3, 3, 5])


@pytest.mark.filterwarnings("ignore")
def test_the_density_is_the_pymc_models(awkward, engines_agree, numerical_gradient):
    engines_agree(awkward, EVERYTHING)
    density = PairDensity(define_study(*keys_and_stock(awkward, EVERYTHING)).problem)
    for point in starts_for(density, 1)[:4]:
        expected = numerical_gradient(lambda z: density(z)[0], point)
        np.testing.assert_allclose(density(point)[1], expected, rtol=1e-4, atol=1e-4)


def test_pointwise_densities_add_up_to_the_joint_one(awkward):
    fit = stockfit.fit(
        awkward, settings={**EVERYTHING, "sampler": {"draws": 20, "max_attempts": 1}}
    )._assessment.fit
    x, spawners = {name: draws[3] for name, draws in fit.scalars().items()}, fit.draws("spawners")[3]
    mean = x["max_recruits"] / (1 + (x["half_spawners"] / spawners) ** x["depensation"])
    heat, years, logs = awkward["covariate_heat"], awkward["year"].to_numpy(), np.log(awkward["recruits"])
    centre = np.log(mean) - x["recruitment_sd"] ** 2 / 2 + x["effect_heat"] * (heat - heat.mean())
    covariance = x["recruitment_sd"] ** 2 * x["autocorrelation"] ** abs(years[:, None] - years)
    joint = stats.multivariate_normal(centre, covariance + np.log(1.04) * np.eye(7)).logpdf(logs)
    assert fit.pointwise()[3].sum() == pytest.approx(joint - logs.sum())


def test_a_curve_has_a_folder_and_a_report_but_no_advice(command, tmp_path):
    pairs(years=20).to_csv(tmp_path / "pairs.csv", index=False)
    status, shown, _ = command(
        "run", tmp_path / "pairs.csv", "--model", "sr-depensatory", "--out", tmp_path / "out"
    )
    assert status == 0 and "against 50% before the data" in shown
    assert "P(δ &gt; 1)" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert stockfit.load(tmp_path / "out").curve["median"].is_monotonic_increasing
    for arguments in (
        ("project", tmp_path / "out"),
        ("sensitivity", tmp_path / "out"),
        ("fit", "sardine", "--model", "fox"),
    ):
        status, _, errors = command(*arguments)
        assert status == 2 and "needs a catch history" in errors

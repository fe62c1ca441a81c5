"""Each compiled density against finite differences, and against the plain PyMC model."""

import numpy as np
import pandas as pd
import pytest

import stockfit
from stockfit.fitting.density.coordinates.choice import ANCHOR, ANCHOR_SD, choose_coordinates
from stockfit.fitting.density.stock_density import Density
from stockfit.study.definition import define_study
from stockfit.study.sources import keys_and_stock

CATCH = [40.0, 90, 120, 0, 80, 100, 160, 70, 30, 50]
TABLE = pd.DataFrame(
    [
        *(("catch", "catch", 2000 + t, catch, None) for t, catch in enumerate(CATCH)),
        *(("cpue", "index", *row) for row in [(2004, 7.0, None), (2005.5, 6.1, None), (2007, 4.0, None)]),
        *(("trawl", "index", *row) for row in [(2004.25, 0.8, 0.2), (2004.75, 0.7, 0.3), (2010, 0.6, 0.25)]),
    ],
    columns=["series", "kind", "time", "value", "cv"],
)
WITH_BIOMASS = pd.concat(
    [TABLE, pd.DataFrame([("sonar", "biomass", 2006.5, 450, 0.3)], columns=TABLE.columns)]
)
AGES = {
    "kind": "age-structured",
    "max_age": 8,
    "maturity_age": 3,
    "fished_age": 2,
    "growth_rate": 0.3,
    "crowding": 0.3,
}
FAMILIES = {
    "K": {"dist": "uniform", "lower": 300, "upper": 4000},
    "r": {"dist": "gamma", "alpha": 4, "beta": 10},
    "initial_depletion": {"dist": "normal", "mean": 0.9, "sigma": 0.1, "upper": 1.1},
    "process_sd": {"dist": "inverse-gamma", "alpha": 4, "beta": 0.03, "on": "variance"},
    "observation_sd": {"dist": "half-normal", "sigma": 0.3},
    "depletion": {"year": 2003, "range": [0.4, 0.9]},
}
CORRELATED = {"autocorrelation": {"dist": "normal", "mean": 0.2, "sigma": 0.3}}
DEPENSATORY = {**CORRELATED, "depensation": {"dist": "lognormal", "median": 1.2, "sigma": 0.2}}
WEATHER = pd.DataFrame(
    [("heat", "covariate", 2000 + t, np.sin(2.0 * t), None) for t in range(10)], columns=TABLE.columns
)
FORCED = pd.concat([WITH_BIOMASS, WEATHER])
EXTRAS = {"covariates": ["heat"], "errors": "student-t", "unreported_years": [2002, 2005]}
EXTRA_PRIORS = {
    "catch_sd": {"range": [0.05, 0.2]},
    "catch_multiplier": {"range": [1.0, 1.5]},
    "observation_df": {"range": [3, 20]},
    "creep": {"range": [-0.01, 0.04]},
    "drift_sd_trawl": {"range": [0.02, 0.2]},
    "depletion": {"year": 2003, "range": [0.4, 0.9]},
}
UNSURE = FORCED.assign(cv=FORCED["cv"].mask(FORCED["kind"] == "catch", FORCED["time"] % 3 / 10))
SHAPE = {"shape": {"dist": "lognormal", "median": 1.2, "cv": 0.3}}
CASES = {
    "pella-tomlinson": (TABLE, {"kind": "pella-tomlinson", "hockey_stick": 0.5}, SHAPE),
    "discrete-allee": (WITH_BIOMASS, {"kind": "allee", "time": "discrete"}, {}),
    "steady-catastrophe": (TABLE, {"kind": "catastrophe"}, {"process_sd": 0}),
    "states-with-extras": (FORCED, {"kind": "fox", **EXTRAS}, EXTRA_PRIORS),
    "recruits-with-extras": (FORCED, {"kind": "beverton-holt", **EXTRAS}, EXTRA_PRIORS),
    "ages-with-extras": (FORCED, {**AGES, **EXTRAS}, EXTRA_PRIORS),
    "catch-cvs": (UNSURE, {}, {}),
    "catch-cvs-and-extras": (UNSURE, {**AGES, **EXTRAS}, EXTRA_PRIORS),
    "continuous": (TABLE, {}, {}),
    "absolute": (WITH_BIOMASS, {"catchability": "shared"}, {}),
    "every-family": (WITH_BIOMASS, {"time": "discrete"}, FAMILIES),
    "fixed-r": (WITH_BIOMASS, {}, {"r": 0.4}),
    "fixed-K": (TABLE, {}, {"K": 900}),
    "near-the-bound-on-F": (WITH_BIOMASS, {"max_f": 0.3}, {}),
    "catch-only": (TABLE[:10], {}, {}),
    "deterministic": (TABLE, {}, {"process_sd": 0}),
    "recruits": (WITH_BIOMASS, {"kind": "beverton-holt"}, CORRELATED),
    "lagged-recruits": (TABLE, {"kind": "beverton-holt", "recruitment_lag": 3}, DEPENSATORY),
    "no-survivors": (TABLE, {"kind": "beverton-holt", "survivors": False}, {}),
    "steady-recruits": (TABLE, {"kind": "beverton-holt"}, {"recruitment_sd": 0}),
    "ages": (WITH_BIOMASS, AGES, CORRELATED),
}


@pytest.fixture(params=CASES)
def case(request):
    table, model, priors = CASES[request.param]
    keys = {"model": {"resilience": "medium", **model}, "priors": priors}
    problem = define_study(*keys_and_stock(table, keys)).problem
    density = Density(problem, choose_coordinates(problem))
    return density, density.starts(seed=3)[:5], lambda: stockfit.pymc_model(table, settings=keys)


def test_gradient_matches_finite_differences(case, numerical_gradient):
    density, points, _ = case
    for point in points:
        expected = numerical_gradient(lambda z: density(z)[0], point)
        np.testing.assert_allclose(density(point)[1], expected, rtol=1e-4, atol=1e-4)


def plain_variables(density, point):
    """The PyMC model's variables at a point of the sampler's space, and the anchor's logarithm."""
    draws, priors = density.expand(point[None])[0], density.coordinates.priors
    named = {}
    for (name, prior), value in zip(priors.items(), draws.parameters[0], strict=True):
        if not prior.is_fixed:
            named |= {f"{name}_squared": value**2} if prior.on_variance else {name: value}
    problem = density.problem
    drifts = problem.drifting.sum()
    if problem.has_catch_error:
        named["catch_error"] = point[len(point) - drifts - len(problem.years) : len(point) - drifts]
    if drifts:
        named["drift"] = point[-drifts:]
    if ANCHOR in named:
        anchor = np.log(named[ANCHOR])
        misfit = (np.log(draws.parameters[0, 0]) + anchor + draws.log_depletion[0, -1]) / ANCHOR_SD
        return named | {ANCHOR: anchor, "log_depletion": draws.log_depletion[0]}, -0.5 * misfit**2
    return named | ({"deviation": draws.deviation[0]} if density.problem.is_stochastic else {}), 0.0


@pytest.mark.filterwarnings("ignore")
def test_change_of_coordinates_leaves_the_pymc_posterior_unchanged(case):
    from pymc.model.transform.conditioning import remove_value_transforms

    density, points, build = case
    plain = remove_value_transforms(build()).compile_logp(mode="FAST_COMPILE")
    gaps = []
    for point in points:
        named, of_anchor = plain_variables(density, point)
        columns = [
            np.hstack(list(plain_variables(density, point + shift)[0].values()))
            - np.hstack(list(plain_variables(density, point - shift)[0].values()))
            for shift in 1e-5 * np.eye(len(point))
        ]
        log_jacobian = np.linalg.slogdet(np.array(columns) / 2e-5)[1]
        named.pop(ANCHOR, None)
        gaps.append(density(point)[0] - log_jacobian - of_anchor - plain(named))
    assert np.ptp([density(point)[0] for point in points]) > 0.5
    assert np.ptp(gaps) < 1e-3


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["every-family", "pella-tomlinson", "ages"])
def test_pymc_model_has_a_right_gradient(name, numerical_gradient):
    table, settings, priors = CASES[name]
    model = stockfit.pymc_model(table, settings={"model": settings, "priors": priors})
    start, logp = model.initial_point(), model.compile_logp(mode="FAST_COMPILE")
    names = [variable.name for variable in model.value_vars]
    cuts = np.cumsum([start[name].size for name in names])[:-1]

    def score(flat):
        return logp(
            {
                name: part.reshape(start[name].shape)
                for name, part in zip(names, np.split(flat, cuts), strict=True)
            }
        )

    expected = numerical_gradient(score, np.hstack([start[name] for name in names]))
    np.testing.assert_allclose(
        model.compile_dlogp(mode="FAST_COMPILE")(start), expected, rtol=1e-4, atol=1e-4
    )

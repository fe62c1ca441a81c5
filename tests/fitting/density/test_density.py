"""Each compiled density against recorded values, finite differences and the plain PyMC model."""

import json

import numpy as np
import pandas as pd
import pytest

import stockfit
from stockfit.fitting.advice.futures import futures_of
from stockfit.fitting.advice.paths import Policy, Projection
from stockfit.fitting.density.coordinates import choice
from stockfit.fitting.density.coordinates.tangent import Damping
from stockfit.fitting.density.recorded_density import PlainDensity, stages_of
from stockfit.fitting.density.registry import density_of
from stockfit.fitting.density.starts import starts_for
from stockfit.fitting.posterior.fitter import fit_of
from stockfit.fitting.sampling.attempts import Sample
from stockfit.fitting.sampling.engines import Drawn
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
    "ricker-ages": (TABLE, {**AGES, "recruitment": "ricker", "crowding": 0}, {"recruitment_sd": 0}),
    "steady-discrete": (TABLE, {"time": "discrete", "hockey_stick": 0.4}, {"process_sd": 0}),
}
PAIRS = pd.DataFrame(
    {
        "year": [2000, 2001, 2002, 2005, 2006, 2007, 2008, 2009],
        "spawners": [90.0, 70, 40, 15, 22, 35, 60, 110],
        "recruits": [5.1, 6.3, 3.2, 1.4, 2.9, 3.1, 6.8, 4.6],
        "recruits_cv": 0.2,
    }
)
CURVES = {
    "sr-beverton-holt": (PAIRS, {"kind": "sr-beverton-holt"}, {}),
    "sr-depensatory": (PAIRS, {"kind": "sr-depensatory"}, {**CORRELATED, "spawners_sd": 0.2}),
    "sr-ricker": (PAIRS, {"kind": "sr-ricker"}, CORRELATED),
    "sr-hockey-stick": (PAIRS, {"kind": "sr-hockey-stick"}, {"max_recruits": 6}),
}
PERSISTENT = {
    "persistent": (TABLE, {}, CORRELATED),
    "persistent-with-extras": (
        FORCED,
        {"kind": "fox", "time": "discrete", **EXTRAS},
        EXTRA_PRIORS | CORRELATED,
    ),
}
ABOVE_K = {"initial_depletion": {"range": [1.05, 1.4]}}
FLEXIBLE = {
    "flexible": (TABLE, {"kind": "flexible"}, {}),
    "flexible-at-its-ceiling": (TABLE, {"kind": "flexible"}, {"ceiling": {"level": 0.5, "sigma": 0.3}}),
    "flexible-above-K": (FORCED, {"kind": "flexible", "time": "discrete", **EXTRAS}, EXTRA_PRIORS | ABOVE_K),
}
REGIMES = {"regimes": [2003, 2007], "reference_regime": 2005}
SHIFTING = {
    "flexible-regimes": (WITH_BIOMASS, {"kind": "flexible", **REGIMES}, {}),
    "fox-regimes": (FORCED, {"kind": "fox", "time": "discrete", "covariates": ["heat"], **REGIMES}, {}),
    "recruit-regimes": (WITH_BIOMASS, {"kind": "beverton-holt", "recruitment_lag": 2, **REGIMES}, {}),
    "steady-age-regimes": (TABLE, {**AGES, **REGIMES}, {"recruitment_sd": 0}),
    "sr-regimes": (PAIRS, {"kind": "sr-ricker", **REGIMES}, CORRELATED),
}
OF_PEERS = {
    "q_groups": {"both": ["cpue", "trawl"]},
    "error_groups": {"sharp": ["trawl", "sonar"]},
    "sd_factors": {"catch": {"2000-2002": 3}, "trawl": {"2004": 2, "2004.75": 0.5}},
    "soft_bounds": {"depletion": [0.6, 0.8], "process_sd": [0.15, 1], "observation_sd": [0, 0.05]},
}
AGAINST_MSY = {
    "B_Bmsy": [{"year": 2003, "range": [0.8, 1.6]}, {"year": 2010, "range": [0.5, 2]}],
    "F_Fmsy": {"year": 2006, "range": [0.7, 2.5]},
    "MSY": {"range": [60, 130]},
    "q": {"dist": "uniform", "lower": 0, "upper": 1000},
    "catch_sd": {"range": [0.05, 0.2]},
}
WITH_GAP = WITH_BIOMASS.drop([4, 5])
LIKE_PEERS = {
    "flexible-like-peers": (WITH_GAP, {"kind": "flexible", **OF_PEERS}, AGAINST_MSY),
    "discrete-allee-like-peers": (WITH_GAP, {"kind": "allee", "time": "discrete", **OF_PEERS}, AGAINST_MSY),
    "steady-like-peers": (WITH_GAP, {"kind": "fox", **OF_PEERS}, AGAINST_MSY | {"process_sd": 0}),
    "recruits-like-peers": (WITH_GAP, {"kind": "beverton-holt", **OF_PEERS}, {"catch_sd": 0.1}),
}
EVERY = CASES | CURVES | PERSISTENT | FLEXIBLE | SHIFTING | LIKE_PEERS


def source_and_keys(name):
    table, model, priors = EVERY[name]
    common = {} if name.startswith("sr-") else {"kind": "schaefer", "resilience": "medium"}
    return table, {"data": {"catch_gaps": "estimate"}, "model": common | model, "priors": priors}


def study_of(name, further_priors=None):
    if name == "default":
        return define_study(*keys_and_stock(stockfit.read_stock("albacore").table, {}))
    table, keys = source_and_keys(name)
    return define_study(*keys_and_stock(table, keys | {"priors": keys["priors"] | (further_priors or {})}))


def in_plain_coordinates(problem):
    """Whitening rests on a search for the mode, which no record could repeat."""
    return PlainDensity(problem, stages_of(problem)) if problem.form == "recorded" else density_of(problem)


def assert_as_recorded(study, expected, constant):
    """The record's log density lacks this constant. If that is None, it is taken from the first point."""
    density = in_plain_coordinates(study.problem)
    names = ["<anchor>" if name == choice.PSEUDO_Q else name for name in density.layout.blocks]
    points, slopes = (np.hstack([expected[key][x] for x in names]) for key in ("points", "gradient"))
    assert set(names) == set(expected["points"])
    logs = density.log_densities(points)
    constant = logs[0] - expected["log_density"][0] if constant is None else constant
    np.testing.assert_allclose(logs - constant, expected["log_density"], 1e-9)
    np.testing.assert_allclose(density.gradients(points), slopes, 1e-5, 1e-5)

    drawn = Drawn(density.expand(points), {"diverging": np.zeros((1, len(points)), bool)})
    fit = fit_of(study.problem, study.sampler, Sample(drawn, {}))
    found = fit.values | ({"log_likelihood": fit.pointwise()} if "log_likelihood" in expected else {})
    if "under_catch" in expected:
        projection = Projection(futures_of(fit, study.projection), 5, study.projection)
        for policy in (Policy("catch", 60.0), Policy("harvest_rate", 0.15)):
            found[f"under_{policy.name}"] = projection.follow(policy).depletion
    for key in sorted(set(expected) - {"points", "log_density", "gradient"}):
        # Under crowding, the record's equilibria were good to 1e-9, and so its flat peak to the root of that.
        is_rough = key == "Fmsy" and getattr(study.problem.model.settings, "crowding", 0)
        np.testing.assert_allclose(
            found[key].ravel(), expected[key], 1e-9**0.5 if is_rough else 1e-6, err_msg=key
        )


@pytest.mark.parametrize("name", CASES | CURVES)
def test_recorded_values_hold(name, fixtures, monkeypatch):
    """They come from another implementation of the core. Never record them again to make this pass."""

    def as_recorded(problem):
        """The points are in the coordinates of that implementation, which damped its passes fully."""
        chosen = choice.choose_coordinates(problem)
        passes = 2 if chosen.passes == 2 else 7 if problem.longest_gap > 3 else 4
        return chosen._replace(passes=passes, damping=Damping(1.0, 0.0))

    monkeypatch.setattr("stockfit.fitting.density.biomass_density.choose_coordinates", as_recorded)
    recorded_priors = json.loads((fixtures / "recorded_priors.json").read_text()).get(name)
    study = study_of(name, recorded_priors | {"MSY": [], "ceiling": []} if recorded_priors else {})
    constant = 0.0
    for kind in map(study.problem.observed.get, ("abundance", "depletion_prior") if name in CASES else ()):
        constant -= np.log(kind.seen * np.sqrt(np.pi if getattr(kind, "is_student", 0) else 2 * np.pi)).sum()
    assert_as_recorded(study, json.loads((fixtures / "recorded_values.json").read_text())[name], constant)


@pytest.mark.parametrize(
    "name", ["default", *FLEXIBLE, "flexible-regimes", "steady-age-regimes", *sorted(LIKE_PEERS)[1:]]
)
def test_recorded_values_of_the_defaults_hold(name, fixtures):
    """With the default priors and coordinates, so a change to either shows here."""
    expected = json.loads((fixtures / "recorded_defaults.json").read_text())[name]
    assert_as_recorded(study_of(name), expected, None)


@pytest.mark.parametrize("name", EVERY)
def test_gradient_matches_finite_differences(name, numerical_gradient):
    density = density_of(study_of(name).problem)
    for point in starts_for(density, seed=3)[:5]:
        expected = numerical_gradient(lambda z: density(z)[0], point)
        np.testing.assert_allclose(density(point)[1], expected, rtol=1e-4, atol=1e-4)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", EVERY)
def test_change_of_coordinates_leaves_the_pymc_posterior_unchanged(name, engines_agree):
    engines_agree(*source_and_keys(name))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("name", "mode"),
    [
        *((x, "FAST_COMPILE") for x in ("every-family", "pella-tomlinson", "continuous")),
        *(pytest.param(x, "NUMBA", marks=pytest.mark.slow) for x in ("ages-with-extras", "lagged-recruits")),
        pytest.param("steady-catastrophe", "NUMBA", marks=pytest.mark.slow),
    ],
)
def test_pymc_model_has_a_right_gradient(name, mode, pymc_gradient_is_right):
    table, keys = source_and_keys(name)
    pymc_gradient_is_right(stockfit.pymc_model(table, settings=keys), mode)

"""Comparisons, ensembles and a user's own models."""

import json
import pickle

import cloudpickle
import numpy as np
import pandas as pd
import pytest

import stockfit
from stockfit.fitting.density.registry import density_of
from stockfit.fitting.density.starts import starts_for
from stockfit.models.registry import MODELS
from stockfit.study.definition import define_study
from stockfit.study.sources import keys_and_stock

QUICK = {"projection": {"long_run_years": 20, "years": 3}, "compare.refits": 1}


@pytest.fixture(scope="module")
def forced():
    rng, biomass, rows = np.random.default_rng(8), 1000.0, []
    for t in range(30):
        catch, heat = biomass * 0.3 * np.sin(np.pi * t / 30) ** 2, rng.normal()
        rows.append((1990 + t, catch, biomass * rng.lognormal(0, 0.05), heat))
        biomass = (biomass + 0.5 * biomass * (1 - biomass / 1000) - catch) * rng.lognormal(-0.2 * heat, 0.04)
    return pd.DataFrame(rows, columns=["year", "catch", "index", "covariate_heat"])


@pytest.mark.slow
def test_compare_finds_the_true_model_and_refuses_other_data(command, forced, tmp_path):
    name = "=<b>heat"
    stockfit.fit(forced, settings={**QUICK, "model.covariates": ["heat"]}, out=tmp_path / name)
    stockfit.fit(forced, settings=QUICK, out=tmp_path / "plain")
    stockfit.fit(forced[:-1], settings=QUICK, out=tmp_path / "shorter")
    status, shown, _ = command("compare", tmp_path / "plain", tmp_path / name, "--out", tmp_path / "both")
    table = pd.read_csv(tmp_path / "both" / "comparison.csv")
    assert status == 0 and "Clearly worse: plain." in shown
    assert table["model"].tolist() == ["plain", f"'{name}"] and table["weight"][1] > 0.95
    assert set(table["method"]) == {"leave-future-out"}
    assert name not in (tmp_path / "both" / "comparison.html").read_text("utf-8")

    unlike = "compare", tmp_path / "plain", tmp_path / "shorter", "--out", tmp_path / "both"
    status, _, errors = command(*unlike)
    assert status == 2 and "cannot be ranked" in errors
    assert command(*unlike, "--no-rank")[0] == 0
    assert pd.read_csv(tmp_path / "both" / "comparison.csv")["elpd"].isna().all()
    assert (
        command(*unlike[:-1], tmp_path / "plain", "--no-rank")[0]
        == command("compare", tmp_path / "plain")[0]
        == 2
    )


def test_an_ensemble_mixes_its_members_by_weight(tmp_path):
    table = pd.DataFrame({"year": [2019, 2020], "catch": 10.0})
    priors = {"K": 1000, "initial_depletion": 0.9, "process_sd": 0, "r": 0.4, "fox": {"r": 0.1}}
    for weights, advised in (([0.95, 0.05], 100), ([4, 1], 100 / np.e)):
        settings = {"priors": priors, "model.weights": weights, "projection.years": 60}
        results = stockfit.fit(table, model=["schaefer", "fox"], settings=settings, out=tmp_path)
        assert results.sustainable_catch == pytest.approx(advised, rel=0.02)
    again = stockfit.load(tmp_path)
    assert again.quantities.loc["MSY", "mean"] == pytest.approx(0.8 * 100 + 0.2 * 100 / np.e)
    assert stockfit.project(again, catch=[80]).risk["p_below_hard_limit"].iloc[-1] == pytest.approx(0.2)
    assert again.inference_data.posterior["member"].mean() == pytest.approx(0.2)
    assert stockfit.fit(tmp_path / "study.toml").summary["quantities"] == again.summary["quantities"]


@pytest.mark.slow
def test_an_ensemble_runs_to_a_report_with_predictive_weights(command, forced, tmp_path):
    forced.to_csv(tmp_path / "stock.csv", index=False)
    sets = ["compare.refits=1", "projection.long_run_years=20", "priors.fox.process_sd=0.9"]
    arguments = [part for each in sets for part in ("--set", each)]
    status, *_ = command(
        "run", tmp_path / "stock.csv", "--model", "schaefer,fox", "--out", tmp_path / "out", *arguments
    )
    members = json.loads((tmp_path / "out" / "summary.json").read_text())["members"]
    assert status == 0 and members[0]["weight"] > 0.95
    assert "an ensemble of schaefer" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.fixture
def registry():
    before = dict(MODELS)
    yield
    MODELS.clear()
    MODELS.update(before)


def twin_logistic(depletion, r):
    return r * depletion * (1 - depletion)


def twin_recruits(spawners, h):
    return 7 * spawners / (1 - h + (5 * h - 1) * spawners)


def twin_curve(spawners, top, half):
    return top * spawners / (half + spawners)


STEEPNESS, TOP, HALF = (
    {"dist": "beta", "alpha": 4, "beta": 2, "lower": 0.2},
    {"range": [1e3, 1e5]},
    {"range": [50, 5e3]},
)
TWINS = {
    "schaefer": ({"production": twin_logistic}, {}),
    "beverton-holt": ({"recruitment": twin_recruits, "priors": {"h": {**STEEPNESS, "upper": 1}}}, {}),
    "sr-beverton-holt": (
        {"curve": twin_curve, "priors": {"top": TOP, "half": HALF}},
        {"max_recruits": TOP, "half_spawners": HALF},
    ),
}


@pytest.mark.parametrize("kind", TWINS)
def test_a_users_formula_has_the_density_of_its_built_in_twin(registry, simulated, kind):
    definition, priors = TWINS[kind]
    stockfit.register_model("twin", **definition)
    source = stockfit.read_stock("sardine") if "curve" in definition else simulated()
    problems = [
        define_study(*keys_and_stock(source, {"model.kind": each, "priors": priors})).problem
        for each in ("twin", kind)
    ]
    own, known = map(density_of, problems)
    points = starts_for(known, 1)[:5]
    for point in points:
        np.testing.assert_allclose(np.hstack(own(point)), np.hstack(known(point)), rtol=1e-3, atol=1e-3)
    if "curve" not in definition:
        np.testing.assert_allclose(
            *(each.problem.watched(each.expand(points))["MSY"] for each in (own, known)), 1e-4
        )
    assert "constants" not in pickle.loads(cloudpickle.dumps(problems[0].model)).__dict__


@pytest.mark.parametrize(
    ("kind", "definition", "complaint"),
    [
        ("fox", {"production": twin_logistic}, "is taken"),
        ("mine", {}, "one plain function"),
        ("mine", {"production": lambda p, k: k * p}, "must begin"),
        ("mine", {"production": lambda p, r, a: r * p * (1 - p**a)}, "give priors for a"),
        ("mine", {"production": lambda p, r: r * p}, "0 at a depletion of 1"),
        ("mine", {"production": lambda p, r: p**r * (1 - p)}, "proportional to r"),
        ("mine", {"production": lambda p, r: r * p * pd.Series([1 - p]).sum()}, "cannot compile"),
        ("mine", {"recruitment": lambda p, M: p**M, "priors": {"M": 1}}, "Rename"),
        ("mine", {"curve": lambda s, a, b: a * s + b, "priors": {"a": 1, "b": 2}}, "proportional to a"),
    ],
)
def test_a_faulty_definition_is_refused(registry, kind, definition, complaint):
    with pytest.raises(stockfit.InputError, match=complaint):
        stockfit.register_model(kind, **definition)
    assert "mine" not in stockfit.available()["models"]

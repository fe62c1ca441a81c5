"""Which model a study gets, and what the default one carries into its projections and warnings."""

from types import SimpleNamespace

import numpy as np
import pytest

import stockfit
from stockfit.fitting.advice.futures import futures_of
from stockfit.fitting.advice.paths import Policy, Projection
from stockfit.fitting.posterior.cautions import of_initial_depletion
from stockfit.fitting.sensitivity.variants import data_variants
from stockfit.study.definition import define_study
from stockfit.study.idle_notices import idle_notices
from stockfit.study.sources import keys_and_stock


def study_of(table, **settings):
    return define_study(*keys_and_stock(table, settings))


@pytest.mark.parametrize("name", ["r", "process_sd", "initial_depletion", "K"])
def test_fixing_a_prior_leaves_the_model_as_a_narrow_range_does(simulated, name):
    value = 1000 if name == "K" else 0.3
    fixed, narrow = (
        study_of(simulated(), priors={name: spec}).problem
        for spec in (value, {"range": [0.999 * value, 1.001 * value]})
    )
    assert fixed.model.kind == narrow.model.kind == "flexible"
    assert {**fixed.specs, name: None} == {**narrow.specs, name: None}


def test_catch_alone_gets_the_logistic_model(simulated):
    assert study_of(simulated().drop(columns="index")).problem.model.kind == "schaefer"


@pytest.mark.parametrize("kind", ["schaefer", "fox", "pella-tomlinson", "allee", "catastrophe"])
def test_every_production_kind_has_the_same_default_priors(simulated, kind):
    own, default = (study_of(simulated(), model={"kind": x}).problem for x in (kind, "flexible"))
    for name in ("K", "MSY", "ceiling", "initial_depletion", "process_sd", "observation_sd", "q"):
        assert own.specs[name] == default.specs[name]
    fmsy = [np.multiply(x.specs["r"]["range"], x.model.typical_peak[1]) for x in (own, default)]
    assert fmsy[0] == pytest.approx(fmsy[1], rel=0.01)


def test_a_scenario_that_fixes_r_keeps_the_studys_model(simulated):
    study = study_of(simulated(), sensitivity={"scenarios": {"slow": {"priors": {"r": 0.2}}}})
    assert study.scenarios["slow"].model.kind == "flexible"


def test_a_change_keeps_the_priors_in_the_section_of_its_own_model(simulated):
    changes = {"same": {"priors": {"K": 900}}, "other": {"model": {"kind": "fox"}}}
    sections = {"sensitivity": {"scenarios": changes}, "compare": {"models": changes}}
    own = {"model": {"kind": "schaefer"}, "priors": {"schaefer": {"r": 0.3, "K": 1200}}}
    study = study_of(simulated(), **own, **sections)
    for found in (study.scenarios, study.alternatives):
        assert (found["same"].specs["r"], found["same"].specs["K"]) == (0.3, 900)
        assert {"r", "K"} <= set(found["other"].free)


def test_the_last_deviation_of_a_saved_fit_goes_on_into_the_projection(simulated, tmp_path):
    keys = {"projection.long_run_years": 1, "sampler.max_attempts": 1}
    stockfit.fit(simulated(), settings=keys, out=tmp_path)
    saved = stockfit.load(tmp_path)._assessment
    fit, projection = saved.fit, saved.study.projection
    path = Projection(futures_of(fit, projection), 2, projection).follow(Policy("catch", 0.0)).depletion
    before, after = path.T[:2]
    mean, shape = (after - before) / np.log(after / before), fit.draws("shape")
    crowding = np.where(mean < 1, (mean ** (shape - 1) - 1) / (shape - 1), np.log(mean))
    growth = -fit.draws("r") / 2 * shape * crowding
    carried = fit.draws("autocorrelation") * fit.draws("deviation")[:, -1]
    slope, intercept = np.polyfit(carried, np.log(after / before) - growth, 1)
    assert slope == pytest.approx(1, abs=0.1) and abs(intercept) < 0.01


@pytest.mark.parametrize(
    ("low", "high", "is_warned"), [(0.7, 1.3, True), (0.2, 0.5, False), (1, 1.05, False)]
)
def test_the_status_that_depends_on_the_first_depletion_is_warned_of(simulated, low, high, is_warned):
    status = np.linspace(low, high, 1000) * np.random.default_rng(1).lognormal(0, 0.3, 1000)
    draws = {"initial_depletion": np.linspace(0.3, 1, 1000), "B_Bmsy": status}
    fit = SimpleNamespace(problem=study_of(simulated()).problem, draws=draws.get)
    assert [each.code for each in of_initial_depletion(fit)] == ["initial-depletion"] * is_warned


@pytest.mark.parametrize(
    ("names", "priors", "creeping"),
    [
        (["cpue"], {}, {"creep"}),
        (["cpue_trawl", "survey_spring"], {}, {"creep_cpue_trawl"}),
        (["cpue_trawl", "cpue_line"], {"creep_cpue_line": 0}, {"creep_cpue_trawl"}),
        (["survey"], {}, set()),
        (["cpue"], {"creep": 0.01}, set()),
    ],
)
def test_creep_is_tried_on_catch_rates_alone(simulated, names, priors, creeping):
    table = simulated()
    table = table.assign(**{name: table["index"] * i for i, name in enumerate(names, 1)}).drop(
        columns="index"
    )
    study = study_of(table, priors=priors, sensitivity={"creep": [0.03]})
    tried = [x for label, x in data_variants(study.problem, study.sensitivity).items() if label[0] == "creep"]
    assert {name for each in tried for name, spec in each.specs.items() if spec == 0.03} == creeping
    assert any("sensitivity.creep" in x.message for x in idle_notices(study, False)) == (not creeping)


def test_creep_lowers_the_status_in_a_default_run(finished):
    medians = (
        stockfit.load(finished).sensitivity.query("quantity == 'depletion'").groupby("analysis")["median"]
    )
    assert medians.first()["creep"] < 0.85 * medians.first()["base"]

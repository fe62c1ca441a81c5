"""A Lowestoft set on the defaults, from its files to its report."""

import numpy as np
import pandas as pd
import pytest
import two_fleets
from fits import fit_quietly, problem_of, study_of
from ices_stocks import beside_li, beside_sam, beside_simple
from lowestoft_stock import lowestoft_stock

import stockfit
from stockfit.fitting.advice.futures import futures_from, futures_of
from stockfit.fitting.checks.linearised import residuals_near
from stockfit.fitting.comparison.peels import peel
from stockfit.fitting.problem.prior_stocks import draw_stocks
from stockfit.fitting.sensitivity.variants import data_sets, without
from stockfit.study.definition import define_study
from stockfit.study.sources import keys_and_stock

SHORT = {"sampler": {"draws": 150, "tune": 150, "max_attempts": 1}, "projection": {"years": 3, "catch": [0]}}


@pytest.fixture(scope="module")
def truth(tmp_path_factory):
    return lowestoft_stock(tmp_path_factory.mktemp("stock"), 1, 14, 5, 0, (0.2, 0.5))


def edited(truth, folder, name, change):
    """The files, with the lines of one changed."""
    (folder / name).write_text("\n".join(change((truth.files[0].parent / name).read_text().splitlines())))
    return [folder / name if path.name == name else path for path in truth.files]


def test_a_fit_finds_the_stock_and_gives_the_standard_outputs(truth, tmp_path):
    stockfit.fit(truth.files, settings=SHORT | {"model.fbar_ages": [1, 3]}, out=tmp_path)
    stockfit.check(tmp_path, settings={"check.peels": 0})
    page, results = stockfit.report(tmp_path).read_text("utf-8"), stockfit.load(tmp_path)
    yearly, numbers, f = (results.tables[name] for name in ("timeseries", "numbers_at_age", "f_at_age"))
    true = {
        "biomass": truth.spawners[:-1],
        "fbar": truth.f[:, 1:4].mean(axis=1),
        "recruits": truth.numbers[:-1, 0],
        "total_biomass": truth.numbers[:-1] @ truth.weight,
    }
    pairs = [(yearly[yearly["quantity"] == name], x) for name, x in true.items()]
    for table, values in (*pairs, (numbers, truth.numbers.ravel()), (f, truth.f.ravel())):
        assert np.median(abs(np.log(table["median"] / values))) < 0.2
    assert numbers[["year", "age"]].iloc[[0, -1]].to_numpy().tolist() == [[2011, 0], [2025, 4]]
    assert results.tables["residuals"].dropna().groupby("survey").size().to_dict() == {
        "Autumn": 55,
        "catch": 70,
    }
    assert all(
        x in page for x in ("Fbar of ages 1–3 (instantaneous)", "One-step-ahead residuals of the catch")
    )
    assert results.summary["rate_unit"].startswith("instantaneous")


@pytest.mark.parametrize("size", [3e4, 1e7])
def test_the_default_limits_do_not_rest_on_a_distant_b0(truth, size):
    keys = SHORT | {"priors.K": size, "sampler.draws": 40}
    results = stockfit.fit(truth.files, settings=keys)
    highest = np.median(results._assessment.fit.draws("biomass")[:, :-1].max(axis=1))
    assert results.summary["limits"]["soft_limit"] * size == pytest.approx(0.2 * min(size, 2 * highest))
    assert ("extrapolated-b0" in str(results.warnings)) == (size > 2 * highest) == (size == 1e7)
    assert study_of(truth.files, {"reference.soft_limit": 0.2}).reference.soft_limit == 0.2


def test_recruitment_is_not_extrapolated_beyond_the_data_unless_the_study_describes_it(truth):
    problem = problem_of(truth.files, {})
    plateau, structure = problem.model.settings.recruitment_plateau, problem.model.structure
    assert plateau == pytest.approx(truth.spawners[:-1].max(), rel=0.5)
    curve = structure.cycle.recruitment(10 * plateau, 0.6)  # R = a S / (S + K / 5), by the steepness
    np.testing.assert_allclose(curve.recruits(np.array([0.05, 0.1, 1, 3]), 1.0), [0.6, 1, 1, 1])
    assert problem_of(truth.files, {"priors.steepness": 0.7}).model.structure.cycle.plateau is None


def test_the_future_has_the_error_in_survival(truth):
    fit = fit_quietly(truth.files, SHORT | {"priors.survival_sd": 0.3, "sampler.draws": 40}, None)
    futures = futures_from(fit, np.zeros(2000, int), (1,))
    state, factors = futures.after_interim(1)
    futures.model.step(state, futures.parameters, np.full(2000, 0.3), True, factors[0])
    np.testing.assert_allclose(np.log(state[:, 2:5]).std(axis=0), 0.3, 0.06)


@pytest.mark.parametrize("recent", [-0.5, 0.5])
def test_a_poor_decade_of_recruits_goes_on_and_a_good_one_does_not(truth, recent):
    keys = SHORT | {"priors.autocorrelation": 0.5, "sampler.draws": 40, "model.interim_catch": "none"}
    fit = fit_quietly(truth.files, keys, None)
    fit.values["deviation"][..., -10:] = recent
    futures = futures_of(fit, study_of(truth.files, keys).projection)[0].spaced(20_000)
    logs = np.log(futures.factors(20)[..., 0]) + futures.draws("recruitment_sd") ** 2 / 2
    expected = [-0.467, -0.25, -0.125] if recent < 0 else [0.25, 0, 0]
    np.testing.assert_allclose(logs.mean(axis=1)[[0, 9, 19]], expected, atol=0.02)


@pytest.mark.parametrize("keys", [{}, {"projection.first_year": 2026}, {"projection.interim_catch": 500}])
def test_no_guessed_catch_is_taken_as_exact_for_the_last_survey(truth, keys):
    problem = problem_of(truth.files, keys)
    stocks = draw_stocks(problem, 10, np.random.default_rng(1))
    lightest = stocks["harvest_rate"][:, -1].argmin()  # so that no cap on F acts
    history = problem.history({name: x[lightest] for name, x in stocks.items()})
    assert problem.observations["time"].max() > 2025 and "next_innovation" in problem.latents
    is_unchanged = history.f_at_age[-1].max() == pytest.approx(history.f_at_age[-2].max())
    assert is_unchanged == ("projection.interim_catch" not in keys)


def test_a_missing_year_of_catch_and_a_missing_cell_are_left_out_and_no_more(truth, tmp_path):
    files = edited(truth, tmp_path, "cn.dat", lambda rows: [*rows[:8], "-1 -1 -1 -1 -1", *rows[9:]])
    study = define_study(*keys_and_stock(files, None))
    caught = study.problem.observed["catch_at_age"].rows
    assert len(caught) == 65 and 2014 not in set(caught["time"]) and not study.problem.catches.has_error
    assert "catch_gaps" not in str(study.notices)
    files = edited(truth, tmp_path, "survey.dat", lambda rows: [*rows[:6], "1 NA 40 30 0 10", *rows[7:]])
    first = problem_of(files, {}).observations.query("time < 2016")
    assert first.set_index("age")["value"].to_dict() == pytest.approx({1: 40, 2: 30, 4: 10})


@pytest.mark.parametrize(
    "keys",
    [
        {"model.series.catch.selectivity": "steps"},
        {"model.catch_equation": "exploitation-rate"},
        {"priors.recruitment_sd": 0},
    ],
)
def test_a_study_that_describes_another_fishery_gets_it_with_the_oldest_ages_tied(truth, keys):
    problem = problem_of(truth.files, keys)
    assert problem.takes_catches and problem.model.settings.series["catch"].flat_from == 3
    assert problem.observations.groupby("age")["q"].first().tolist()[2:] == [
        f"q_Autumn_age{x}" for x in (2, 3, 3)
    ]


def test_ages_as_proportions_with_a_total_give_the_same_numbers(truth):
    stock = stockfit.read_stock(truth.files)
    tables = [
        stock.table,
        pd.DataFrame({"age": range(5), "weight": truth.weight, "maturity": [0, 0, 0.5, 1, 1]}),
    ]
    for name, rows in stock.samples.groupby("series"):
        counts = rows.pivot(index="time", columns="lower", values="value").rename(columns="age{:g}".format)
        shares = counts.div(counts.sum(axis=1), axis=0).reset_index()
        tables.append(shares.assign(time=shares["time"] // 1, series=name).rename(columns={"time": "year"}))
    series = {"catch": {"selectivity": "random-walk"}, "Autumn": {"selectivity": "by-age"}}
    problems = problem_of(truth.files, {}), problem_of(tables, {"model.series": series})
    for kind in ("abundance", "catch_at_age"):
        np.testing.assert_allclose(*(each.observed[kind].seen for each in problems), 1e-6)


def test_a_survey_is_named_dropped_and_peeled_as_one(truth):
    problem = problem_of(truth.files, {"priors.observation_sd_Autumn": 0.4, "priors.q_Autumn_age1": 0.01})
    assert problem.fixed["observation_sd_Autumn_age2"] == 0.4 and problem.fixed["q_Autumn_age1"] == 0.01
    assert data_sets(problem) == ["Autumn"] and without(problem, ["Autumn"]).observations.empty
    earlier = peel(problem, 2020, 2022)
    assert earlier.observations["time"].max() == 2021.6 and not earlier.takes_catches
    assert earlier.sees_next_year and earlier.common.interim_catch == "status-quo"


def test_one_step_residuals_are_standard_normal_where_the_model_is_true(truth):
    problem, rng = problem_of(truth.files, {}), np.random.default_rng(1)
    stocks = draw_stocks(problem, 200, rng)
    usual = np.flatnonzero(stocks["harvest_rate"].max(axis=1) < 1.5)[:12]
    seen = {kind.name: kind.simulate(stocks, rng) for kind in problem.kinds("data")}
    residuals = np.array(
        [
            residuals_near(
                problem.with_seen({x: y[i] for x, y in seen.items()}), {x: y[i] for x, y in stocks.items()}
            )
            for i in usual
        ]
    )
    assert abs(residuals.mean()) < 0.1 and residuals.std() == pytest.approx(1, abs=0.07)
    assert abs(np.mean(residuals[:, 1:] * residuals[:, :-1])) < 0.1


def test_spawners_that_nothing_selects_are_on_the_first_page():
    def warned(curve):
        series = {"trawl": curve, "line": {"selectivity": "trawl"}, "survey": {"selectivity": "trawl"}}
        catch, survey, _ = two_fleets.two_fleets(1).tables
        keys = {
            "model": two_fleets.KEYS | {"series": series},
            **SHORT,
            "sampler.draws": 20,
            "sampler.tune": 40,
        }
        results = stockfit.fit([catch, survey], settings=keys | {"model.kind": "age-structured"})
        return [each["code"] for each in results.warnings if each["code"] != "not-converged"]

    assert warned({"selectivity": "flat", "selected_ages": [1, 4]})[0] == "unseen-spawners"
    assert "unseen-spawners" not in warned({"selectivity": "flat"})


@pytest.mark.parametrize(("first_catch", "is_unfished"), [(0, True), (1, True), (12, False)])
def test_a_stock_with_samples_whose_catches_start_at_nothing_starts_unfished(first_catch, is_unfished):
    catch = pd.DataFrame({"year": range(2010, 2025), "catch": [first_catch, 10, 20, *[100] * 12]})
    ages = two_fleets.two_fleets(1).tables[2].query("fleet == 'line'").drop(columns="fleet")
    assert (
        problem_of([catch, ages], {"model": two_fleets.KEYS}).specs["initial_depletion"] == 1
    ) == is_unfished


@pytest.mark.slow
@pytest.mark.parametrize(("name", "most_error"), [("cod", 0.15), ("herring", 0.25), ("mackerel", None)])
def test_ices_stocks_agree_with_sam(assessments, name, most_error):
    """SAM's mackerel also has tags."""
    fit, errors = beside_sam(assessments, name)
    assert fit.sampler["converged"]
    if most_error:
        assert max(errors["ssb"][0], errors["fbar"][0]) < most_error and errors["ssb"][1] >= 0.65


@pytest.mark.slow
def test_a_simulated_stock_and_stock_synthesis_s_example_have_their_truths(assessments):
    assert beside_li(assessments)[1]["ssb"][1] >= 0.8
    assert np.median(beside_simple(assessments)[0].draws("K")) == pytest.approx(2 * 49_766, rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(("header", "verdict"), [("survey", "fail"), ("survey (thousand fish)", "pass")])
def test_a_survey_in_numbers_that_is_taken_for_biomass_fails_a_check(assessments, header, verdict):
    folder = assessments / "simulated_li_2021"
    survey = pd.read_csv(folder / "survey.csv").set_axis(["year", header, "cv"], axis=1)
    results = stockfit.fit([*(folder / f"{name}.csv" for name in ("catch", "ages", "biology")), survey])
    checks = stockfit.check(results, settings={"check.peels": 0})
    assert checks.query("check == 'index-unit'")["verdict"].tolist() == [verdict]

"""Studies with fleets and samples of ages, through every step."""

import shutil

import numpy as np
import pandas as pd
import pytest
import two_fleets as truth
from fits import fit_quietly, problem_of, study_of

import stockfit
from stockfit.fitting.comparison.forecast import forecast
from stockfit.fitting.comparison.peels import peel
from stockfit.fitting.posterior.fitter import FITS, fit_problem
from stockfit.fitting.sensitivity.variants import without
from stockfit.models.age.fleet_keys import FleetKeys, SeriesSettings
from stockfit.study.idle_notices import idle_notices

STOCK = truth.two_fleets(1)
CATCH, SURVEY, AGES = TABLES = STOCK.tables
LENGTHS = pd.DataFrame({"year": [2020], "series": "survey", "20cm": 9, "30cm": 20, "40cm": 11})
WEIGHTS = pd.DataFrame(
    [(y, a, a + (y - 2010) / 9) for y in (2010, 2024) for a in truth.AGES], columns=["year", "age", "weight"]
)
BRIEF = {"chains": 2, "draws": 100, "tune": 100, "max_attempts": 1}
NAME = "=<b>$line$"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A newcomer's three files, of which one fleet has an awkward name."""
    home = tmp_path_factory.mktemp("fleets")
    for name, table in zip(("catch", "survey", "ages"), TABLES, strict=True):
        table.replace("line", NAME).to_csv(home / f"{name}.csv", index=False)
    keys = {"model": truth.KEYS, "projection": {"years": 5, "long_run_years": 30}, "sampler.chains": 2}
    results = stockfit.fit([home / f"{name}.csv" for name in ("catch", "survey", "ages")], settings=keys)
    stockfit.report(results, out=home / "results")
    return home / "results"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_the_pymc_model_has_a_right_gradient_and_its_draws_come_back(pymc_gradient_is_right, tmp_path):
    import pymc as pm

    keys = {"model": truth.KEYS, "projection": {"years": 3, "long_run_years": 10}}
    with stockfit.pymc_model(TABLES, settings=keys) as model:
        pymc_gradient_is_right(model, "NUMBA")
        short = {"chains": 2, "cores": 1, "nuts_sampler": "pymc", "nuts": {"max_treedepth": 3}}
        draws = pm.sample(20, tune=20, compile_kwargs={"mode": "NUMBA"}, random_seed=1, **short)
    results = stockfit.from_draws(TABLES, draws, settings=keys, out=tmp_path)
    assert not results.converged and "fitted_selectivity" in results.tables
    assert results.quantities.loc["K", "mean"] == pytest.approx(float(draws["posterior"]["K"].mean()))


def test_the_defaults_find_the_truth(folder):
    results = stockfit.load(folder)
    assert results.converged and results.summary["model"] == "age-structured"
    true = {"K": truth.SIZE, "M": truth.MORTALITY, "depletion": STOCK.biomass[-1] / truth.SIZE, "q": 0.5}
    true |= {"selectivity_a50_trawl": 2.2, "selectivity_a50_b_line": 4.0}
    found = results.quantities.loc[list(true)]
    assert (abs(found["median"] - list(true.values())) < 3 * found["sd"]).all()
    strength = results.tables["fitted_year_classes"].query("quantity == 'strength' and 2010 <= year <= 2020")
    assert np.corrcoef(np.log(strength["median"]), np.log(STOCK.factors[:11]))[0, 1] > 0.9


def test_the_report_shows_the_samples_and_their_shares(folder):
    page, tables = (folder / "report.html").read_text("utf-8"), stockfit.load(folder).tables
    figures = "selectivity", "year_classes", "fishing", "compositions", "bubbles", "sample_means"
    assert all((folder / "figures" / f"{name}.svg").exists() for name in figures) and NAME not in page
    assert (
        tables["likelihood_shares"]["share"].sum() == pytest.approx(1)
        and len(tables["likelihood_shares"]) == 3
    )
    assert 0.7 < tables["composition_fits"]["residual"].std() < 1.2


def test_a_saved_study_is_the_same_problem_and_an_edited_sample_is_refused(folder, tmp_path):
    saved = stockfit.load(folder)._assessment.study
    assert study_of(folder, {"data.catch_gaps": "refuse"}).problem.is_same_as(saved.problem)
    assert saved.problem.model.fishery.shares.shape == (15, 2)
    copy = shutil.copytree(folder, tmp_path / "copy")
    rows = (copy / "data_by_age.csv").read_text().splitlines()
    (copy / "data_by_age.csv").write_text("\n".join([*rows[:-1], rows[-1].removesuffix("80") + "81"]))
    with pytest.raises(stockfit.InputError, match=r"edited since the fit \(data_by_age.csv"):
        stockfit.load(copy)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {
            "first_age": 0,
            "catch_equation": "baranov",
            "series": {"survey": {"selectivity": "flat", "timing": 0.6}},
        },
    ],
)
def test_a_peel_has_no_later_sample_and_forecasts_what_the_whole_model_gives(keys):
    """With every parameter known and one fleet, the forecast has nothing to guess."""
    priors = {
        "K": 2e4,
        "M": 0.3,
        "steepness": 0.7,
        "initial_depletion": 1,
        "recruitment_sd": 0,
        "q": 0.5,
        "observation_sd": 0.1,
    }
    priors |= {"selectivity_a50": 2.5, "selectivity_ato95": 1, "age_theta": 1}
    tables = [
        CATCH.query("fleet == 'trawl'"),
        SURVEY.assign(year=SURVEY["year"] + 1),
        AGES.query("fleet == 'trawl'"),
    ]
    whole = fit_quietly(tables, {"model": truth.KEYS | keys, "priors": priors, "sampler": BRIEF}, 1)
    peeled = peel(whole.problem, 2020, 2021)
    assert peeled.observed["ages"].rows["time"].max() == 2020
    found = forecast(fit_problem(peeled, whole.settings), whole.problem, np.inf, False)
    np.testing.assert_allclose(found["median"], whole.expected()[0][0, -5:], 1e-6)


def test_it_is_compared_with_another_model_of_the_stock_but_not_with_a_curve(folder):
    keys = {"sampler": BRIEF, "projection": {"years": 3, "long_run_years": 5}}
    plain = stockfit.fit([CATCH, SURVEY], model="schaefer", settings=keys)
    assert len(stockfit.compare(folder, plain, rank=False)) == 2
    with pytest.raises(stockfit.InputError, match="nothing to compare: one is a stock, and one a"):
        stockfit.compare(folder, stockfit.fit("herring", settings={"sampler": BRIEF}), rank=False)


def test_leaving_out_a_series_of_ages_changes_only_the_data():
    problem = problem_of(TABLES, {"model": truth.KEYS})
    less = without(problem, ["line ages"])
    assert [block.series for block in less.observed["ages"].blocks] == ["trawl"]
    assert less.priors == {name: x for name, x in problem.priors.items() if name != "age_theta_line"}


def test_francis_weights_undo_sample_sizes_that_are_overstated(tmp_path):
    keys = {
        "model": truth.KEYS | {"composition_weights": "francis"},
        "sampler": BRIEF,
        "projection.long_run_years": 5,
    }
    sizes = np.where(AGES["fleet"] == "line", 1600, 80)
    stockfit.fit([CATCH, SURVEY, AGES.assign(sample_size=sizes)], settings=keys, out=tmp_path)
    series = stockfit.load(tmp_path)._assessment.study.problem.model.settings.series
    assert 80 / 4 < 1600 * series["line"].age_weight < 80 * 4 and 1 / 4 < series["trawl"].age_weight < 4


@pytest.mark.slow
def test_it_joins_an_ensemble_with_a_model_that_has_no_ages(tmp_path):
    model = truth.KEYS | {"kind": ["age-structured", "schaefer"], "weights": "equal"}
    keys = {
        "model": model,
        "sampler": BRIEF,
        "projection": {"years": 3, "long_run_years": 5},
        "priors.schaefer.process_sd": 0,
    }
    page = stockfit.report(stockfit.fit(TABLES, settings=keys), out=tmp_path).read_text("utf-8")
    assert "The schaefer model does not use the data by age" in page and len(stockfit.load(tmp_path).risk)


def test_a_stock_whose_fmsy_is_only_the_cap_is_not_called_safe(tmp_path):
    priors = {
        "K": 1e4,
        "M": 0.3,
        "steepness": 1,
        "initial_depletion": 1,
        "recruitment_sd": 0,
        "depletion": [],
    }
    model = truth.KEYS | {
        "kind": "age-structured",
        "max_harvest_rate": 0.4,
        "spawning_time": 0.5,
        "fishing_period": 1,
    }
    results = stockfit.fit(
        CATCH, settings={"model": model, "priors": priors, "sampler.draws": 100, "projection.years": 3}
    )
    opening = stockfit.report(results, out=tmp_path).read_text("utf-8").split("<nav")[0]
    assert (
        "At spawning in 2024" in opening
        and "MSY gives no status" in opening
        and "of overfishing" not in opening
    )


STEPS = {"selectivity": "steps"}
OTHER_VALUES = {
    "first_age": 0,
    "catch_equation": "baranov",
    "fishing_period": 0.5,
    "spawning_time": 0.5,
    "length_cv_by": "length",
    "reference_years": [2010, 2011],
    "spr_target": 0.3,
    "first_year_class": 2008,
    "year_classes": "sum-to-zero",
    "standardised_years": [2011, 2020],
    "index_expectation": "mean",
    "added_error": "sd",
    "composition_likelihood": "multinomial",
    "composition_floor": 0.01,
    "pool_tails": True,
    "ageing_cv": 0.2,
    "series.line.selectivity": "trawl",
    "series.line.selected_ages": [1, 7],
    "series.trawl.flat_from": 3,
    "series.trawl.varies_from": 2015,
    "series.survey.timing": 0.5,
    "series.line.age_weight": 0.5,
    "series.survey.length_weight": 0.5,
}
RICH = truth.KEYS | {
    "asymptotic_length": 50,
    "year_classes": "haist",
    "standardised_years": [2010, 2020],
    "series": {"trawl": STEPS},
}


def numbers_of(problem):
    """At a point of the priors."""
    values = {
        name: x.quantile([0.6 + 0.3 * (name in ("K", "length_cv_old"))]) for name, x in problem.priors.items()
    }
    values |= {name: np.sin(np.arange(size))[None] / 2 for name, size in problem.latents.items()}
    values |= problem.predicted(values)
    quantities = FITS[type(problem)].quantities(problem, values)
    return [sum(x.log_density(values).sum() for x in problem.kinds("data")), quantities["F_spr"][0]]


@pytest.fixture(scope="module")
def as_given():
    return numbers_of(problem_of([*TABLES, LENGTHS, WEIGHTS], {"model": RICH}))


def test_no_key_of_the_fleets_is_left_out_here():
    named = {key.split(".")[-1] for key in OTHER_VALUES} | {"series", "composition_weights"}
    assert named == {*FleetKeys.model_fields, *SeriesSettings.model_fields}


@pytest.mark.parametrize("key", OTHER_VALUES)
def test_each_key_changes_the_model(as_given, key):
    study = study_of([*TABLES, LENGTHS, WEIGHTS], {"model": RICH, f"model.{key}": OTHER_VALUES[key]})
    assert not np.allclose(numbers_of(study.problem), as_given, 1e-7) and key not in str(
        idle_notices(study, False)
    )


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("ageing_cv", 0.2),
        ("pool_tails", True),
        ("added_error", "sd"),
        ("reference_years", [2010, 2011]),
        ("length_cv_by", "length"),
        ("series.line.timing", 0.3),
        ("series.line.age_weight", 0.3),
    ],
)
def test_a_key_with_nothing_to_act_on_is_named(key, value):
    study = study_of(CATCH, {"model": truth.KEYS | {"kind": "age-structured"}, f"model.{key}": value})
    assert f"model.{key} has no effect" in str(idle_notices(study, False))


@pytest.mark.parametrize(
    ("tables", "keys", "said"),
    [
        ([], {"max_age": 6}, r'data frame 3, row 3, column "age7": age 7 is outside .*max_age to 8'),
        ([LENGTHS], {"asymptotic_length": 15}, r'column "30cm": fish of 30 cm are outside the model'),
        ([LENGTHS], {}, "Set model.asymptotic_length, of"),
        ([], {"series": {"trwal": STEPS}}, "model.series.trwal: .* Did you mean 'trawl'"),
        ([], {"series": {"line": {"selectivity": "logisitc"}}}, "Did you mean 'logistic'"),
        ([], {"series": {"line": {"selectivity": "trawl"}, "trawl": {"selectivity": "line"}}}, "in a circle"),
        ([], {"series": {"line": {"varies_from": 2015}}}, 'varies_from: this is for selectivity = "steps"'),
        (
            [],
            {"series": {"line": STEPS | {"varies_from": 2030}}},
            "varies_from: give a year from 2010 to 2024",
        ),
        (
            [],
            {"series": {"line": STEPS | {"flat_from": 9}}},
            "model.series.line: the model has the ages 1 to 8",
        ),
        ([], {"series": {"line": {"time": 0.5}}}, "model.series.line.time: there is no such key"),
        ([], {"first_age": 0, "spawning_time": 0.5}, "model.spawning_time"),
        ([], {"year_classes": "haist"}, "standardised_years goes with"),
        ([], {"reference_years": [2000, 2011]}, "reference_years: give years from 2010"),
        ([], {"first_year_class": 1990}, "first_year_class: give a year from 2002"),
        ([], {"crowding": 0.5}, "model.crowding"),
        ([pd.DataFrame({"true_age": [1], "sd": 0.3})], {"ageing_cv": 0.1}, "given twice"),
        ([AGES.query("fleet == 'line'").assign(fleet="catch")], {}, "one selectivity for all fleets"),
    ],
)
def test_a_study_that_does_not_fit_its_data_is_refused(tables, keys, said):
    with pytest.raises(stockfit.InputError, match=said):
        problem_of([*TABLES, *tables], {"model": truth.KEYS | keys})


BY_YEAR = pd.DataFrame(
    [(y, a, a + y % 3) for y in range(2010, 2025) for a in truth.AGES], columns=["year", "age", "weight"]
)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (BY_YEAR, ""),
        (BY_YEAR.drop(index=9), "weight lacks values for the years 2011."),
        (
            BY_YEAR.query("year < 2023 and age > 2"),
            "weight lacks values for the ages 1-2 and the years 2023-2024.",
        ),
        (pd.DataFrame({"age": [2, 8], "maturity": [0.5, 1]}), "maturity lacks values for the ages 1, 3-7."),
    ],
)
def test_what_is_filled_into_a_table_of_biology_is_said(table, said):
    notices = study_of([*TABLES, table], {"model": truth.KEYS}).notices
    assert [said in x.message for x in notices if "lacks values" in x.message] == [True] * bool(said)


def test_the_defaults_never_lend_another_species_the_biology_of_roughy():
    with pytest.raises(stockfit.InputError, match=r"Set model.growth_rate"):
        problem_of(TABLES, {})
    study = study_of(TABLES, {"model.growth_rate": 0.2})
    settings = study.problem.model.settings
    assert (settings.max_age, settings.maturity_age, settings.weight_exponent) == (15, 6, 3)
    assert [x.code for x in study.notices if "biology" in x.code or "maturity" in x.code] == [
        "assumed-maturity"
    ]


def test_overruns_are_the_catches_raised_and_advice_stays_in_recorded_catch():
    keys = {
        "priors": {"K": 2e4, "r": 0.5, "initial_depletion": 1, "process_sd": 0, "depletion": []},
        "sampler": BRIEF,
    }
    raised = CATCH.assign(
        catch_t=CATCH["catch_t"] * np.select([CATCH["year"] > 2019, CATCH["year"] == 2015], [1.2, 1.5], 1)
    )
    ours = stockfit.fit(CATCH, settings=keys | {"model.catch_overruns": {"2015": 0.5, "2020-2024": 0.2}})
    theirs = stockfit.fit(raised, settings=keys)
    is_removed = ours.timeseries["quantity"] == "removals"
    np.testing.assert_allclose(ours.timeseries["median"][~is_removed], theirs.timeseries["median"])
    np.testing.assert_allclose(ours.timeseries["median"][is_removed], raised.groupby("year")["catch_t"].sum())
    assert 1.2 * ours.summary["advice"]["sustainable_catch"] == pytest.approx(
        theirs.summary["advice"]["sustainable_catch"]
    )


@pytest.mark.slow
def test_a_whole_run_and_a_calibration(tmp_path):
    results = stockfit.run(TABLES, settings={"model": truth.KEYS}, out=tmp_path / "run")
    assert {"line ages", "trawl ages", "survey"} <= set(results.tables["sensitivity"]["level"])
    assert {"mohns-rho", "mase"} <= set(
        results.tables["checks"].query("verdict != 'not applicable'")["check"]
    )
    made = stockfit.calibrate(TABLES, settings={"model": truth.KEYS}, simulations=4)
    assert made.summary["failed"] == 0

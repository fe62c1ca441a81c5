"""Each key and table of a study with fleets changes the model, is named as idle, or is refused."""

import numpy as np
import pandas as pd
import pytest
import two_fleets as truth
from fits import problem_of, study_of

import stockfit
from stockfit.fitting.settings.model_section import ObservationKeys
from stockfit.models.age.structure_keys import SeriesSettings, StructureKeys
from stockfit.study.idle_notices import idle_notices

CATCH, SURVEY, AGES = TABLES = truth.two_fleets(1).tables
LENGTHS = pd.DataFrame({"year": [2020], "series": "survey", "20cm": 9, "30cm": 20, "40cm": 11})
WEIGHTS = pd.DataFrame(
    [(y, a, a + (y - 2010) / 9) for y in (2010, 2024) for a in truth.AGES], columns=["year", "age", "weight"]
)
STEPS = {"selectivity": "steps"}
OTHER_VALUES = {
    "first_age": 0,
    "catch_equation": "baranov",
    "fishing_period": 0.5,
    "spawning_time": 0.5,
    "length_cv_by": "length",
    "reference_years": [2010, 2011],
    "recruitment_plateau": 3000,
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
    "series.line.blocks": [2018],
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
        name: x.quantile([0.6 + 0.3 * (name in ("K", "length_cv_old") or "_from_" in name)])
        for name, x in problem.priors.items()
    }
    values |= {name: np.sin(np.arange(size))[None] / 2 for name, size in problem.latents.items()}
    values |= problem.predicted(values)
    quantities = problem.quantities(values)
    return [sum(x.log_density(values).sum() for x in problem.kinds("data")), quantities["F_spr"][0]]


@pytest.fixture(scope="module")
def as_given():
    return numbers_of(problem_of([*TABLES, LENGTHS, WEIGHTS], {"model": RICH}))


def test_no_key_of_the_fleets_is_left_out_here():
    named = {key.split(".")[-1] for key in OTHER_VALUES} | {"series", "composition_weights"}
    assert named == {*StructureKeys.model_fields, *ObservationKeys.model_fields, *SeriesSettings.model_fields}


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
        ([], {"series": {"line": {"blocks": [2010]}}}, "blocks: give years from 2011 to 2024"),
        ([], {"series": {"line": {"blocks": [2020, 2015]}}}, "in order, as in .2015, 2020."),
        ([], {"series": {"survey": {"blocks": [2015]}}}, "survey.blocks: this is for selectivity"),
        ([], {"series": {"line": {"selectivity": "by-length"}}}, "needs samples of lengths"),
        ([], {"series": {"line": {"selectivity": "by-age"}}}, "is not for the catch"),
        ([], {"series": {"survey": {"selectivity": "by-age"}}}, "needs its ages"),
        ([], {"series": {"line": {"selectivity": "random-walk"}}}, "is for the whole catch"),
        (
            [],
            {"series": {"catch": {"selectivity": "random-walk"}}, "first_year_class": 2008},
            "cannot go with",
        ),
        ([], {"fbar_ages": [2, 9]}, "fbar_ages: give ages from 1 to 8"),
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

"""Invented files with the shapes of real ones that are easily misread."""

import pytest

import stockfit
from stockfit.data.messages import InputError
from stockfit.study.definition import define_study
from stockfit.study.sources import keys_and_stock

YEARS = (2001, 2002, 2003)
CATCH = dict(zip(YEARS, (100, 110, 90), strict=True))


def series(*values, at=0.0):
    return {year + at: value for year, value in zip(YEARS, values, strict=True) if value is not None}


@pytest.fixture
def sample(read, fixtures):
    return lambda pattern, **options: read(*sorted((fixtures / "misreads").glob(pattern)), **options)


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("time_as_index.csv", {"catch": CATCH, "index1": series(1.31, 1.05, 0.74, at=0.625)}),
        ("bounds_as_index.csv", {"catch": CATCH, "cpue": series(1.31, 1.05, 0.74)}),
        (
            "ices_sag.csv",
            {"catch": CATCH, "recruits": series(600, 500, 550), "spawners": series(900, 820, 760)},
        ),
        ("subtotal.csv", {"catch": series(170, 200, 170)}),
        ("hint.csv", {"catch": series(100, 110, None), "survey1": series(1.2, 1.0, None)}),
        ("fishstat_gap.csv", {"catch": series(903, 950, 872)}),
        ("aspic.inp", {"catch": CATCH, "Trawl": series(1.31, None, 0.74, at=0.5)}),
        (
            "runtogether.csv",
            {"catch": CATCH, "surveyspring": series(5200, 4100, 3900), "lpuetrawl": series(1.31, 1.05, 0.74)},
        ),
    ],
)
def test_read_rightly_at_once(sample, pattern, expected):
    assert sample(pattern).values == expected


LOWESTOFT = {"catch": series(240, 280, 330), "Trawl": series(28, 32, 25, at=0.5)}
SYNTHESIS = {"catch": series(100, 110, 120), "Survey": series(5, 4, 3, at=0.5)}
DAB = {"catch": dict(enumerate((160, 162, 154, 176), 2011))}
AUTUMN = (2011.75, 2012.75, 2013.75, 2014.75)


@pytest.mark.parametrize(
    ("folder", "expected"),
    [
        *((f"low_{name}", LOWESTOFT) for name in ("control", "fleet_comment", "pm")),
        *(
            (f"low_{name}", {"catch": LOWESTOFT["catch"]})
            for name in ("flr_codes", "flr_names", "area_in_name")
        ),
        ("low_same_name", LOWESTOFT | {"Trawl_2": {1999.5: 11, 2000.5: 12}}),
        *(
            (f"lowestoft_{x}", DAB | {"Autumn": dict(zip(AUTUMN, (18, 13, 19, 21), strict=True))})
            for x in ("surplus", "list")
        ),
        ("lowestoft_na", DAB | {"Autumn": {2011.75: 18, 2013.75: 19, 2014.75: 21}}),
        ("lowestoft_recruits", DAB | {"Autumn": dict(zip(AUTUMN, (12, 31, 8, 19), strict=True))}),
        *(
            (f"ss_{name}", SYNTHESIS)
            for name in ("control", "bycatch", "survey_catch", "outside_years", "no_marker")
        ),
        *(
            (f"ss_{x}", {"catch": SYNTHESIS["catch"], "Trawl": SYNTHESIS["Survey"]})
            for x in ("cpue_month", "month_1007")
        ),
        ("ss_unfished_year", SYNTHESIS | {"catch": series(100, 0, 120)}),
        ("ss_two_records", SYNTHESIS | {"catch": series(100, 110, 125)}),
        ("ss_super_period", SYNTHESIS | {"Survey": {2003.5: 3}}),
        ("spict_effort_part_year", {"catch": series(100, 100, 100), "effort": series(None, 10, 10)}),
        ("small_se", {"catch": {2011: 410, 2012: 455, 2013: 520}}),
        ("ods_covered", {"catch": series(30, 35, 36), "cpue": series(5, 4, 3)}),
    ],
)
def test_a_folder_is_read_rightly_at_once(sample, folder, expected):
    assert sample(f"{folder}/*").values == expected


@pytest.mark.parametrize(
    ("folder", "table", "shares", "sizes"),
    [
        ("ages_down", "ages", [0.1, 0.5, 0.3, 0.1], [100]),
        ("bins_as_indices", "lengths", [0.1, 0.4, 0.35, 0.15], [30, 25, 40]),
        ("sample_size", "ages", [0.3, 0.5, 0.2], [12, 7, 20]),
        ("split_samples", "lengths", [0.2, 0.5, 0.3], [100]),
    ],
)
def test_samples_are_read_rightly_at_once(sample, folder, table, shares, sizes):
    rows = sample(f"{folder}/*").stock.samples
    assert (set(rows["table"]), rows["sample_size"].unique().tolist()) == ({table}, sizes)
    assert rows["value"][rows["time"] == rows["time"].min()].tolist() == shares


@pytest.mark.parametrize(
    ("folder", "cells"),
    [
        ("low_zero_is_missing", {2001.5: {1: 10}, 2002.5: {1: 12, 2: 4, 3: 3}}),
        ("low_absent_age", {2001.5: {2: 5, 3: 2}, 2002.5: {2: 4, 3: 3}}),
    ],
)
def test_a_missing_cell_leaves_the_rest_of_its_year(sample, folder, cells):
    found = sample(f"{folder}/*")
    by_time = found.stock.samples.query("series == 'Trawl' and time < 2003").groupby("time")
    assert {time: rows.set_index("lower")["value"].to_dict() for time, rows in by_time} == cells
    assert 2001.5 not in found.values["Trawl"]


def test_what_a_sheet_shows_is_read(sample):
    assert sample("xlsx_percent/*").cvs == sample("ods_percent/*").cvs == {"cpue": series(0.2, 0.25, 0.3)}
    assert sample("ods_line_break/*").stock.unit == "kt"


def test_columns_beside_a_series_are_not_read(sample):
    assert list(sample("survey_area.csv").values) == ["catch", "index"]
    assert list(sample("discards_twice.csv").catch.values()) == [440, 520, 430]


def test_doubts_about_a_models_file_are_told(sample):
    assert "super-period" in sample("ss_super_period/*").doubts
    assert "SPiCT takes it as missing" in sample("spict_zero/*").doubts
    assert list(sample("ss_closed_at_end/*").catch.values()) == [100, 110, 120, 0, 0, 0]
    with pytest.raises(InputError, match="season of 3 months"):
        sample("ss_quarters/*")


def test_the_remedies_are_right(settled, fixtures):
    effort = settled(*sorted((fixtures / "misreads").glob("index_guess/*"))).values["effort"]
    assert list(effort.values()) == [5200, 6100, 7900]
    assert settled(fixtures / "misreads" / "strata.csv").kinds == dict.fromkeys(
        ["biomass_shelf", "biomass_slope"], "index"
    )


def test_a_catch_in_numbers_is_refused_only_by_the_model_that_weighs_it(fixtures, tmp_path):
    files = sorted((fixtures / "misreads").glob("numbers_as_weight/*"))
    for changes in ({}, {"data.slips_checked": True}):
        with pytest.raises(InputError, match="the catch is in thousand fish"):
            define_study(*keys_and_stock(files, changes))
    study = define_study(*keys_and_stock(files, {"model.kind": "flexible"}))
    for name, text in {"study.toml": study.to_toml(), **study.data_files()}.items():
        (tmp_path / name).write_text(text, "utf-8")
    saved = keys_and_stock(tmp_path / "study.toml", None)[1]
    assert define_study({}, saved).problem.model.kind == "age-structured"  # an earlier folder must open


@pytest.mark.parametrize(("written", "key"), [("MEDIUM", "medium"), ("Very low", "very-low")])
def test_resilience_in_any_case(fixtures, written, key):
    study = define_study(*keys_and_stock(fixtures / "faults" / "steady.csv", {"model.resilience": written}))
    assert study.problem.common.resilience == key


def test_the_index_of_stock_synthesis_is_obs(sample):
    found = sample("ss3_[ri]*.csv")
    assert list(found.kinds.values()) == ["catch", "index"]
    assert list(found.values["fleet2"].items())[:3] == list(series(1.23, 0.75, 0.98, at=0.5).items())
    assert found.cvs["fleet2"][2001.5] == pytest.approx(0.2020, abs=5e-5)


def test_rows_typed_with_spaces_among_tabs(sample):
    assert list(sample("tabs_and_spaces.txt").catch.values()) == [40, 55, 100, 110, 90, 95, 70]


@pytest.mark.parametrize("options", [{}, {"layout": "jabba"}])
def test_fleets_beside_an_index_with_its_cv(sample, options):
    found = sample("fleets/*", **options)
    assert [list(one.values()) for one in found.values.values()] == [[120, 140, 115], [1.31, 1.05, 0.74]]
    assert [list(one.values()) for one in found.cvs.values()] == [[0.2, 0.25, 0.3]]


@pytest.mark.parametrize("name", [None, "cpue", "cpue(peso/marea)", "cpue_peso_per_marea"])
def test_an_error_finds_a_series_with_a_unit_in_its_header(sample, name):
    found = sample("se_remedy.csv", columns={"sd_cpue": f"se:{name}"} if name else {})
    assert found.cvs["cpue_peso_per_marea"] == pytest.approx(series(0.2020, 0.2020, 0.2020), abs=5e-5)


def test_a_subtotal_counts_once_under_add_catches(sample):
    assert sample("subtotal.csv", add_catches=True).catch == series(170, 200, 170)


def test_rival_estimates_are_named_and_one_can_be_chosen(sample, follow):
    warning = sample("rivals/*").said("doubtful-sum")
    assert '"Nominal", "GAM", "Trade"' in warning
    chosen = sample("rivals/*", **follow(warning))
    assert (chosen.catch, chosen.doubts) == (CATCH, "")


def test_a_small_catch_error_is_kept(sample):
    found = sample("ss3_catch_se.csv")
    assert (found.catch, found.cvs) == (CATCH, {"catch": pytest.approx(series(0.01, 0.01, 0.01), abs=5e-5)})


def test_a_negligible_gap_is_announced(sample):
    assert "0.3%" in sample("fishstat_gap.csv").said("catch-gap")


def test_a_placeholder_zero_is_kept_with_a_warning(sample):
    found = sample("placeholder_zero.csv")
    assert found.catch[2021] == 0 and "end_year = 2020" in found.doubts
    assert not sample("placeholder_zero.csv", end_year=2020).doubts


def test_a_mark_is_refused_only_by_a_model_that_uses_it(sample, fixtures, tmp_path):
    path, uses = fixtures / "misreads" / "covariate_999.csv", {"model.covariates": ["sst"]}
    assert "-999 in 2002 (row 3)" in sample(path.name).doubts
    with pytest.raises(InputError, match=r"-999 in 2002 \(row 3\)"):
        define_study(*keys_and_stock(path, uses))
    (tmp_path / "data.csv").write_text(stockfit.read_stock(path).to_csv())
    (tmp_path / "study.toml").write_text('[data]\nfiles = ["data.csv"]')
    for source, changes in [
        (path, {}),
        (path, uses | {"data.start_year": 2003}),
        (path, uses | {"data.slips_checked": True}),
        (tmp_path / "study.toml", uses),  # a results folder must open
    ]:
        assert define_study(*keys_and_stock(source, changes)).problem.years[-1] == 2004

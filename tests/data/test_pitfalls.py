"""Faults that users of other assessment tools have met while loading data."""

import math

import pytest

from stockfit.data.messages import InputError

LATE_CATCH = "Year,2000,2001,2002,2003 / Catch,NA,NA,90,80 / Abundance index,1.2,1.1,1.0,0.9"


@pytest.mark.parametrize("index", ["year,cpue / 2003,0.8 / 2002,1.0", "year,cpue / 2002,1.0 / 2003,0.8"])
def test_files_join_on_year(read, index):
    found = read("year,catch / 2000,100 / 2001,120 / 2002,90 / 2003,80", index)
    assert found.values == {"catch": {2000: 100, 2001: 120, 2002: 90, 2003: 80}, "cpue": {2002: 1, 2003: 0.8}}


def test_catch_that_starts_late_keeps_its_years_and_offers_a_later_start(read):
    found = read(LATE_CATCH)
    assert found.catch == {2002: 90, 2003: 80}
    assert found.values["index"] == {2000: 1.2, 2001: 1.1, 2002: 1, 2003: 0.9}
    with pytest.raises(InputError, match=r"no catch for 2000-2001.*start_year = 2002"):
        found.stock.catch_history()
    assert read(LATE_CATCH, start_year=2002).stock.catch_history().catch.tolist() == [90, 80]


def test_a_missing_cv_is_flagged_with_the_default_used(read):
    found = read("Year,2000,2001,2002 / Abundance index,1.2,1.1,1.0 / CV Abundance index,0.2,0.3,")
    assert all(part in found.said("missing-cv") for part in ("Abundance index", "2002", "0.25"))
    assert found.stock.observations()["cv"].tolist() == [0.2, 0.3, 0.25]


def test_a_lone_cv_applies_to_all_years(read):
    found = read("Year,2000,2001,2002 / Abundance index,1.2,1.1,1.0 / CV Abundance index,0.2,,")
    assert found.cvs["index"] == {2000: 0.2, 2001: 0.2, 2002: 0.2}


def test_values_that_a_lognormal_cannot_take_are_all_listed(refusal):
    message = refusal("year,cpue / 2000,0.6 / 2001,-0.4 / 2002,0 / 2003,-999")
    assert "-0.4 in 2001 (row 3), 0 in 2002 (row 4), -999 in 2003 (row 5)" in message


def test_a_sentinel_is_missing_only_if_declared(read, refusal):
    table = "year,catch,cpue / 2000,0,0.6 / 2001,5,-999 / 2002,6,0"
    assert "missing = [-999]" in refusal(table)
    found = read(table, missing=[-999, 0])
    assert found.values == {"catch": {2000: 0, 2001: 5, 2002: 6}, "cpue": {2000: 0.6}}


def test_a_zero_standard_error_is_kept_and_its_row_named(read):
    found = read("year,cpue,se / 2000,1.2,0.2 / 2001,1.0,0 / 2002,0.9,0.2")
    assert found.cvs["cpue"][2001] == 0
    assert "2001 (row 3)" in found.said("zero-cv")


def test_unlike_units_are_not_added(refusal):
    message = refusal("year,fleet,catch,unit / 2000,trawl,500,t / 2000,sport,40,thousand fish")
    assert all(part in message for part in ("row 3", '"thousand fish"', '"t"'))


def test_a_short_index_leaves_the_catch_history_whole(read):
    found = read("year,catch,survey / 1980,900, / 1981,1400, / 1982,600, / 1983,80,0.21 / 1984,70,0.20")
    assert found.stock.catch_history().catch.tolist() == [900, 1400, 600, 80, 70]
    assert found.stock.observations()["time"].tolist() == [1983, 1984]


def test_error_multipliers_are_not_taken_for_cvs(read):
    found = read("time_start,time_end,fleet,obs,stdevfac / 2000.5,2000.5,2,1.2,2 / 2001.5,2001.5,2,1.0,2")
    assert found.values == {"fleet2": {2000.5: 1.2, 2001.5: 1}}
    assert not found.cvs
    assert found.stock.suggested["model"]["sd_factors"] == {"fleet2": {"2000.5": 2, "2001.5": 2}}


@pytest.mark.parametrize(
    ("header", "cell", "options", "cv"),
    [
        ("cv", "0.5", {}, 0.5),
        ("CV (%)", "50", {}, 0.5),
        ("cv", "50%", {}, 0.5),
        ("log SE", "0.5", {}, math.sqrt(math.expm1(0.25))),
        ("se", "0.5", {}, math.sqrt(math.expm1(0.25))),
        ("se", "0.5", {"se_scale": "natural"}, 0.125),
    ],
)
def test_each_kind_of_error_becomes_its_own_cv(read, header, cell, options, cv):
    assert read(f"year,cpue,{header} / 2000,4,{cell}", **options).cvs["cpue"][2000] == pytest.approx(cv)


@pytest.mark.parametrize(("header", "remedy"), [("cv", "(%)"), ("se", "se_scale")])
def test_an_error_of_implausible_size_is_refused(refusal, header, remedy):
    assert remedy in refusal(f"year,cpue,{header} / 2000,400,25 / 2001,500,30")

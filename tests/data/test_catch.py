"""Fleets, seasons, files and gaps to one catch history, and the slips that are pointed out."""

import pytest

from stockfit.data.messages import InputError

GAP = "year,catch / 2000,10 / 2001, / 2003,40"


@pytest.mark.parametrize(
    "files",
    [
        ["year,catch_trawl,catch_line / 2000,0.1,0.2 / 2001,0,4"],
        ["year,catch_trawl,catch_line,total catch / 2000,0.1,0.2,0.3 / 2001,0,4,4"],
        ["year,fleet,catch / 2001,b,4 / 2000,a,0.1 / 2000,b,0.2 / 2001,a,0"],
        ["year,fleet,catch / 2000,a,0.1 / 2000,b,0.2 / 2000,Total,0.3 / 2001,b,4 / 2001,Total,4"],
        ["year,catch_trawl / 2000,0.1 / 2001,0", "year,catch_line / 2001,4 / 2000,0.2"],
        ["year,quarter,catch / 2000,1,0.1 / 2000,3,0.2 / 2001,1,0 / 2001,3,4"],
        ["year,catch / 2000,0.3", "year,catch / 2000,0.3 / 2001,4"],
        ["Fleet,2000,2001 / Trawl,0.1,0 / Line,0.2,4 / Total,0.3,4 / TAC,9,9"],
    ],
)
def test_each_part_of_the_catch_counts_once(read, files):
    assert read(*files).catch == {2000: 0.3, 2001: 4}


@pytest.mark.parametrize(
    "files",
    [
        ["year,catch / 2000,1 / 2000,2"],
        ["year,catch / 2000,1", "year,catch / 2000,2"],
        ["year,catch,unreported catch / 2000,1,2"],
    ],
)
def test_catches_that_may_be_rivals_add_up_only_if_asked(read, refusal, files):
    assert "add_catches = true" in refusal(*files)
    assert read(*files, add_catches=True).catch == {2000: 3}


@pytest.mark.parametrize(
    "headers",
    [
        "Reported catch,Estimated catch",
        "Catch (live weight),Catch (gutted)",
        "Commercial landings,Commercial catch",
        "catch_2019,catch_2020",
        "catch_run1,catch_run2",
    ],
)
def test_two_versions_of_the_catch_are_not_added(refusal, headers):
    assert "could each be the catch" in refusal(f"year,{headers} / 2000,10,12")


def test_landings_and_discards_of_fleets_add_up_if_asked(read):
    table = "year,fleet,Landings,Discards / 2000,a,1,2 / 2000,b,3,4"
    assert read(table, columns={"Discards": "catch"}, add_catches=True).catch == {2000: 10}


@pytest.mark.parametrize("add_catches", [False, True])
def test_a_total_that_does_not_add_up_is_refused(refusal, add_catches):
    assert "Total" in refusal("year,fleet,catch / 2000,a,1 / 2000,Total,9", add_catches=add_catches)
    assert "could each be the catch" in refusal("year,catch_a,catch_b,total catch / 2000,1,2,9")


def test_two_sources_for_one_catch_are_not_added(refusal):
    rows = " / ".join(f"{2000 + n},{100 * n},{101 * n}" for n in range(1, 7))
    assert "two sources" in refusal(f"year,catch_logbook,catch_market / {rows}")


def test_a_year_with_missing_seasons_is_refused(refusal):
    assert "not in 2001" in refusal("year,quarter,catch / 2000,1,5 / 2000,2,5 / 2001,1,5")


def test_a_gap_is_refused_by_year(read):
    assert "2001-2002" in read(GAP).said("catch-gap")
    with pytest.raises(InputError, match=r"no catch for 2001-2002.*catch_gaps"):
        read(GAP).stock.catch_history()


@pytest.mark.parametrize(("rule", "catch"), [("zero", [10, 0, 0, 40]), ("interpolate", [10, 20, 30, 40])])
def test_a_filled_gap_is_marked(read, rule, catch):
    history = read(GAP, catch_gaps=rule).stock.catch_history()
    assert (history.years.tolist(), history.catch.tolist()) == ([2000, 2001, 2002, 2003], catch)
    assert history.filled == (2001, 2002)


def test_a_gap_in_one_fleet_is_refused_or_filled_and_marked(read, refusal):
    table = "year,catch_a,catch_b / 2000,1,10 / 2001,1, / 2002,1,30"
    assert '"catch_b" in table1.csv has no catch for 2001' in refusal(table)
    history = read(table, catch_gaps="interpolate").stock.catch_history()
    assert (history.catch.tolist(), history.filled) == ([11, 21, 31], (2001,))


@pytest.mark.parametrize(
    ("table", "cause"), [("year,cpue / 2000,1", "no catch"), ("year,catch / 2000,0", "zero")]
)
def test_a_history_needs_some_catch(read, table, cause):
    with pytest.raises(InputError, match=cause):
        read(table).stock.catch_history()


def test_start_and_end_year_cut_every_series(read, refusal):
    table = "time,catch,cpue / 2000.5,1,-1 / 2001.5,2,2 / 2002.5,3,3"
    assert read(table, start_year=2001, end_year=2001).values == {"catch": {2001: 2}, "cpue": {2001.5: 2}}
    assert "leave nothing" in refusal(table, start_year=2010)


def test_indices_that_share_only_a_generic_name_stay_apart(read):
    found = read(("north.csv", "year,cpue / 2000,1"), ("south.csv", "year,cpue / 2001,30"))
    assert found.values == {"north": {2000: 1}, "south": {2001: 30}}


def test_a_named_index_that_differs_between_files_is_refused(refusal):
    assert "differ in 2000" in refusal("year,index_a / 2000,1", "year,index_a / 2000,2")


@pytest.mark.parametrize(
    ("values", "remark"),
    [
        ([470, 450, 44, 320, 300], "44 in 2002 (row 4) is about 9 times too low"),
        ([470, 450, 440, 320, 3000], "3000 in 2004 (row 6) is about 8 times too high"),
        ([4, 5, 4, 5000, 4000, 4500], "the level jumps at 5000 in 2003"),
    ],
)
def test_likely_slips_are_pointed_out_and_kept(read, values, remark):
    found = read("year,catch / " + " / ".join(f"{2000 + n},{value}" for n, value in enumerate(values)))
    assert remark in found.said("likely-slip")
    assert list(found.catch.values()) == values


def test_a_young_fishery_and_a_closure_are_no_slips(read):
    assert not read("year,catch / 2000,2 / 2001,300 / 2002,400 / 2003,0 / 2004,350").said("likely-slip")


@pytest.mark.parametrize(
    "table",
    [
        "year,catch_a,catch_a_cv,catch_b,catch_b_cv / 2000,30,0.1,20,0.2",
        "year,catch_a,cv,catch_b,cv / 2000,30,0.1,20,0.2",
        "year,fleet,catch,cv / 2000,a,30,0.1 / 2000,b,20,0.2 / 2000,c,0,",
        "year,quarter,catch,catch_cv / 2000,1,30,0.1 / 2000,2,20,0.2",
        "year,fleet,Landings,catch_cv / 2000,a,30,0.1 / 2000,b,20,0.2",
        "series,kind,time,value,cv / a,catch,2000,30,0.1 / b,catch,2000,20,0.2",
    ],
)
def test_the_errors_of_parts_add_as_independent_ones(read, table):
    assert read(table).cvs == {"catch": {2000: pytest.approx(5 / 50)}}


def test_a_total_has_no_cv_unless_every_part_has(read):
    found = read("year,catch_a,catch_a_cv,catch_b / 2000,30,0.1,20 / 2001,30,0.1,0")
    assert found.cvs == {"catch": {2001: 0.1}} and "no CV in 2000" in found.said("missing-cv")


@pytest.mark.parametrize(
    "headers",
    [
        "catch_a,catch_b,catch_north_total,catch_south",
        "catch_a,catch_b,catch_north,catch_south",
        "catch_a,catch_b,catch_north_total,catch_south,total catch",
    ],
)
@pytest.mark.parametrize("add_catches", [False, True])
def test_a_subtotal_counts_once(read, headers, add_catches):
    rows = [(2000, 10, 2, 12, 5, 17), (2001, 11, 3, 14, 6, 20), (2002, 9, 2, 11, 8, 19)]
    body = " / ".join(",".join(map(str, row[: headers.count(",") + 2])) for row in rows)
    assert read(f"year,{headers} / {body}", add_catches=add_catches).catch == {2000: 17, 2001: 20, 2002: 19}


def test_only_a_negligible_fleet_may_have_an_empty_cell(read, refusal):
    table = "year,fleet,catch / 2000,a,1000 / 2001,a,1000 / 2002,a,1000 / 2000,b,{} / 2001,b, / 2002,b,1"
    assert read(table.format(9)).catch == {2000: 1009, 2001: 1000, 2002: 1001}
    assert "no catch for 2001" in refusal(table.format(11))


def test_a_fleet_with_no_row_in_a_year_caught_nothing_unless_the_study_fills_it(read):
    table = "year,fleet,catch / 2000,a,10 / 2001,a,10 / 2002,a,10 / 2000,b,6 / 2002,b,4"
    assert read(table).catch[2001] == 10 and "no catch for 2001" in read(table).doubts
    assert read(table, catch_gaps="interpolate").catch[2001] == 15


@pytest.mark.parametrize(
    "table",
    [
        "year,landings,discards,catch / 2000,40,4,44 / 2001,45,,45",
        "year,Total catch,Discards (t),Landings / 2000,44,4,40 / 2001,45,0,45",
        "year,catch,discards / 2000,44,4 / 2001,45,0",
    ],
)
def test_discards_are_never_offered_to_a_catch_that_may_include_them(read, table):
    found = read(table)
    assert found.catch == {2000: 44, 2001: 45} and "add_catches" not in str(found.stock.notices)

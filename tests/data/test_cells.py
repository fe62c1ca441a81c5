"""Numbers, years and dates, and the rows that are not data."""

import pytest


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,200.5", 1200.5), ("1.200,5", 1200.5), ("1 200,5", 1200.5), ("1\u202f200", 1200), ("1'200", 1200),
        ("1,200,000", 1.2e6), ("1.200.000", 1.2e6), ("12,00,000", 1.2e6), ("0,125", 0.125), ("1,5E+03", 1500),
        ("１２", 12), ("12*", 12), ("12²", 12), ("0", 0), ("1 200,500", 1200.5), ("1'200.500", 1200.5),
    ],
)  # fmt: skip
def test_spellings_of_a_number(read, cell, value):
    assert read(f"year;catch / 2000;{cell}").catch == {2000: value}


@pytest.mark.parametrize(
    ("table", "under_point", "under_comma"),
    [
        ('year,catch / 2000,"1,200"', 1200, 1.2),
        ("year;catch / 2000;1,200", 1200, 1.2),
        ("year;catch / 2000;1.200", 1.2, 1200),
        ("year\tcatch / 2000\t1.200", 1.2, 1200),
    ],
)
def test_an_ambiguous_number_is_settled_by_decimal(read, refusal, table, under_point, under_comma):
    assert all(part in refusal(table) for part in ("row 2", "ambiguous", "[data] decimal"))
    assert read(table, decimal=".").catch == {2000: under_point}
    assert read(table, decimal=",").catch == {2000: under_comma}


@pytest.mark.parametrize(
    ("cell", "other", "value"), [("1.200", "0,5", 1200), ("1,200", "0,5", 1.2), ("1,200", "0.5", 1200)]
)
def test_another_column_settles_the_decimal_mark_aloud(read, cell, other, value):
    found = read(f"year\tcatch\tcpue / 2000\t{cell}\t{other}")
    assert found.catch == {2000: value}
    assert f'"{cell}" is read as {value}' in found.said("assumed")


@pytest.mark.parametrize(
    "cell", ["<1", "5 t", "(5)", "5-6", "inf", "1e999", "#DIV/0!", "1_0", "1,2,3", "-5", "1.5"]
)
def test_a_faulty_catch_is_refused_by_row(refusal, cell):
    assert "row" in refusal(f"year;catch / 2000;7,5 / 2001;{cell}")


@pytest.mark.parametrize("mark", ["", "NA", "n/a", "NaN", "-", "—", "–", "...", "#N/A"])
def test_marks_for_a_missing_value(read, mark):
    assert read(f"year,cpue / 2000,{mark} / 2001,2").values == {"cpue": {2001: 2}}


@pytest.mark.parametrize("cell", ["1999", "1999.0", "1999-00", "1999/00", "1999-2000", "1999–2000", "FY1999"])
def test_spellings_of_a_year(read, cell):
    assert read(f"year,catch / {cell},5").catch == {1999: 5}


@pytest.mark.parametrize("beside_year", [False, True])
@pytest.mark.parametrize(
    "cell",
    [
        "1995-07-15", "1995/7/15", "19950715", "15/07/1995", "7/15/1995", "15.07.1995", "15 July 1995",
        "Jul 15, 1995", "15 julio 1995", "15-Jul-1995", "1995-07-15T10:30:00Z", "34895",
    ],
)  # fmt: skip
def test_spellings_of_a_date(read, cell, beside_year):
    table = f"year;date;cpue / 1995;{cell};2" if beside_year else f"date;cpue / {cell};2"
    assert read(table).values == {"cpue": {round(1995 + 195 / 365, 4): 2}}


def test_year_month_and_day_in_columns(read, refusal):
    table = "year,month,day,cpue / 2000,7,2,1 / 2001,Feb,,2"
    assert read(table).values == {"cpue": {2000.5: 1, 2001.125: 2}}
    assert "not a day" in refusal(f"{table} / 2002,2,30,3")


def test_an_ambiguous_date_is_settled_by_date_order(read, refusal):
    table = "date,cpue / 01/02/2003,2"
    assert "date_order" in refusal(table)
    assert read(table, date_order="day-first").values["cpue"] == {round(2003 + 31 / 365, 4): 2}
    assert read(table, date_order="month-first").values["cpue"] == {round(2003 + 1 / 365, 4): 2}


def test_the_header_tells_months_from_fishing_years(read):
    assert list(read("year,cpue / 2001-02,1 / 2002-03,2").values["cpue"]) == [2001, 2002]
    assert list(read("date,cpue / 2001-02,1 / 2002-03,2").values["cpue"]) == [2001.125, 2002.2083]


@pytest.mark.parametrize(
    "cell", ["79", "79/80", "197980", "1979-81", "15-Jul-95", "7/15/95", "1995-02-30", "34895"]
)
def test_a_time_that_cannot_be_read_is_named(refusal, cell):
    message = refusal(f"year,catch / {cell},5")
    assert "row 2" in message and f'"{cell}"' in message


def test_a_date_without_its_century_is_not_dropped(refusal):
    assert "year in full" in refusal("year,date,cpue / 1995,15-Jul-95,2")


def test_a_date_times_the_survey_and_leaves_the_catch_in_its_year(read):
    found = read("year,catch,date,cpue / 1995-96,5,1996-01-01,2")
    assert found.values == {"catch": {1995: 5}, "cpue": {1996: 2}}
    assert "another calendar year" in found.said("assumed")


@pytest.mark.parametrize("cell", ["2002*", "2002 (Jan-Jun)", "2002p"])
def test_a_remark_on_a_year_is_announced(read, cell):
    found = read(f"year,catch / 2001,5 / {cell},3")
    assert found.catch == {2001: 5, 2002: 3}
    assert cell in found.said("assumed")


@pytest.mark.parametrize("cell", ["", "2OO2", "2002 prelim.", "2002 provisional figure", "2000-2002"])
@pytest.mark.parametrize("after", ["", " / 2003,4"])
def test_a_row_with_a_faulty_year_is_never_skipped(refusal, cell, after):
    assert "row 4" in refusal(f"year,catch / 2000,5 / 2001,6 / {cell},3{after}")


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize(
    "row",
    ["Total|11", "Mean|5.5", "* provisional", "2001 is provisional", "2001 is from 3 ports only", "# 2002|7"],
)
def test_totals_and_footnotes_are_skipped_and_announced(read, separator, row):
    found = read(f"year|catch / 2000|5 / 2001|6 / {row}".replace("|", separator))
    assert found.catch == {2000: 5, 2001: 6}
    assert "row 4" in found.said("ignored-row")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "nothing in it"),
        ("year,catch", "no rows of data"),
        ("2000,5 / 2001,6", "no header"),
        ("a,b / 2000,5", "no column of years"),
        ("year / 2000 / 2001", "nothing beside it"),
        ("year,a / 2000,5", "none of the columns"),
        ("year,catch / 2000,NA", "every value is missing"),
        ("year,catch / 2000,1,200", "row 2: 3 cells under 2 headers"),
        ("year catch cpue / 2000 5 1 / 2001 2", "row 3: 2 cells under 3 headers"),
        ('year,catch / 2000,"5 / 2001,6', "never closed"),
        ("year,catch / 2000,5 / year,cpue / 2001,6", "a second table"),
        ("year,catch,year,cpue / 2000,5,2003,1", "side by side"),
        (b"\xd0\xcf\x11\xe0 old", "its own suffix"),
        (b"PK\x03\x04 cut short", "its own suffix"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR, and so on", "not text"),
    ],
)
def test_a_file_that_is_no_table_is_refused_with_the_cause(refusal, content, cause):
    message = refusal(content)
    assert "table1.csv" in message and cause in message


def test_a_path_that_is_no_file(refusal, tmp_path):
    assert "no such file" in refusal(tmp_path / "absent.csv")
    assert "folder" in refusal(tmp_path)


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("Año;Captura", "cp1252"),
        ("Année;Débarquements (10³ t)", "cp1252"),
        ("Год;Улов", "cp1251"),
        ("年;漁獲量", "cp932"),
    ],
)
def test_a_code_page_is_found_and_announced(read, header, encoding):
    content = f"{header}\n2000;1,5".encode(encoding)
    assert read(content).catch == read(content, encoding=encoding).catch == {2000: 1.5}
    assert encoding[2:] in read(content).said("assumed")


@pytest.mark.parametrize("encoding", ["mac_roman", "cp850"])
def test_an_old_code_page_needs_its_key(read, refusal, encoding):
    content = "Año;Captura\n2000;1,5".encode(encoding)
    assert "[data] encoding" in refusal(content)
    assert read(content, encoding=encoding).catch == {2000: 1.5}


@pytest.mark.parametrize("name", ["book.xlsx", "book.xls", "book.ods", "table.rds"])
def test_a_suffix_that_does_not_suit_the_file_is_named(refusal, name):
    assert f"not a plain .{name.partition('.')[2]} file" in refusal((name, "year,catch / 2000,5"))


@pytest.mark.parametrize("cell", ["about 0.2", "ca. 5", "inf"])
@pytest.mark.parametrize("row", ["{},0.2", "80,{}"])
def test_a_slip_in_a_columns_only_value_is_refused(refusal, row, cell):
    assert cell in refusal(f"year,catch,biomass,biomass_cv\n2000,10,,\n2001,12,{row.format(cell)}\n")

"""Workbooks and data frames."""

import datetime
import zipfile

import pandas as pd
import pytest
from openpyxl import Workbook

from stockfit.data.read import read_stock

CATCH = [["Year", "Catch"], [2000, 1.234], [2001, 5]]
CPUE = [["Year", "CPUE"], [2001, 2]]


@pytest.fixture
def book(tmp_path):
    def save(hidden=(), **sheets):
        workbook = Workbook()
        for title, rows in sheets.items():
            sheet = workbook.create_sheet(title)
            sheet.sheet_state = "hidden" if title in hidden else "visible"
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_the_one_visible_table_is_read_and_the_rest_announced(read, book):
    found = read(book(Notes=[["Compiled in 2002"]], Old=CPUE, Data=CATCH, hidden=["Old"]))
    assert found.values == {"catch": {2000: 1.234, 2001: 5}}
    assert '"Notes", "Old"' in found.said("ignored-sheet")


def test_reading_a_hidden_sheet_is_a_doubt(read, book):
    assert '"Old"' in read(book(Notes=[["Compiled in 2002"]], Old=CATCH, hidden=["Old"])).doubts


def test_several_tables_are_settled_by_sheet(read, refusal, book):
    path = book(North=CATCH, South=CPUE)
    assert "[data] sheet" in refusal(path)
    assert 'no sheet "West"' in refusal(path, sheet="West")
    assert list(read(path, sheet="south").values) == ["cpue"]
    assert list(read(path, sheet=["North", "South"]).values) == ["catch", "cpue"]


def test_sheets_named_for_their_content_are_joined(read, book):
    assert list(read(book(Catch=CATCH, CPUE=CPUE)).values) == ["catch", "cpue"]


def test_a_formula_without_a_value_is_not_taken_for_missing(refusal, book):
    assert 'row 4, column "Catch": the formula' in refusal(book(Data=[*CATCH, [2002, "=B3*2"]]))


def test_dates_in_cells(read, book):
    rows = [["Date", "CPUE"], [datetime.datetime(2000, 7, 2, 9, 30), 2]]
    assert read(book(Data=rows)).values == {"cpue": {2000.5: 2}}


def test_a_fishing_year_that_a_spreadsheet_turned_into_a_date(read, book):
    rows = [["Year", "Catch"], ["1999-00", 1], [datetime.date(2000, 1, 1), 2], [datetime.date(2001, 2, 1), 3]]
    assert read(book(Data=rows)).catch == {1999: 1, 2000: 2, 2001: 3}


@pytest.mark.parametrize(
    "shape",
    [
        lambda frame: frame,
        lambda frame: frame.set_index("year"),
        lambda frame: frame.set_index("year").rename_axis(None),
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.melt("year", var_name="series"),
    ],
)
def test_data_frames(shape):
    frame = pd.DataFrame({"year": [2000, 2001], "catch": [1.234, 0], "index": [None, 0.1 + 0.2]})
    assert read_stock(shape(frame)).to_csv().splitlines()[1:] == [
        "catch,catch,2000,1.234,",
        "catch,catch,2001,0,",
        "index,index,2001,0.30000000000000004,",
    ]


@pytest.mark.parametrize("time", ["year", "Fishing Year", "date", "timeC"])
def test_row_labels_are_not_years_if_a_column_gives_the_time(time):
    frame = pd.DataFrame({time: [2000, 2001], "obsC" if time == "timeC" else "catch": [5, 6]}, [1548, 1549])
    assert read_stock(frame).table["time"].tolist() == [2000, 2001]


def test_a_canonical_table_that_is_cut_from_a_larger_one():
    table = read_stock(pd.DataFrame({"year": [2000, 2001], "catch": [5, 6]})).table
    assert read_stock(table.set_axis([1548, 1549])).table.equals(table)


@pytest.mark.parametrize(
    ("header", "stored", "number_format"),
    [("CV (%)", 0.125, "0.0%"), ("cv", 0.125, "0%"), ("CV (%)", 12.5, '0"%"'), ("CV (%)", 12.5, "0.0")],
)
def test_a_percentage_is_divided_once(read, tmp_path, header, stored, number_format):
    workbook = Workbook()
    workbook.active.append(["year", "cpue", header])
    workbook.active.append([2000, 2, stored])
    workbook.active["C2"].number_format = number_format
    workbook.save(tmp_path / "book.xlsx")
    assert read(tmp_path / "book.xlsx").cvs == {"cpue": {2000: 0.125}}


def test_what_a_merged_cell_covers_is_not_read(read, book):
    path = book(Data=[["year", "catch_a", "catch_b", "cpue"], [2000, 35, 22, 4], [2001, 1, 2, 9]])
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    merged = b'</sheetData><mergeCells><mergeCell ref="B2:C2"/><mergeCell ref="D2:D3"/></mergeCells>'
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content.replace(b"</sheetData>", merged))
    assert read(path).values == {"catch": {2000: 35, 2001: 3}, "cpue": {2000: 4}}


def test_a_sheets_name_says_what_its_ages_hold(read, book):
    path = book(catch=CATCH, weight_at_age=[["year", "age1", "age2"], [2000, 0.5, 0.5]])
    stock = read(("catch.csv", "year,catch / 2000,5"), path, sheet="weight_at_age").stock
    assert set(stock.structure["table"]) == {"weight"}

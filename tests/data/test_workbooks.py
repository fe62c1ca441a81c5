"""Workbooks and data frames."""

import datetime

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

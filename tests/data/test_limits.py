"""Each limit lets through what is at it and refuses what is past it. Tests lower the limits to stay quick."""

import zipfile

import pytest
from openpyxl import Workbook

from stockfit.data import limits
from stockfit.data.read import read_stocks

TABLE = "year,catch,index_a,index_b / 2000,1,2,3 / 2001,1,2,3 / Total,2,, / Mean,1,, / 2002,1,2,3"


@pytest.mark.parametrize(
    ("limit", "needed", "what"),
    [
        ("LINE_CHARACTERS", 27, "characters in a line"),
        ("ROWS", 6, "rows"),
        ("OTHER_ROWS", 2, "rows that are not data"),
        ("CELLS", 24, "cells"),
        ("COLUMNS", 4, "columns"),
        ("NUMBERS", 14, "numbers"),
        ("SERIES", 3, "series for one stock"),
        ("ALL_SERIES", 3, "series in all"),
        ("YEAR_SPAN", 3, "years"),
    ],
)
def test_limits_on_a_table(read, refusal, monkeypatch, limit, needed, what):
    monkeypatch.setattr(limits, limit, needed)
    assert read(TABLE).catch == {2000: 1, 2001: 1, 2002: 1}
    monkeypatch.setattr(limits, limit, needed - 1)
    assert f"over the limit of {needed - 1} {what}" in refusal(TABLE)


def test_limit_on_stocks(write, refusal, monkeypatch):
    table = "stock,year,catch / a,2000,1 / b,2000,1"
    monkeypatch.setattr(limits, "STOCKS", 2)
    assert list(read_stocks(write(table))) == ["a", "b"]
    for extra in (1, 1000):
        assert "limit of 2 stocks" in refusal(table + "".join(f" / c{n},2000,1" for n in range(extra)))


def test_a_huge_file_is_refused_by_its_size(refusal, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.FILE_MEGABYTES * limits.MEGABYTE + 1)
    assert "150 MB of files" in refusal(tmp_path / "huge.csv")


def test_files_count_together(read, refusal, monkeypatch):
    monkeypatch.setattr(limits, "MEGABYTE", 1)
    assert read(TABLE).catch
    assert "table2.csv: over the limit of 150 MB" in refusal(TABLE, TABLE)


def test_a_workbook_is_refused_by_its_unpacked_size(refusal, tmp_path):
    with (
        zipfile.ZipFile(tmp_path / "book.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as sheet,
    ):
        for _ in range(limits.UNPACKED_MEGABYTES + 1):
            sheet.write(b" " * limits.MEGABYTE)
    assert "100 MB for an unpacked workbook" in refusal(tmp_path / "book.xlsx")


def test_a_sparse_sheet_counts_its_empty_cells(refusal, monkeypatch, tmp_path):
    workbook = Workbook()
    for row in range(1, 11):
        workbook.active.cell(row, 16384, 1)
    workbook.save(tmp_path / "book.xlsx")
    monkeypatch.setattr(limits, "CELLS", 100_000)
    assert "100,000 cells" in refusal(tmp_path / "book.xlsx")


def test_a_mistyped_year_is_named(refusal):
    assert "from 199 to 1992" in refusal("year,catch / 1990,1 / 199,1 / 1992,1")

"""A zipped workbook, xlsx or ods, to grids."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import repeat
from typing import Any

from .. import limits
from ..cells.grid import Grid, Row, Sheet, cell_text, without_trailing_blanks
from .open_document import ods_sheets

SIGNATURE = b"PK\x03\x04"
_FORMULA_TAG = re.compile(rb"<(\w+:)?f[ >]")


def workbook_sheets(content: bytes, origin: str) -> list[Sheet]:
    """Each sheet that holds anything."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist()) / limits.MEGABYTE
        limits.check_limit(
            origin,
            unpacked,
            limits.UNPACKED_MEGABYTES,
            "MB for an unpacked workbook",
            "Save the table as CSV.",
        )
        if "content.xml" in archive.namelist():
            with archive.open("content.xml") as document:
                return ods_sheets(document, origin)
        sheet_files = [name for name in archive.namelist() if "worksheets/" in name]
        has_formulas = any(_FORMULA_TAG.search(archive.read(name)) for name in sheet_files)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        return _xlsx_sheets(content, origin, has_formulas)


def _xlsx_sheets(content: bytes, origin: str, has_formulas: bool) -> list[Sheet]:
    from openpyxl import load_workbook

    values = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    formulas = load_workbook(io.BytesIO(content), read_only=True, keep_links=False) if has_formulas else None
    sheets, cells = [], 0
    for sheet in values.worksheets:
        grid = Grid(f"{origin}, sheet {sheet.title}", sheet.title)
        for line, row in enumerate(_rows(sheet, formulas[sheet.title] if formulas else None), 1):
            cells += len(row)
            grid.check_size(line, cells)
            grid.fill([(line, without_trailing_blanks(row))])
        if grid.rows:
            sheets.append(Sheet(sheet.title, [grid], sheet.sheet_state == "visible"))
    return sheets


def _rows(values: Any, formulas: Any) -> Iterator[Row]:
    for sheet in filter(None, (values, formulas)):
        sheet.reset_dimensions()  # some programs record too small a size, which would cut the table short
    written = formulas.iter_rows(values_only=True) if formulas else repeat(None)
    for cells, written_row in zip(values.iter_rows(), written, strict=False):
        row = ["" if cell.value is None else cell_text(cell.value) for cell in cells]
        for column, formula in enumerate(written_row or ()):
            # A formula that was never calculated must not pass for a missing value.
            if formula is not None and cells[column].value is None and cells[column].data_type == "n":
                row[column] = formula if isinstance(formula, str) else "=…"
        yield row

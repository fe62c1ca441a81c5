"""Workbooks to grids. A cell is what the sheet shows: an error is not empty, and what a merged cell
covers is not read.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from .. import limits
from ..cells.grid import Grid, Number, Row, Sheet, cell_text, without_trailing_blanks
from ..units import tidy

Range = Sequence[Any]  # of merged cells: the first column and row, and the last, counted from 1

_UNCALCULATED = "=…"
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_LITERAL = re.compile(r'"[^"]*"|\\.')  # within a format of numbers


def xlsx_sheets(content: bytes, origin: str, title: str) -> Iterator[Sheet]:
    from openpyxl import load_workbook
    from openpyxl.utils import range_boundaries

    archive = _archive(content, origin)
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
        values, formulas = (
            load_workbook(io.BytesIO(content), read_only=True, data_only=is_calculated, keep_links=False)
            for is_calculated in (True, False)
        )
        for sheet, written in zip(values.worksheets, formulas.worksheets, strict=True):
            for each in (sheet, written):
                each.reset_dimensions()  # some programs record too small a size, which would cut the table
            rows = (list(map(_xlsx_text, *pair)) for pair in zip(sheet.rows, written.values, strict=True))
            merged = _MERGED.findall(archive.read(sheet._worksheet_path))
            grid = _grid(
                origin, sheet.title, enumerate(rows, 1), [range_boundaries(x.decode()) for x in merged]
            )
            yield Sheet(sheet.title, [grid], sheet.sheet_state == "visible")


def _xlsx_text(cell: Any, formula: object) -> str:
    if cell.value is None:
        return _UNCALCULATED if formula is not None and cell.data_type == "n" else ""
    return _formatted(cell.value, cell.number_format)


def xls_sheets(content: bytes, origin: str, title: str) -> Iterator[Sheet]:
    import xlrd

    options = {"logfile": io.StringIO(), "on_demand": True, "ragged_rows": True, "formatting_info": True}
    book = xlrd.open_workbook(file_contents=content, **options)

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_DATE and cell.value >= 1:
            return cell_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        value = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
        return _formatted(value, book.format_map[book.xf_list[cell.xf_index].format_key].format_str or "")

    for sheet in book:
        merged = [(left + 1, top + 1, right, bottom) for top, bottom, left, right in sheet.merged_cells]
        rows = enumerate((list(map(text, row)) for row in sheet.get_rows()), 1)
        yield Sheet(sheet.name, [_grid(origin, sheet.name, rows, merged)], sheet.visibility == 0)


def ods_sheets(content: bytes, origin: str, title: str) -> Iterator[Sheet]:
    from odfdo import Document

    _archive(content, origin)
    document: Any = Document(io.BytesIO(content))
    for sheet in document.body.tables:
        merged: list[Range] = []
        grid = _grid(origin, sheet.name, _ods_rows(sheet, merged, origin), merged)
        yield Sheet(sheet.name, [grid], not sheet.style or document.get_table_displayed(sheet.name))


def _ods_rows(sheet: Any, merged: list[Range], origin: str) -> Iterator[tuple[int, Row]]:
    """A few bytes can repeat a cell or a row without end, so they are counted before they are made."""
    line = 1
    for row in sheet.get_elements("descendant::table:table-row"):
        cells, width, first, line = list[str](), 0, line, line + (row.repeated or 1)
        for cell in row.children:
            start, width = width, width + int(cell.get_attribute("table:number-columns-repeated") or 1)
            if cell.tag == "table:table-cell" and (text := _ods_text(cell)):
                limits.check_limit(origin, width * (line - first), limits.CELLS, "cells")
                cells += [""] * (start - len(cells)) + [text] * (width - start)
                if span := cell.get_attribute("table:number-columns-spanned"):
                    merged.append((start + 1, first, start + int(span), first))
        yield from ((number, cells) for number in range(first, line if cells else first))


def _ods_text(cell: Any) -> str:
    paragraphs = cell.get_elements("text:p")
    shown = "".join(paragraph.inner_text for paragraph in paragraphs).strip()
    if cell.type in (None, "string") or shown.startswith(("#", "Err:")):
        return _UNCALCULATED if cell.formula and not cell.type and not paragraphs else shown
    return _formatted(cell.value, "%" * (cell.type == "percentage"))


def _archive(content: bytes, origin: str) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    size = sum(member.file_size for member in archive.infolist()) / limits.MEGABYTE
    remedy = "Save the table as CSV."
    limits.check_limit(origin, size, limits.UNPACKED_MEGABYTES, "MB for an unpacked workbook", remedy)
    return archive


def _formatted(value: Any, number_format: str) -> str:
    """A sheet stores 20% as 0.2."""
    if isinstance(text := cell_text(value), Number) and "%" in _LITERAL.sub("", number_format):
        return Number(f"{cell_text(tidy(100 * float(value)))}%")
    return text


def _grid(origin: str, name: str, rows: Iterable[tuple[int, Row]], merged: Sequence[Range]) -> Grid:
    """A value that is merged across columns is their sum, so the cells that it covers there are 0."""
    grid = Grid(f"{origin}, sheet {name}", name).fill(rows)
    by_line = {line: list(without_trailing_blanks(row)) for row, line in grid.numbered()}
    for left, top, right, bottom in merged if by_line else ():
        for line in range(top, min(bottom, grid.lines[-1]) + 1):
            row, start = by_line.get(line, []), left - (line > top)
            if line == top and left <= len(row) and isinstance(row[left - 1], Number):
                row[start:right] = [Number("0")] * (min(right, limits.COLUMNS) - start)
            else:
                row[start:right] = [""] * len(row[start:right])
    return Grid(grid.origin, name).fill(by_line.items())

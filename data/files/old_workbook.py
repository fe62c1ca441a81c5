"""An xls workbook to grids."""

import io
from typing import Any

from ..cells.grid import Grid, Sheet, cell_text, without_trailing_blanks

SIGNATURE = b"\xd0\xcf\x11\xe0"


def xls_sheets(content: bytes, origin: str) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), on_demand=True, ragged_rows=True)

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:  # must not pass for an empty cell
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_DATE and cell.value >= 1:
            return cell_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        return cell_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    sheets, cells = [], 0
    for number in range(book.nsheets):
        sheet = book.sheet_by_index(number)
        grid = Grid(f"{origin}, sheet {sheet.name}", sheet.name)
        cells += sum(map(sheet.row_len, range(sheet.nrows)))
        grid.check_size(sheet.nrows, cells)
        grid.fill(
            (at + 1, without_trailing_blanks(list(map(text, sheet.row(at))))) for at in range(sheet.nrows)
        )
        if grid.rows:
            sheets.append(Sheet(sheet.name, [grid], sheet.visibility == 0))
        book.unload_sheet(number)
    return sheets

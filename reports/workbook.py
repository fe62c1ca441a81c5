"""Tables as the sheets of one workbook."""

import io
import math
from collections.abc import Mapping
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell

from ..data.text import printable


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    book, file = Workbook(write_only=True), io.BytesIO()
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for row in (table.columns, *table.itertuples(index=False, name=None)):
            sheet.append([_cell(sheet, value) for value in row])
    book.save(file)
    return file.getvalue()


def _cell(sheet: Any, value: Any) -> Any:
    if not isinstance(value, str):
        return None if isinstance(value, float) and not math.isfinite(value) else value
    if value.isidentifier():
        return value
    cell = WriteOnlyCell(sheet, printable(value))
    cell.data_type = "s"  # or one that begins with = would be a formula
    return cell

"""Cells as text, whatever they came from."""

import datetime
import numbers
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

import pandas as pd

from .. import limits
from ..messages import Notices
from ..text import number_text

Row = Sequence[str]
BLANKS = " "
HEADER_SEARCH_ROWS = 300


class Number(str):
    """A cell that was stored as a number, so that its decimal mark is not in doubt."""

    __slots__ = ()


@dataclass
class Grid:
    """The rows that are not empty. `lines` numbers them as the user's editor does.

    `title` is the file's stem or the sheet's name. `separator` is empty unless the source is text.
    """

    origin: str
    title: str
    separator: str = ""
    rows: list[Row] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    notices: Notices = field(default_factory=Notices)  # on how the file was loaded

    def fill(self, numbered_rows: Iterable[tuple[int, Row]]) -> "Grid":
        cells = characters = 0
        for line, row in numbered_rows:
            cells, characters = cells + len(row), characters + sum(map(len, row))
            if cells > limits.CELLS or line > limits.ROWS or characters > limits.CHARACTERS:
                self.check_size(line, cells)
                limits.check_limit(self.origin, characters, limits.CHARACTERS, "characters in a table")
            if any(row):
                self.rows.append(row)
                self.lines.append(line)
        return self

    def numbered(self, start: int = 0) -> Iterator[tuple[Row, int]]:
        return islice(zip(self.rows, self.lines, strict=True), start, None)

    def find_row(self, is_wanted: Callable[[Row], bool]) -> int | None:
        """The position of the first such row, among those that could be a header."""
        return next((at for at, row in enumerate(self.rows[:HEADER_SEARCH_ROWS]) if is_wanted(row)), None)

    def check_size(self, rows: int, cells: int) -> None:
        limits.check_limit(self.origin, rows, limits.ROWS, "rows")
        limits.check_limit(self.origin, cells, limits.CELLS, "cells")


class Sheet(NamedTuple):
    """What `[data] sheet` can choose: a workbook's sheet, an R table, or an R list of one stock's tables."""

    name: str
    grids: list[Grid]
    is_visible: bool = True


def cell_text(value: object) -> str:
    if isinstance(value, str):
        return value.strip()
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        return Number(number_text(float(value))) if value == value else ""
    if isinstance(value, datetime.date):
        return f"{value.year:04}-{value.month:02}-{value.day:02}"
    return str(value)


def without_trailing_blanks(row: Row) -> Row:
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return row[:end]


def padded(row: Row, width: int) -> Row:
    """Cut, or filled with empty cells, to this width."""
    return (*row[:width], *[""] * (width - len(row)))

"""A header with its rows of data."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from ..cells.grid import Grid, Row, padded
from ..messages import InputError
from ..text import listing, quoted
from ..units import split_unit, unit_words
from .reading import NO_STOCK, Reading
from .roles.headers import Meaning

_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")


@dataclass
class Table:
    """Every row is as wide as the header. `column_lines` is set if the file has the years across."""

    grid: Grid
    headers: list[str]
    meanings: list[Meaning]
    rows: list[Row] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    column_lines: list[int] | None = None

    @property
    def origin(self) -> str:
        return self.grid.origin

    def add_row(self, row: Row, line: int) -> None:
        self.rows.append(padded(row, len(self.headers)))
        self.lines.append(line)

    def misfit(self, row: Row, line: int, remedy: str) -> InputError:
        return InputError(
            f"{self.origin}, row {line}: {len(row)} cells under {len(self.headers)} headers. {remedy}"
        )

    def having(self, *roles: str) -> list[int]:
        return [column for column, meaning in enumerate(self.meanings) if meaning.role in roles]

    def first(self, *roles: str) -> int | None:
        """The first column with one of the roles, in order of preference. A declared one comes first."""
        columns = [column for role in roles for column in self.having(role)]
        return min(columns, key=lambda at: not self.meanings[at].declared, default=None)

    def cells(self, column: int | None) -> list[str]:
        return [""] * len(self.rows) if column is None else [row[column] for row in self.rows]

    def lines_of(self, column: int) -> list[int]:
        return [self.column_lines[column]] * len(self.rows) if self.column_lines else self.lines

    def place(self, row: int, column: int) -> str:
        if self.column_lines:
            return f"{self.origin}, row {self.column_lines[column]}, under {self.rows[row][0]}"
        return f"{self.origin}, row {self.lines[row]}, column {quoted(self.headers[column])}"

    @cached_property
    def stocks(self) -> list[str]:
        column = self.first("stock", "species")
        stocks = list(map(str, self.cells(column)))
        if column is not None and any(stocks) and NO_STOCK in stocks:
            raise InputError(
                f"{self.place(stocks.index(NO_STOCK), column)}: the cell is empty. Name its stock."
            )
        return stocks


def note_titles(grid: Grid, header: int, reading: Reading) -> None:
    titles = [row_text(row) for row in grid.rows[:header]]
    if with_unit := [title for title in titles if split_unit(unit_words(title[:200]))[1]]:
        reading.note(
            "ignored-row",
            f"{grid.origin}: the title {quoted(with_unit[0])} seems to give a unit, but titles are not read. "
            "Put the unit in the header, or set [data] unit.",
        )
    elif titles:
        reading.note("read", f"{grid.origin}: skipped above the header: {listing(map(quoted, titles), 3)}.")


def row_text(row: Row) -> str:
    return " ".join(filter(None, row[:50]))


def is_comment(row: Row) -> bool:
    return row[0].startswith("#") and not _SPREADSHEET_ERROR.match(row[0])
